"""This module holds the fields and measures that the solutions of all staggered methods share."""

from functools import cached_property

from stokeslab.fem.fields import Field, by_chunks, times_normals
from stokeslab.flow.discrete import ExactFields, mass_defects
from stokeslab.flow.estimator import EstimatedFlow
from stokeslab.methods.staggered.analysis import discrete_h1_norm, energy_distance
from stokeslab.methods.staggered.divergence_free import divergence_free_velocity, transposed_fluxes
from stokeslab.methods.staggered.spaces import StaggeredSpace
from stokeslab.runtime.arrays import Floats


class StaggeredFlow(EstimatedFlow):
    """This flow holds the fields of a staggered method, on the subsimplices."""

    space: StaggeredSpace
    local: Floats  # (subsimplex, component, local unknown), dual traces included

    @cached_property
    def gradient(self) -> Field:
        """Return the discrete gradient Gu_h."""
        return self.space.discrete_gradient(self.simplices, self.local)

    def side_fluxes(self) -> Floats:
        """Return the traces' normal components times the area, as (subsimplex, side, mode)."""
        space, d = self.space, self.space.dimension
        traces = self.local[:, :, space.moments :].reshape(-1, d, d + 1, space.modes).swapaxes(1, 2)

        def multiply(part: slice) -> Floats:
            return times_normals(traces[part], self.simplices.normals(part))[:, :, 0]

        return by_chunks(multiply, len(traces), 4 * traces[0].size)

    @cached_property
    def divergence_free(self) -> Field:
        """Return the divergence-free postprocessed velocity u*."""
        return divergence_free_velocity(
            self.side_fluxes(), transposed_fluxes(self.gradient), self.velocity, self.vorticity
        )

    @property
    def measured_degree(self) -> int:
        """Return k + 1, the degree of the postprocessed velocities."""
        return self.space.degree + 1

    def errors(self, exact: ExactFields) -> dict[str, float]:
        """Add the error of `divergence_free`, and u_h's distance from the interpolant of u."""
        return super().errors(exact) | {
            "u_superclose": self.space.interpolate(self.problem, exact).distance(self.velocity),
            "u_divfree_l2": exact.velocity.distance(self.divergence_free),
        }

    def analysis(self, exact: ExactFields) -> dict[str, float]:
        """Add the discrete H1 norms of u_h and of u's interpolant minus u_h, and an energy norm.

        The last, `energy_distance`, combines that difference's L2 and discrete H1 norms with the L2
        distance of Gu_h from the interpolant of ∇u.
        """
        difference = self.space.interpolate(self.problem, exact) - self.velocity
        return super().analysis(exact) | {
            "u_h1": discrete_h1_norm(self.velocity),
            "u_superclose_h1": discrete_h1_norm(difference),
            "energy_superclose": energy_distance(self, exact, difference, self.space.degree),
        }

    def diagnostics(self) -> dict[str, float]:
        """Add the mass defects of the postprocessed velocity `divergence_free`."""
        return super().diagnostics() | mass_defects("u_divfree", self.divergence_free)
