"""This module finds a scheme's discrete inf-sup constant, for a problem's Stokes part at ν = 1."""

import warnings
from dataclasses import replace

from stokeslab.dispatch.solving import Solved, solve_checked
from stokeslab.errors import InputError, SolveError
from stokeslab.problems.fluid import Fluid

_MOST_UNKNOWNS = {2: 600_000, 3: 60_000}  # SciPy's factorization would take many minutes beyond


def stability_of(solved: Solved) -> dict[str, float]:
    """Return the `inf_sup` of a solve's scheme, mesh and kinds of boundary conditions, by name.

    The result is empty if the method has no matrices, and with a warning if they give no constant.
    """
    if solved.scheme.file and not solved.flow.assemble:
        return {}
    try:
        return {"inf_sup": _inf_sup(solved)}
    except (InputError, SolveError) as error:
        cells = solved.mesh.cell_count
        warnings.warn(f"inf_sup is left out on {cells} cells: {error}", stacklevel=1)
        return {}


def _inf_sup(solved: Solved) -> float:
    from stokeslab.linalg.spectra import inf_sup

    problem, d = solved.flow.problem, solved.mesh.dimension
    if solved.unknowns > _MOST_UNKNOWNS[d]:
        raise InputError(f"in {d}D it is limited to {_MOST_UNKNOWNS[d]:,} unknowns")
    if problem.equation != "stokes" or problem.reaction or problem.fluid != Fluid(1.0):
        stokes = replace(problem, equation="stokes", wind=None, reaction=None, fluid=Fluid(1.0))
        with warnings.catch_warnings(action="ignore"):  # this flow itself is of no use
            solved = solve_checked(solved.scheme, stokes, solved.mesh, for_matrices=True)
    matrices = solved.matrices()
    constants = int(solved.flow.boundary.closed.sum())  # one for each closed part
    constant, kernel = inf_sup(matrices["A"], matrices["B"], matrices["M"], constants + 1)
    if kernel > constants:
        warnings.warn(
            f"{solved.scheme} is not inf-sup stable: it has spurious pressures q with Bᵀq = 0. "
            "Its inf_sup leaves those out; with them it is 0",
            stacklevel=1,
        )
    elif kernel < constants:
        warnings.warn(
            "inf_sup may be wrong: the domain is closed, but no pressure q has Bᵀq = 0. The "
            "matrices need all pressures, with none pinned, and only the free velocities",
            stacklevel=1,
        )
    return constant
