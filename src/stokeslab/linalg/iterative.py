"""[A Bᵀ; B 0] by restarted GMRES with the preconditioner of `multilevel`, applied from the left.

The preconditioned residual, over the least singular value of the preconditioned matrix, estimates
the error. That decides when to stop, for the velocity and the pressure each in its own scale.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from stokeslab.linalg.elements import ElementMatrix
from stokeslab.linalg.krylov import gmres
from stokeslab.linalg.multilevel import Levels, Multilevel
from stokeslab.linalg.strategy import Stalled
from stokeslab.runtime.arrays import Bools, Floats
from stokeslab.runtime.monitor import show

_RESTART, _MOST_CYCLES = 50, 40
_ROUND_OFF = 2e-15  # of a residual, relative to its terms


class IterativeSolver:
    """`update` it after each assembly."""

    def __init__(
        self,
        matrix: ElementMatrix,
        free: Bools,
        masses: Floats,
        levels: Levels,
        solvable: Callable[[Floats], Floats],
    ) -> None:
        """`solvable` takes from a residual what no correction can change."""
        self._matrix, self._solvable = matrix, solvable
        self._preconditioner = Multilevel(matrix, free, masses, levels)
        self._split, self._extent = (
            matrix.size - len(masses),
            masses.sum() ** (1 / matrix.positions.shape[1]),
        )
        self.steps = 0  # in all

    def update(self) -> None:
        """With the matrix's present values."""
        self._preconditioner.update()

    def solve(self, load: Floats, x: Floats, tolerance: float, least_progress: float) -> Floats:
        """From the guess x. It has stalled if a cycle gains less than `least_progress`."""
        x, gain, history = x.copy(), 1.0, []
        for _ in range(_MOST_CYCLES):
            product, bound = self._matrix.multiply(x)
            residual = self._solvable(load - product)
            correction = self._preconditioner.apply(residual)
            scales = self._scales(x + correction)
            correction /= scales
            history.append(np.abs(correction).max())
            noise = _ROUND_OFF * (bound + np.abs(load))
            if history[-1] <= tolerance * gain and (len(history) > 1 or not history[-1]):
                return x
            if not np.isfinite(history[-1]):
                break
            if len(history) > 2 and history[-1] * least_progress > history[-2]:
                if self._is_within(residual, 10 * noise):
                    return x
                break
            reduction = min(tolerance / history[-1], 1 / (least_progress * gain)) / 3
            operator = partial(self._preconditioned, scales)
            change, gain = gmres(operator, correction, reduction, gain, _RESTART)
            x += scales * change
        shown = ", ".join(f"{size:.1e}" for size in history)
        raise Stalled(
            "the iterative solver has stalled, as it does where convection or a reaction "
            f"dominates; its relative corrections, up to {_RESTART} steps apart, were {shown}"
        )

    def _preconditioned(self, scales: Floats, scaled: Floats) -> Floats:
        self.steps += 1
        show(f"iterative solver, step {self.steps}")
        product = self._matrix.multiply(scales * scaled).values
        return self._preconditioner.apply(self._solvable(product)) / scales

    def _scales(self, x: Floats) -> Floats:
        """The size of each unknown's field. Either field may be zero, so each bounds the other."""
        speed, pressure = np.abs(x[: self._split]).max(), np.abs(x[self._split :]).max()
        sizes = speed + 1e-6 * pressure * self._extent, pressure + speed / self._extent
        return np.repeat(sizes, [self._split, len(x) - self._split]) + 1e-300

    def _is_within(self, residual: Floats, noise: Floats) -> bool:
        """In the momentum equations and in those of mass."""
        halves = slice(self._split), slice(self._split, None)
        return all(np.linalg.norm(residual[h]) <= np.linalg.norm(noise[h]) for h in halves)
