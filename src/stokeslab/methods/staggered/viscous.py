"""This module computes the viscous stress 2νL of a rate of strain L, and its derivative by L.

Both are projected in L2 onto the polynomials of L's degree on each simplex. The viscosity ν may
depend on the place and on the shear rate γ = √(2L:L). Everything is divided by the fluid's number.
"""

from functools import cache, cached_property

import numpy as np

from stokeslab.fem import polynomials
from stokeslab.fem.fields import apply_last
from stokeslab.fem.quadrature import Rule, simplex_rule
from stokeslab.hybrid.method import Iteration
from stokeslab.mesh.triangulation import Triangulation
from stokeslab.problems.fluid import Fluid, Viscosities
from stokeslab.runtime.arrays import Floats, Ints

# Above twice the degree. With 5, a Carreau fluid's errors on coarse cells are off by over 0.1%.
_RULE_DEGREE = 7


class ViscousStress:
    """This class holds the viscosity on the simplices `which` for one rate of strain.

    Tensors have the axes (simplex, row · column, polynomial). A linear step takes the viscosity at
    the fluid's typical shear rate, and then needs no `strain`.
    """

    def __init__(
        self,
        simplices: Triangulation,
        which: Ints,
        strain: Floats,
        fluid: Fluid,
        iteration: Iteration,
    ) -> None:
        self._simplices, self._which, self._strain = simplices, which, strain
        self._law = fluid.law
        self._follows_shear = fluid.depends_on_shear and iteration is not Iteration.LINEAR
        self._is_derived = self._follows_shear and iteration is Iteration.NEWTON
        degree = polynomials.degree_of(strain.shape[2], simplices.dimension)
        self._rule, self._basis = _rule_and_basis(degree, simplices.dimension)

    @cached_property
    def _samples(self) -> Floats:
        """Return L at the quadrature points, as (simplex, row · column, point)."""
        return apply_last(self._strain, self._basis.T)

    @cached_property
    def _norms(self) -> Floats:
        """Return |L| as (simplex, point)."""
        return np.sqrt(np.einsum("tcq,tcq->tq", self._samples, self._samples))

    @cached_property
    def _viscosities(self) -> Viscosities:
        assert self._law
        points = self._rule.barycentric @ self._simplices.corners(self._which)
        rates = np.sqrt(2) * self._norms if self._follows_shear else None
        return self._law.at(points, rates, self._simplices.cells[self._which, None])

    def stress(self) -> Floats:
        """Return the projection of 2νL."""
        return 2 * self.times_viscosity(self._strain)

    def times_viscosity(self, tensor: Floats) -> Floats:
        """Return the projection of ν times any tensor of L's degree."""
        if not self._law:
            return tensor
        weights = self._viscosities.values * self._rule.weights
        return apply_last(apply_last(tensor, self._basis.T) * weights[:, None], self._basis)

    def changes(self, strains: Floats) -> Floats:
        """Return the changes of `stress` for several small changes δL of the strain.

        Both have the axes (simplex, row · column, polynomial, change). The result is the projection
        of 2νδL, and in Newton's method also of 2γ(∂ν/∂γ)(N:δL)N with N = L/|L|.
        """
        if not self._law:
            return 2 * strains
        (count, _, size, _), basis = strains.shape, self._basis
        weights, slopes = (2 * self._rule.weights * part for part in self._viscosities)
        products = (basis[:, :, None] * basis[:, None]).reshape(len(basis), -1)
        changes = (weights @ products).reshape(count, 1, size, size) @ strains
        if self._is_derived:
            directions = self._samples / np.maximum(self._norms, 1e-300)[:, None]
            # From δL's coefficients to N:δL: (simplex, row · column · polynomial, point)
            along = (directions[:, :, None] * basis.T).reshape(count, -1, len(basis))
            tangents = (along * slopes[:, None]) @ along.swapaxes(1, 2)
            changes += (tangents @ strains.reshape(count, len(along[0]), -1)).reshape(strains.shape)
        return np.asarray(changes)


@cache
def _rule_and_basis(degree: int, d: int) -> tuple[Rule, Floats]:
    rule = simplex_rule(d, 2 * degree + _RULE_DEGREE)
    return rule, polynomials.basis(degree, rule.points)
