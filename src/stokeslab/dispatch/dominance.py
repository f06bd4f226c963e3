"""This module limits how far reaction and convection may outweigh the viscous term on a cell.

The limits are measured on polynomial flows, whose errors are only amplified round-off.
"""

import warnings

from stokeslab.dispatch.scheme import Scheme
from stokeslab.errors import SolveError
from stokeslab.fem.dominance import largest_on_cells, samples_in_cells
from stokeslab.mesh.topology import Mesh
from stokeslab.methods.registry import METHODS
from stokeslab.problems.problem import Problem

_SIX_DIGITS = 1e10  # up to this ratio, unknowns that only ν determines keep six digits
_UNSTABLE_PECLET = 1e5  # the limit of the cell Péclet number without upwinding


def check_dominance(scheme: Scheme, problem: Problem, mesh: Mesh) -> None:
    """Refuse a ν that is lost in round-off, and warn of convection too strong for the method."""
    nu, method = problem.fluid.viscosity, scheme.method
    if problem.reaction and method.needs_viscosity:
        ratio = largest_on_cells(problem.reaction, mesh, power=2) / nu
        if ratio > _SIX_DIGITS:
            raise SolveError(
                f"ch²/ν reaches {ratio:.1e}, and beyond {_SIX_DIGITS:.0e} {scheme.name} loses the "
                "viscous term in round-off; hdiv-ipdg and sdg have no such limit"
            )
    if not problem.wind:
        return
    peclet = largest_on_cells(problem.wind, mesh, power=1) / nu
    finding = f"the cell Péclet number |b|h/ν reaches {peclet:.1e}"
    if method.upwinded and peclet > _SIX_DIGITS:
        raise SolveError(
            f"{finding}, and beyond {_SIX_DIGITS:.0e} {scheme.name} loses the viscous term in "
            "round-off"
        )
    if method.upwinded is False and peclet > _UNSTABLE_PECLET:
        able = ", ".join(name for name, other in METHODS.items() if other.upwinded)
        message = f"{finding}, so the result may be meaningless: {scheme.name} is not upwinded"
        warnings.warn(f"{message}, unlike {able} in 2D", stacklevel=2)


def negative_reaction(problem: Problem, mesh: Mesh) -> str:
    """Return a sentence for a failed solve's message if the reaction is negative, or else ""."""
    least = samples_in_cells(problem.reaction, mesh)[1].min() if problem.reaction else 0
    return f". The reaction is negative, down to {least:.3g}" if least < 0 else ""
