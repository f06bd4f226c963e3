"""Quadrature on simplices. Weights sum to one, so rules give mean values."""

from dataclasses import dataclass
from functools import cache

import basix
import numpy as np

from stokeslab.runtime.arrays import Floats

# s = t⁹ makes r^(1/9), the strongest singularity of the papers, a polynomial in t.
_GRADING = 9
SIMPLICES = {1: basix.CellType.interval, 2: basix.CellType.triangle, 3: basix.CellType.tetrahedron}


@dataclass(frozen=True, eq=False)
class Rule:
    """Barycentric coordinates, because they keep the tiny distances of graded points exact."""

    barycentric: Floats  # (point, corner)
    weights: Floats  # (point,)

    @property
    def points(self) -> Floats:
        """Reference coordinates (point, axis)."""
        return np.ascontiguousarray(self.barycentric[:, 1:])


@cache
def simplex_rule(dimension: int, degree: int) -> Rule:
    """Exact up to the given polynomial degree."""
    if dimension == 0:
        return Rule(np.ones((1, 1)), np.ones(1))
    points, weights = basix.make_quadrature(SIMPLICES[dimension], max(degree, 1))
    return Rule(np.column_stack([1 - points.sum(axis=1), points]), weights / weights.sum())


@cache
def graded_rule(dimension: int, degree: int, corner: int) -> Rule:
    """Duffy's rule, graded to one corner. It stays exact up to the given degree."""
    radial = simplex_rule(1, _GRADING * (degree + dimension))
    t = radial.points[:, 0]
    s, weights = t**_GRADING, radial.weights * t ** (_GRADING * dimension - 1)
    across = simplex_rule(dimension - 1, degree + 24)
    others = np.kron(s[:, None], across.barycentric)
    barycentric = np.column_stack([np.repeat(1 - s, len(across.weights)), others])
    products = np.outer(weights, across.weights).ravel()
    return Rule(np.roll(barycentric, corner, axis=1), products / products.sum())


def resolving_degree(relative_size: float, tolerance: float) -> int:
    """The degree at which polynomials resolve smooth data on cells of this size, up to 20.

    "Smooth" means up to about three waves across the domain. The term is Chebyshev's bound.
    """
    term = 1.0
    for degree in range(20):
        term *= 4 * relative_size / (degree + 1)
        if term <= tolerance:
            return degree
    return 20
