"""This package runs the methods that users bring as Python files."""
