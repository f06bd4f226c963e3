"""Symmetric interior penalty methods on triangles and tetrahedra."""
