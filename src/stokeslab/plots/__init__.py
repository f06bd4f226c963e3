"""Figures: convergence curves, meshes and fields."""
