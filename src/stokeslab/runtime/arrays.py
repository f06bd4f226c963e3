"""Array types, and helpers for ragged arrays and for vectors of two or three components."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Numbers = NDArray[Any]  # where any of them will do, as in what a file stores


def offsets_of(sizes: Ints) -> Ints:
    """Where each of a run of blocks starts, followed by their total size."""
    return np.concatenate([[0], np.cumsum(sizes, dtype=np.int64)])


def ranges(starts: Ints, sizes: Ints) -> Ints:
    """The integer ranges of the given starts and sizes, one after the other."""
    offsets = offsets_of(sizes)
    return np.arange(offsets[-1]) + np.repeat(starts - offsets[:-1], sizes)


def sorted_rows(rows: Ints) -> Ints:
    """As `np.sort(rows, axis=1)`, which is slow on many short rows."""
    columns = list(rows.T)
    for last in range(len(columns) - 1, 0, -1):
        for i in range(last):
            pair = columns[i], columns[i + 1]
            columns[i], columns[i + 1] = np.minimum(*pair), np.maximum(*pair)
    return np.stack(columns, axis=1)


def row_keys(rows: Ints) -> Ints:
    """An integer for each row of numbers ≥ 0. Within one call, keys compare as their rows do."""
    base, keys = int(rows.max(initial=0)) + 1, rows[:, 0]
    for column in rows.T[1:]:
        if (int(keys.max(initial=0)) + 1) * base >= 2**63:
            keys = np.unique(keys, return_inverse=True)[1]
        keys = keys * base + column
    return keys


def partners(keys: Ints) -> Ints:
    """For each key, the index of the other one that equals it, or -1."""
    order = np.argsort(keys, kind="stable")
    pairs = np.flatnonzero(np.diff(keys[order]) == 0)
    found = np.full(len(keys), -1)
    found[order[pairs]], found[order[pairs + 1]] = order[pairs + 1], order[pairs]
    return found


def all_but_one(count: int) -> Ints:
    """Row j has the numbers below `count` without j: the corners of a simplex's side j."""
    return np.array([[i for i in range(count) if i != j] for j in range(count)], np.int64)


def cross(a: Floats, b: Floats) -> Floats:
    """a₁b₂ − a₂b₁ of plane vectors, along the last axis."""
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def dot(a: Floats, b: Floats) -> Floats:
    """a·b, along the last axis."""
    total = a[..., 0] * b[..., 0]
    for axis in range(1, a.shape[-1]):
        total += a[..., axis] * b[..., axis]
    return total


def length(a: Floats) -> Floats:
    """|a|, along the last axis."""
    return np.sqrt(dot(a, a))


def turn_right(a: Floats) -> Floats:
    """Takes the tangent of a counterclockwise boundary to its outward normal."""
    return np.stack([a[..., 1], -a[..., 0]], axis=-1)


def determinants(matrices: Floats) -> Floats:
    """Of (..., d, d), for d = 2 or 3."""
    if matrices.shape[-1] == 2:
        return cross(matrices[..., 0], matrices[..., 1])
    return dot(np.cross(matrices[..., 0], matrices[..., 1]), matrices[..., 2])


def inverses(matrices: Floats) -> Floats:
    """Of (..., d, d) for d ≤ 3, by Cramer's rule: LAPACK is slow on many small matrices."""
    if matrices.shape[-1] == 1:
        return 1 / matrices
    if matrices.shape[-1] == 2:
        (a, b), (c, d) = np.moveaxis(matrices, (-2, -1), (0, 1))
        adjugate = np.stack([d, -b, -c, a], axis=-1).reshape(matrices.shape)
    else:
        a, b, c = np.moveaxis(matrices, -1, 0)
        adjugate = np.stack([np.cross(b, c), np.cross(c, a), np.cross(a, b)], axis=-2)
    return adjugate / dot(adjugate[..., 0, :], matrices[..., 0])[..., None, None]


def as_text(point: Floats) -> str:
    """Coordinates for a message: (1, 0.5)."""
    return f"({', '.join(f'{x:.6g}' for x in point)})"
