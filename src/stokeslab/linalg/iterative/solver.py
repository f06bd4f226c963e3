"""The iterative solver is restarted GMRES, with a preconditioner that is applied from the left.

The preconditioned residual, over the least singular value of the preconditioned matrix, estimates
the error. That decides when to stop, for the velocity and the pressure each in its own scale.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from stokeslab.linalg.accuracy import USABLE, Sizes
from stokeslab.linalg.iterative.krylov import gmres
from stokeslab.linalg.refinement import Patience, refine
from stokeslab.linalg.strategy import Stalled
from stokeslab.linalg.system import Approximation, LinearProblem, SaddleSystem
from stokeslab.runtime.arrays import Floats
from stokeslab.runtime.monitor import show

_RESTART = 60  # steps in a cycle; each keeps one more vector in memory
# For cycles: where the direct solver can take over, and where nothing can.
_PATIENCE, _LAST_RESORT = Patience(least_gain=10), Patience(least_gain=1.5)
_ROUND_OFF = 1e-13  # a residual, relative to the forces, at which a stall is no failure


class IterativeSolver:
    """This solver runs restarted GMRES, preconditioned from the left, on a saddle system.

    To estimate errors, it keeps the preconditioned matrix's least singular value over all solves.
    """

    def __init__(
        self, system: SaddleSystem, precondition: Callable[[Floats], Floats], first_gain: float
    ) -> None:
        """Start from `first_gain`, a guess at the preconditioned matrix's least singular value."""
        self._system, self._precondition = system, precondition
        # From a good guess, GMRES would stop before it finds a small singular value again.
        self._gain = self._first_gain = first_gain
        self.steps = 0  # in all solves, without those for a `response`

    def solve(
        self, problem: LinearProblem, guess: Floats, tolerance: float, is_last_resort: bool
    ) -> Approximation:
        """Return the solution to the relative `tolerance` or to round-off, or raise `Stalled`.

        `is_last_resort` says that no other solver can take over, so slower progress is accepted.
        """
        patience = _LAST_RESORT if is_last_resort else _PATIENCE
        solution = self._system.judge(guess, problem)

        def cycles() -> Iterator[float]:
            nonlocal solution
            while True:
                correction = self._precondition(solution.residual)
                scales = self._scales(solution.x + correction, problem.base)
                size, is_first = np.abs(correction / scales).max(), solution.x is guess
                if size <= tolerance * self._gain and not (is_first and size):
                    return
                if not (is_first and np.isfinite(size)):  # a guess may seem better than it is
                    yield size
                reduction = min(tolerance / size, 1 / (patience.least_gain * self._gain)) / 3
                change = self._cycle(correction, scales, reduction)
                solution = self._system.judge(solution.x + change, problem)

        refinement = refine(cycles(), patience)
        if refinement.has_converged:
            return solution
        # Once a small singular value is found, even a residual at round-off may hide a large error.
        is_hidden = self._gain < self._first_gain and refinement.sizes[-1] > USABLE * self._gain
        residual = np.abs(solution.residual / self._system.row_sums).max()
        if residual <= _ROUND_OFF * solution.forces and (is_last_resort or not is_hidden):
            return solution
        raise Stalled(
            "the iterative solver has stalled, as it can under strong convection, a large "
            "reaction, in a long channel or at a neck; its relative corrections, up to "
            f"{_RESTART} steps apart, were {refinement.history}"
        )

    def response(self, load: Floats) -> Floats:
        """Return the solution for this load to about one digit, by a single cycle."""
        correction = self._precondition(load)
        if not correction.any():
            return correction
        steps = self.steps
        response = self._cycle(correction, self._scales(correction, Sizes()), reduction=0.5)
        self.steps = steps
        return response

    def _cycle(self, correction: Floats, scales: Floats, reduction: float) -> Floats:
        """Return the change of x by one cycle of GMRES, from the preconditioned residual.

        This also updates the least singular value so far.
        """
        operator = partial(self._preconditioned, scales)
        change, self._gain = gmres(operator, correction / scales, reduction, self._gain, _RESTART)
        return scales * change

    def _preconditioned(self, scales: Floats, scaled: Floats) -> Floats:
        self.steps += 1
        show(f"iterative solver, step {self.steps}")
        product = self._system.matrix.multiply(scales * scaled).values
        return self._precondition(self._system.solvable(product)) / scales

    def _scales(self, x: Floats, base: Sizes) -> Floats:
        """Return for each unknown its field's scale: about the largest velocity or pressure.

        That is the largest value in x plus that in `base`, the flow which x corrects. It is never
        zero.
        """
        system = self._system
        sizes = system.scales(base.plus(system.sizes(x)))
        return np.repeat(sizes, [system.split, len(system.masses)])
