"""This module holds quadrature rules on simplices. Weights sum to one, so rules give means."""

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
    """A rule holds quadrature points and weights on a simplex; the weights sum to one.

    The points are stored in barycentric coordinates, so that tiny distances from any corner keep
    their digits.
    """

    barycentric: Floats  # (point, corner)
    weights: Floats  # (point,)

    @property
    def points(self) -> Floats:
        """Return the reference coordinates (point, axis) of the rule's points."""
        return np.ascontiguousarray(self.barycentric[:, 1:])


@cache
def simplex_rule(dimension: int, degree: int) -> Rule:
    """Return a rule on the reference simplex that is exact up to this polynomial degree."""
    if dimension == 0:
        return Rule(np.ones((1, 1)), np.ones(1))
    points, weights = basix.make_quadrature(SIMPLICES[dimension], max(degree, 1))
    return Rule(np.column_stack([1 - points.sum(axis=1), points]), weights / weights.sum())


@cache
def graded_rule(dimension: int, degree: int, corner: int) -> Rule:
    """Return Duffy's rule, graded towards one corner and still exact up to this degree."""
    radial = simplex_rule(1, _GRADING * (degree + dimension))
    t = radial.points[:, 0]
    s, weights = t**_GRADING, radial.weights * t ** (_GRADING * dimension - 1)
    across = simplex_rule(dimension - 1, degree + 24)
    others = np.kron(s[:, None], across.barycentric)
    barycentric = np.column_stack([np.repeat(1 - s, len(across.weights)), others])
    products = np.outer(weights, across.weights).ravel()
    return Rule(np.roll(barycentric, corner, axis=1), products / products.sum())


def resolving_degree(relative_size: float, tolerance: float) -> int:
    """Return the degree, at most 20, that resolves smooth data on cells of this relative size.

    "Smooth" means up to about three waves across the domain. The error is estimated by Chebyshev's
    bound.
    """
    term = 1.0
    for degree in range(20):
        term *= 4 * relative_size / (degree + 1)
        if term <= tolerance:
            return degree
    return 20
