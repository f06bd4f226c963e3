"""The solution of a mixed method, its local lifting (4.1), and its supercloseness errors."""

from functools import cached_property

import numpy as np

from stokeslab.fem import tensors
from stokeslab.fem.fields import Field, by_chunks, times_normals
from stokeslab.fem.flow import DiscreteFlow, ExactFields
from stokeslab.fem.hybrid import State
from stokeslab.fem.lifting import ritz_lifting
from stokeslab.fem.projection import data_rule_degree, project_exact, project_on_sides
from stokeslab.methods.mixed.system import MixedSystem
from stokeslab.problems.expressions import Function
from stokeslab.problems.problem import divergence
from stokeslab.runtime.arrays import Floats, turn_right
from stokeslab.runtime.monitor import stage


class MixedFlow(DiscreteFlow):
    """The fields of a mixed method. Pressure and gradient are parts of its stress."""

    def __init__(self, scheme: MixedSystem, state: State) -> None:
        with stage("fields"):
            self.space, self.cells, problem = scheme.space, scheme.cells, scheme.problem
            nu, (values,) = problem.viscosity, state
            self._raw_stress = self.stress_field(nu * values[:, self.cells.stresses])
            velocity = self._field(self.cells.velocity(values[:, self.cells.velocities]))
            pressure = tensors.pressure_of(self._raw_stress)
            tractions = nu * scheme.system.tractions()
            super().__init__(
                problem, scheme.boundary, velocity, pressure, tractions, scheme.system.unknowns
            )

    def _field(self, pieces: Floats) -> Field:
        return Field(self.cells.triangles, pieces.reshape(-1, *pieces.shape[2:]))

    def stress_field(self, unknowns: Floats) -> Field:
        """The field that has these stress unknowns (cell, row · ψ)."""

        def evaluate(part: slice) -> Floats:
            return self.cells.stress(part, unknowns[part])

        return self._field(by_chunks(evaluate, len(unknowns), 4 * self.space.element.basis[0].size))

    def with_mean_trace_zero(self, stress: Field) -> Field:
        """As in (2.3), on each closed part."""
        means = np.where(self.boundary.closed, tensors.pressure_of(stress).part_means(), 0)
        constants = -means[self.mesh.parts[self.triangles.cells], None, None]
        return tensors.minus_isotropic(stress, Field(self.triangles, constants))

    @cached_property
    def gradient(self) -> Field:
        """𝒜σ_h/ν."""
        return tensors.deviator(self._raw_stress).scaled(1 / self.problem.viscosity)

    @cached_property
    def ritz(self) -> Field:
        """On rectangles the lifting adds the two polynomials of degree k + 1 that Q_k lacks."""
        return ritz_lifting(self.velocity, self.gradient, self.space.corrections)

    def interpolated_stress(self, exact: ExactFields, rule_degree: int | None = None) -> Field:
        """Π_h σ. `rule_degree` is that of the quadrature on the edges."""
        element = self.space.element
        unknowns = self._normal_moments(exact, rule_degree)
        if element.size > element.side_size:
            unknowns = np.concatenate([unknowns, self._interior_moments(exact.stress)], axis=2)
        interpolant = self.stress_field(unknowns.reshape(self.mesh.cell_count, -1))
        return self.with_mean_trace_zero(interpolant)

    def _normal_moments(self, exact: ExactFields, rule_degree: int | None) -> Floats:
        """The Legendre coefficients of σn|e|, as (cell, row, side · mode)."""
        mesh, k = self.mesh, self.space.k
        function = exact.formulas.stress(self.problem.viscosity)
        order = rule_degree or data_rule_degree(self.triangles, k)
        traces = project_on_sides(function, mesh, k, order, self.problem.singularities)
        normals = turn_right(mesh.side_vectors)
        fluxes = times_normals(traces, normals)  # (side, row, mode)
        fluxes[:, :, 0] -= exact.pressure_shifts[mesh.parts[mesh.side_cells], None] * normals
        by_cell = fluxes.reshape(mesh.cell_count, -1, 2, k + 1)
        return by_cell.swapaxes(1, 2).reshape(mesh.cell_count, 2, -1)

    def _interior_moments(self, stress: Field) -> Floats:
        """Those of each row's Piola preimage det J · J⁻¹σ_i, as (cell, row, moment)."""
        count, pieces = self.mesh.cell_count, self.space.pieces
        # (cell, row, piece, column, polynomial)
        rows = stress.coefficients.reshape(count, pieces, 2, 2, -1).swapaxes(1, 2)
        inverse_piola = np.linalg.inv(self.cells.jacobians) * self.cells.determinants[:, None, None]
        preimages = (inverse_piola[:, None, None] @ rows).reshape(2 * count, pieces, 2, -1)
        return self.space.element.interior_moments(preimages).reshape(count, 2, -1)

    def errors(self, exact: ExactFields) -> dict[str, float]:
        """With the lifting's error, and the distances to the paper's interpolants."""
        projected = self._field(
            self.cells.velocity(self.cells.moments(exact.velocity.coefficients))
        )
        return super().errors(exact) | {
            "u_superclose": (projected - self.velocity).norm(),
            "u_ritz_l2": (exact.velocity - self.ritz).norm(),
            "sigma_superclose": (self.interpolated_stress(exact) - self.stress).norm(),
        }

    def analysis(self, exact: ExactFields) -> dict[str, float]:
        """The errors in the divergence: that of σ_h, and that of ξ_h in Lemma 2.2."""
        nu, singularities = self.problem.viscosity, self.problem.singularities
        xx, xy, yx, yy = exact.formulas.stress(nu).components
        formula = Function("div σ", [divergence([xx, xy]), divergence([yx, yy])])
        projected = project_exact(formula, self.triangles, self.stress.degree, singularities)
        gap = self.interpolated_stress(exact) - self.stress
        return super().analysis(exact) | {
            "sigma_div_l2": (projected - tensors.divergence(self.stress)).norm(),
            "sigma_superclose_div": tensors.divergence(gap).norm(),
        }
