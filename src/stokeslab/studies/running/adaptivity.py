"""This module solves, estimates, marks and refines, for any method that has error indicators."""

from collections.abc import Iterator

import numpy as np

from stokeslab.dispatch.scheme import Scheme
from stokeslab.dispatch.solving import Solved, solve_checked
from stokeslab.mesh.refinement import RedGreenRefiner
from stokeslab.mesh.topology import Mesh
from stokeslab.problems.problem import Problem
from stokeslab.runtime.arrays import Floats, Ints
from stokeslab.studies.planning.study_specs import Adaptation

# A singularity can draw all refinement to one point, adding a few cells per step without end.
_SMALLEST_AREA = 1e-24  # as a share of the domain's area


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

    Stop before a mesh with more than `max_cells`, or with a cell too small for double precision.
    """
    refiner = RedGreenRefiner(mesh)
    while True:
        solved = solve_checked(scheme, problem, mesh)
        yield solved
        indicators = solved.flow.indicators
        assert indicators is not None
        mesh = refiner.refine(mark(indicators, settings.marking, settings.fraction))
        if mesh.cell_count > settings.max_cells:
            return
        if mesh.volumes.min() < _SMALLEST_AREA * mesh.volumes.sum():
            print("stopping: the smallest cell has reached the limit of double precision")
            return
