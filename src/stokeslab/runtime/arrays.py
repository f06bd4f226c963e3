"""This module has array types, and helpers for ragged arrays and for 2D and 3D vectors."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Numbers = NDArray[Any]  # any element type, as in the arrays that a file stores


def as_array(given: Any) -> Numbers:
    """Return a user's value as an array; for ragged lists, an empty one that holds no numbers."""
    try:
        return np.asarray(given)
    except ValueError:
        return np.empty(0, object)


def offsets_of(sizes: Ints) -> Ints:
    """Return the start of each of consecutive blocks of these sizes, and then the total size."""
    return np.concatenate([[0], np.cumsum(sizes, dtype=np.int64)])


def ranges(starts: Ints, sizes: Ints) -> Ints:
    """Return the concatenated integer ranges with the given starts and sizes."""
    offsets = offsets_of(sizes)
    return np.arange(offsets[-1]) + np.repeat(starts - offsets[:-1], sizes)


def sorted_rows(rows: Ints) -> Ints:
    """Return `np.sort(rows, axis=1)`, but faster for many short rows."""
    columns = list(rows.T)
    for last in range(len(columns) - 1, 0, -1):
        for i in range(last):
            pair = columns[i], columns[i + 1]
            columns[i], columns[i + 1] = np.minimum(*pair), np.maximum(*pair)
    return np.stack(columns, axis=1)


def row_keys(rows: Ints) -> Ints:
    """Return an integer key for each row of numbers ≥ 0; one call's keys sort as their rows do."""
    base, keys = int(rows.max(initial=0)) + 1, rows[:, 0]
    for column in rows.T[1:]:
        if (int(keys.max(initial=0)) + 1) * base >= 2**63:
            keys = np.unique(keys, return_inverse=True)[1]
        keys = keys * base + column
    return keys


def partners(keys: Ints) -> Ints:
    """Return for each key the index of the other key that equals it, or -1."""
    order = np.argsort(keys, kind="stable")
    pairs = np.flatnonzero(np.diff(keys[order]) == 0)
    indices = np.full(len(keys), -1)
    indices[order[pairs]], indices[order[pairs + 1]] = order[pairs + 1], order[pairs]
    return indices


def all_but_one(count: int) -> Ints:
    """Return the corners of a simplex's sides: row j has the numbers below `count` except j."""
    return np.array([[i for i in range(count) if i != j] for j in range(count)], np.int64)


def cross(a: Floats, b: Floats) -> Floats:
    """Return the cross product a₁b₂ − a₂b₁ of plane vectors along the last axis."""
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def dot(a: Floats, b: Floats) -> Floats:
    """Return the dot product a·b along the last axis."""
    total = a[..., 0] * b[..., 0]
    for axis in range(1, a.shape[-1]):
        total += a[..., axis] * b[..., axis]
    return total


def length(a: Floats) -> Floats:
    """Return the Euclidean norm |a| along the last axis."""
    return np.sqrt(dot(a, a))


def turn_right(a: Floats) -> Floats:
    """Return plane vectors turned 90° clockwise, as from a boundary's tangent to its normal.

    The normal points outwards if the boundary runs counterclockwise.
    """
    return np.stack([a[..., 1], -a[..., 0]], axis=-1)


def determinants(matrices: Floats) -> Floats:
    """Return the determinants of matrices (..., d, d), for d = 2 or 3."""
    if matrices.shape[-1] == 2:
        return cross(matrices[..., 0], matrices[..., 1])
    return dot(np.cross(matrices[..., 0], matrices[..., 1]), matrices[..., 2])


def inverses(matrices: Floats) -> Floats:
    """Return the inverses of matrices (..., d, d) for d ≤ 3.

    Cramer's rule is used, because LAPACK is slow on many small matrices.
    """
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
    """Format a point's coordinates for a message, as in (1, 0.5)."""
    return f"({', '.join(f'{x:.6g}' for x in point)})"
