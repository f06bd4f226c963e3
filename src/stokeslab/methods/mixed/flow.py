"""This module holds a mixed method's solution, its local lifting (4.1), and its errors."""

from functools import cached_property

import numpy as np

from stokeslab.boundary.gaps import true_means
from stokeslab.fem import tensors
from stokeslab.fem.fields import Field, by_chunks, times_normals
from stokeslab.fem.lifting import ritz_lifting
from stokeslab.fem.projection import data_rule_degree, project_exact, project_on_sides
from stokeslab.flow.discrete import ExactFields
from stokeslab.flow.estimator import EstimatedFlow
from stokeslab.hybrid.solving import HybridSolution
from stokeslab.methods.mixed.method import MixedMethod
from stokeslab.problems.expressions import Function
from stokeslab.problems.problem import divergence
from stokeslab.runtime.arrays import Floats
from stokeslab.runtime.monitor import stage


class MixedFlow(EstimatedFlow):
    """This flow holds a mixed method's fields. Pressure and gradient are parts of its stress."""

    def __init__(self, method: MixedMethod, solution: HybridSolution) -> None:
        with stage("fields"):
            self.space, self.cells, problem = method.space, method.cells, method.problem
            nu, (state,) = problem.fluid.viscosity, solution.state
            values = method.in_usual_basis(slice(None), state)
            self._raw_stress = self.stress_field(nu * values[:, self.cells.stresses])
            velocity = self._field(self.cells.velocity(values[:, self.cells.velocities]))
            traces = values[:, self.cells.velocities.stop + 1 : -1 : self.space.element.modes]
            self._mean_traces = traces.reshape(len(values), -1, velocity.dimension).copy()
            pressure = tensors.pressure_of(self._raw_stress)
            shares = self.cells.sides_per_face  # the sides of a face share its traction equally
            tractions = np.repeat(solution.tractions[:, :, 0] / shares, shares, axis=0)
            super().__init__(
                problem, method.boundary, velocity, pressure, tractions, solution.report
            )

    def mean_traces(self) -> Floats:
        """Return the mean (side, component) of the velocity's trace over the face of each side."""
        return self.cells.by_side(self._mean_traces)

    def _field(self, pieces: Floats) -> Field:
        return Field(self.cells.simplices, pieces.reshape(-1, *pieces.shape[2:]))

    def stress_field(self, unknowns: Floats) -> Field:
        """Return the field that has these stress unknowns (cell, row · basis function)."""

        def evaluate(part: slice) -> Floats:
            return self.cells.stress(part, unknowns[part])

        return self._field(by_chunks(evaluate, len(unknowns), 4 * self.space.element.basis[0].size))

    def with_mean_trace_zero(self, stress: Field) -> Field:
        """Return the stress plus a multiple of I, so that tr σ has mean zero in each closed part.

        This is Chen and Li's (2.3). Open parts are left as they are.
        """
        means = np.where(self.boundary.closed, true_means(tensors.pressure_of(stress)), 0)
        constants = -means[self.mesh.parts[self.simplices.cells], None, None]
        return tensors.minus_isotropic(stress, Field(self.simplices, constants))

    @cached_property
    def gradient(self) -> Field:
        """Return the velocity gradient, as the stress's deviator over ν: (σ_h − (tr σ_h/d)I)/ν."""
        return tensors.deviator(self._raw_stress).scaled(1 / self.problem.fluid.viscosity)

    @cached_property
    def ritz(self) -> Field:
        """Return u_h plus the terms of the next degree that best fit its gradient to `gradient`.

        This Ritz lifting, Chen and Li's (4.1), is a least-squares fit on each cell that keeps u_h's
        moments. On boxes the terms are the d polynomials of P_{k+1} beyond Q_k.
        """
        return ritz_lifting(self.velocity, self.gradient, self.space.corrections)

    def interpolated_stress(self, exact: ExactFields, rule_degree: int | None = None) -> Field:
        """Return the canonical RT or BDM interpolant Π_h σ of the exact stress.

        Its trace is shifted to mean zero in each closed part. `rule_degree` overrides the degree of
        the quadrature on the sides.
        """
        element = self.space.element
        unknowns = self._normal_moments(exact, rule_degree)
        if element.size > element.side_size:
            unknowns = np.concatenate([unknowns, self._interior_moments(exact.stress)], axis=2)
        interpolant = self.stress_field(unknowns.reshape(self.mesh.cell_count, -1))
        return self.with_mean_trace_zero(interpolant)

    def _normal_moments(self, exact: ExactFields, rule_degree: int | None) -> Floats:
        """Return the exact traction times the face's area, as (cell, row, face · mode)."""
        mesh, cells = self.mesh, self.cells
        function, degree = exact.formulas.stress, cells.side_degree
        order = rule_degree or data_rule_degree(self.simplices, degree)
        traces = project_on_sides(function, mesh, degree, order, self.problem.singularities)
        fluxes = times_normals(traces, mesh.normals)  # (side, row, mode)
        fluxes[:, :, 0] -= exact.pressure_shifts[mesh.parts[mesh.side_cells], None] * mesh.normals
        on_faces = cells.on_faces(np.arange(len(fluxes)), fluxes) * cells.sides_per_face
        return cells.by_cell(on_faces).swapaxes(1, 2).reshape(mesh.cell_count, mesh.dimension, -1)

    def _interior_moments(self, stress: Field) -> Floats:
        """Return the interior moments (cell, row, moment) of the stress's Piola preimages.

        The preimage of the row σ_i is |det J|·J⁻¹σ_i, for the cell's Jacobian J.
        """
        count, pieces, d = self.mesh.cell_count, self.space.pieces, self.mesh.dimension
        # (cell, row, piece, column, polynomial)
        rows = stress.coefficients.reshape(count, pieces, d, d, -1).swapaxes(1, 2)
        inverse_piola = np.linalg.inv(self.cells.jacobians) * self.cells.determinants[:, None, None]
        preimages = (inverse_piola[:, None, None] @ rows).reshape(d * count, pieces, d, -1)
        return self.space.element.interior_moments(preimages).reshape(count, d, -1)

    def errors(self, exact: ExactFields) -> dict[str, float]:
        """Add the L2 error of the Ritz lifting, and two L2 distances that show supercloseness.

        They are those of u_h from the L2 projection of u, and of σ_h from the interpolant of σ.
        """
        projected = self._field(
            self.cells.velocity(self.cells.moments(exact.velocity.coefficients))
        )
        return super().errors(exact) | {
            "u_superclose": projected.distance(self.velocity),
            "u_ritz_l2": exact.velocity.distance(self.ritz),
            "sigma_superclose": self.interpolated_stress(exact).distance(self.stress),
        }

    def analysis(self, exact: ExactFields) -> dict[str, float]:
        """Add the L2 norms of the divergences of two errors of the stress.

        They are σ − σ_h, and the interpolant minus σ_h, which is ξ_h in Chen and Li's Lemma 2.2.
        """
        singularities = self.problem.singularities
        entries, d = exact.formulas.stress.components, self.mesh.dimension
        formula = Function("div σ", [divergence(entries[d * i : d * i + d]) for i in range(d)])
        projected = project_exact(formula, self.simplices, self.stress.degree, singularities)
        difference = self.interpolated_stress(exact) - self.stress
        return super().analysis(exact) | {
            "sigma_div_l2": (projected - tensors.divergence(self.stress)).norm(),
            "sigma_superclose_div": tensors.divergence(difference).norm(),
        }
