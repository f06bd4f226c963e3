"""What runs store, and the rows, curves and rates that are read from it."""
