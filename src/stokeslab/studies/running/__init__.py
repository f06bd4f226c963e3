"""What the mesh and solve jobs do."""
