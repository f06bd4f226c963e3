"""The spaces of a mixed method on its reference cell, and the means of their products.

Axes: a and b run over the H(div) basis ψ, c and e over the velocity basis φ, r and s over reference
coordinates, p over the cell's triangular pieces, and w over a coefficient's polynomials.
"""

from functools import cache, cached_property

import numpy as np

from stokeslab.fem import polynomials
from stokeslab.fem.hdiv import hdiv_element
from stokeslab.fem.quadrature import Rule, simplex_rule
from stokeslab.fem.reference import TRIANGLE, ReferenceCell
from stokeslab.runtime.arrays import Floats


class MixedSpace:
    """The stress's element and the velocity's basis, for RT or BDM of degree k."""

    def __init__(self, family: str, k: int, cell: ReferenceCell) -> None:
        self.k, self.cell, self.element = k, cell, hdiv_element(family, k, cell)
        self.pieces, psi = len(cell.pieces), self.element.basis
        # The velocity's basis and the lifting's corrections: (function, piece, polynomial).
        if cell is TRIANGLE:
            self.velocity_degree = r = k if family == "RT" else k - 1
            size = polynomials.dimension(r)
            self.velocity = np.eye(size)[:, None]
            self.corrections = np.eye(polynomials.dimension(r + 1))[size:, None]
        else:
            self.velocity_degree = 2 * k
            self.velocity = self._tensor_products(list(np.ndindex(k + 1, k + 1)), 2 * k)
            self.corrections = self._tensor_products([(k + 1, 0), (0, k + 1)], k + 1)
        # Enough to make the integrals with a wind or a reaction exact, or as good as exact.
        self.coefficient_degree = min(self.element.degree + self.velocity_degree, 2 * k + 4)
        slopes = cell.gradients(psi, self.element.degree)[..., : self.velocity.shape[2]]
        divergences = slopes[:, :, 0, 0] + slopes[:, :, 1, 1]
        # A piece has the area ½, so this is an integral: (div ψ_a, φ_c) on any cell.
        self.divergence = np.einsum("apn,cpn->ca", divergences, self.velocity) / 2
        self.divergence[np.abs(self.divergence) < 1e-12] = 0
        self.means = psi[..., 0].mean(axis=1).T  # (r, a)

    def _tensor_products(self, degrees: list[tuple[int, ...]], total: int) -> Floats:
        first, second = np.array(degrees).T

        def values(points: Floats) -> Floats:
            along, up = (polynomials.basis(total, points[:, [axis]]) for axis in range(2))
            return (along[:, first] * up[:, second])[..., None]

        return self.cell.expand(values, total)[:, :, 0]

    def rule(self, degree: int) -> Rule:
        """The quadrature of the tables below. An inferred set-up may replace it."""
        return simplex_rule(2, degree)

    def _values(self, degree: int) -> tuple[Floats, Floats, Floats]:
        """ψ, φ and the weighted polynomials of a coefficient, with the points as last axis."""
        rule = self.rule(degree)
        table = polynomials.basis(max(self.element.degree, self.coefficient_degree), rule.points).T
        psi, phi = (f @ table[: f.shape[-1]] for f in (self.element.basis, self.velocity))
        chi = table[: polynomials.dimension(self.coefficient_degree)]
        return psi, phi, chi * rule.weights / self.pieces

    @cached_property
    def stress_products(self) -> Floats:
        """(r · s, a · b)."""
        psi, _, chi = self._values(2 * self.element.degree)
        return np.einsum("aprq,bpsq->rsab", psi * chi[0], psi, optimize=True).reshape(4, -1)

    @cached_property
    def transport_products(self) -> Floats:
        """(r, p, w, c · a)."""
        psi, phi, chi = self._values(
            self.element.degree + self.velocity_degree + self.coefficient_degree
        )
        pairs = np.einsum("cpq,aprq->rpqca", phi, psi)
        return chi @ pairs.reshape(*pairs.shape[:3], -1)

    @cached_property
    def velocity_products(self) -> Floats:
        """(p, w, c · e)."""
        _, phi, chi = self._values(2 * self.velocity_degree + self.coefficient_degree)
        pairs = np.einsum("cpq,epq->pqce", phi, phi)
        return chi @ pairs.reshape(*pairs.shape[:2], -1)


mixed_space = cache(MixedSpace)
