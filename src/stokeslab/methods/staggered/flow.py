"""What the solutions of all staggered methods share."""

from functools import cached_property

import numpy as np

from stokeslab.fem.fields import Field, times_normals
from stokeslab.fem.flow import DiscreteFlow, ExactFields, mass_defects
from stokeslab.fem.polynomials import reversal_signs
from stokeslab.methods.staggered.analysis import discrete_h1_norm, energy_distance
from stokeslab.methods.staggered.divergence_free import divergence_free_velocity, shears
from stokeslab.methods.staggered.spaces import SECOND_DUAL, TRACE_SIDES, StaggeredSpace
from stokeslab.runtime.arrays import Floats, turn_right


class StaggeredFlow(DiscreteFlow):
    """The fields of a staggered method, on the subtriangles."""

    space: StaggeredSpace
    local: Floats  # (subtriangle, component, local unknown), dual traces included

    @cached_property
    def gradient(self) -> Field:
        """The discrete gradient Gu_h."""
        return self.space.discrete_gradient(self.triangles, self.local)

    def side_fluxes(self) -> Floats:
        """û·n|e| as (subtriangle, side, mode)."""
        space = self.space
        stored = self.local[:, :, space.moments :].reshape(-1, 2, 3, space.modes)
        traces = stored.swapaxes(1, 2)[:, np.argsort(TRACE_SIDES)]  # (·, side, component, mode)
        fluxes = times_normals(traces, turn_right(self.triangles.side_vectors()))[:, :, 0]
        fluxes[:, SECOND_DUAL] *= reversal_signs(space.degree)
        return np.ascontiguousarray(fluxes)

    @cached_property
    def divergence_free(self) -> Field:
        """The postprocessed velocity u*."""
        return divergence_free_velocity(
            self.side_fluxes(), shears(self.gradient), self.velocity, self.vorticity
        )

    @property
    def measured_degree(self) -> int:
        """That of the postprocessed velocities."""
        return self.space.degree + 1

    def errors(self, exact: ExactFields) -> dict[str, float]:
        """With the error of u*, and the distance to the interpolant."""
        return super().errors(exact) | {
            "u_superclose": (self.space.interpolate(self.problem, exact) - self.velocity).norm(),
            "u_divfree_l2": (exact.velocity - self.divergence_free).norm(),
        }

    def analysis(self, exact: ExactFields) -> dict[str, float]:
        """The discrete H1 norms of u_h and of its distance to the interpolant."""
        gap = self.space.interpolate(self.problem, exact) - self.velocity
        return super().analysis(exact) | {
            "u_h1": discrete_h1_norm(self.velocity),
            "u_superclose_h1": discrete_h1_norm(gap),
            "energy_superclose": energy_distance(self, exact, gap, self.space.degree),
        }

    def diagnostics(self) -> dict[str, float]:
        """With the mass defects of u*."""
        return super().diagnostics() | mass_defects("u_divfree", self.divergence_free)
