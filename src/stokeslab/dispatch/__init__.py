"""This package checks a scheme against its problem and mesh, estimates its cost, and runs it."""
