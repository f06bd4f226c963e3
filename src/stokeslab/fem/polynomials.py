"""Orthonormal polynomials on the reference simplex of dimension d.

They are ordered by degree and scaled to a mean square of one. So the first is the constant 1,
a lower degree is a slice of the coefficients, and an L2 norm is a sum of squares. A *mode* is one
of these polynomials on a facet.
"""

from collections.abc import Callable
from functools import cache
from itertools import permutations
from math import comb, factorial

import basix
import numpy as np

from stokeslab.fem.quadrature import SIMPLICES, simplex_rule
from stokeslab.runtime.arrays import Floats, Ints, all_but_one


def corners(d: int) -> Floats:
    """Of the reference simplex: the origin, then the unit vectors."""
    return np.eye(d + 1, d, -1)


def count(degree: int, d: int) -> int:
    """Of the polynomials in d variables; zero for degree -1."""
    return comb(degree + d, d)


def degree_of(size: int, d: int) -> int:
    """The inverse of `count`."""
    degree = -1
    while count(degree, d) < size:
        degree += 1
    return degree


def tabulate(degree: int, points: Floats, derivatives: int = 0) -> Floats:
    """(derivative, point, polynomial); the derivatives are: none, then along each axis."""
    d = points.shape[1]
    table = basix.polynomials.tabulate_polynomial_set(
        SIMPLICES[d], basix.PolysetType.standard, degree, derivatives, np.ascontiguousarray(points)
    )
    return np.ascontiguousarray(table.swapaxes(1, 2)) * (1 / factorial(d)) ** 0.5


def basis(degree: int, points: Floats) -> Floats:
    """Values (point, polynomial)."""
    return tabulate(degree, points)[0]


def expand(polynomial: Callable[[Floats], Floats], degree: int, d: int, excess: int = 0) -> Floats:
    """Coefficients (polynomial, ...) of polynomials given by their values (point, ...).

    If their degree is higher by `excess`, these are the coefficients of their projections.
    """
    rule = simplex_rule(d, 2 * degree + excess)
    weighted = basis(degree, rule.points) * rule.weights[:, None]
    return np.tensordot(weighted, polynomial(rule.points), axes=(0, 0))


@cache
def derivative_matrices(degree: int, d: int) -> Floats:
    """(reference axis, coefficient of the derivative, polynomial)."""
    matrices = expand(lambda points: tabulate(degree, points, 1)[1:].swapaxes(0, 1), degree, d)
    return _without_round_off(matrices.swapaxes(0, 1))


@cache
def trace_matrices(degree: int, d: int) -> Floats:
    """(side, mode, polynomial)."""
    sides = corners(d)[all_but_one(d + 1)]
    return _without_round_off(np.stack([restriction(degree, side) for side in sides]))


def restriction(degree: int, simplex: Floats) -> Floats:
    """(coefficient on the simplex or facet that has these reference corners, polynomial)."""
    origin, spokes = simplex[0], simplex[1:] - simplex[0]
    return expand(lambda points: basis(degree, origin + points @ spokes), degree, len(spokes))


@cache
def triple_products(first: int, second: int, third: int, d: int) -> Floats:
    """The mean of every product of three basis polynomials of these degrees."""
    rule = simplex_rule(d, first + second + third)
    a, b, c = (basis(degree, rule.points) for degree in (first, second, third))
    return np.einsum("q,qa,qb,qc->abc", rule.weights, a, b, c, optimize=True)


def barycentric(points: Floats) -> Floats:
    """(point, corner), from reference coordinates."""
    return np.column_stack([1 - points.sum(axis=1), points])


def barycentric_gradients(d: int) -> Floats:
    """(corner, reference axis)."""
    return np.vstack([-np.ones(d), np.eye(d)])


@cache
def hat_functions(d: int) -> Floats:
    """(polynomial, corner): the barycentric coordinates."""
    return expand(barycentric, 1, d)


@cache
def lattice_steps(steps: int, d: int) -> Ints:
    """(point, axis): all d whole numbers whose sum is at most `steps`; the first runs fastest."""
    return np.array([i[::-1] for i in np.ndindex(*[steps + 1] * d) if sum(i) <= steps], np.int64)


def lattice(degree: int, d: int) -> Floats:
    """Equispaced reference points; the centroid at degree 0."""
    return lattice_steps(degree, d) / degree if degree else np.full((1, d), 1 / (d + 1))


def lagrange_basis(degree: int, d: int) -> Floats:
    """(node, polynomial): the functions that are 1 at one point of `lattice` and 0 at the rest."""
    return np.asarray(np.linalg.inv(basis(degree, lattice(degree, d))).T, float)


def lattice_simplices(steps: int, d: int) -> Ints:
    """The steps^d small simplices of equal volume between the points of `lattice` (Freudenthal)."""
    points = lattice_steps(steps, d)
    index = {tuple(point): number for number, point in enumerate(points.tolist())}
    moves = np.diff(corners(d), axis=0).astype(np.int64)
    paths = [np.cumsum([0 * moves[0], *order], axis=0) for order in permutations(moves)]
    found = [
        [index.get(tuple(corner)) for corner in (point + path).tolist()]
        for point in points
        for path in paths
    ]
    return np.array([simplex for simplex in found if None not in simplex])


def _without_round_off(matrix: Floats) -> Floats:
    """Exact zeros let the elimination kernel skip rows."""
    return np.ascontiguousarray(np.where(np.abs(matrix) < 1e-12, 0.0, matrix))
