"""This package holds the staggered DG methods, on the subsimplices of star-shaped cells."""
