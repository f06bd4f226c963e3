"""This module binds a problem's regions, which its formulas only name, to the cells of a mesh."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np

from stokeslab.errors import InputError
from stokeslab.inputs.validation import located
from stokeslab.mesh.topology import Mesh
from stokeslab.mesh.triangulation import Triangulation, subtriangulate
from stokeslab.problems.expressions import Expression, Function, external, region, substituted
from stokeslab.problems.problem import Problem
from stokeslab.runtime.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class _Indicator:
    """An indicator is 1 in some cells of a mesh, and 0 elsewhere."""

    mesh: Mesh
    mask: Bools  # (cell,)

    @cached_property
    def _simplices(self) -> Triangulation:
        return subtriangulate(self.mesh)

    def __call__(self, coordinates: tuple[Floats, ...], cells: Ints | None) -> Floats:
        if cells is not None:
            return self.mask[cells].astype(float)
        from stokeslab.mesh.locating import locate

        points = np.stack(coordinates, axis=-1)
        hits = locate(self._simplices, points.reshape(-1, len(coordinates)))
        values = np.zeros(points.shape[:-1])
        values.flat[hits.points] = self.mask[self._simplices.cells[hits.simplices]]
        return values


def with_regions(problem: Problem, mesh: Mesh) -> Problem:
    """Return the problem with its force, reaction and viscosity on the regions of this mesh.

    Refuse a region that the mesh lacks, and two that give one cell the same coefficient.
    """
    if not problem.regions:
        return problem
    with located("regions"):
        masks = {name: mesh.region_mask(name) for name in problem.regions}
        for first, second in combinations(masks, 2):
            shared = [key for key in problem.regions[first] if key in problem.regions[second]]
            if shared and (masks[first] & masks[second]).any():
                raise InputError(f"'{first}' and '{second}' overlap, and both give a {shared[0]}")
    indicators = {region(name): external(_Indicator(mesh, mask)) for name, mask in masks.items()}

    def bound(expression: Expression) -> Expression:
        for name, indicator in indicators.items():
            expression = substituted(expression, name, indicator)
        return expression

    def on_mesh(function: Function) -> Function:
        return Function(function.name, list(map(bound, function.components)))

    law = problem.fluid.law
    return replace(
        problem,
        force=on_mesh(problem.force),
        reaction=on_mesh(problem.reaction) if problem.reaction else None,
        fluid=replace(problem.fluid, law=replace(law, formula=bound(law.formula)) if law else None),
        regions={},
    )
