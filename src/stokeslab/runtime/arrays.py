"""Array types, and helpers for ragged arrays and plane vectors."""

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


def cross(a: Floats, b: Floats) -> Floats:
    """a₁b₂ − a₂b₁, along the last axis."""
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def dot(a: Floats, b: Floats) -> Floats:
    """a·b, along the last axis."""
    return a[..., 0] * b[..., 0] + a[..., 1] * b[..., 1]


def length(a: Floats) -> Floats:
    """|a|, along the last axis."""
    return np.sqrt(dot(a, a))


def turn_right(a: Floats) -> Floats:
    """Takes the tangent of a counterclockwise boundary to its outward normal."""
    return np.stack([a[..., 1], -a[..., 0]], axis=-1)


def invert_2x2(matrices: Floats) -> Floats:
    """The inverses of (..., 2, 2), by Cramer's rule."""
    (a, b), (c, d) = np.moveaxis(matrices, (-2, -1), (0, 1))
    determinant = (a * d - b * c)[..., None]
    return (np.stack([d, -b, -c, a], axis=-1) / determinant).reshape(matrices.shape)
