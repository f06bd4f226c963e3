"""This module finds the data on the straight sides that stand for a curved wall.

Those data are corrected with the flow, which depends on them, so they are a fixed point. It is
found with the same factors, and with Anderson's acceleration.
"""

import warnings
from collections.abc import Callable, Collection
from typing import NamedTuple

import numpy as np

from stokeslab.errors import SolveError
from stokeslab.linalg.accuracy import CONVERGED, MARGIN, Sizes
from stokeslab.mesh.topology import Mesh
from stokeslab.runtime.arrays import Floats, Ints

# Relative to the flow's speed: a change that ends the iteration, and one at which it may stall.
_SETTLED, _ROUND_OFF = CONVERGED / MARGIN, CONVERGED * MARGIN
_MAX_PASSES, _PATIENCE = 80, 10  # passes in all, and passes that fail to halve the change
# The inverse of the largest magnification that passes: for a velocity, and for a wall that slips,
# whose own flow may rightly be ten times that within the polygon.
_LEAST_GAIN, _LEAST_GAIN_WITH_SLIP = 0.1, 0.01
_REMEDY = (
    "where the wall is too far from its cells; use a mesh that is finer along the wall there, a "
    "lower degree, or curved: false"
)


class WallError(SolveError):
    """This error says that the iteration for the data on the curved sides does not converge."""


class WallIteration:
    """This class iterates the `data` (side, component, mode), which have the unit of a velocity.

    `restart` it for each linear problem, and `advance` it after each solve.
    """

    def __init__(
        self, mesh: Mesh, sides: Ints, uncorrected: Floats, slipping: Collection[int] = ()
    ) -> None:
        """Set up the iteration on these sides, of which those in `slipping` slip."""
        self._mesh, self._sides, self._slipping = mesh, sides, slipping
        self.data = self._settled = self._uncorrected = uncorrected
        self._images: list[Floats] = []
        self._changes: list[Floats] = []
        self._doubt = ""

    def forget(self) -> None:
        """Make the next `restart` begin with the uncorrected data, for a flow unlike the last."""
        self.data = self._settled = self._uncorrected

    def restart(self) -> None:
        """Start the iteration again from the data that converged last."""
        self.data, self._images, self._changes = self._settled, [], []

    def advance(self, image: Floats, speed: float) -> bool:
        """Update the data, given those that the last solve calls for; return whether to go on.

        Changes are judged relative to the flow's `speed`. Raise a `WallError` if the iteration does
        not converge.
        """
        self._images.append(image)
        self._changes.append(image - self.data)
        sizes = [np.abs(change).max() for change in self._changes]
        # In a heavy fluid, the tractions and their round-off may dwarf the flow.
        round_off = max(_ROUND_OFF * speed, _SETTLED * np.abs(image).max())
        has_stalled = len(sizes) > 3 and round_off >= sizes[-1] > sizes[-3] / 2
        # The first solve with new factors is not yet accurate.
        if len(sizes) > 1 and (sizes[-1] <= _SETTLED * speed or has_stalled):
            self._settled = self.data
            self._judge_sensitivity(sum(size > round_off for size in sizes[1:]))
            return False
        is_stuck = len(sizes) > _PATIENCE and min(sizes[-_PATIENCE:]) > min(sizes[:-_PATIENCE]) / 2
        if is_stuck or len(sizes) == _MAX_PASSES or not np.isfinite(sizes[-1]):
            place = self._mesh.describe_side(self._worst_side(self._changes[-1]))
            raise WallError(
                f"the correction for the curved wall does not converge {place}, {_REMEDY}"
            )
        self.data = self._accelerated()
        return True

    def error(self, width: float) -> Sizes:
        """Return the errors in u and p/ν that the iteration leaves, in a domain this wide.

        They are the largest entry of the sides' last change, and that over `width`.
        """
        change = float(np.abs(self._changes[-1]).max())
        return Sizes(change, change / width)

    def _accelerated(self) -> Floats:
        """Return the curved sides' next data, by Anderson's acceleration of all passes."""
        if len(self._changes) < 3:
            return self._images[-1]
        # The first solve's own error may exceed the correction, and would mislead for good.
        images = self._images[1:]
        changes = np.array(self._changes[1:]).reshape(len(images), -1)
        steps = np.diff(changes, axis=0)
        scales = np.linalg.norm(steps, axis=1) + 1e-300
        shares = np.linalg.lstsq(steps.T / scales, changes[-1], rcond=1e-10)[0] / scales
        return np.asarray(self._images[-1] - np.tensordot(shares, np.diff(images, axis=0), 1))

    def warn_if_sensitive(self) -> None:
        """Warn if the data may magnify errors. Of a nonlinear flow, only the late steps count."""
        if self._doubt:
            warnings.warn(self._doubt, stacklevel=1)

    def _judge_sensitivity(self, passes: int) -> None:
        """Note where the fixed-point equation is nearly singular, if it is.

        It is so if some combination of the steps in the first `passes` hardly alters its residual.
        """
        if passes < 3:
            return
        changes = np.array(self._changes[1 : passes + 1]).reshape(passes, -1)
        data = np.array(self._images[1 : passes + 1]).reshape(passes, -1) - changes
        steps, triangle = np.linalg.qr(np.diff(data, axis=0).T)
        responses = np.diff(changes, axis=0).T @ np.linalg.pinv(triangle)
        _, gains, combinations = np.linalg.svd(responses, full_matrices=False)
        side, self._doubt = self._worst_side(steps @ combinations[-1]), ""
        place = self._mesh.describe_side(side)
        if side not in self._slipping and gains[-1] < _LEAST_GAIN:
            self._doubt = (
                f"the correction for the curved wall may magnify errors {place}, {_REMEDY}"
            )
        elif gains[-1] < _LEAST_GAIN_WITH_SLIP:
            self._doubt = (
                f"the fluid can almost rotate freely along the wall that slips {place}, which "
                f"magnifies the errors of the wall's shape some {1 / gains[-1]:.0e} times; compare "
                "with a finer mesh"
            )

    def _worst_side(self, values: Floats) -> int:
        """Return the side on which these values are largest."""
        sizes = np.abs(values).reshape(len(self._sides), -1).max(axis=1)
        return int(self._sides[np.nan_to_num(sizes, nan=np.inf).argmax()])


class MovingWalls(NamedTuple):
    """This adapter updates a linear system's load and prescribed values from a `WallIteration`."""

    iteration: WallIteration
    impose: Callable[[Floats], tuple[Floats, Floats]]  # from the data: load, prescribed values
    image: Callable[[Floats], Floats]  # from the system's unknowns: the corrected data

    def first(self) -> tuple[Floats, Floats]:
        """Restart the iteration, and return the first load and prescribed values."""
        self.iteration.restart()
        return self.impose(self.iteration.data)

    def following(self, x: Floats, speed: float) -> tuple[Floats, Floats] | None:
        """Return the load and prescribed values after the solve x, or None on convergence."""
        has_moved = self.iteration.advance(self.image(x), speed)
        return self.impose(self.iteration.data) if has_moved else None
