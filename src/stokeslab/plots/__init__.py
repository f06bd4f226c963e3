"""This package draws figures of convergence curves, meshes and fields."""
