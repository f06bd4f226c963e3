"""This package checks boundary conditions, turns them into data, and follows curved walls."""
