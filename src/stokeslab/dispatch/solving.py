"""This module runs one solve: the checks that all methods share, and then the method itself."""

import warnings
from dataclasses import dataclass, replace
from functools import cached_property, partial
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np

from stokeslab.boundary.conditions import fitted_mesh
from stokeslab.boundary.inflow import with_inflows
from stokeslab.dispatch.cost import MeshSize, choose_strategy, estimate, planned_cost
from stokeslab.dispatch.dominance import (
    check_dominance,
    negative_reaction,
    warn_of_unresolved_convection,
)
from stokeslab.dispatch.fill import size_of
from stokeslab.dispatch.scheme import Scheme
from stokeslab.dispatch.viscosity import viscosity_as_cause, with_coefficients
from stokeslab.errors import InputError, SolveError
from stokeslab.fem.fields import Field
from stokeslab.flow.digits import warn_of_lost_digits
from stokeslab.flow.discrete import DiscreteFlow
from stokeslab.flow.norms import further_errors
from stokeslab.flow.quantities import QUANTITIES, Kind
from stokeslab.flow.reynolds import Reynolds, reynolds_of
from stokeslab.flow.torques import torque_on
from stokeslab.inputs.files import StrPath
from stokeslab.inputs.limits import check_memory, granted_memory, memory_limit
from stokeslab.inputs.validation import shown
from stokeslab.linalg.strategy import DIRECT
from stokeslab.mesh.families import estimated_cells, family_on, make_mesh, parse_spec
from stokeslab.mesh.quality import is_stretched
from stokeslab.mesh.topology import Mesh
from stokeslab.problems.checks import check_dimension, check_divergence
from stokeslab.problems.problem import Problem
from stokeslab.problems.smoothness import warn_of_jumps, warn_of_unfitted_coefficients
from stokeslab.runtime.arrays import Floats
from stokeslab.runtime.clocks import Seconds
from stokeslab.runtime.parallel import single_threaded_blas


@dataclass(frozen=True)
class Solved:
    """This is a finished solve, as the packages see it. Users get it wrapped in a `Solution`.

    Unlike those of its `flow`, its pressures, stresses, forces and torques include the density.
    """

    flow: DiscreteFlow
    seconds: float  # from the mesh in memory to the flow
    mesh: Mesh  # the flow's mesh without periods and with its curved walls, fit for reuse
    scheme: Scheme
    processor_seconds: float  # including the checks, which find the mesh's topology

    @property
    def title(self) -> str:
        """Return the problem, the method and the degree, in words."""
        return f"{self.flow.problem.name} by {self.scheme}"

    @property
    def unknowns(self) -> int:
        return self.flow.unknowns

    @property
    def solver(self) -> str:
        """Return "direct" or "iterative" for the sparse solver; "" for a method from a file."""
        if self.scheme.file:
            return ""
        return "direct" if self.flow.solver_steps is None else "iterative"

    @property
    def shown(self) -> dict[str, Field]:
        return {name: self._physical(name, field) for name, field in self.flow.shown.items()}

    def field(self, name: str) -> Field:
        """Return the velocity, pressure, gradient, vorticity or stress, without the others."""
        field = getattr(self.flow, "symmetric_stress" if name == "stress" else name)
        return self._physical(name, field)

    def _physical(self, name: str, field: Field) -> Field:
        density = self.flow.problem.density
        return field.scaled(density) if name in ("pressure", "stress") and density != 1 else field

    def force(self, boundary: str | int) -> Floats:
        return self.flow.problem.density * self.flow.force(boundary)

    def torque(self, boundary: str | int) -> Floats:
        return np.asarray(self.flow.problem.density * torque_on(self.flow, boundary))

    @cached_property
    def reynolds(self) -> Reynolds | None:
        """Return the Reynolds number of a Navier–Stokes flow, and None for any other."""
        return reynolds_of(self.flow) if self.flow.problem.equation == "navier-stokes" else None

    def flux(self, boundary: str | int) -> float:
        return self.flow.flux(boundary)

    @cached_property
    def errors(self) -> dict[str, float]:
        """Return the errors by name; there are none if the problem has no exact solution."""
        return self.measured(analysis=False)

    def measured(self, analysis: bool) -> dict[str, float]:
        """Return the errors by name, with `analysis` also the quantities of the method's theory.

        The result is empty if the problem has no exact solution.
        """
        if self.flow.problem.exact is None:
            return {}
        with single_threaded_blas():
            exact = self.flow.exact_fields(self.flow.problem.exact)
            values = _listed(self.flow.errors(exact))
            values |= further_errors(self.flow, exact, values)
            values |= self.flow.analysis(exact) if analysis else {}
        stresses, density = (Kind.STRESS, Kind.POINT_PRESSURE), self.flow.problem.density
        return {
            n: v * density if QUANTITIES[n].kind in stresses else v
            for n, v in _listed(values).items()
        }

    @cached_property
    def diagnostics(self) -> dict[str, float]:
        """Return, by name, the quantities that need no exact solution, and the method's own."""
        with single_threaded_blas():
            values = _listed(self.flow.diagnostics()) | self.flow.quantities
        return values | ({"reynolds": self.reynolds.number} if self.reynolds else {})

    def matrices(self) -> dict[str, Any]:
        """Return the matrices A, B and M of the global system; refuse a method that has none."""
        flow = self.flow
        if not (flow.assemble or self.scheme.file):
            with warnings.catch_warnings(action="ignore"):  # the first solve has given them
                flow = solve_checked(self.scheme, flow.problem, self.mesh, for_matrices=True).flow
        if not flow.assemble:
            raise InputError(f'the solve of {self.scheme.name} returns no "matrices"')
        with single_threaded_blas():
            return flow.assemble()


