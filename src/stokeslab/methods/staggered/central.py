"""This module holds the convection ((Gu)b, v) on each subsimplex, which has no upwinding."""

import numpy as np

from stokeslab.fem import polynomials
from stokeslab.fem.fields import Field, apply_last
from stokeslab.fem.reaction import project_weight
from stokeslab.mesh.triangulation import Triangulation
from stokeslab.methods.staggered.spaces import StaggeredSpace
from stokeslab.problems.problem import Problem
from stokeslab.runtime.arrays import Floats, Ints


class CentralConvection:
    """This class gives the convection's matrices on the subsimplices `which`.

    Their rows v run over the moments and the primal trace. A velocity's unknowns `local` have the
    axes (..., component, local unknown), with as many subsimplices in front.
    """

    def __init__(self, problem: Problem, space: StaggeredSpace, simplices: Triangulation) -> None:
        self._space, self._simplices = space, simplices
        self.is_nonlinear = problem.equation == "navier-stokes"
        self.wind: Field | None = None
        if problem.wind:
            self.wind = project_weight(problem.wind, simplices, space.degree, problem.singularities)

    def frozen(self, which: Ints, local: Floats | None) -> Floats:
        """Return one component's matrices (subsimplex, v, local unknown) of ((Gu)b, v).

        Here b is the wind, or else the velocity with the unknowns `local`.
        """
        space, d = self._space, self._space.dimension
        if self.wind:
            wind = self.wind.coefficients[which]
        else:
            assert local is not None
            wind = space.velocity(self._simplices, local.reshape(len(which), d, -1)).coefficients
        # b·∇ = (J⁻¹b)·∇_ξ for the subsimplex's Jacobian J
        along_axes = self._simplices.inverse_jacobians(which) @ wind
        masses = self._weighted_masses(which, along_axes)  # (subsimplex, axis, v, polynomial)
        by_test = masses.swapaxes(1, 2).reshape(len(which), space.size, -1)
        return apply_last(by_test, space.gradient.reshape(-1, space.local_size))

    def by_wind(self, which: Ints, local: Floats) -> Floats:
        """Return the derivative of ((Gu)b, v) by b, at the u with the unknowns `local`.

        The axes are (subsimplex, component · v, component · b), and b runs over the same as v.
        """
        space, d = self._space, self._space.dimension
        gradient = space.gradient_on(self._simplices, which, local)
        masses = apply_last(self._weighted_masses(which, gradient), space.to_polynomial)
        return np.ascontiguousarray(masses.swapaxes(2, 3)).reshape(len(which), d * space.size, -1)

    def _weighted_masses(self, which: Ints, weights: Floats) -> Floats:
        """Return ∫wvφ as (subsimplex, ..., v, polynomial φ), for these coefficients of w."""
        space, k, d = self._space, self._space.degree, self._space.dimension
        products = polynomials.triple_products(polynomials.degree_of(weights.shape[-1], d), k, k, d)
        table = (space.to_polynomial.T @ products).reshape(len(products), -1)
        volumes = self._simplices.volumes[which].reshape(-1, *[1] * (weights.ndim - 1))
        return apply_last(volumes * weights, table).reshape(*weights.shape[:-1], space.size, -1)
