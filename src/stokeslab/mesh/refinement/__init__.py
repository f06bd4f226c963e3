"""This package refines triangles, polygons and tetrahedra, all by halving edges."""
