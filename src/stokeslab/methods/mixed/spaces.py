"""This module holds a mixed method's reference spaces, and the means of their products.

Axes: a and b run over the H(div) basis ψ, c and e over the velocity basis φ, r and s over reference
coordinates, p over the cell's pieces, and w over the cell's own polynomials for a coefficient.
"""

from functools import cache, cached_property
from math import factorial

import basix
import numpy as np

from stokeslab.fem import polynomials
from stokeslab.fem.hdiv import hdiv_element
from stokeslab.fem.reference import ReferenceCell
from stokeslab.runtime.arrays import Floats


class MixedSpace:
    """A mixed space holds the stress's element, RT_k or BDM_k, and the velocity's basis."""

    def __init__(self, family: str, k: int, cell: ReferenceCell) -> None:
        self.k, self.cell, self.element = k, cell, hdiv_element(family, k, cell)
        self.pieces, psi, d = len(cell.pieces), self.element.basis, cell.dimension
        self._velocity_order = r = k if family == "RT" else k - 1
        self.velocity_degree = cell.total_degree(r)
        # The velocity's basis and the lifting's corrections: (function, piece, polynomial).
        self.velocity = cell.own_polynomials(r, self.velocity_degree)
        if cell.is_box:
            self.corrections = cell.expand(self._pure_powers, k + 1)[:, :, 0]
        else:
            self.corrections = cell.own_polynomials(r + 1, r + 1)[len(self.velocity) :]
        # A wind or a reaction, projected onto the own polynomials of this order, keeps its
        # integrals exact. On a piece it is projected onto this degree, which is enough or nearly
        # so.
        self._coefficient_order = self.element.order + r
        self.coefficient_degree = min(
            self.element.degree + self.velocity_degree, max(2 * k + 4, self.element.degree)
        )
        divergences = cell.divergences(psi, self.element.degree)[..., : self.velocity.shape[2]]
        # A piece has the volume 1/d!, so this is an integral: (div ψ_a, φ_c) on any cell.
        self.divergence = np.einsum("apn,cpn->ca", divergences, self.velocity) / factorial(d)
        self.divergence[np.abs(self.divergence) < 1e-12] = 0
        self.means = psi[..., 0].mean(axis=1).T  # (r, a)
        # (r, a): the combinations of the ψ_a that are the constant unit vectors
        constants = np.zeros((d, *psi.shape[1:]))
        constants[..., 0] = np.eye(d)[:, None]
        flat = psi.reshape(len(psi), -1).T
        self.unit_vectors: Floats = constants.reshape(d, -1) @ np.linalg.pinv(flat).T

    def _pure_powers(self, points: Floats) -> Floats:
        """Return Legendre's polynomial of degree k + 1 in each coordinate, which Q_k lacks."""
        top = polynomials.basis(self.k + 1, points.reshape(-1, 1))[:, -1]
        return top.reshape(*points.shape, 1)

    def as_coefficient(self, pieces: Floats) -> Floats:
        """Project a field (cell, piece, component, polynomial) onto whole cells' polynomials.

        The result is (cell, component, polynomial), the form of a wind or a reaction in the tables.
        """
        if self.pieces == 1:
            return pieces[:, 0]
        table = self._coefficient_basis[:, :, : pieces.shape[3]]
        return np.tensordot(pieces, table, ([1, 3], [1, 2])) / self.pieces

    @cached_property
    def _coefficient_basis(self) -> Floats:
        return self.cell.own_polynomials(self._coefficient_order, self.coefficient_degree)

    def rule(self, order: int) -> tuple[Floats, Floats]:
        """Return the points and weights of a quadrature of this degree on the reference cell.

        The weights sum to one. The `*_products` use this rule, and a subclass may replace it.
        """
        points, weights = basix.make_quadrature(self.cell.kind, max(order, 1))
        return np.asarray(points, float), np.asarray(weights / weights.sum(), float)

    def _values(self, order: int) -> tuple[Floats, Floats, Floats]:
        """Return the bases of the stress, the velocity and a coefficient at a rule's points.

        The points are the last axis. The coefficient's basis is multiplied by the rule's weights.
        """
        (points, weights), cell, element = self.rule(order), self.cell, self.element
        orthonormal = cell.own_polynomials(element.order, element.degree)
        psi = np.tensordot(element.basis, orthonormal, ([1, 3], [1, 2])) / self.pieces
        return (
            psi @ cell.own_basis(element.order, points).T,
            cell.own_basis(self._velocity_order, points).T,
            cell.own_basis(self._coefficient_order, points).T * weights,
        )

    @cached_property
    def stress_products(self) -> Floats:
        """Return the means of the products of two H(div) basis functions' components.

        For component r of function a and component s of function b, the axes are (r · s, a · b).
        """
        psi, _, chi = self._values(2 * self.element.order)
        products = np.einsum("arq,bsq->rsab", psi * chi[0], psi, optimize=True)
        return np.asarray(products.reshape(-1, self.element.size**2))

    @cached_property
    def transport_products(self) -> Floats:
        """Return the means of the products of the wind's, the velocity's and the stress's bases.

        The axes are (stress's component, wind's polynomial, velocity's function · stress's
        function).
        """
        psi, phi, chi = self._values(2 * self._coefficient_order)
        pairs = np.einsum("cq,arq->rqca", phi, psi)
        return chi @ pairs.reshape(*pairs.shape[:2], -1)

    @cached_property
    def velocity_products(self) -> Floats:
        """Return the means of a coefficient's polynomials times two velocity basis functions.

        The axes are (polynomial, function · function).
        """
        _, phi, chi = self._values(2 * self._velocity_order + self._coefficient_order)
        return chi @ np.einsum("cq,eq->qce", phi, phi).reshape(phi.shape[1], -1)


mixed_space = cache(MixedSpace)
