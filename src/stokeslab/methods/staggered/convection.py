"""The skew-symmetric convection of Chung and Qiu on cells with m sides, for one component:

    c(V; u, v) = ½(Gu·V, v) − ½(Gv·V, u) + ½⟨V·n u, v⟩ on the domain's boundary.

The boundary term, which the paper does not need, makes σn = 0 the natural condition at an outflow.
A cell's scalar unknowns are (subtriangle, moments and primal trace), flattened.
"""

from functools import cache

import numpy as np

from stokeslab.fem import polynomials
from stokeslab.fem.fields import apply_last
from stokeslab.fem.hdiv import hdiv_element
from stokeslab.fem.reference import SPLIT_TRIANGLE
from stokeslab.mesh.triangulation import Triangulation
from stokeslab.methods.staggered.spaces import PRIMAL, StaggeredSpace, staggered_space
from stokeslab.runtime.arrays import Array, turn_right


class Convection:
    def __init__(
        self, space: StaggeredSpace, triangles: Triangulation, sides: Array, extension: Array
    ) -> None:
        """`extension` (cell, subtriangle, local, scalar) gives all local unknowns of each basis."""
        self._space, self._sides, self._mesh = space, sides, triangles.mesh
        self._shape = count, m = sides.shape
        slopes = space.gradient.reshape(-1, space.local_size) @ extension
        inverse = triangles.inverse_jacobians(sides.ravel()).swapaxes(1, 2)
        gradients = inverse @ slopes.reshape(count * m, 2, -1)
        gradients *= triangles.areas[sides.ravel(), None, None] / 2
        # ½|τ|Gv for each basis function v: (cell, subtriangle, axis · polynomial, scalar)
        self._gradients = gradients.reshape(count, m, 2 * space.size, -1)
        self._boundary = np.nonzero(self._mesh.twins[sides] < 0)
        self._normals = turn_right(self._mesh.side_vectors[sides[self._boundary]])
        cells, pieces = self._boundary
        traces = (pieces * space.size + space.moments)[:, None] + np.arange(space.modes)
        self._trace_block = cells[:, None, None], traces[:, :, None], traces[:, None, :]

    def matrix(self, wind: Array) -> Array:
        """(cell, v, u) for a wind (cell, subtriangle, axis, polynomial)."""
        space, (count, m) = self._space, self._shape
        degree = polynomials.degree_of(wind.shape[3])
        products = _tested_products(space.degree, degree)  # (v, polynomial, wind's polynomial)
        weighted = apply_last(wind, products.reshape(-1, wind.shape[3]).T)
        weighted = weighted.reshape(count, m, 2, space.size, space.size).swapaxes(2, 3)
        half = weighted.reshape(count, m, space.size, -1) @ self._gradients
        half = half.reshape(count, m * space.size, -1)
        matrices = half - half.swapaxes(1, 2)
        normal_wind = np.einsum("bda,bd->ba", wind[self._boundary], self._normals)
        flux = normal_wind @ polynomials.trace_matrices(degree)[PRIMAL].T
        on_edges = polynomials.triple_products(degree, space.degree, space.degree, axes=1)
        matrices[self._trace_block] += np.tensordot(flux, on_edges, axes=1) / 2
        return matrices

    def wind_map(self) -> Array:
        """Π_RT of (2.14): (triangle, subtriangle · axis · polynomial, component · scalar)."""
        edges = self._mesh.side_vectors[self._sides]
        jacobians = np.stack([edges[:, 0], -edges[:, 2]], axis=-1)
        weights = np.einsum("tdr,tse->tders", jacobians, np.linalg.inv(jacobians))
        size = self._space.size
        table = _reference_projection(self._space.degree)
        mapped = apply_last(weights.reshape(-1, 2, 2, 4), table).reshape(
            -1, 2, 2, 3, size, 3 * size
        )
        return mapped.transpose(0, 3, 1, 4, 2, 5).reshape(len(edges), 6 * size, 6 * size)

    def wind_derivative(self, velocity: Array, wind_map: Array) -> Array:
        """c(Π_RT w; u, v) as (cell, component · v, component · w), for u (cell, component, ·)."""
        space, (count, m) = self._space, self._shape
        k, size = space.degree, space.size
        pieces = velocity.reshape(count, 2, m, size)
        # (cell, component, v, subtriangle, axis, wind's polynomial), from −½(Gv·V, u) first
        times_u = apply_last(pieces, -_tested_products(k, k).reshape(size, -1))
        gradients = self._gradients.reshape(count, 1, m, 2, size, -1).swapaxes(4, 5)
        terms = gradients @ times_u.reshape(count, 2, m, 1, size, size)
        terms = np.ascontiguousarray(terms.transpose(0, 1, 4, 2, 3, 5))
        slopes = (self._gradients @ velocity.swapaxes(1, 2)[:, None]).reshape(count, m, 2, size, 2)
        table = _tested_products(k, k).swapaxes(0, 1).reshape(size, -1)
        tested = apply_last(slopes.swapaxes(3, 4), table).reshape(count, m, 2, 2, size, size)
        for piece in range(m):
            own = slice(piece * size, (piece + 1) * size)
            terms[:, :, own, piece] += tested[:, piece].transpose(0, 2, 3, 1, 4)
        matrices = terms.reshape(count, 2 * m * size, -1) @ wind_map

        cells, rows, columns = self._trace_block
        traces = pieces[self._boundary[0], :, self._boundary[1], space.moments :]
        on_edges = np.tensordot(traces, polynomials.triple_products(k, k, k, axes=1), axes=1) / 2
        for c, d in np.ndindex(2, 2):
            block = cells, c * m * size + rows, d * m * size + columns
            matrices[block] += on_edges[:, c] * self._normals[:, d, None, None]
        return matrices


def weighted_mass(space: StaggeredSpace, areas: Array, weight: Array) -> Array:
    """(cu, v) as (subtriangle, v, u), for c as (subtriangle, polynomial)."""
    products = _tested_products(space.degree, polynomials.degree_of(weight.shape[1]))
    table = np.einsum("vbw,bu->wvu", products, space.to_polynomial)
    return np.tensordot(areas[:, None] * weight, table, axes=1)


@cache
def _tested_products(degree: int, wind_degree: int) -> Array:
    products = polynomials.triple_products(degree, degree, wind_degree)
    return np.tensordot(staggered_space(degree).to_polynomial, products, axes=(0, 0))


@cache
def _reference_projection(k: int) -> Array:
    """(axis of V · axis of u, subtriangle · polynomial · scalar).

    The projection of a weakly divergence-free u is divergence-free, so its degree is only k.
    """
    space, element = staggered_space(k), hdiv_element("RT", k, SPLIT_TRIANGLE)
    units = np.einsum("rs,pq,aj->rpjqsa", np.eye(2), np.eye(3), space.to_polynomial)
    dofs = element.degrees_of_freedom(units.reshape(6 * space.size, 3, 2, space.size), k)
    images = np.tensordot(dofs, element.basis[..., : space.size], axes=1)
    return (
        images.reshape(2, 3 * space.size, 3, 2, space.size).transpose(3, 0, 2, 4, 1).reshape(4, -1)
    )
