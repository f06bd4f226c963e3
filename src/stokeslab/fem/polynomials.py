"""This module holds the orthonormal polynomials on the reference simplex of dimension d.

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
    """Return the corners of the reference simplex: the origin, then the unit vectors."""
    return np.eye(d + 1, d, -1)


def count(degree: int, d: int) -> int:
    """Return the dimension of P_degree in d variables, which is zero for degree -1."""
    return comb(degree + d, d)


def degree_of(size: int, d: int) -> int:
    """Return the least degree at which there are `size` basis polynomials in d variables."""
    degree = -1
    while count(degree, d) < size:
        degree += 1
    return degree


def tabulate(degree: int, points: Floats, derivatives: int = 0) -> Floats:
    """Return the basis and its derivatives at reference points: (derivative, point, polynomial).

    The values come first, and then the derivatives along each axis.
    """
    d = points.shape[1]
    table = basix.polynomials.tabulate_polynomial_set(
        SIMPLICES[d], basix.PolysetType.standard, degree, derivatives, np.ascontiguousarray(points)
    )
    return np.ascontiguousarray(table.swapaxes(1, 2)) * (1 / factorial(d)) ** 0.5


def basis(degree: int, points: Floats) -> Floats:
    """Return the values (point, polynomial) of the basis at reference points."""
    return tabulate(degree, points)[0]


def expand(polynomial: Callable[[Floats], Floats], degree: int, d: int, excess: int = 0) -> Floats:
    """Return the coefficients (polynomial, ...) of a function in the basis of this degree.

    `polynomial` maps reference points to values (point, ...). If its degree is higher by up to
    `excess`, the result is its exact L2 projection.
    """
    rule = simplex_rule(d, 2 * degree + excess)
    weighted = basis(degree, rule.points) * rule.weights[:, None]
    return np.tensordot(weighted, polynomial(rule.points), axes=(0, 0))


@cache
def derivative_matrices(degree: int, d: int) -> Floats:
    """Return the matrices that take a polynomial's coefficients to those of its derivatives.

    The axes are (reference axis, coefficient of the derivative, polynomial).
    """
    matrices = expand(lambda points: tabulate(degree, points, 1)[1:].swapaxes(0, 1), degree, d)
    return _without_round_off(matrices.swapaxes(0, 1))


@cache
def trace_matrices(degree: int, d: int) -> Floats:
    """Return the basis's traces on the reference simplex's sides, as (side, mode, polynomial)."""
    sides = corners(d)[all_but_one(d + 1)]
    return _without_round_off(np.stack([restriction(degree, side) for side in sides]))


def restriction(degree: int, simplex: Floats) -> Floats:
    """Return the basis restricted to the simplex or facet that has these reference corners.

    The axes are (coefficient on that simplex or facet, polynomial).
    """
    origin, spokes = simplex[0], simplex[1:] - simplex[0]
    return expand(lambda points: basis(degree, origin + points @ spokes), degree, len(spokes))


@cache
def triple_products(first: int, second: int, third: int, d: int) -> Floats:
    """Return the means over the simplex of all products of three basis polynomials.

    The three axes run over the bases of the degrees `first`, `second` and `third`.
    """
    rule = simplex_rule(d, first + second + third)
    a, b, c = (basis(degree, rule.points) for degree in (first, second, third))
    return np.einsum("q,qa,qb,qc->abc", rule.weights, a, b, c, optimize=True)


def barycentric(points: Floats) -> Floats:
    """Return the barycentric coordinates (point, corner) of reference points."""
    return np.column_stack([1 - points.sum(axis=1), points])


def barycentric_gradients(d: int) -> Floats:
    """Return the gradients (corner, reference axis) of the barycentric coordinates."""
    return np.vstack([-np.ones(d), np.eye(d)])


@cache
def hat_functions(d: int) -> Floats:
    """Return the coefficients (polynomial, corner) of the barycentric coordinates."""
    return expand(barycentric, 1, d)


@cache
def lattice_steps(steps: int, d: int) -> Ints:
    """Return all multi-indices (point, axis) of sum at most `steps`; axis 0 runs fastest."""
    return np.array([i[::-1] for i in np.ndindex(*[steps + 1] * d) if sum(i) <= steps], np.int64)


def lattice(degree: int, d: int) -> Floats:
    """Return the equispaced reference points (point, axis) of a degree; the centroid for 0."""
    return lattice_steps(degree, d) / degree if degree else np.full((1, d), 1 / (d + 1))


def lagrange_basis(degree: int, d: int) -> Floats:
    """Return the coefficients (node, polynomial) of the Lagrange basis on the `lattice`."""
    return np.asarray(np.linalg.inv(basis(degree, lattice(degree, d))).T, float)


def lattice_simplices(steps: int, d: int) -> Ints:
    """Return Freudenthal's subdivision of the reference simplex into steps^d simplices.

    The entries (simplex, corner) are indices into the points of `lattice(steps, d)`.
    """
    points = lattice_steps(steps, d)
    index = {tuple(point): number for number, point in enumerate(points.tolist())}
    moves = np.diff(corners(d), axis=0).astype(np.int64)
    paths = [np.cumsum([0 * moves[0], *order], axis=0) for order in permutations(moves)]
    candidates = [
        [index.get(tuple(corner)) for corner in (point + path).tolist()]
        for point in points
        for path in paths
    ]
    return np.array([simplex for simplex in candidates if None not in simplex])


def _without_round_off(matrix: Floats) -> Floats:
    """Return the matrix with round-off set to zero, so that the elimination can skip rows."""
    return np.ascontiguousarray(np.where(np.abs(matrix) < 1e-12, 0.0, matrix))
