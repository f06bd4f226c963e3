"""This module holds the coordinate systems in which a deck may give its nodes."""

from typing import NamedTuple

import numpy as np

from stokeslab.runtime.arrays import Floats


class Frame(NamedTuple):
    """A frame is a rectangular system of coordinates."""

    origin: Floats
    axes: Floats  # (axis, coordinate), orthonormal

    def to_global(self, points: Floats) -> Floats:
        """Return the global coordinates of points (..., coordinate) given in this frame."""
        return self.origin + points @ self.axes


GLOBAL = Frame(np.zeros(3), np.eye(3))


def axes_along(first: Floats, second: Floats) -> Floats | None:
    """Return right-handed axes: one along `first`, then one towards `second`, then their normal.

    The result is None if the two vectors span no plane.
    """
    normal = np.cross(first, second)
    if not np.linalg.norm(normal) > 1e-12 * np.linalg.norm(first) * np.linalg.norm(second):
        return None
    axes = np.array([first, np.cross(normal, first), normal])
    return np.asarray(axes / np.linalg.norm(axes, axis=1, keepdims=True))


def from_cylindrical(points: Floats) -> Floats:
    """Return x, y and z of points (..., 3) that are r, θ in degrees, and z."""
    r, angle, z = np.moveaxis(points, -1, 0)
    return np.stack([r * np.cos(np.radians(angle)), r * np.sin(np.radians(angle)), z], axis=-1)
