"""From the cells of a file to a conforming mesh; `steps.py` has the order of the work."""
