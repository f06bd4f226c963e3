"""This module holds a penalty method's solution, with the indicators η and η_s of Zeng et al.

    η² = Σ_T h_T²‖f − cu_h + div σ_h‖²/ν + Σ_F h_F‖[σ_h]n‖²/ν + ν‖[u_h]‖²/h_F,

with σ_h = ν∇u_h − p_h I. The paper has ν = 1 and c = 0, and prints σ_h with +p. On the boundary
[u_h] = u_h − g; at an outflow [σ_h]n is σ_h n less the given traction. Slip and a normal flow have
a part of each.
"""

from functools import cached_property

import numpy as np

from stokeslab.fem import tensors
from stokeslab.fem.fields import Field, across
from stokeslab.fem.projection import project_data, project_exact
from stokeslab.fem.reaction import reaction_term
from stokeslab.flow.discrete import DiscreteFlow, ExactFields
from stokeslab.methods.penalty.facets import facet_sizes
from stokeslab.runtime.arrays import Floats, length

_NEAR = 0.05  # of the domain's width


class PenaltyFlow(DiscreteFlow):
    """This flow holds the fields of an interior penalty method, with its residual estimator."""

    @cached_property
    def _jumps(self) -> Floats:
        """Return for each side the velocity's squared jump over the facet's size, ‖[u_h]‖²/h_F.

        Twin sides get half of their facet's each.
        """
        sides, traces = self.mesh.boundary_sides, self.velocity.traces()
        jumps = self.mesh.by_side(traces - across(self.simplices, traces, 0))
        jumps[sides] = self.boundary.held @ (jumps[sides] - self.boundary.velocity)
        squares = np.einsum("scl,scl->s", jumps, jumps) / 2
        squares[sides] = 2 * squares[sides] + self.boundary.remainder
        return np.asarray(squares * self.mesh.side_areas / facet_sizes(self.mesh))

    @cached_property
    def indicators(self) -> Floats:
        """Return each cell's share of the squared residual error estimate η².

        It sums h_T²‖f − cu_h + div σ_h‖²/ν on the cell, and h_F‖[σ_h]n‖²/ν + ν‖[u_h]‖²/h_F on its
        facets, of which an interior one counts half.
        """
        mesh, nu, stress = (
            self.mesh,
            self.problem.fluid.viscosity,
            self.stress_with(self.gauge_pressure),
        )
        diameters = mesh.max_over_sides(mesh.side_diameters)
        fluxes = stress.fluxes()
        jumps = mesh.by_side(fluxes + across(self.simplices, fluxes, 0))
        modes = self.boundary.traction.shape[2]
        jumps = np.pad(jumps, [(0, 0), (0, 0), (0, modes - jumps.shape[2])])
        jumps[mesh.boundary_sides] -= self.boundary.traction
        jumps[mesh.boundary_sides] -= self.boundary.held @ jumps[mesh.boundary_sides]
        tractions = np.einsum("scl,scl->s", jumps, jumps) / 2 * facet_sizes(mesh) / mesh.side_areas
        tractions[mesh.boundary_sides] *= np.where(self.boundary.has_velocity, 0, 2)
        on_sides = mesh.sum_over_sides(tractions / nu + nu * self._jumps)
        return np.asarray(diameters**2 * self._residual().squares() / nu + on_sides)

    def _residual(self) -> Field:
        """Return the residual f − cu_h + div σ_h in the cells.

        The quadrature is not graded towards singularities, because there a force derived from an
        exact solution is a difference of huge terms.
        """
        problem, velocity = self.problem, self.velocity
        taken = tensors.divergence(self.stress).scaled(-1)
        if problem.reaction:
            weight = project_data(problem.reaction, self.simplices, velocity.degree)
            taken = reaction_term(weight, velocity) - taken.scaled(-1)
        degree = max(taken.degree, self.stress.degree)
        return project_exact(problem.force, self.simplices, degree) - taken

    def errors(self, exact: ExactFields) -> dict[str, float]:
        """Add the energy error, which the indicators estimate."""
        errors, nu = super().errors(exact), self.problem.fluid.viscosity
        energy = nu * (errors["grad_u_l2"] ** 2 + self._jumps.sum()) + errors["p_l2"] ** 2 / nu
        return errors | {"energy_error": float(np.sqrt(energy))}

    def analysis(self, exact: ExactFields) -> dict[str, float]:
        """Add the velocity's error far from the singularities, and the pressure's jumps."""
        centres = self.simplices.corners().mean(axis=1)
        is_far = np.ones(len(centres), bool)
        for point in self.problem.singularities:
            is_far &= length(centres - point) > _NEAR * np.ptp(self.mesh.points, axis=0).max()
        return super().analysis(exact) | {
            "u_l2_far": float(np.sqrt((exact.velocity - self.velocity).squares()[is_far].sum())),
            "p_jump": self.pressure.jump_norm(),
        }
