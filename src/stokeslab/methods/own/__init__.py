"""Methods that users bring as Python files."""
