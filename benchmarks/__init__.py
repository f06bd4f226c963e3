"""Timings. They are measured on request and never asserted in tests."""
