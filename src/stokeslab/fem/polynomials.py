"""Orthonormal polynomials on the reference interval and triangle.

They are ordered by degree and scaled to a mean square of one. So the first is the constant 1,
a lower degree is a slice of the coefficients, and an L2 norm is a sum of squares.
"""

from collections.abc import Callable
from functools import cache

import basix
import numpy as np

from stokeslab.fem.quadrature import simplex_rule
from stokeslab.runtime.arrays import Floats, Ints

CORNERS = np.array([[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]])


def dimension(degree: int) -> int:
    """Of the polynomials in two variables; zero for degree -1."""
    return (degree + 1) * (degree + 2) // 2


def degree_of(size: int) -> int:
    """The inverse of `dimension`."""
    return round((2 * size + 0.25) ** 0.5 - 1.5)


def tabulate(degree: int, points: Floats, derivatives: int = 0) -> Floats:
    """(derivative, point, polynomial); the derivatives are: none, ∂/∂ξ, ∂/∂η."""
    on_triangle = points.shape[1] == 2
    cell = basix.CellType.triangle if on_triangle else basix.CellType.interval
    table = basix.polynomials.tabulate_polynomial_set(
        cell, basix.PolysetType.standard, degree, derivatives, np.ascontiguousarray(points)
    )
    return np.ascontiguousarray(table.swapaxes(1, 2)) * (0.5**0.5 if on_triangle else 1.0)


def basis(degree: int, points: Floats) -> Floats:
    """Values (point, polynomial)."""
    return tabulate(degree, points)[0]


def expand(polynomial: Callable[[Floats], Floats], degree: int, axes: int = 2) -> Floats:
    """Coefficients (polynomial, ...) of polynomials given by their values (point, ...)."""
    rule = simplex_rule(axes, 2 * degree)
    weighted = basis(degree, rule.points) * rule.weights[:, None]
    return np.tensordot(weighted, polynomial(rule.points), axes=(0, 0))


@cache
def derivative_matrices(degree: int, axes: int = 2) -> Floats:
    """(reference axis, coefficient of the derivative, polynomial)."""
    matrices = expand(lambda points: tabulate(degree, points, 1)[1:].swapaxes(0, 1), degree, axes)
    return _without_round_off(matrices.swapaxes(0, 1))


@cache
def trace_matrices(degree: int) -> Floats:
    """(side, Legendre coefficient along the side, polynomial)."""
    return _without_round_off(
        np.stack([expand(_along(degree, side), degree, axes=1) for side in range(3)])
    )


def _along(degree: int, side: int) -> Callable[[Floats], Floats]:
    return lambda t: basis(degree, (1 - t) * CORNERS[side] + t * CORNERS[(side + 1) % 3])


def reversal_signs(degree: int) -> Floats:
    """What Legendre coefficients are multiplied by when an edge is run through backwards."""
    return np.where(np.arange(degree + 1) % 2, -1.0, 1.0)


@cache
def triple_products(first: int, second: int, third: int, axes: int = 2) -> Floats:
    """The mean of every product of three basis polynomials of these degrees."""
    rule = simplex_rule(axes, first + second + third)
    a, b, c = (basis(degree, rule.points) for degree in (first, second, third))
    return np.einsum("q,qa,qb,qc->abc", rule.weights, a, b, c, optimize=True)


@cache
def restriction(degree: int, corners: tuple[tuple[float, float], ...]) -> Floats:
    """(coefficient on the triangle with these reference corners, polynomial)."""
    origin, *others = np.array(corners)
    return expand(lambda points: basis(degree, origin + points @ (others - origin)), degree)


@cache
def hat_functions() -> Floats:
    """(polynomial, corner): the barycentric coordinates."""
    return expand(lambda points: np.column_stack([1 - points.sum(axis=1), points]), 1)


def lattice(degree: int) -> Floats:
    """Equispaced reference points, row by row from the side η = 0; the centroid at degree 0."""
    if degree == 0:
        return np.full((1, 2), 1 / 3)
    return np.array([(i, j) for j in range(degree + 1) for i in range(degree + 1 - j)]) / degree


def lagrange_basis(degree: int) -> Floats:
    """(node, polynomial): the functions that are 1 at one point of `lattice` and 0 at the rest."""
    return np.asarray(np.linalg.inv(basis(degree, lattice(degree))).T, float)


def _without_round_off(matrix: Floats) -> Floats:
    """Exact zeros let the elimination kernel skip rows."""
    return np.ascontiguousarray(np.where(np.abs(matrix) < 1e-12, 0.0, matrix))


def lattice_triangles(steps: int) -> Ints:
    """The steps² small triangles between the points of `lattice(steps)`."""
    index = {(i, j): n for n, (i, j) in enumerate(np.rint(steps * lattice(steps)).astype(int))}
    shapes = [((0, 0), (1, 0), (0, 1)), ((1, 0), (1, 1), (0, 1))]
    found = [[index.get((i + a, j + b)) for a, b in shape] for i, j in index for shape in shapes]
    return np.array([corners for corners in found if None not in corners])
