"""This module tells whether the given velocity jumps, as at the ends of a cavity's lid.

The flow then has no square-integrable gradient.
"""

import numpy as np

from stokeslab.boundary.conditions import assign_conditions
from stokeslab.boundary.data import BoundaryData
from stokeslab.boundary.gaps import are_bent
from stokeslab.mesh.topology import Mesh
from stokeslab.problems.problem import Problem, Velocity
from stokeslab.problems.smoothness import jumps_along
from stokeslab.runtime.arrays import all_but_one, length, partners, row_keys

_INSIDE = 1e-9  # data are read just inside a side, as a share of its size
_SLIGHT = 1e-2  # of the top speed; a smaller jump hardly shows on any mesh


def velocity_jumps(problem: Problem, mesh: Mesh, boundary: BoundaryData) -> bool:
    """Return whether the given velocity jumps within a boundary side, or between two of them."""
    d, sides = mesh.dimension, mesh.boundary_sides
    corners = mesh.side_points(sides)
    ridges = corners[:, all_but_one(d)].mean(axis=2)
    at_ridges, values = ridges + _INSIDE * (corners - ridges), np.zeros_like(ridges)
    speed = float(np.abs(boundary.velocity).max())
    for which, condition in assign_conditions(problem, mesh):
        if isinstance(condition, Velocity):
            values[which] = condition.value.unchecked(*at_ridges[which].T).T
            starts = at_ridges[which].reshape(-1, d)
            ends = np.roll(at_ridges[which], 1, axis=1).reshape(-1, d)
            if jumps_along(condition.value, starts, ends, speed, mesh):
                return True
    others = partners(row_keys(mesh.side_corners[sides][:, all_but_one(d)].reshape(-1, d - 1)))
    first = np.flatnonzero(others >= 0)
    # A side on which the whole velocity is given must agree with what its neighbour holds.
    first = first[boundary.has_velocity[first // d]]
    second, values = others[first], values.reshape(-1, d)
    held = boundary.held
    held[are_bent(mesh, sides) & boundary.slip] = 0  # the wall's normal is not the side's
    misfits = (held[second // d] @ (values[first] - values[second])[..., None])[..., 0]
    return bool(np.any(length(misfits) > _SLIGHT * speed))
