"""[A Bᵀ; B 0] by restarted GMRES with a preconditioner that is applied from the left.

The preconditioned residual, over the least singular value of the preconditioned matrix, estimates
the error. That decides when to stop, for the velocity and the pressure each in its own scale.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from stokeslab.linalg.elements import ElementMatrix
from stokeslab.linalg.krylov import gmres
from stokeslab.linalg.strategy import Stalled
from stokeslab.runtime.arrays import Floats
from stokeslab.runtime.monitor import show

_RESTART, _MOST_CYCLES = 60, 40
_ROUND_OFF = 2e-14  # of a residual, relative to its terms
_USABLE = 1e-3  # the largest estimated error that round-off excuses


class IterativeSolver:
    """The last `len(masses)` unknowns are pressures."""

    def __init__(
        self,
        matrix: ElementMatrix,
        masses: Floats,
        precondition: Callable[[Floats], Floats],
        solvable: Callable[[Floats], Floats],
        first_gain: float = 1.0,
    ) -> None:
        """`solvable` takes from a residual what no correction can change.

        `first_gain` is a guess at the least singular value. It stands unless GMRES finds a smaller.
        """
        self._matrix, self._precondition, self._solvable = matrix, precondition, solvable
        self._split = matrix.size - len(masses)
        self._extent = masses.sum() ** (1 / matrix.positions.shape[1])
        self._first_gain = first_gain
        self.steps = 0  # in all
        self.least_gain = 1.0  # the least that it has found, if below that guess

    def solve(self, load: Floats, x: Floats, tolerance: float, least_progress: float) -> Floats:
        """From the guess x. It has stalled if a cycle gains less than `least_progress`."""
        # From a good guess, GMRES would stop before it finds a small singular value again.
        x, gain, history = x.copy(), min(self._first_gain, self.least_gain), []
        for _ in range(_MOST_CYCLES):
            product, bound = self._matrix.multiply(x)
            residual = self._solvable(load - product)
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
        product = self._matrix.multiply(scales * scaled).values
        return self._precondition(self._solvable(product)) / scales

    def _scales(self, x: Floats) -> Floats:
        """The size of each unknown's field. Either field may be zero, so each bounds the other."""
        speed, pressure = np.abs(x[: self._split]).max(), np.abs(x[self._split :]).max()
        sizes = speed + 1e-6 * pressure * self._extent, pressure + speed / self._extent
        return np.repeat(sizes, [self._split, len(x) - self._split]) + 1e-300

    def _is_round_off(self, residual: Floats, terms: Floats) -> bool:
        """In the momentum equations and in those of mass."""
        momentum, mass = slice(self._split), slice(self._split, None)
        row_sums = self._matrix.multiply((np.arange(len(terms)) < self._split).astype(float)).bound
        # A fluid at rest still has the round-off of the velocity that its forces could drive.
        forces = np.max(terms[momentum] / np.where(row_sums > 0, row_sums, 1)[momentum])
        terms = np.concatenate([terms[momentum], terms[mass] + forces * row_sums[mass]])
        return all(
            np.linalg.norm(residual[rows]) <= _ROUND_OFF * np.linalg.norm(terms[rows])
            for rows in (momentum, mass)
        )
