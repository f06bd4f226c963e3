"""Sparse and small dense linear algebra. It knows element matrices, but no mesh."""