def _listed(values: dict[str, float]) -> dict[str, float]:
    """Return `values` unchanged; raise `LookupError` if `QUANTITIES` lacks one of their names."""
    if unlisted := [name for name in values if name not in QUANTITIES]:
        raise LookupError(f"add {', '.join(unlisted)} to the table in flow/quantities.py")
    return values


def solve_checked(
    scheme: Scheme, problem: Problem, mesh: Mesh, for_matrices: bool = False
) -> Solved:
    """Refuse what the scheme cannot solve, fit the mesh to the problem, and call the method.

    Warn of data that jump where they must not, of unresolved convection, and of lost digits. Only
    `for_matrices` does a built-in method's flow keep the data from which it can `assemble`.
    """
    entered = Seconds.now()
    scheme.check_problem(problem)
    check_dimension(problem, mesh.dimension)
    scheme.check_cells(problem.equation, mesh.shape)
    if scheme.file:  # a method from a file gets no curved walls
        problem = replace(problem, curved=False)
    problem = with_coefficients(scheme.posed(problem), mesh)
    given, mesh = mesh, fitted_mesh(problem, mesh)
    problem = with_inflows(problem, mesh, scheme.degree)
    options = _with_strategy(scheme, problem, mesh)
    check_divergence(problem, mesh)
    check_dominance(scheme, problem, mesh)
    solve = import_module(scheme.module).solve
    solve = partial(solve, scheme.file) if scheme.file else solve
    start = Seconds.now()
    try:
        with single_threaded_blas():
            flow = solve(problem, mesh, scheme.degree, **options)
    except SolveError as error:
        hint = negative_reaction(problem, mesh) + viscosity_as_cause(problem, mesh)
        if is_stretched(mesh):
            hint += f". The worst cell is {mesh.describe_worst_cell()}"
        if not hint:
            raise
        raise SolveError(f"{error}{hint}") from error.__cause__
    end, reusable = Seconds.now() - flow.overhead, mesh.unjoined
    if not (for_matrices or scheme.file):
        flow.assemble = None
    warn_of_lost_digits(flow)
    warn_of_unresolved_convection(scheme, flow)
    warn_of_jumps(problem, mesh)
    warn_of_unfitted_coefficients(flow.problem, mesh)
    if given.curved and not mesh.curved:
        reusable = replace(reusable, curved=given.curved)
    return Solved(flow, (end - start).wall, reusable, scheme, (end - entered).processor)


def _with_strategy(scheme: Scheme, problem: Problem, mesh: Mesh) -> dict[str, Any]:
    """Return the keyword options for the method's `solve`, with `solver` if it is to iterate.

    Refuse a solve that lacks the memory. Warn if the direct solver must replace the iterative one
    that was asked for.
    """
    size, options = size_of(mesh), dict(scheme.options)
    strategy = choose_strategy(scheme, problem.equation, size, granted_memory())
    what = "this solve"
    if strategy.is_iterative and is_stretched(mesh):
        reason = f"the iterative solver is not for {mesh.describe_worst_cell()}"
        if strategy.was_asked_for and strategy.may_fall_back:
            warnings.warn(f"{reason}; the direct solver has taken over", stacklevel=1)
        strategy, what = DIRECT, f"{reason}, and a direct solve"
    check_memory(estimate(scheme, problem.equation, size, strategy.is_iterative).memory, what)
    if not scheme.file:
        options.pop("solver", None)
    return options | {"solver": strategy} if strategy.is_iterative else options


def mesh_for(scheme: Scheme, problem: Problem, mesh: Mesh | StrPath) -> Mesh:
    """Return the mesh that a user gives or names; refuse a hopeless solve before generating one."""
    scheme.check_problem(problem)
    if isinstance(mesh, Mesh):
        return mesh
    is_meshio = type(mesh).__module__.startswith("meshio.")
    if not (is_meshio or isinstance(mesh, str | Path)):
        raise InputError(f"the mesh must be a Mesh, a file or 'family:n', got {shown(mesh)}")
    if not isinstance(mesh, str) or names_a_file(mesh):
        from stokeslab.meshfiles.reading import read_mesh

        return read_mesh(mesh)
    name, n = parse_spec(mesh)
    if problem.domain is None:
        raise InputError(f"the problem {problem.name} needs a domain for generated meshes")
    family = family_on(name, problem.domain)
    cells = estimated_cells(family, n, problem.domain)
    scheme.check_cells(problem.equation, family.shape, name)
    size = MeshSize(cells, family.sides_per_cell, problem.dimension)
    cost = planned_cost(scheme, problem.equation, size, memory_limit())
    check_memory(cost.memory, f"a solve on {name}:{n}")
    return make_mesh(mesh, problem.domain)


def names_a_file(mesh: str) -> bool:
    """Tell whether a user's text for a mesh is a path rather than "family:n"."""
    path = Path(mesh)
    return len(path.parts) > 1 or path.suffix[1:2].isalpha()
