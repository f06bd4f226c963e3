"""This package makes a conforming mesh of a file's cells; `steps.py` has the order of the work."""
