"""Chen and Li's Table 3: RT0 with a one-point rule that is not the centroid's.

The mass and convection matrices use the point (⅔, ⅙, ⅙), with the ⅔ at the vertex opposite the
vertical edge. ξ_h is measured as ‖𝒜ξ_h‖ with that rule, and Π_h takes fluxes at edge midpoints.
"""

from dataclasses import replace

import numpy as np

from stokeslab.errors import InputError
from stokeslab.fem import tensors
from stokeslab.fem.flow import DiscreteFlow, ExactFields
from stokeslab.fem.quadrature import Rule
from stokeslab.fem.reference import TRIANGLE
from stokeslab.mesh.polygons import Mesh
from stokeslab.methods.mixed.recovery import RecoveredFlow
from stokeslab.methods.mixed.spaces import MixedSpace
from stokeslab.methods.mixed.system import MixedSystem
from stokeslab.problems.problem import Problem

_RULE = Rule(np.array([[2 / 3, 1 / 6, 1 / 6]]), np.ones(1))


class _OnePointSpace(MixedSpace):
    """RT0 whose matrices are integrated with the one point."""

    def rule(self, degree: int) -> Rule:
        return _RULE


class _OnePointFlow(RecoveredFlow):
    """A solution whose ξ_h is measured with that point."""

    def errors(self, exact: ExactFields) -> dict[str, float]:
        gap = tensors.deviator(self.interpolated_stress(exact, rule_degree=1) - self.stress)
        sampled = gap.with_coefficients(gap.sample(_RULE.points))
        return super().errors(exact) | {"sigma_superclose": sampled.norm()}


def solve(problem: Problem, mesh: Mesh, degree: int) -> DiscreteFlow:
    """Starts each triangle opposite its vertical edge, which places the point."""
    vertical = np.flatnonzero(mesh.side_vectors[:, 0] == 0)
    if degree or mesh.shape != "triangles" or len(vertical) != mesh.cell_count:
        raise InputError("this set-up needs degree 0, and triangles that have a vertical edge")
    ends = mesh.next_sides[vertical]
    order = np.stack([mesh.next_sides[ends], vertical, ends], axis=1)
    turned = replace(mesh, vertices=mesh.vertices[order].ravel())
    scheme = MixedSystem(problem, turned, _OnePointSpace("RT", 0, TRIANGLE))
    return _OnePointFlow(scheme, scheme.solve("newton"))
