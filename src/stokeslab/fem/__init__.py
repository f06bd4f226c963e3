"""This package has the polynomials, quadrature, elements and fields that all methods share."""
