"""How far the reaction and the convection may outweigh the viscous term on a cell.

The limits are measured on polynomial flows, whose errors are only amplified round-off.
"""

import warnings

import numpy as np

from stokeslab.errors import SolveError
from stokeslab.mesh.topology import Mesh
from stokeslab.methods.registry import METHODS
from stokeslab.methods.scheme import Scheme
from stokeslab.problems.expressions import Function
from stokeslab.problems.problem import Problem
from stokeslab.runtime.arrays import Floats

_SIX_DIGITS = 1e10  # where only the viscous term fixes some unknowns, they keep six up to here
_UNSTABLE_PECLET = 1e5  # without upwinding


def check_dominance(scheme: Scheme, problem: Problem, mesh: Mesh) -> None:
    """Refuses a ν that is lost in round-off, and warns of convection that a method cannot hold."""
    nu, method = problem.viscosity, scheme.method
    if not (problem.reaction or problem.wind):
        return
    h = mesh.max_over_sides(mesh.side_diameters)
    if problem.reaction and method.needs_viscosity:
        ratio = np.max(_on_cells(problem.reaction, mesh) * h**2) / nu
        if ratio > _SIX_DIGITS:
            raise SolveError(
                f"ch²/ν reaches {ratio:.1e}, and beyond {_SIX_DIGITS:.0e} {scheme.name} loses the "
                "viscous term in round-off; hdiv-ipdg and sdg have no such limit"
            )
    if not problem.wind:
        return
    peclet = np.max(_on_cells(problem.wind, mesh) * h) / nu
    found = f"the cell Péclet number |b|h/ν reaches {peclet:.1e}"
    if method.upwinded and peclet > _SIX_DIGITS:
        raise SolveError(
            f"{found}, and beyond {_SIX_DIGITS:.0e} {scheme.name} loses the viscous term in "
            "round-off"
        )
    if method.upwinded is False and peclet > _UNSTABLE_PECLET:
        able = ", ".join(name for name, other in METHODS.items() if other.upwinded)
        message = f"{found}, so the result may be meaningless: {scheme.name} is not upwinded"
        warnings.warn(f"{message}, unlike {able} in 2D", stacklevel=2)


def negative_reaction(problem: Problem, mesh: Mesh) -> str:
    """For the message of a failed solve; empty if there is none."""
    least = _samples(problem.reaction, mesh).min() if problem.reaction else 0
    return f". The reaction is negative, down to {least:.3g}" if least < 0 else ""


def _on_cells(coefficient: Function, mesh: Mesh) -> Floats:
    return mesh.max_over_sides(np.linalg.norm(_samples(coefficient, mesh), axis=0))


def _samples(coefficient: Function, mesh: Mesh) -> Floats:
    """Near each side, but at no special point, where a formula may be singular."""
    weights = np.array([3, 4, np.pi][-mesh.dimension :])
    on_sides = weights / weights.sum() @ mesh.side_points(slice(None))
    return coefficient.at(on_sides + (mesh.centroids[mesh.side_cells] - on_sides) / np.pi**3)
