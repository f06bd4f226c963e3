"""This module holds the compiled loops of `StaggeredSpace.add_stiffness` and `add_coupling`."""

import numpy as np

from stokeslab.runtime.arrays import Floats, Ints
from stokeslab.runtime.kernels import F2, F3, I2, I3, I4, inlined, kernel
from stokeslab.runtime.vectors import subtract_multiple


@inlined
def _invert_jacobian(
    points: Floats, vertices: Ints, simplex: int, spokes: Floats, inverse: Floats
) -> float:
    """Store a simplex's inverse Jacobian in `inverse`; return its volume. `spokes` is scratch."""
    d = points.shape[1]
    for r in range(d):
        for x in range(d):
            spokes[r, x] = points[vertices[simplex, r + 1], x] - points[vertices[simplex, 0], x]
    if d == 2:
        inverse[0, 0], inverse[0, 1] = spokes[1, 1], -spokes[1, 0]
        inverse[1, 0], inverse[1, 1] = -spokes[0, 1], spokes[0, 0]
    else:
        for r in range(3):  # the cross product of the two other spokes
            a, b = (r + 1) % 3, (r + 2) % 3
            for x in range(3):
                y, z = (x + 1) % 3, (x + 2) % 3
                inverse[r, x] = spokes[a, y] * spokes[b, z] - spokes[a, z] * spokes[b, y]
    determinant = 0.0
    for x in range(d):
        determinant += inverse[0, x] * spokes[0, x]
    reciprocal = 1 / determinant
    for r in range(d):
        for x in range(d):
            inverse[r, x] *= reciprocal
    return abs(determinant) / (2 if d == 2 else 6)


@kernel(F2, I2, I2, F3, I4, F3)
def add_stiffness(
    points: Floats, vertices: Ints, sides: Ints, products: Floats, rows: Ints, systems: Floats
) -> None:
    """Add the stiffness (Gu, Gv) of the discrete gradient G to the systems.

    It is the reference `products` weighted by |τ|J⁻¹J⁻ᵀ, for a subsimplex of volume |τ| and
    Jacobian J.
    """
    d, local = points.shape[1], rows.shape[3]
    spokes, inverse, matrix = np.empty((d, d)), np.empty((d, d)), np.empty(local * local)
    for patch in range(len(sides)):
        numbering = min(patch, len(rows) - 1)
        for piece in range(sides.shape[1]):
            volume = _invert_jacobian(points, vertices, sides[patch, piece], spokes, inverse)
            for i in range(len(matrix)):
                matrix[i] = 0.0
            pair = 0
            for r in range(d):
                for s in range(r, d):
                    metric = 0.0
                    for x in range(d):
                        metric += volume * inverse[r, x] * inverse[s, x]
                    subtract_multiple(matrix, 0, products, pair * len(matrix), len(matrix), -metric)
                    pair += 1
            for component in range(rows.shape[2]):
                for i in range(local):
                    row = np.uint64(rows[numbering, piece, component, i])
                    for j in range(local):
                        column = np.uint64(rows[numbering, piece, component, j])
                        systems[patch, row, column] += matrix[np.uint64(i * local + j)]


@kernel(F2, I2, I2, F3, F2, I3, I4, F3)
def add_coupling(
    points: Floats,
    vertices: Ints,
    sides: Ints,
    table: Floats,
    tensor: Floats,
    rows: Ints,
    columns: Ints,
    systems: Floats,
) -> None:
    """Add −(qT, Gu) and its transpose to the systems, for a constant `tensor` T.

    Component c of u enters with column c of −|τ|J⁻¹Tᵀ, for a subsimplex of volume |τ| and Jacobian
    J.
    """
    d, count, local = table.shape
    spokes, inverse, matrix = np.empty((d, d)), np.empty((d, d)), np.empty(count * local)
    for patch in range(len(sides)):
        tests, trials = min(patch, len(rows) - 1), min(patch, len(columns) - 1)
        for piece in range(sides.shape[1]):
            volume = _invert_jacobian(points, vertices, sides[patch, piece], spokes, inverse)
            for component in range(d):
                for i in range(len(matrix)):
                    matrix[i] = 0.0
                for r in range(d):
                    factor = 0.0
                    for x in range(d):
                        factor += volume * inverse[r, x] * tensor[component, x]
                    subtract_multiple(matrix, 0, table, r * len(matrix), len(matrix), factor)
                for i in range(rows.shape[2]):
                    row = np.uint64(rows[tests, piece, i])
                    for j in range(columns.shape[3]):
                        column = np.uint64(columns[trials, piece, component, j])
                        value = matrix[np.uint64(i * local + j)]
                        systems[patch, row, column] += value
                        systems[patch, column, row] += value
