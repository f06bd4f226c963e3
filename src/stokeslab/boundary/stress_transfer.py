"""This module moves slip and traction conditions from a curved wall to its sides, in the plane.

A point x of a side with the normal n and the tangent τ stands for the point x̄ of the wall, with n̄
and τ̄. There the velocity is ū = u(x) + ∫₀¹ L_h(x + s(x̄ − x)) (x̄ − x) ds, as in `transfer`. The
side gets what the flow has on it, less what the flow violates of the wall's condition:

    traction   σn    ←  σ(x)n − J(σ(x̄)n̄ − t(x̄)),
    slip       u·n   ←  u(x)·n − J ū·n̄, less its mean,
               τ·σn  ←  τ·σ(x)n − J τ̄·σ(x̄)n̄.

Here σ is the computed symmetric stress, and J is the length of the wall per length of the side.
"""

from typing import NamedTuple

import numpy as np

from stokeslab.boundary.data import BoundaryData
from stokeslab.fem import polynomials
from stokeslab.mesh.triangulation import Triangulation
from stokeslab.runtime.arrays import Floats, dot, length, turn_right


class WallFields(NamedTuple):
    """This record holds a flow at some sides. Tensors are polynomials on the simplex at each."""

    trace: Floats  # (side, component, mode): the velocity
    gradient: Floats  # (side, row, column, polynomial)
    stress: Floats  # the same axes, divided by ν


class StressTransfer:
    """This class gives the corrections to the data on curved sides that slip or have a traction.

    A correction (side, component, mode) is a velocity in the direction in which that is given. In
    the others it is σn|F|/ν, which has the same unit.
    """

    def __init__(self, boundary: BoundaryData, simplices: Triangulation, degree: int) -> None:
        assert boundary.stress_gaps
        self._gaps = gaps = boundary.stress_gaps
        self.sides = gaps.sides
        self._curved = np.searchsorted(simplices.mesh.boundary_sides, self.sides)
        self._boundary, self._held = boundary, boundary.held[self._curved]
        self._side, self._wall = gaps.surface(0), gaps.surface(1)
        self._on_side = gaps.basis(simplices, degree, self._side.points)
        self._on_wall = gaps.basis(simplices, degree, self._wall.points)
        self._on_paths = gaps.path_means(simplices, degree)
        self._modes = polynomials.basis(degree, gaps.rule.points)  # (point, mode)
        self.uncorrected = np.zeros_like(boundary.velocity[self._curved])

    def split(self, corrections: Floats) -> tuple[Floats, Floats]:
        """Return the corrections to the velocity and to the traction, on all boundary sides."""
        velocity, traction = np.zeros((2, *self._boundary.velocity.shape))
        velocity[self._curved] = self._held @ corrections
        traction[self._curved] = corrections - velocity[self._curved]
        return velocity, traction

    def image(self, fields: WallFields) -> Floats:
        """Return the corrections that these fields call for.

        Letters of axes: s is the side, q a point, a a polynomial, m a mode; i and j are components.
        """
        side, wall = self._side.normals, self._wall.normals  # with the quadrature's weights
        on_side = np.einsum("sqa,sija,sqj->sqi", self._on_side, fields.stress, side)
        on_wall = np.einsum("sqa,sija,sqj->sqi", self._on_wall, fields.stress, wall)
        for_traction = (on_side - on_wall).swapaxes(1, 2) @ self._modes

        n = self._boundary.normals[self._curved]
        tangent, wall_tangent = turn_right(n), turn_right(wall) / length(wall)[..., None]
        shear = (dot(on_side, tangent[:, None]) - dot(on_wall, wall_tangent)) @ self._modes
        u = np.einsum("qm,sim->sqi", self._modes, fields.trace)
        gained = np.einsum("sqa,sija,sqj->sqi", self._on_paths, fields.gradient, self._gaps.shifts)
        crossing = (dot(u, side) - dot(u + gained, wall)) @ self._modes
        crossing /= self._gaps.mesh.side_areas[self.sides, None]
        crossing[:, 0] = 0  # what crosses the side would cross the wall
        for_slip = n[:, :, None] * crossing[:, None] + tangent[:, :, None] * shear[:, None]
        return np.where(self._boundary.slip[self._curved, None, None], for_slip, for_traction)
