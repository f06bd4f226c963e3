"""Polygon meshes: their topology, generators, files and refinement."""
