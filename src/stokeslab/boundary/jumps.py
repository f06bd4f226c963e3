"""This module finds where the given velocity jumps, as at the ends of a cavity's lid.

The flow then has no square-integrable gradient.
"""

import numpy as np

from stokeslab.boundary.conditions import assign_conditions
from stokeslab.boundary.data import BoundaryData
from stokeslab.boundary.gaps import are_bent
from stokeslab.mesh.topology import Mesh
from stokeslab.problems.problem import Problem, Velocity
from stokeslab.problems.smoothness import jumps_along
from stokeslab.runtime.arrays import Ints, all_but_one, length, partners, row_keys

# Data are read just inside a side, at two shares of its size. Unlike a cusp, a jump is the same.
_INSIDE, _FARTHER, _ALIKE = 1e-9, 1e-6, 0.9
_SLIGHT = 1e-5  # of the top speed; a file's rounded coordinates may cause as much


def cells_at_jumps(problem: Problem, mesh: Mesh, boundary: BoundaryData) -> Ints:
    """Return the cells of the boundary sides between which the given velocity jumps.

    If a formula jumps within a side, all cells at that formula's boundary are returned.
    """
    d, sides = mesh.dimension, mesh.boundary_sides
    corners, speed = mesh.side_points(sides), float(np.abs(boundary.velocity).max())
    ridges = corners[:, all_but_one(d)]
    # Of a ridge, only the ends lie on a curved wall.
    ridges = ridges[:, :, 0] if mesh.curved else ridges.mean(axis=2)
    inwards = corners.mean(axis=1, keepdims=True) - ridges
    # (distance, side, ridge, coordinate)
    points = ridges + np.multiply.outer([_INSIDE, _FARTHER], inwards)
    values, is_at_jump = np.zeros_like(points), np.zeros(len(sides), bool)
    for which, condition in assign_conditions(problem, mesh):
        if isinstance(condition, Velocity):
            values[:, which] = condition.value.unchecked(*points[:, which].T).T
            starts, ends = points[0, which], np.roll(points[0, which], 1, axis=1)
            segments = starts.reshape(-1, d), ends.reshape(-1, d)
            is_at_jump[which] = jumps_along(condition.value, *segments, speed, mesh)
    others = partners(row_keys(mesh.side_corners[sides][:, all_but_one(d)].reshape(-1, d - 1)))
    first = np.flatnonzero(others >= 0)
    # A side on which the whole velocity is given must agree with what its neighbour holds.
    first = first[boundary.has_velocity[first // d]]
    second, values, held = others[first], values.reshape(2, -1, d, 1), boundary.held
    held[are_bent(mesh, sides) & boundary.slip] = 0  # the wall's normal is not the side's
    near, far = length((held[second // d] @ (values[:, first] - values[:, second]))[..., 0])
    jumps = (near > _SLIGHT * speed) & (near > _ALIKE * far)
    is_at_jump[first[jumps] // d] = is_at_jump[second[jumps] // d] = True
    return np.unique(mesh.side_cells[sides[is_at_jump]])
