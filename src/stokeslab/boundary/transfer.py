"""This module treats curved walls on straight cells, by moving the wall's velocity to the sides.

With x̄ the point of the wall that the point x of a side stands for, the side gets

    g_h(x) = g(x̄) − ∫₀¹ L_h(x + s(x̄ − x)) (x̄ − x) ds,

where L_h is the method's own gradient, extended into the gap. This is the boundary-value correction
of Bramble, Dupont and Thomée, along the transfer paths of Cockburn and Solano. L_h depends on g_h,
so a `WallIteration` has to find it.
"""

import numpy as np

from stokeslab.boundary.data import BoundaryData
from stokeslab.fem import polynomials
from stokeslab.mesh.triangulation import Triangulation
from stokeslab.runtime.arrays import Floats, dot


class VelocityTransfer:
    """This class gives the velocity to impose on straight sides that stand for a curved wall.

    It is the wall's velocity minus the integral of the discrete ∇u from side to wall.
    """

    def __init__(self, boundary: BoundaryData, simplices: Triangulation, degree: int) -> None:
        """Set up the transfer for a discrete ∇u of this degree on these simplices."""
        assert boundary.gaps
        self._boundary, self._gaps, mesh = boundary, boundary.gaps, simplices.mesh
        self.sides = self._gaps.sides
        self._curved = np.searchsorted(mesh.boundary_sides, self.sides)
        self._parts = mesh.parts[mesh.side_cells[mesh.boundary_sides]]
        self.weights = self._weights(simplices, degree)
        if boundary.lunes:  # their integrals follow the side's, as further modes
            self.weights = np.hstack([self.weights, boundary.lunes.weights(simplices, degree)])
        self.uncorrected = self.image(
            np.zeros((len(self.sides), mesh.dimension, self.weights.shape[1]))
        )

    def _weights(self, simplices: Triangulation, degree: int) -> Floats:
        """Return the weights that take a row of the discrete ∇u to its integral from side to wall.

        The axes are (side, mode, axis, polynomial): the integral is projected on the side's modes.
        """
        gaps, d = self._gaps, simplices.dimension
        means = gaps.path_means(simplices, degree)
        data_degree = polynomials.degree_of(self._boundary.velocity.shape[2], d - 1)
        tests = polynomials.basis(data_degree, gaps.rule.points).T * gaps.rule.weights
        shifts = gaps.shifts * gaps.is_bent[:, None, None]
        return np.stack([tests @ (shifts[..., axis, None] * means) for axis in range(d)], axis=2)

    def velocity(self, on_curved: Floats) -> Floats:
        """Return the velocity (boundary side, component, mode), given that on the curved sides."""
        velocity = self._boundary.velocity.copy()
        velocity[self._curved] = on_curved
        return velocity

    def image(self, integrals: Floats) -> Floats:
        """Return the fixed-point map's next velocity (curved side, component, mode).

        It is the wall's velocity minus the `integrals` of ∇u from side to wall. Its mean normal
        part is then set so that each side has the flux of its wall, plus in 3D that out through its
        lunes.
        """
        boundary, mesh = self._boundary, self._gaps.mesh
        normals, areas = mesh.normals[self.sides], mesh.side_areas[self.sides]
        modes, fluxes = boundary.velocity.shape[2], boundary.fluxes[self._curved]
        if boundary.lunes:
            leaving, at_outflow = boundary.lunes.outflows(integrals[:, :, modes:])
            # Lunes without a neighbour, as at a period's ends, must not leak either.
            parts = self._parts[self._curved]
            leaks = np.bincount(parts, leaving - at_outflow)[parts]
            fluxes = fluxes + leaving - leaks * areas / np.bincount(parts, areas)[parts]
        image = boundary.velocity[self._curved] - integrals[:, :, :modes]
        image[:, :, 0] -= ((dot(image[:, :, 0], normals) - fluxes) / areas**2)[:, None] * normals
        return np.asarray(image)
