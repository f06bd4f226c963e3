"""Staggered discontinuous Galerkin methods on the subtriangles of star-shaped polygons."""
