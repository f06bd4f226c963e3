"""This module holds what the solutions of `sdg-pseudostress` and `sdg-stress` share."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from stokeslab.fem import polynomials
from stokeslab.fem.fields import Field
from stokeslab.fem.lifting import ritz_lifting
from stokeslab.flow.discrete import ExactFields, mass_defects
from stokeslab.hybrid.solving import HybridSolution
from stokeslab.methods.staggered.flow import StaggeredFlow
from stokeslab.methods.staggered.patterns import PRIMAL
from stokeslab.methods.staggered.piecewise import PiecewiseMethod
from stokeslab.runtime.monitor import stage


class PiecewiseFlow(StaggeredFlow):
    """This flow is the solution of a `PiecewiseMethod`, with two postprocessed velocities.

    They are `divergence_free` and the Ritz lifting `ritz`, both of degree k + 1.
    """

    def __init__(self, method: PiecewiseMethod, solution: HybridSolution) -> None:
        with stage("fields"):
            self.space = method.space
            self.local, pressure = method.unpack(solution.state, solution.fluid)
            velocity = self.space.velocity(pressure.simplices, self.local)
            problem = replace(method.problem, fluid=solution.fluid)
            fields = velocity, pressure, solution.tractions
            super().__init__(problem, method.boundary, *fields, solution.report)

    @cached_property
    def ritz(self) -> Field:
        """Return the velocity of degree k + 1 whose gradient best fits Gu_h on each subsimplex.

        The fit is in L2, and keeps u_h's moments against P_{k−1} in the subsimplex and against P_k
        on its primal facet. This is the Ritz lifting of Kim, Zhao and Park, section 5.
        """
        k, d = self.space.degree, self.space.dimension
        traces = polynomials.trace_matrices(k + 1, d)[PRIMAL, : self.space.modes]
        kept = np.vstack([np.eye(self.space.moments, traces.shape[1]), traces])
        corrections = np.linalg.svd(kept)[2][len(kept) :]
        return ritz_lifting(self.velocity, self.gradient, corrections[:, None])

    def errors(self, exact: ExactFields) -> dict[str, float]:
        """Add the error of the Ritz lifting."""
        return super().errors(exact) | {"u_ritz_l2": exact.velocity.distance(self.ritz)}

    def diagnostics(self) -> dict[str, float]:
        """Add the mass defects of the Ritz lifting."""
        return super().diagnostics() | mass_defects("u_ritz", self.ritz)
