"""This package holds the topology, geometry, refinement and generators of meshes in 2D and 3D."""
