"""The numerics that all methods share: bases, quadrature, fields, boundaries, hybridization."""
