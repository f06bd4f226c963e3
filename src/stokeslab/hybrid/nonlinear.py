"""Navier–Stokes for hybrid methods: Newton or Picard from zero, then continuation in ν.

A small residual is not enough to stop. It is relative to terms that include the pressure, and
under gravity or an atmosphere those dwarf the convection. So the velocity must settle too.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from stokeslab.errors import SolveError
from stokeslab.hybrid.large_pressure import REMEDY, Motion
from stokeslab.hybrid.system import HybridSystem, LocalSystems, State
from stokeslab.linalg.strategy import Stalled
from stokeslab.runtime.monitor import note

# From ν, and whether to add Newton's terms: the local systems linearized at a state (or at zero).
Linearization = Callable[[float, bool], LocalSystems]


class _Tolerance(NamedTuple):
    residual: float  # relative to the size of its terms
    velocity: float  # of the estimated error, relative to the top speed


_FINAL = _Tolerance(1e-13, 1e-7)
_ON_THE_WAY = _Tolerance(1e-5, 1e-2)  # to the wanted viscosity
_ROUND_OFF = 1e-11  # below this, a residual that stops falling may have converged
# The same once patience has run out. Condensing a flat cell leaves that much in the mixed methods.
_WORST_ROUND_OFF = 1e-7
_NOISY_STEP = 1e-4  # the largest change of the velocity that passes for round-off
_NOISIEST_STEP = 1e-2  # the same beside a pressure whose round-off is that large
_MAX_STEPS = {"newton": 25, "picard": 300}
_PATIENCE = {"newton": 2, "picard": 12}  # steps without a new smallest residual
_MAX_STAGES = 30


class _Unsettled(Exception):
    """A linear solve has failed, in a step that may itself have been too long."""


class _Step(NamedTuple):
    """What one linear solve did to the velocity on the facets, in the maximum norm."""

    change: float
    motion: Motion  # after it

    def leaves_at_most(self, error: float, shrinking: float) -> bool:
        """The next change is taken to shrink as the residual has."""
        return self.motion.is_round_off or self.change * shrinking <= error * self.motion.speed

    @property
    def is_noise(self) -> bool:
        """Whether round-off may be all that moves it."""
        speed, noise = self.motion.speed, self.motion.noise
        of_the_pressure = min(100 * noise, _NOISIEST_STEP * speed)
        return self.motion.is_round_off or self.change <= _NOISY_STEP * speed + of_the_pressure


class Converged(NamedTuple):
    """A solution, and what it took."""

    state: State
    steps: int  # linear solves in all
    continuations: int  # further starts, at another ν or from its solution


def solve_nonlinear(
    system: HybridSystem, linearize: Linearization, viscosity: float, iteration: str
) -> Converged:
    """The converged state, or a `SolveError` with the residual history."""
    log: list[tuple[float, list[float]]] = []
    solved: State | None = None
    nu, reached, ratio, obstacle = viscosity, math.inf, 4.0, ""
    for _ in range(_MAX_STAGES):
        log.append((nu, []))
        tolerance = _FINAL if nu == viscosity else _ON_THE_WAY
        try:
            state = _iterate(system, linearize, nu, iteration, solved, tolerance, log[-1][1])
        except _Unsettled as error:
            state, obstacle = None, f". On the way, {error}"
        if state and nu == viscosity:
            note("")
            return Converged(state, sum(len(history) for _, history in log), len(log) - 1)
        if state:
            solved, reached, ratio = state, nu, ratio ** (1.3 if solved else 0.5)
        elif solved:
            ratio = math.sqrt(reached / nu)
            if ratio < 1.02:
                break
        nu = max(viscosity, reached / ratio) if solved else nu * ratio
    note("")
    raise SolveError(f"{_failure(log, iteration, reached)}. {_advice(system)}{obstacle}")


def _iterate(
    system: HybridSystem,
    linearize: Linearization,
    nu: float,
    iteration: str,
    state: State | None,
    tolerance: _Tolerance,
    history: list[float],
) -> State | None:
    """None if it diverges or stalls. Appends each relative residual to `history`."""
    local_systems = linearize(nu, iteration == "newton")
    smallest, setbacks, previous = math.inf, 0, math.inf
    last_step, last_residual = None, 0.0
    for step in range(_MAX_STEPS[iteration]):
        note(f"ν = {nu:.3g}, {iteration} step {step + 1}, residual {previous:.0e}")
        assembly = system.assemble(local_systems, nu, state)
        residual, scale = assembly.residual, assembly.scale
        relative = residual / scale if scale else 0.0
        if state:
            history.append(relative)
        # Before a step, the state's p/ν is that of another ν, and its residual says nothing.
        if last_step:
            setbacks = 0 if residual < smallest else setbacks + 1
            is_given_up = setbacks >= _PATIENCE[iteration] or not math.isfinite(residual)
            shrinking = residual / last_residual if residual < last_residual else 1.0
            is_close = last_step.leaves_at_most(tolerance.velocity, shrinking)
            if relative <= tolerance.residual and is_close:
                return state
            floor = _WORST_ROUND_OFF if is_given_up else _ROUND_OFF
            has_stalled = is_given_up or previous <= relative
            if has_stalled and relative <= floor and last_step.is_noise:
                return state
            # A fluid at rest on flat cells. The system has warned that no digit may be right.
            is_still = last_step.motion.may_be_round_off and not system.noise.is_driven
            if is_given_up and relative <= floor and is_still:
                return state
            if is_given_up:
                return None
            smallest, previous, last_residual = min(smallest, residual), relative, residual
        try:
            state = system.solve(assembly, symmetric=False)
        except SolveError as error:
            if state is None or isinstance(error, Stalled):  # a larger ν on the way will not help
                raise
            history.append(math.nan)
            raise _Unsettled(error) from None
        last_step = _step_between(assembly.state, state, system)
    return None


def _step_between(old: State | None, new: State, system: HybridSystem) -> _Step:
    """`None` is the state at rest."""
    before = system.global_unknowns(old) if old else 0.0
    after = system.global_unknowns(new)
    velocity_change = (after - before)[: system.solver.system.split]
    return _Step(np.abs(velocity_change).max(), system.noise.motion(after))


def _failure(log: list[tuple[float, list[float]]], iteration: str, reached: float) -> str:
    def residuals(history: list[float]) -> str:
        shown = [f"{value:.1e}" for value in history]
        return ", ".join(shown if len(shown) <= 12 else [*shown[:6], "...", *shown[-5:]])

    progress = f"got no lower than ν = {reached:.4g}" if reached < math.inf else "found no start"
    return (
        f"the {iteration} iteration did not converge at ν = {log[0][0]:g}, and continuation "
        f"{progress}. Residual history from zero: {residuals(log[0][1])}; in the last attempt, at "
        f"ν = {log[-1][0]:.4g}: {residuals(log[-1][1])}"
    )


def _advice(system: HybridSystem) -> str:
    stokes = system.noise.first  # the step from rest
    if stokes and stokes.worst_noise > _FINAL.velocity * stokes.speed:
        return f"The pressure's round-off may be the cause: {REMEDY}. Otherwise try a finer mesh"
    return "Try a finer mesh or a higher degree"
