"""The iterative solver is GMRES with a multilevel preconditioner."""
