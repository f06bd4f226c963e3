"""This package holds symmetric interior penalty methods on triangles and tetrahedra."""
