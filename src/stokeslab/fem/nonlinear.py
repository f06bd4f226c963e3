"""Navier–Stokes for hybrid methods: Newton or Picard from zero, then continuation in ν."""

import math
from collections.abc import Callable
from typing import NamedTuple

from stokeslab.errors import SolveError
from stokeslab.fem.hybrid import HybridSystem, LocalSystems, State
from stokeslab.fem.transfer import WallError
from stokeslab.linalg.strategy import Stalled
from stokeslab.runtime.monitor import note

# From ν, and whether to add Newton's terms: the local systems linearized at a state (or at zero).
Linearization = Callable[[float, bool], LocalSystems]

_TOLERANCE = 1e-13  # of the residual, relative to the size of its terms
_STAGE_TOLERANCE = 1e-5  # on the way to the wanted viscosity
_ROUND_OFF = 1e-11  # below this, a residual that stops falling has converged
# The same once patience has run out. Condensing a flat cell leaves that much in the mixed methods.
_WORST_ROUND_OFF = 1e-7
_MAX_STEPS = {"newton": 25, "picard": 300}
_PATIENCE = {"newton": 2, "picard": 12}  # steps without a new smallest residual
_MAX_STAGES = 30


class _Unsettled(Exception):
    """A curved wall has failed in a step that may itself have been too long."""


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
        tolerance = _TOLERANCE if nu == viscosity else _STAGE_TOLERANCE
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
    raise SolveError(_failure(log, iteration, reached) + obstacle)


def _iterate(
    system: HybridSystem,
    linearize: Linearization,
    nu: float,
    iteration: str,
    state: State | None,
    tolerance: float,
    history: list[float],
) -> State | None:
    """None if it diverges or stalls. Appends each relative residual to `history`."""
    local_systems = linearize(nu, iteration == "newton")
    smallest, setbacks, previous = math.inf, 0, math.inf
    for step in range(_MAX_STEPS[iteration]):
        note(f"ν = {nu:.3g}, {iteration} step {step + 1}, residual {previous:.0e}")
        assembly = system.assemble(local_systems, nu, state)
        residual, scale = assembly.residual, assembly.scale
        if state:
            relative = residual / scale if scale else 0.0
            history.append(relative)
            # A state that this ν has not touched yet would give stale reactions.
            if step and (relative <= tolerance or previous <= relative <= _ROUND_OFF):
                return state
            setbacks = 0 if residual < smallest else setbacks + 1
            smallest, previous = min(smallest, residual), relative
            if setbacks >= _PATIENCE[iteration] or not math.isfinite(residual):
                return state if relative <= _WORST_ROUND_OFF else None
        try:
            state = system.solve(assembly, symmetric=False)
        except SolveError as error:
            if state is None or isinstance(error, Stalled):  # a larger ν on the way will not help
                raise
            history.append(math.nan)
            if isinstance(error, WallError):
                raise _Unsettled(error) from None
            return None
    return None


def _failure(log: list[tuple[float, list[float]]], iteration: str, reached: float) -> str:
    def residuals(history: list[float]) -> str:
        shown = [f"{value:.1e}" for value in history]
        return ", ".join(shown if len(shown) <= 12 else [*shown[:6], "...", *shown[-5:]])

    progress = f"got no lower than ν = {reached:.4g}" if reached < math.inf else "found no start"
    return (
        f"the {iteration} iteration did not converge at ν = {log[0][0]:g}, and continuation "
        f"{progress}. Residual history from zero: {residuals(log[0][1])}; in the last attempt, at "
        f"ν = {log[-1][0]:.4g}: {residuals(log[-1][1])}. Try a finer mesh or a higher degree"
    )
