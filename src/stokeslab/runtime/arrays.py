"""Array types, and helpers for ragged arrays and plane vectors."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def offsets_of(sizes: Array) -> Array:
    """Where each of a run of blocks starts, followed by their total size."""
    return np.concatenate([[0], np.cumsum(sizes, dtype=np.int64)])


def ranges(starts: Array, sizes: Array) -> Array:
    """The integer ranges of the given starts and sizes, one after the other."""
    offsets = offsets_of(sizes)
    return np.arange(offsets[-1]) + np.repeat(starts - offsets[:-1], sizes)


def cross(a: Array, b: Array) -> Array:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


def dot(a: Array, b: Array) -> Array:
    return a[..., 0] * b[..., 0] + a[..., 1] * b[..., 1]


def length(a: Array) -> Array:
    return np.sqrt(dot(a, a))


def turn_right(a: Array) -> Array:
    """Takes the tangent of a counterclockwise boundary to its outward normal."""
    return np.stack([a[..., 1], -a[..., 0]], axis=-1)


def invert_2x2(matrices: Array) -> Array:
    (a, b), (c, d) = np.moveaxis(matrices, (-2, -1), (0, 1))
    determinant = (a * d - b * c)[..., None]
    return (np.stack([d, -b, -c, a], axis=-1) / determinant).reshape(matrices.shape)
