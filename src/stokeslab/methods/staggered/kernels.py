"""The compiled loops behind `StaggeredSpace.add_stiffness` and `add_divergence`."""

import numpy as np

from stokeslab.runtime.arrays import Floats, Ints
from stokeslab.runtime.kernels import F2, F3, I2, I3, I4, inlined, kernel


@inlined
def _invert_jacobian(
    d: int, points: Floats, vertices: Ints, simplex: int, spokes: Floats, inverse: Floats
) -> float:
    """Stores J⁻¹ of a simplex by Cramer's rule, and returns its volume. `spokes` is scratch."""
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


@inlined
def _add_stiffness(
    d: int,
    points: Floats,
    vertices: Ints,
    sides: Ints,
    products: Floats,
    rows: Ints,
    systems: Floats,
) -> None:
    spokes, inverse, metric = np.empty((3, 3)), np.empty((3, 3)), np.empty(6)
    local, matrix = rows.shape[3], np.empty_like(products[0])
    for patch in range(len(sides)):
        own = min(patch, len(rows) - 1)
        for piece in range(sides.shape[1]):
            volume = _invert_jacobian(d, points, vertices, sides[patch, piece], spokes, inverse)
            pair = 0
            for r in range(d):
                for s in range(r, d):
                    metric[pair] = 0.0
                    for x in range(d):
                        metric[pair] += volume * inverse[r, x] * inverse[s, x]
                    pair += 1
            for i in range(np.uint64(local)):
                for j in range(np.uint64(local)):
                    value = 0.0
                    for pair in range(d * (d + 1) // 2):
                        value += metric[pair] * products[pair, i, j]
                    matrix[i, j] = value
            for component in range(rows.shape[2]):
                for i in range(np.uint64(local)):
                    row = np.uint64(rows[own, piece, component, i])
                    for j in range(np.uint64(local)):
                        systems[patch, row, np.uint64(rows[own, piece, component, j])] += matrix[
                            i, j
                        ]


@kernel(F2, I2, I2, F3, I4, F3)
def add_stiffness(
    points: Floats, vertices: Ints, sides: Ints, products: Floats, rows: Ints, systems: Floats
) -> None:
    """The metric |τ|J⁻¹J⁻ᵀ weights the `products` of reference derivatives."""
    if points.shape[1] == 2:
        _add_stiffness(2, points, vertices, sides, products, rows, systems)
    else:
        _add_stiffness(3, points, vertices, sides, products, rows, systems)


@inlined
def _add_divergence(
    d: int,
    points: Floats,
    vertices: Ints,
    sides: Ints,
    table: Floats,
    rows: Ints,
    columns: Ints,
    systems: Floats,
) -> None:
    spokes, inverse = np.empty((3, 3)), np.empty((3, 3))
    for patch in range(len(sides)):
        tests, trials = min(patch, len(rows) - 1), min(patch, len(columns) - 1)
        for piece in range(sides.shape[1]):
            volume = _invert_jacobian(d, points, vertices, sides[patch, piece], spokes, inverse)
            for component in range(d):
                for j in range(np.uint64(columns.shape[3])):
                    column = np.uint64(columns[trials, piece, component, j])
                    for i in range(np.uint64(rows.shape[2])):
                        value, row = 0.0, np.uint64(rows[tests, piece, i])
                        for r in range(d):
                            value -= volume * inverse[r, component] * table[r, i, j]
                        systems[patch, row, column] += value
                        systems[patch, column, row] += value


@kernel(F2, I2, I2, F3, I3, I4, F3)
def add_divergence(
    points: Floats,
    vertices: Ints,
    sides: Ints,
    table: Floats,
    rows: Ints,
    columns: Ints,
    systems: Floats,
) -> None:
    """Component c of the velocity enters with column c of −|τ|J⁻¹."""
    if points.shape[1] == 2:
        _add_divergence(2, points, vertices, sides, table, rows, columns, systems)
    else:
        _add_divergence(3, points, vertices, sides, table, rows, columns, systems)
