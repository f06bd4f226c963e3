"""This module builds Raviart–Thomas and Brezzi–Douglas–Marini elements of any order with basix.

The degrees of freedom are the coefficients of v·n|F| on each face, then the interior
moments. A physical field is the Piola image Jv/|det J|, which keeps both unchanged.
"""

from functools import cache

import basix
import numpy as np

from stokeslab.fem.reference import ReferenceCell
from stokeslab.runtime.arrays import Floats


class HdivElement:
    """An element is RT_k or BDM_k on a reference cell; both have normal traces of degree k.

    Functions are arrays (function, piece, component, polynomial) of total degree `degree`.
    They lie in the cell's own polynomials of order `order`.
    """

    def __init__(self, family: str, k: int, cell: ReferenceCell) -> None:
        d, shape = cell.dimension, cell.kind
        self.cell, self.k = cell, k
        self.order = order = k + 1 if family == "RT" else k
        self.degree = cell.total_degree(k) + order - k
        self.modes = len(cell.face.own_polynomials(k, 0))
        element = basix.create_element(
            basix.ElementFamily[family], shape, order, basix.LagrangeVariant.legendre
        )

        def orthonormal(points: Floats) -> Floats:
            kind = basix.PolynomialType.legendre
            return basix.tabulate_polynomials(kind, shape, order, np.ascontiguousarray(points))

        # basix gives each interior moment as a weighted sum; this is the function it tests with.
        weights = element.M[d][0][..., 0] @ orthonormal(element.x[d][0]).T
        self.interior_tests = cell.expand(
            lambda points: np.moveaxis(weights @ orthonormal(points), 2, 0), self.degree
        )
        span = cell.expand(lambda points: element.tabulate(0, points)[0], self.degree)
        dofs = self.degrees_of_freedom(span, self.degree)
        self.basis: Floats = np.tensordot(np.linalg.inv(dofs), span, axes=1)
        self.size, self.side_size = len(span), len(cell.faces) * self.modes

    def degrees_of_freedom(self, functions: Floats, degree: int) -> Floats:
        """Return the degrees of freedom (function, dof) of vector fields v of this `degree` ≥ k.

        They are the modes of v·n|F|, face by face, and then the interior moments.
        """
        traces = self.cell.traces(functions, degree, self.k)
        fluxes = np.einsum("fscl,sc->fsl", traces, self.cell.normals)
        moments = self.interior_moments(functions)
        return np.hstack([fluxes.reshape(len(functions), -1), moments])

    def interior_moments(self, functions: Floats) -> Floats:
        """Return the functions' degrees of freedom inside the cell, as (function, moment)."""
        size = min(functions.shape[3], self.interior_tests.shape[3])
        axes = [1, 2, 3], [1, 2, 3]
        products = np.tensordot(functions[..., :size], self.interior_tests[..., :size], axes)
        return products / len(self.cell.pieces)


hdiv_element = cache(HdivElement)
