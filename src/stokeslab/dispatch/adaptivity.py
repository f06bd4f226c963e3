"""This module solves, estimates, marks and refines, for any method that has error indicators."""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from stokeslab.boundary.conditions import fitted_mesh
from stokeslab.boundary.jumps import cells_at_jumps
from stokeslab.dispatch.adaptation import Adaptation
from stokeslab.dispatch.scheme import NO_INDICATORS, Scheme
from stokeslab.dispatch.solving import Solved, solve_checked
from stokeslab.errors import InputError, SolveError
from stokeslab.mesh.refinement.choice import Refiner, refiner_of
from stokeslab.mesh.topology import Mesh
from stokeslab.problems.checks import check_dimension
from stokeslab.problems.problem import Problem
from stokeslab.runtime.arrays import Floats, Ints
from stokeslab.runtime.monitor import heading, stage

# A singularity can draw all refinement to one point, adding a few cells per step without end.
_SMALLEST_SIZE = 1e-12  # as a share of the domain's
_ENDS_EARLY = "the refinement ends early"


def mark(indicators: Floats, marking: str, fraction: float) -> Ints:
    """Return the cells to refine, from their squared error indicators.

    "maximum" marks the cells whose indicator is at least `fraction` of the largest. "bulk" marks
    the fewest cells whose squares add up to `fraction` of the total (Dörfler).
    """
    threshold = fraction**2 * indicators.max()
    if marking == "bulk":
        falling = np.sort(indicators)[::-1]
        sums = np.cumsum(falling)
        threshold = falling[np.searchsorted(sums, fraction * sums[-1])]
    # Ties from a symmetry are marked together, whatever round-off does to them.
    return np.flatnonzero(indicators >= (1 - 1e-6) * threshold)


def adapt(scheme: Scheme, problem: Problem, mesh: Mesh, settings: Adaptation) -> Iterator[Solved]:
    """Yield the solve on `mesh`, and then on each adaptive refinement of it.

    Stop before a mesh with more than `max_cells`. If a later mesh cannot be made or solved, end
    with a warning, so that the flows before it are not lost.
    """
    check_dimension(problem, mesh.dimension)
    scheme.check_adaptable(mesh.shape)
    fitted = replace(fitted_mesh(scheme.posed(problem), mesh), curved=mesh.curved)
    refiner = refiner_of(fitted, keep_triangles=not scheme.takes_hanging_nodes)
    has_solved = False
    try:
        while refiner.mesh.cell_count <= settings.max_cells or not has_solved:
            solved = _solve_or_refine(scheme, problem, refiner, settings.max_cells)
            if solved.flow.indicators is None:
                raise InputError(f"{scheme.name} {NO_INDICATORS}")
            has_solved = True
            yield solved
            with stage("refining"):
                mesh = refiner.refine(_marked_cells(solved, settings))
            if mesh.volumes.min() < _SMALLEST_SIZE**mesh.dimension * mesh.volumes.sum():
                cell = mesh.describe_cell(mesh.volumes.argmin())
                raise SolveError(f"{cell} would be too small for double precision")
    except (InputError, SolveError) as error:
        if not has_solved:
            raise
        message = f"{_ENDS_EARLY}, at {solved.mesh.cell_count} cells: {error}"
        warnings.warn(message, stacklevel=1)


def _solve_or_refine(scheme: Scheme, problem: Problem, refiner: Refiner, max_cells: int) -> Solved:
    """Return the solve on the refiner's mesh, or on the first uniform refinement that allows one.

    Only a nonlinear iteration is helped by that, and only up to `max_cells`.
    """
    is_nonlinear = problem.equation == "navier-stokes" or problem.fluid.depends_on_shear
    while True:
        try:
            with heading(f"{refiner.mesh.cell_count} of {max_cells} cells"):
                return solve_checked(scheme, problem, refiner.mesh)
        except SolveError:
            if not is_nonlinear or refiner.refine().cell_count > max_cells:
                raise


def _marked_cells(solved: Solved, settings: Adaptation) -> Ints:
    """Return the cells to refine.

    At a jump of the boundary velocity the indicators never shrink. Once such a cell is among the
    marked ones, all indicators are weighted by h², and then stand for an error in the L2 norm.
    """
    flow = solved.flow
    assert flow.indicators is not None
    weighted = flow.indicators * flow.marking_weights
    marked = mark(weighted, settings.marking, settings.fraction)
    if not np.isin(cells_at_jumps(flow.problem, flow.mesh, flow.boundary), marked).any():
        return marked
    return mark(weighted * flow.mesh.cell_sizes**2, settings.marking, settings.fraction)


def has_jumping_data(solved: Solved) -> bool:
    """Return whether a solve's boundary velocity jumps, so that its estimate cannot converge."""
    return len(cells_at_jumps(solved.flow.problem, solved.flow.mesh, solved.flow.boundary)) > 0


def solve_adaptively(
    scheme: Scheme,
    problem: Problem,
    mesh: Mesh,
    max_cells: int,
    after_step: Callable[[Solved], None] = lambda solved: None,
) -> tuple[Solved, Solved | None]:
    """Return the last solve of `adapt`, and the one before it if there is one.

    Only the warnings from the last solve on are shown, since the others are about discarded flows.
    """
    solves: list[Solved] = []
    with warnings.catch_warnings(record=True, action="always", category=UserWarning) as caught:
        earlier = 0
        for solved in adapt(scheme, problem, mesh, Adaptation(max_cells=max_cells)):
            solves = [*solves[-1:], solved]
            del caught[:earlier]
            earlier = len(caught)
            after_step(solved)
    messages = dict.fromkeys(str(warning.message) for warning in caught)
    for message in messages:
        warnings.warn(message, stacklevel=3)
    has_failed = any(message.startswith(_ENDS_EARLY) for message in messages)
    if solves[-1].mesh.cell_count == mesh.cell_count and not has_failed:
        warnings.warn(
            f"nothing was refined: the mesh has {mesh.cell_count} cells, and adapt allows "
            f"{max_cells}",
            stacklevel=3,
        )
    return solves[-1], solves[0] if len(solves) > 1 else None
