"""The solution of a mixed method, its local lifting (4.1), and its supercloseness errors."""

from functools import cached_property

import numpy as np

from stokeslab.fem.fields import Field, by_chunks
from stokeslab.fem.flow import IDENTITY, DiscreteFlow, ExactFields
from stokeslab.fem.hybrid import State
from stokeslab.fem.lifting import ritz_lifting
from stokeslab.fem.projection import data_rule_degree, project_on_sides
from stokeslab.methods.mixed.system import DEVIATOR, MixedSystem
from stokeslab.runtime.arrays import Array, turn_right
from stokeslab.runtime.monitor import stage

PRESSURE = [[-0.5, 0, 0, -0.5]]  # of a pseudostress


class MixedFlow(DiscreteFlow):
    def __init__(self, scheme: MixedSystem, state: State) -> None:
        with stage("fields"):
            self.space, self.cells, problem = scheme.space, scheme.cells, scheme.problem
            nu, (values,) = problem.viscosity, state
            self._raw_stress = self.stress_field(nu * values[:, self.cells.stresses])
            velocity = self._field(self.cells.velocity(values[:, self.cells.velocities]))
            pressure, tractions = self._raw_stress.mix(PRESSURE), nu * scheme.system.tractions()
            super().__init__(
                problem, scheme.boundary, velocity, pressure, tractions, scheme.system.unknowns
            )

    def _field(self, pieces: Array) -> Field:
        return Field(self.cells.triangles, pieces.reshape(-1, *pieces.shape[2:]))

    def stress_field(self, unknowns: Array) -> Field:
        def evaluate(part: slice) -> Array:
            return self.cells.stress(part, unknowns[part])

        return self._field(by_chunks(evaluate, len(unknowns), 4 * self.space.element.basis[0].size))

    def with_mean_trace_zero(self, stress: Field) -> Field:
        """As in (2.3), on each closed part."""
        means = stress.mix(PRESSURE).part_means() * self.boundary.closed
        constants = -means[self.mesh.parts[self.triangles.cells], None, None]
        return stress - Field(self.triangles, constants).mix(IDENTITY)

    @cached_property
    def gradient(self) -> Field:
        return self._raw_stress.mix(DEVIATOR / self.problem.viscosity)

    @cached_property
    def ritz(self) -> Field:
        """On rectangles the lifting adds the two polynomials of degree k + 1 that Q_k lacks."""
        return ritz_lifting(self.velocity, self.gradient, self.space.corrections)

    def interpolated_stress(self, exact: ExactFields, rule_degree: int | None = None) -> Field:
        """Π_h σ. `rule_degree` is that of the quadrature on the edges."""
        mesh, element, k = self.mesh, self.space.element, self.space.k
        function = exact.formulas.stress(self.problem.viscosity)
        order = rule_degree or data_rule_degree(self.triangles, k)
        traces = project_on_sides(function, mesh, k, order, self.problem.singularities)
        traces[:, ::3, 0] -= exact.pressure_shifts[mesh.parts[mesh.side_cells], None]
        normals = turn_right(mesh.side_vectors)[:, None, None]
        fluxes = traces[:, 0::2] * normals[..., 0] + traces[:, 1::2] * normals[..., 1]
        fluxes = fluxes.reshape(mesh.cell_count, -1, 2, k + 1).swapaxes(1, 2)
        unknowns = fluxes.reshape(mesh.cell_count, 2, -1)
        if element.size > element.side_size:
            pieces = self.space.pieces
            rows = exact.stress.coefficients.reshape(mesh.cell_count, pieces, 2, 2, -1).swapaxes(
                1, 2
            )
            pull = np.linalg.inv(self.cells.jacobians) * self.cells.determinants[:, None, None]
            pulled = (pull[:, None, None] @ rows).reshape(2 * mesh.cell_count, pieces, 2, -1)
            moments = element.interior_moments(pulled).reshape(mesh.cell_count, 2, -1)
            unknowns = np.concatenate([unknowns, moments], axis=2)
        return self.with_mean_trace_zero(self.stress_field(unknowns.reshape(mesh.cell_count, -1)))

    def errors(self, exact: ExactFields) -> dict[str, float]:
        projected = self._field(
            self.cells.velocity(self.cells.moments(exact.velocity.coefficients))
        )
        return super().errors(exact) | {
            "u_superclose": (projected - self.velocity).norm(),
            "u_ritz_l2": (exact.velocity - self.ritz).norm(),
            "sigma_superclose": (self.interpolated_stress(exact) - self.stress).norm(),
        }
