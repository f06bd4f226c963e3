"""The direct solver orders the unknowns by nested dissection and factorizes dense fronts."""
