"""This set-up retraces Chen and Li's Table 3: RT0 with a one-point rule off the centroid.

The mass and convection matrices use the point (⅔, ⅙, ⅙), with the ⅔ at the vertex opposite the
vertical edge. ξ_h is measured as ‖𝒜ξ_h‖ with that rule, and Π_h takes fluxes at edge midpoints.
"""

import numpy as np

from stokeslab.errors import InputError
from stokeslab.fem import tensors
from stokeslab.fem.reference import simplex
from stokeslab.flow.discrete import DiscreteFlow, ExactFields
from stokeslab.hybrid.method import (
    Iteration,
    LocalEquations,
)
from stokeslab.hybrid.patches import Patches
from stokeslab.hybrid.solving import solve_hybrid
from stokeslab.mesh.topology import Mesh
from stokeslab.methods.mixed.method import MixedMethod
from stokeslab.methods.mixed.recovery import RecoveredFlow
from stokeslab.methods.mixed.spaces import MixedSpace, mixed_space
from stokeslab.problems.fluid import Fluid
from stokeslab.problems.problem import Problem
from stokeslab.runtime.arrays import Bools, Floats

_POINTS = (1 / 6 + np.eye(3) / 2)[:, 1:]  # for the ⅔ at each corner, in reference coordinates


def _is_vertical(mesh: Mesh) -> Bools:
    """Return which sides are vertical, as (cell, side of the triangle)."""
    return np.asarray(mesh.normals[mesh.simplex_sides, 1] == 0)


class _OnePointSpace(MixedSpace):
    """This space is RT0, with its matrices integrated by the one point near a given corner."""

    def __init__(self, corner: int) -> None:
        super().__init__("RT", 0, simplex(2))
        self._corner = corner

    def rule(self, order: int) -> tuple[Floats, Floats]:
        return _POINTS[[self._corner]], np.ones(1)


class _OnePointMethod(MixedMethod):
    """This is the RT0 method with its mass and convection matrices from a one-point rule.

    The barycentric point is (⅔, ⅙, ⅙), with the ⅔ at the vertex opposite the vertical edge.
    """

    def __init__(self, problem: Problem, mesh: Mesh) -> None:
        super().__init__(problem, mesh, mixed_space("RT", 0, simplex(2)))
        self._corners = _is_vertical(mesh).argmax(axis=1)
        self._by_corner = {
            corner: MixedMethod(problem, mesh, _OnePointSpace(corner))
            for corner in np.unique(self._corners)
        }

    def linearize(
        self, patches: Patches, values: Floats | None, fluid: Fluid, iteration: Iteration
    ) -> LocalEquations:
        equations = super().linearize(patches, values, fluid, iteration)
        for corner, method in self._by_corner.items():
            has_corner = self._corners[patches.cells] == corner
            systems = method.linearize(patches, values, fluid, iteration).systems
            equations.systems[has_corner] = systems[has_corner]
        return equations


class _OnePointFlow(RecoveredFlow):
    """This flow gives as `sigma_superclose` the one-point rule's L2 norm of dev(Π_h σ − σ_h).

    The interpolant Π_h takes the fluxes at the edges' midpoints.
    """

    def errors(self, exact: ExactFields) -> dict[str, float]:
        difference = tensors.deviator(self.interpolated_stress(exact, rule_degree=1) - self.stress)
        sampled = difference.sample(_POINTS).swapaxes(1, 2)[_is_vertical(self.mesh)]
        norm = difference.with_coefficients(sampled[..., None]).norm()
        return super().errors(exact) | {"sigma_superclose": norm}


def solve(problem: Problem, mesh: Mesh, degree: int) -> DiscreteFlow:
    """Solve with RT0 and the one-point rule; refuse triangles without a vertical edge."""
    if degree or mesh.shape != "triangles" or not _is_vertical(mesh).any(axis=1).all():
        raise InputError("this set-up needs degree 0, and triangles that have a vertical edge")
    method = _OnePointMethod(problem, mesh)
    return _OnePointFlow(method, solve_hybrid(method))
