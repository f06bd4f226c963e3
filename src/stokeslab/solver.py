"""`stokeslab.solve`."""

from typing import Any

from stokeslab.inputs.files import StrPath
from stokeslab.mesh.topology import Mesh
from stokeslab.methods.dispatch import mesh_for, solve_checked
from stokeslab.methods.scheme import choose_scheme
from stokeslab.problems.loading import load_problem
from stokeslab.runtime.monitor import monitored
from stokeslab.solution import Solution


def solve(
    problem: StrPath,
    mesh: Mesh | StrPath,
    *,
    method: str,
    degree: int | None = None,
    viscosity: float | None = None,
    **options: Any,
) -> Solution:
    """Solves a flow problem.

    problem: a built-in name or a YAML file.
    mesh: a `Mesh`, a mesh file, or "family:n" on the problem's own domain.
    degree: by default the method's lowest.
    viscosity: by default the problem's own.
    options: the method's, such as reconstruction="wachspress".

    Raises `InputError` for bad input, and `SolveError` rather than return an inaccurate result.
    """
    scheme = choose_scheme(method, degree, options)
    loaded = load_problem(problem, viscosity)
    with monitored():
        return Solution(solve_checked(scheme, loaded, mesh_for(scheme, loaded, mesh)))
