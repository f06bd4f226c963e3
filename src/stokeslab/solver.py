"""This module defines `stokeslab.solve`."""

from collections.abc import Mapping
from typing import Any

from stokeslab.dispatch.default import default_scheme
from stokeslab.dispatch.scheme import choose_scheme
from stokeslab.dispatch.solving import mesh_for, solve_checked
from stokeslab.inputs.files import StrPath
from stokeslab.inputs.validation import integer
from stokeslab.mesh.topology import Mesh
from stokeslab.problems.loading import load_problem
from stokeslab.runtime.monitor import monitored, say
from stokeslab.solution import Solution


def solve(
    problem: StrPath | Mapping[str, Any],
    mesh: Mesh | StrPath,
    *,
    method: StrPath | None = None,
    degree: int | None = None,
    viscosity: float | None = None,
    adapt: int | None = None,
    **options: Any,
) -> Solution:
    """Solve a flow problem on a mesh, and return its `Solution`.

    problem: a built-in name, a YAML file, or a mapping with the keys of such a file.
    mesh: a `Mesh`, what `read_mesh` takes, or "family:n" on the problem's own domain.
    method: a built-in name, or a Python file with a method of your own, which is executed. By
        default, one is chosen that accepts the problem, and is named on standard error.
    degree: by default 2, but the lowest of a method that you name.
    viscosity: by default the problem's own; if that is a formula, this is its `nu`.
    adapt: if given, the mesh is refined where the estimated error is large, up to so many cells.
    options: the method's, such as solver="iterative".

    Raises `InputError` for bad input, and `SolveError` rather than return an inaccurate result.

    >>> solution = stokeslab.solve("vortex", "voronoi:8")
    >>> solution
    <Solution of vortex by sdg-robust at degree 2, on 64 cells>
    >>> solution.errors()["u_l2"] < 1e-3
    True
    """
    own_options = {} if method is None else choose_scheme(method, degree, {}).method.options
    if adapt is not None and "adapt" in own_options:
        adapt, options["adapt"] = None, adapt  # a method's file may have an option of that name
    named = None if method is None else choose_scheme(method, degree, options)
    max_cells = None if adapt is None else integer(adapt, "adapt, the most cells,", least=1)
    loaded = load_problem(problem, viscosity)
    with monitored():
        if named:
            scheme, first = named, mesh_for(named, loaded, mesh)
        else:
            scheme, first = default_scheme(loaded, mesh, degree, options)
            say(f"stokeslab: the method is {scheme}")
        previous = None
        if max_cells is None:
            solved = solve_checked(scheme, loaded, first)
        else:
            from stokeslab.dispatch.adaptivity import solve_adaptively

            solved, previous = solve_adaptively(scheme, loaded, first, max_cells)
        if solved.reynolds and not named:
            say(f"stokeslab: {solved.reynolds}")
    return Solution(solved, previous)
