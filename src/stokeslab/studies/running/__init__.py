"""This package does the work of the mesh and solve jobs."""
