"""This module treats curved walls on straight cells, by moving the wall's velocity to the sides.

With x̄ the point of the wall that the point x of a side stands for, the side gets

    g_h(x) = g(x̄) − ∫₀¹ L_h(x + s(x̄ − x)) (x̄ − x) ds,

where L_h is the method's own gradient, extended into the gap. This is the boundary-value correction
of Bramble, Dupont and Thomée, along the transfer paths of Cockburn and Solano. L_h depends on g_h,
so this is a fixed point. It is found with the same factors, and with Anderson's acceleration.
"""

import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from stokeslab.boundary.data import BoundaryData
from stokeslab.errors import SolveError
from stokeslab.fem import polynomials
from stokeslab.linalg.accuracy import CONVERGED, MARGIN, Sizes
from stokeslab.mesh.triangulation import Triangulation
from stokeslab.runtime.arrays import Floats, dot

# Relative to the flow's speed: a change that ends the iteration, and one at which it may stall.
_SETTLED, _ROUND_OFF = CONVERGED / MARGIN, CONVERGED * MARGIN
_MAX_PASSES, _PATIENCE = 80, 10  # passes in all, and passes that fail to halve the change
_LEAST_GAIN = 0.1
_REMEDY = (
    "where the wall is too far from its cells; use a mesh that is finer along the wall there, a "
    "lower degree, or curved: false"
)


class WallError(SolveError):
    """This error says that the iteration for the data on the curved sides does not converge."""


class WallTransfer:
    """This class finds the velocity to impose on straight sides that stand for a curved wall.

    It is the wall's velocity minus the integral of the discrete ∇u from side to wall, so it needs a
    fixed-point iteration. `restart` that, and `advance` it after each solve.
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
        self.velocity = boundary.velocity  # (boundary side, component, mode)
        self._set(self._image(np.zeros((len(self.sides), mesh.dimension, self.weights.shape[1]))))
        self._settled = self.velocity
        self._images: list[Floats] = []
        self._changes: list[Floats] = []

    def _weights(self, simplices: Triangulation, degree: int) -> Floats:
        """Return the weights that take a row of the discrete ∇u to its integral from side to wall.

        The axes are (side, mode, axis, polynomial): the integral is projected on the side's modes.
        """
        gaps, d = self._gaps, simplices.dimension
        starts, path = gaps.rule.barycentric @ gaps.facets.corners, gaps.path_rule
        means = sum(
            weight * gaps.basis(simplices, degree, starts + s * gaps.shifts)
            for s, weight in zip(path.points[:, 0], path.weights, strict=True)
        )
        data_degree = polynomials.degree_of(self._boundary.velocity.shape[2], d - 1)
        tests = polynomials.basis(data_degree, gaps.rule.points).T * gaps.rule.weights
        shifts = gaps.shifts * gaps.is_bent[:, None, None]
        return np.stack([tests @ (shifts[..., axis, None] * means) for axis in range(d)], axis=2)

    def restart(self) -> None:
        """Start the iteration again from the sides' velocity that converged last."""
        self._images, self._changes = [], []
        self._set(self._settled[self._curved])

    def advance(self, integrals: Floats, speed: float) -> bool:
        """Update the sides' velocity after a solve, and return whether to solve again.

        `integrals` (side, component, mode) has the discrete ∇u integrated from side to wall.
        Changes are judged relative to the flow's `speed`. Raise a `WallError` if the iteration does
        not converge, and warn if its result may magnify errors.
        """
        image = self._image(integrals)
        self._images.append(image)
        self._changes.append(image - self.velocity[self._curved])
        sizes = [np.abs(change).max() for change in self._changes]
        has_stalled = len(sizes) > 3 and _ROUND_OFF * speed >= sizes[-1] > sizes[-3] / 2
        # The first solve with new factors is not yet accurate.
        if len(sizes) > 1 and (sizes[-1] <= _SETTLED * speed or has_stalled):
            self._settled = self.velocity
            self._warn_if_sensitive(sum(size > _ROUND_OFF * speed for size in sizes[1:]))
            return False
        is_stuck = len(sizes) > _PATIENCE and min(sizes[-_PATIENCE:]) > min(sizes[:-_PATIENCE]) / 2
        if is_stuck or len(sizes) == _MAX_PASSES or not np.isfinite(sizes[-1]):
            place = self._place(self._changes[-1])
            raise WallError(
                f"the correction for the curved wall does not converge {place}, {_REMEDY}"
            )
        self._set(self._accelerated())
        return True

    def error(self, width: float) -> Sizes:
        """Return the errors in u and p/ν that the iteration leaves, in a domain this wide.

        They are the largest entry of the sides' last change in velocity, and that over `width`.
        """
        change = float(np.abs(self._changes[-1]).max())
        return Sizes(change, change / width)

    def _accelerated(self) -> Floats:
        """Return the curved sides' next velocity, by Anderson's acceleration of all passes."""
        if len(self._changes) < 3:
            return self._images[-1]
        # The first solve's own error may exceed the correction, and would mislead for good.
        images = self._images[1:]
        changes = np.array(self._changes[1:]).reshape(len(images), -1)
        steps = np.diff(changes, axis=0)
        scales = np.linalg.norm(steps, axis=1) + 1e-300
        shares = np.linalg.lstsq(steps.T / scales, changes[-1], rcond=1e-10)[0] / scales
        return np.asarray(self._images[-1] - np.tensordot(shares, np.diff(images, axis=0), 1))

    def _warn_if_sensitive(self, passes: int) -> None:
        """Warn if the fixed-point equation is nearly singular, since it then magnifies errors.

        It is so if some combination of the steps in the first `passes` hardly alters its residual.
        """
        if passes < 3:
            return
        changes = np.array(self._changes[1 : passes + 1]).reshape(passes, -1)
        data = np.array(self._images[1 : passes + 1]).reshape(passes, -1) - changes
        steps, triangle = np.linalg.qr(np.diff(data, axis=0).T)
        responses = np.diff(changes, axis=0).T @ np.linalg.pinv(triangle)
        _, gains, combinations = np.linalg.svd(responses, full_matrices=False)
        if gains[-1] < _LEAST_GAIN:
            place = self._place(steps @ combinations[-1])
            message = f"the correction for the curved wall may magnify errors {place}, {_REMEDY}"
            warnings.warn(message, stacklevel=1)

    def _set(self, on_curved: Floats) -> None:
        self.velocity = self._boundary.velocity.copy()
        self.velocity[self._curved] = on_curved

    def _image(self, integrals: Floats) -> Floats:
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

    def _place(self, values: Floats) -> str:
        """Describe the place at which these values on the curved sides are largest."""
        sizes = np.abs(values).reshape(len(self.sides), -1).max(axis=1)
        return self._gaps.mesh.describe_side(self.sides[np.nan_to_num(sizes, nan=np.inf).argmax()])


class MovingWalls(NamedTuple):
    """This adapter updates a linear system's prescribed values from the curved walls' iteration."""

    transfer: WallTransfer
    impose: Callable[[Floats], tuple[Floats, Floats]]  # from a velocity: load, prescribed values
    integrals: Callable[[Floats], Floats]  # from the system's unknowns

    def first(self) -> tuple[Floats, Floats]:
        """Restart the transfer, and return the first load and prescribed values."""
        self.transfer.restart()
        return self.impose(self.transfer.velocity)

    def following(self, x: Floats, speed: float) -> tuple[Floats, Floats] | None:
        """Return the load and prescribed values after the solve x, or None on convergence."""
        has_moved = self.transfer.advance(self.integrals(x), speed)
        return self.impose(self.transfer.velocity) if has_moved else None
