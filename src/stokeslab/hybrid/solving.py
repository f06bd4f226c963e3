"""This module holds the one function that solves a hybrid method, linear or not."""

from contextlib import suppress
from functools import lru_cache, partial
from typing import Any, NamedTuple

from stokeslab.boundary.wall_iteration import WallError
from stokeslab.errors import SolveError
from stokeslab.fem.dominance import largest_on_cells
from stokeslab.flow.discrete import SolveReport
from stokeslab.hybrid.continuation import continue_to
from stokeslab.hybrid.iterating import Attempt, iterate
from stokeslab.hybrid.method import HybridMethod, Iteration, State
from stokeslab.hybrid.rheology import at_typical_shear
from stokeslab.hybrid.system import HybridSystem, Step
from stokeslab.linalg.accuracy import CONVERGED, MARGIN, USABLE, Accuracy
from stokeslab.linalg.direct.multifrontal import Breakdown
from stokeslab.linalg.refinement import Refinement
from stokeslab.linalg.strategy import DIRECT, Strategy
from stokeslab.mesh.quality import is_stretched
from stokeslab.problems.fluid import Fluid
from stokeslab.runtime.arrays import Floats
from stokeslab.runtime.monitor import stage

# The condensed system cannot see what condensation itself has lost, which may be a thousand times
# more. So its estimate is trusted only up to this error.
_TRUSTED = 1e-10
_BULK_MODULI = (1e6, 1e9, 1e3, 1e12)  # long domains need a large γ, the thinnest cells a small one
_THINNEST = 1e10  # beyond this aspect ratio, no estimate of the round-off is sound
_NO_CONVERGENCE = (
    "the linear solver's corrections do not converge in double precision, as on very thin cells or "
    "behind a very narrow neck"
)


class HybridSolution(NamedTuple):
    """This record holds a hybrid method's unknowns, boundary tractions and solve report."""

    state: State
    fluid: Fluid  # by whose viscosity the state's pressures are divided
    tractions: (
        Floats  # (boundary facet, component, mode): the moments of σn, with the gauge pressure
    )
    report: SolveReport


def solve_hybrid(
    method: HybridMethod, strategy: Strategy = DIRECT, iteration: str = "newton"
) -> HybridSolution:
    """Return the solution of a hybrid method's equations, by the sparse solver of `strategy`.

    `iteration` is "newton" or "picard", and matters only if the equations are nonlinear.
    """
    fluid, facts = method.problem.fluid, {}
    with stage("set-up"):
        system = HybridSystem(method, strategy)

    @lru_cache(maxsize=1)
    def stokes(fluid: Fluid) -> Step:
        if is_stretched(system.mesh):
            return _solve_stretched(system, fluid).last
        return system.step(None, fluid, Iteration.LINEAR)

    if fluid.depends_on_shear:
        fluid = at_typical_shear(method, lambda fluid: stokes(fluid).state)
    if method.is_nonlinear and method.problem.equation == "navier-stokes":
        attempt, steps, restarts = continue_to(system, fluid, Iteration(iteration), stokes)
        facts = {"iterations": steps, "continuations": restarts}
    elif method.is_nonlinear:
        attempt = _solve_shear_dependent(system, stokes(fluid), fluid, Iteration(iteration))
        facts = {"iterations": len(attempt.refinement.sizes) + 1, "continuations": 0}
    elif is_stretched(system.mesh):
        attempt = _solve_stretched(system, fluid)
    else:
        attempt = _solve_plain(system, fluid)
    system.warn_of_sensitive_walls()
    last = attempt.last
    assemble = partial(_matrices, method, last.state if method.is_nonlinear else None, fluid)
    report = SolveReport(system.unknowns, attempt.accuracy, system.solver.steps, facts, assemble)
    return HybridSolution(last.state, fluid, fluid.viscosity * last.tractions, report)


def _matrices(method: HybridMethod, state: State | None, fluid: Fluid) -> dict[str, Any]:
    """Return the condensed system's matrices; for a nonlinear method, Newton's at this state."""
    from stokeslab.linalg.assembly import saddle_matrices

    system = HybridSystem(method, DIRECT)
    system.linearize(state, fluid, Iteration.NEWTON if state else Iteration.LINEAR)
    return saddle_matrices(system.saddle, fluid.viscosity)


def _solve_shear_dependent(
    system: HybridSystem, start: Step, fluid: Fluid, iteration: Iteration
) -> Attempt:
    """Return the accepted flow of equations in which only the viscosity is nonlinear."""
    attempt = iterate(system, start, fluid, iteration)
    if not attempt.is_accepted:
        raise SolveError(
            f"the {iteration.value} iteration for the viscosity did not converge. Its relative "
            f"changes: {attempt.refinement.history}"
        )
    return attempt


def _solve_plain(system: HybridSystem, fluid: Fluid) -> Attempt:
    """Solve the linear equations by one step, and correct that only if it may have lost digits.

    Raise a `SolveError` if the corrections do not converge.
    """
    method, first = system.method, system.step(None, fluid, Iteration.LINEAR)
    if not method.has_finer_residual:
        accuracy = Accuracy.of(first.round_off(), first.sizes, system.saddle.width, fluid.viscosity)
        # Condensation loses the viscous term beside a large reaction.
        reaction = method.problem.reaction
        dominance = largest_on_cells(reaction, system.mesh, 2) / fluid.viscosity if reaction else 0
        trusted = _TRUSTED if system.is_exact else MARGIN * CONVERGED
        if max(accuracy.relative) * (1 + dominance) <= trusted:
            return Attempt(first, accuracy, 0.0, Refinement([], has_converged=True))
    attempt = iterate(system, first, fluid, Iteration.LINEAR)
    if attempt.unsettled > USABLE:
        raise SolveError(_NO_CONVERGENCE)
    return attempt


def _solve_stretched(system: HybridSystem, fluid: Fluid) -> Attempt:
    """Return the linear equations' solution on stretched cells, by slightly compressible steps.

    Their matrix has div u = −p/γ. Each bulk modulus γ is tried until a flow is accepted, and the
    system's solver keeps the best. Raise a `SolveError` if none gives a usable flow, or if the
    cells are too thin for double precision.
    """
    if system.mesh.aspect_ratios.max() > _THINNEST:
        raise SolveError(f"an aspect ratio above {_THINNEST:.0e} is beyond double precision")
    attempts: dict[float, Attempt] = {}
    failure = SolveError(_NO_CONVERGENCE)
    for modulus in _BULK_MODULI:
        system.solver.bulk_modulus = modulus
        try:
            with suppress(Breakdown):
                first = system.step(None, fluid, Iteration.LINEAR)
                attempts[modulus] = iterate(system, first, fluid, Iteration.LINEAR)
                if attempts[modulus].is_accepted:
                    return attempts[modulus]
        except WallError as error:
            failure = error
    usable = [modulus for modulus, attempt in attempts.items() if attempt.unsettled <= USABLE]
    if not usable:
        raise failure
    system.solver.bulk_modulus = min(usable, key=lambda modulus: attempts[modulus].unsettled)
    return attempts[system.solver.bulk_modulus]
