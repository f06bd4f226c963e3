"""[A Bᵀ; B 0] by restarted GMRES with a preconditioner that is applied from the left.

The preconditioned residual, over the least singular value of the preconditioned matrix, estimates
the error. That decides when to stop, for the velocity and the pressure each in its own scale.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from stokeslab.linalg.iterative.krylov import gmres
from stokeslab.linalg.strategy import Stalled
from stokeslab.linalg.system import SaddleSystem
from stokeslab.runtime.arrays import Floats
from stokeslab.runtime.monitor import show

TOLERANCE = 1e-9  # the relative error in a solution
_RESTART, _MOST_CYCLES = 60, 40
_ROUND_OFF = 2e-14  # of a residual, relative to its terms
_USABLE = 1e-3  # the largest estimated error that round-off excuses


class IterativeSolver:
    """It remembers the least singular value from one solve to the next."""

    def __init__(
        self,
        system: SaddleSystem,
        precondition: Callable[[Floats], Floats],
        first_gain: float = 1.0,
    ) -> None:
        """`first_gain` is a guess at that value. It stands unless GMRES finds a smaller."""
        self._system, self._precondition = system, precondition
        self._first_gain = first_gain
        self.steps = 0  # in all
        self.least_gain = 1.0  # the least that it has found, if below that guess

    def solve(self, load: Floats, x: Floats, tolerance: float, least_progress: float) -> Floats:
        """From the guess x. It has stalled if a cycle gains less than `least_progress`."""
        # From a good guess, GMRES would stop before it finds a small singular value again.
        x, gain, history = x.copy(), min(self._first_gain, self.least_gain), []
        for _ in range(_MOST_CYCLES):
            product, bound = self._system.matrix.multiply(x)
            residual = self._system.solvable(load - product)
            correction = self._precondition(residual)
            scales = self._scales(x + correction)
            correction /= scales
            history.append(np.abs(correction).max())
            if history[-1] <= tolerance * gain and (len(history) > 1 or not history[-1]):
                return x
            if not np.isfinite(history[-1]):
                break
            if len(history) > 2 and history[-1] * least_progress > history[-2]:
                # Once a small singular value is found, even such a residual may hide a large error.
                is_hidden = gain < self._first_gain and history[-1] > _USABLE * gain
                if self._is_round_off(residual, bound + np.abs(load)) and not is_hidden:
                    return x
                break
            reduction = min(tolerance / history[-1], 1 / (least_progress * gain)) / 3
            operator = partial(self._preconditioned, scales)
            change, gain = gmres(operator, correction, reduction, gain, _RESTART)
            x += scales * change
            if gain < self._first_gain:
                self.least_gain = min(self.least_gain, gain)
        shown = ", ".join(f"{size:.1e}" for size in history)
        raise Stalled(
            "the iterative solver has stalled, as it can under strong convection, a large "
            "reaction, in a long channel or at a neck; its relative corrections, up to "
            f"{_RESTART} steps apart, were {shown}"
        )

    def _preconditioned(self, scales: Floats, scaled: Floats) -> Floats:
        self.steps += 1
        show(f"iterative solver, step {self.steps}")
        product = self._system.matrix.multiply(scales * scaled).values
        return self._precondition(self._system.solvable(product)) / scales

    def _scales(self, x: Floats) -> Floats:
        """The size of each unknown's field. Either field may be zero, so each bounds the other."""
        split, extent = self._system.split, self._system.extent
        speed, pressure = np.abs(x[:split]).max(), np.abs(x[split:]).max()
        sizes = speed + 1e-6 * pressure * extent, pressure + speed / extent
        return np.repeat(sizes, [split, len(x) - split]) + 1e-300

    def _is_round_off(self, residual: Floats, terms: Floats) -> bool:
        """In the momentum equations and in those of mass."""
        split, row_sums = self._system.split, self._system.row_sums
        momentum, mass = slice(split), slice(split, None)
        # A fluid at rest still has the round-off of the velocity that its forces could drive.
        forces = np.max(terms[momentum] / row_sums[momentum])
        terms = np.concatenate([terms[momentum], terms[mass] + forces * row_sums[mass]])
        return all(
            np.linalg.norm(residual[rows]) <= _ROUND_OFF * np.linalg.norm(terms[rows])
            for rows in (momentum, mass)
        )
