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
    if problem.reaction and method.needs_viscosity:
        ratio = np.max(_on_cells(problem.reaction, mesh) * mesh.cell_sizes**2) / nu
        if ratio > _SIX_DIGITS:
            raise SolveError(
                f"ch²/ν reaches {ratio:.1e}, and beyond {_SIX_DIGITS:.0e} {scheme.name} loses the "
                "viscous term in round-off; hdiv-ipdg and sdg have no such limit"
            )
    if not problem.wind:
        return
    peclet = np.max(_on_cells(problem.wind, mesh) * mesh.cell_sizes) / nu
    found = f"the cell Péclet number |b|h/ν reaches {peclet:.1e}"
    if method.upwinded and peclet > _SIX_DIGITS:
        raise SolveError(
            f"{found}, and beyond {_SIX_DIGITS:.0e} {scheme.name} loses the viscous term in "
            "round-off"
        )
    if not method.upwinded and peclet > _UNSTABLE_PECLET:
        able = ", ".join(name for name, other in METHODS.items() if other.upwinded)
        message = f"{found}, so the result may be meaningless: {scheme.name} is not upwinded"
        warnings.warn(f"{message}, unlike {able} in 2D", stacklevel=2)


def _on_cells(coefficient: Function, mesh: Mesh) -> Floats:
    """Its size at a point of each cell; not at the centre, where a formula may be singular."""
    corners = mesh.nodes[mesh.side_corners[mesh.offsets[:-1], 0]]
    points = mesh.centroids + (corners - mesh.centroids) / np.pi
    return np.asarray(np.linalg.norm(coefficient.at(points), axis=0))
