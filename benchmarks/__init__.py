"""This package measures timings on request. No test asserts them."""
