"""This module limits how far reaction and convection may outweigh the viscous term on a cell.

The limits here are measured on polynomial flows, whose errors are only amplified round-off.
"""

import warnings

import numpy as np

from stokeslab.dispatch.scheme import Scheme
from stokeslab.errors import SolveError
from stokeslab.fem.dominance import largest_on_cells, samples_in_cells
from stokeslab.fem.projection import project_data
from stokeslab.flow.discrete import DiscreteFlow
from stokeslab.mesh.topology import Mesh
from stokeslab.methods.registry import METHODS
from stokeslab.problems.problem import Problem
from stokeslab.runtime.arrays import length

_SIX_DIGITS = 1e10  # up to this ratio, unknowns that only ν determines keep six digits
_UNSTABLE_PECLET = 1e5  # the limit of the cell Péclet number without upwinding


def check_dominance(scheme: Scheme, problem: Problem, mesh: Mesh) -> None:
    """Refuse a ν that is lost in round-off, and warn of convection too strong for the method."""
    nu, method = problem.fluid.viscosity, scheme.method
    if problem.reaction and method.needs_viscosity:
        ratio = largest_on_cells(problem.reaction, mesh, power=2) / nu
        if ratio > _SIX_DIGITS:
            others = "" if problem.fluid.law else "; hdiv-ipdg and sdg have no such limit"
            raise SolveError(
                f"ch²/ν reaches {ratio:.1e}, and beyond {_SIX_DIGITS:.0e} {scheme.name} loses the "
                f"viscous term in round-off{others}"
            )
    if not problem.wind or method.resolved_peclet:
        return
    peclet = largest_on_cells(problem.wind, mesh, power=1) / nu
    finding = f"the cell Péclet number |b|h/ν reaches {peclet:.1e}"
    if method.upwinded and peclet > _SIX_DIGITS:
        raise SolveError(
            f"{finding}, and beyond {_SIX_DIGITS:.0e} {scheme.name} loses the viscous term in "
            "round-off"
        )
    if method.upwinded is False and peclet > _UNSTABLE_PECLET:
        warnings.warn(
            f"{finding}, so the result may be meaningless: {_lack(scheme, problem)}", stacklevel=2
        )


def warn_of_unresolved_convection(scheme: Scheme, flow: DiscreteFlow) -> None:
    """Warn if a cell's Péclet number in the computed flow is beyond the method's stable range."""
    problem, mesh, limits = flow.problem, flow.mesh, scheme.method.resolved_peclet
    if not limits or problem.equation == "stokes":
        return
    wind = project_data(problem.wind, flow.simplices, 0) if problem.wind else flow.velocity
    nu = flow.viscosities.min(axis=1)
    h = np.maximum(mesh.max_over_sides(mesh.side_diameters), mesh.cell_sizes)[flow.simplices.cells]
    peclets, limit = length(wind.coefficients[:, :, 0]) * h / nu, limits[scheme.degree > 0]
    if peclets.max() > limit:
        cell = mesh.describe_cell(flow.simplices.cells[peclets.argmax()])
        warnings.warn(
            f"the convection is not resolved: the cell Péclet number |b|h/ν reaches "
            f"{peclets.max():.3g} in {cell}, and beyond {limit:g} the result may be entirely "
            f"wrong. Refine the mesh, since {_lack(scheme, problem)}",
            stacklevel=2,
        )


def _lack(scheme: Scheme, problem: Problem) -> str:
    able = ", ".join(name for name, method in METHODS.items() if method.upwinded)
    return f"{scheme.name} is not upwinded{'' if problem.fluid.law else f', unlike {able}'}"


def negative_reaction(problem: Problem, mesh: Mesh) -> str:
    """Return a sentence for a failed solve's message if the reaction is negative, or else ""."""
    least = samples_in_cells(problem.reaction, mesh)[1].min() if problem.reaction else 0
    return f". The reaction is negative, down to {problem.density * least:.3g}" if least < 0 else ""
