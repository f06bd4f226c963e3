"""This module solves Navier–Stokes flow by iterating from rest, or else by continuation in ν.

The iteration is Newton's or Picard's.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from stokeslab.errors import SolveError
from stokeslab.flow.reynolds import Reynolds, hydraulic_diameter
from stokeslab.hybrid.iterating import FINAL, Attempt, Goal, iterate
from stokeslab.hybrid.method import Iteration
from stokeslab.hybrid.system import HybridSystem, Step
from stokeslab.linalg.strategy import Stalled
from stokeslab.problems.fluid import Fluid

_ON_THE_WAY = Goal(residual=1e-5, error=1e-2)  # to the wanted viscosity
# The ratio of two viscosities in a row: at first, and the least. After a success it is raised to
# the power `_GROWTH`, and after a failure its root is taken.
_FIRST_RATIO, _LEAST_RATIO, _GROWTH = 4.0, 1.02, 1.3
_MOST_STAGES = 30


class Continued(NamedTuple):
    """This record holds an accepted flow, with the numbers of steps and restarts that it took."""

    attempt: Attempt
    steps: int  # linear solves in all, without those that only confirmed a flow
    continuations: int  # further starts, at another ν or from its solution


class _Stage(NamedTuple):
    viscosity: float
    steps: int
    history: str


def continue_to(
    system: HybridSystem, fluid: Fluid, iteration: Iteration, stokes: Callable[[Fluid], Step]
) -> Continued:
    """Return this fluid's Navier–Stokes flow, by iterating from rest or by continuation in ν.

    `stokes` gives a fluid's flow without the nonlinear terms, which is the first step from rest. On
    failure, raise a `SolveError` that tells the lowest ν reached.
    """
    stages: list[_Stage] = []
    solved: Step | None = None
    speed = 0.0  # of the first Stokes flow
    nu, reached, ratio, obstacle = fluid.viscosity, math.inf, _FIRST_RATIO, ""
    for _ in range(_MOST_STAGES):
        thicker, is_wanted = replace(fluid, viscosity=nu), nu == fluid.viscosity
        start, attempt = solved or stokes(thicker), None
        speed = speed or start.sizes.velocity
        try:
            attempt = iterate(
                system, start, thicker, iteration, FINAL if is_wanted else _ON_THE_WAY
            )
            steps = len(attempt.refinement.sizes) + (solved is None)
            stages.append(_Stage(nu, steps, attempt.refinement.history))
        except Stalled:  # a larger ν on the way will not help the iterative solver
            raise
        except SolveError as error:  # the step before may have been too long
            stages.append(_Stage(nu, 1, "a linear solve failed"))
            obstacle = f". On the way, {error}"
        if attempt and attempt.is_accepted:
            if is_wanted:
                return Continued(attempt, sum(stage.steps for stage in stages), len(stages) - 1)
            solved, reached, ratio = attempt.last, nu, ratio ** (_GROWTH if solved else 0.5)
        elif solved:
            ratio = math.sqrt(reached / nu)
            if ratio < _LEAST_RATIO:
                break
        nu = max(fluid.viscosity, reached / ratio) if solved else nu * ratio
    first, last = stages[0], stages[-1]
    progress = f"got no lower than ν = {reached:.4g}" if solved else "found no start"
    reynolds = Reynolds(speed, hydraulic_diameter(system.mesh), fluid.viscosity)
    raise SolveError(
        f"the {iteration.value} iteration did not converge at ν = {first.viscosity:g}, and "
        f"continuation {progress}. Its relative changes from zero: {first.history}; in the last "
        f"attempt, at ν = {last.viscosity:.4g}: {last.history}. Without convection, "
        f"{reynolds}. If that is too high, check the viscosity's unit; a flow at some thousands "
        f"is seldom steady. Otherwise try a finer mesh or a higher degree{obstacle}"
    )
