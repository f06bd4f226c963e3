"""`stokeslab.solve`: checks the input, then hands it to the method."""

import time
from importlib import import_module
from pathlib import Path
from typing import Any

from stokeslab.errors import InputError, SolveError
from stokeslab.fem.boundary import fitted_mesh
from stokeslab.inputs.files import StrPath
from stokeslab.inputs.limits import check_memory
from stokeslab.inputs.validation import shown
from stokeslab.mesh.families import FAMILIES, estimated_cells, make_mesh, parse_spec
from stokeslab.mesh.polygons import Mesh
from stokeslab.mesh.quality import is_stretched
from stokeslab.methods.cost import estimate_memory
from stokeslab.methods.registry import Scheme, choose_scheme
from stokeslab.problems.checks import check_divergence
from stokeslab.problems.loading import load_problem
from stokeslab.problems.problem import Problem
from stokeslab.runtime.monitor import monitored
from stokeslab.runtime.parallel import single_threaded_blas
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
        return solve_checked(scheme, loaded, mesh_for(scheme, loaded, mesh))


def solve_checked(scheme: Scheme, problem: Problem, mesh: Mesh) -> Solution:
    scheme.check_cells(problem.equation, mesh.shape)
    sides = float(mesh.sizes.mean())
    check_memory(estimate_memory(scheme, problem.equation, mesh.cell_count, sides), "this solve")
    check_divergence(problem, mesh)
    method = import_module(scheme.module)
    mesh = fitted_mesh(problem, mesh)
    start = time.perf_counter()
    try:
        with single_threaded_blas():
            flow = method.solve(problem, mesh, scheme.degree, **scheme.options)
    except SolveError as error:
        if not is_stretched(mesh):
            raise
        raise SolveError(f"{error}. The worst cell is {mesh.describe_worst_cell()}") from None
    return Solution(flow, time.perf_counter() - start)


def mesh_for(scheme: Scheme, problem: Problem, mesh: Mesh | StrPath) -> Mesh:
    """Refuses what cannot be solved before a mesh is generated for it."""
    scheme.check_problem(problem)
    if isinstance(mesh, Mesh):
        return mesh
    if not isinstance(mesh, str | Path):
        raise InputError(f"the mesh must be a Mesh, a file or 'family:n', got {shown(mesh)}")
    if isinstance(mesh, Path) or names_a_file(mesh):
        from stokeslab.mesh.reading import read_mesh

        return read_mesh(mesh)
    name, n = parse_spec(mesh)
    if problem.domain is None:
        raise InputError(f"the problem {problem.name} needs a domain for generated meshes")
    family, cells = FAMILIES[name], estimated_cells(name, n, problem.domain)
    scheme.check_cells(problem.equation, family.shape, name)
    needed = estimate_memory(scheme, problem.equation, cells, family.sides_per_cell)
    check_memory(needed, f"a solve on {name}:{n}")
    return make_mesh(mesh, problem.domain)


def names_a_file(mesh: str) -> bool:
    path = Path(mesh)
    return len(path.parts) > 1 or path.suffix[1:2].isalpha()
