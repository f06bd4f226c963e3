"""This module repeats the steps of a hybrid method, linear or not, until the flow has settled.

One rule accepts a flow: its residual is small, and the error that further steps would remove is
small too, or within the round-off that the solve estimates for itself. A small residual alone
proves nothing, since it is relative to terms that a large pressure or a thin cell may inflate.
"""

import math
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from stokeslab.hybrid.method import Iteration
from stokeslab.hybrid.system import HybridSystem, Step
from stokeslab.linalg.accuracy import ACCURATE, CONVERGED, EPSILON, MARGIN, USABLE, Accuracy, Sizes
from stokeslab.linalg.refinement import Patience, Refinement, refine
from stokeslab.mesh.quality import is_stretched
from stokeslab.problems.fluid import Fluid
from stokeslab.runtime.arrays import Floats
from stokeslab.runtime.monitor import note


class Goal(NamedTuple):
    """A goal holds the relative residual and the relative error at which an iteration stops."""

    residual: float  # relative to its terms
    error: float  # relative to the flow


FINAL = Goal(1e-13, CONVERGED)
# Picard's steps shrink only on the whole. Newton's may grow once before they converge.
_PATIENCE = {
    Iteration.LINEAR: Patience(least_gain=1.5, setbacks=2),
    Iteration.NEWTON: Patience(least_gain=1, setbacks=2, steps=25),
    Iteration.PICARD: Patience(least_gain=1, setbacks=12, steps=300),
}
# While a viscosity is far from its final value, damped steps gain slowly and unevenly.
_DAMPED_PATIENCE = Patience(least_gain=1, setbacks=20, steps=200)


class Attempt(NamedTuple):
    """An attempt holds the last step of an iteration, with its estimated accuracy."""

    last: Step
    accuracy: Accuracy
    unsettled: float  # the relative residual, or the error beyond the round-off if that is larger
    refinement: Refinement

    @property
    def is_accepted(self) -> bool:
        """Return whether the steps have converged, or stalled close to the solution."""
        return self.refinement.has_converged or self.unsettled <= ACCURATE


def iterate(
    system: HybridSystem, start: Step, fluid: Fluid, iteration: Iteration, goal: Goal = FINAL
) -> Attempt:
    """Correct the flow of `start` until it reaches the goal, stalls or diverges.

    Return the last step with its estimated accuracy in each case; the caller must check it.
    """
    last, remaining, scales = start, Sizes(), system.saddle.scales(start.sizes)

    def accuracy(error: Sizes) -> Accuracy:
        return Accuracy.of(error, last.sizes, system.saddle.width, fluid.viscosity)

    def steps() -> Iterator[float]:
        nonlocal last, remaining
        latest = system.condensed.fields(start.change)
        # A nonlinear step that goes on shrinking proves by itself that the round-off is small.
        is_plain = not (system.method.has_finer_residual or is_stretched(system.mesh))
        with_noise, smallest = iteration is Iteration.LINEAR or not is_plain, math.inf
        for number in count(2):
            last = system.step(last, fluid, iteration, with_noise)
            earlier, latest = latest, system.condensed.fields(last.change)
            change = latest.sizes
            remaining = Sizes(*np.multiply(change, list(map(_tail, earlier, latest))))
            size = change.velocity / scales.velocity
            if iteration is Iteration.LINEAR:
                # Behind a neck the pressure lags the velocity, and may hardly move at all.
                size = max(size, change.pressure / scales.pressure)
                hidden = system.solver.contraction**number
                remaining = remaining.plus(Sizes(pressure=last.sizes.pressure), hidden)
            if last.residual <= goal.residual and max(accuracy(remaining).relative) <= goal.error:
                return
            with_noise, smallest = with_noise or size >= smallest, min(smallest, size)
            note(f"ν = {fluid.viscosity:.3g}, {iteration.value} step {number}, change {size:.0e}")
            yield size

    is_damped = fluid.depends_on_shear and iteration is Iteration.NEWTON
    refinement = refine(steps(), _DAMPED_PATIENCE if is_damped else _PATIENCE[iteration])
    note("")
    is_wanted = goal is FINAL and refinement.has_converged
    may_be_noise = not refinement.has_converged and last.residual <= ACCURATE
    round_off = last.round_off() if is_wanted or may_be_noise else Sizes()
    # Round-off excuses nothing in a flow that has no usable digit in either field.
    excused = MARGIN if min(accuracy(round_off).relative) <= USABLE else 0
    # On a few cells, one sample of the noise may miss what the pressure's rounding can drive.
    leak = Sizes(velocity=EPSILON * last.sizes.pressure * system.saddle.width)
    beyond = Sizes(*np.maximum(remaining.plus(round_off.plus(leak), -excused), 0))
    unsettled = float(np.max([*accuracy(beyond).relative, last.residual]))
    return Attempt(last, accuracy(remaining.plus(round_off)), unsettled, refinement)


def _tail(earlier: Floats, latest: Floats) -> float:
    """Return the factor by which the `latest` change gives the size of all changes to come.

    With the change `earlier`, they are taken as a geometric series, so the factor is about |q|/|1 −
    q|. The ratio q has a sign, so round-off, unlike the change before it, does not look slow.
    """
    square = earlier @ earlier + 1e-300
    shrinking, ratio = math.sqrt(latest @ latest / square), latest @ earlier / square
    return float(min(shrinking, 1) / np.clip(abs(1 - ratio), ACCURATE, 1))
