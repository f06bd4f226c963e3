"""The numerics that all methods share: bases, quadrature, condensation, solvers and norms."""
