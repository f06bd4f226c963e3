"""This module holds Chung and Qiu's skew-symmetric convection, for one component on m sides:

    c(V; u, v) = ½(Gu·V, v) − ½(Gv·V, u) + ½⟨V·n u, v⟩ on the domain's boundary.

The boundary term, which the paper does not need, makes σn = 0 the natural condition at an outflow.

V is the wind: the L2 projection of the problem's, or for Navier–Stokes flow a linear map of u.
G is the discrete gradient of `spaces`. A cell's scalar unknowns are the moments and the primal
trace of each subsimplex. A function v lives on one of them, but Gv reaches all m.

Letters of axes: t is the cell, p its subsimplex, and e a boundary facet; c is the component of the
velocity, d the axis of the wind, r and s are reference axes; u and v are scalar unknowns, and
a and b the polynomials on one subsimplex.
"""

from functools import cache

import numpy as np

from stokeslab.fem import polynomials
from stokeslab.fem.fields import Field, apply_last, by_chunks
from stokeslab.fem.hdiv import hdiv_element
from stokeslab.fem.reference import split_simplex
from stokeslab.mesh.topology import Mesh
from stokeslab.mesh.triangulation import Triangulation
from stokeslab.methods.staggered.patterns import PRIMAL
from stokeslab.methods.staggered.spaces import StaggeredSpace
from stokeslab.runtime.arrays import Floats, Ints, inverses


class Convection:
    """This class builds the convection's matrices on some cells, and its derivative by the wind."""

    def __init__(
        self, space: StaggeredSpace, simplices: Triangulation, sides: Ints, extension: Floats
    ) -> None:
        """Set up the convection on the cells that have these sides (cell, subsimplex).

        `extension` (cell, subsimplex, local, scalar) takes a cell's moments and primal traces of
        one component, its *scalar* unknowns, to each subsimplex's unknowns, dual traces included.
        """
        self._space, self._sides, self._mesh = space, sides, simplices.mesh
        (self._count, self._m), d = sides.shape, space.dimension
        in_reference = space.gradient.reshape(-1, space.local_size) @ extension
        inverse_transposed = simplices.inverse_jacobians(sides.ravel()).swapaxes(1, 2)
        gradients = inverse_transposed @ in_reference.reshape(sides.size, d, -1)
        gradients *= simplices.volumes[sides.ravel(), None, None] / 2
        # ½|τ|Gv for each basis function v: (cell, subsimplex, axis · a, v)
        self._half_gradients = gradients.reshape(self._count, self._m, d * space.size, -1)

        # The subsimplices on the domain's boundary, and where their primal traces stand.
        self._outer_cells, self._outer_pieces = np.nonzero(self._mesh.twins[sides] < 0)
        outer_sides = sides[self._outer_cells, self._outer_pieces]
        self._normals = self._mesh.normals[outer_sides]
        first_traces = self._outer_pieces * space.size + space.moments
        self._traces = first_traces[:, None] + np.arange(space.modes)

    def matrix(self, wind: Floats) -> Floats:
        """Return the matrices (cell, test, trial) of the convection c(V; u, v) by a wind V.

        The wind is (cell, subsimplex, axis, polynomial).
        """
        count, m, size, d = self._count, self._m, self._space.size, self._space.dimension
        degree = polynomials.degree_of(wind.shape[3], d)
        products = _tested_products(self._space, degree)  # (v, a, b)
        wind_times_v = apply_last(wind, products.reshape(size * size, -1).T)
        # (cell, subsimplex, v, axis · a)
        wind_times_v = wind_times_v.reshape(count, m, d, size, size).swapaxes(2, 3)
        wind_times_v = wind_times_v.reshape(count, m, size, d * size)
        half = (wind_times_v @ self._half_gradients).reshape(count, m * size, -1)  # ½(Gu·V, v)
        matrices = half - half.swapaxes(1, 2)

        # ½⟨V·n u, v⟩
        outer_wind = wind[self._outer_cells, self._outer_pieces]
        normal_wind = np.einsum("edb,ed->eb", outer_wind, self._normals)
        flux = normal_wind @ polynomials.trace_matrices(degree, d)[PRIMAL].T
        on_facets = polynomials.triple_products(
            degree, self._space.degree, self._space.degree, d - 1
        )
        self._add_on_boundary(np.tensordot(flux, on_facets, axes=1) / 2, 0, 0, matrices)
        return matrices

    def wind_derivative(self, velocity: Floats, wind_map: Floats) -> Floats:
        """Return the convection's derivative by the velocity w that makes its wind V(w).

        That is c(V(w); u, v), as (cell, component · test v, component · unknown of w). `wind_map`
        has the matrices of V, and the `velocity` u is (cell, component, scalar unknown).
        """
        count, m, size, d = self._count, self._m, self._space.size, self._space.dimension
        # The volume terms for each basis function V of the wind:
        # (cell, component, v, subsimplex, axis, b)
        for_each_wind = self._minus_gv_times_u(velocity)
        gu_times_v = self._gu_times_v(velocity)
        for piece in range(m):
            on_piece = slice(piece * size, (piece + 1) * size)
            for_each_wind[:, :, on_piece, piece] += gu_times_v[:, piece]
        matrices = for_each_wind.reshape(count, d * m * size, -1) @ wind_map
        self._add_boundary_derivative(velocity, matrices)
        return matrices

    def _minus_gv_times_u(self, velocity: Floats) -> Floats:
        """Return the term −½(Gv·V, u), with the test's gradient, for each basis wind V.

        The axes are (cell, component, test v, subsimplex, wind's axis, wind's polynomial).
        """
        count, m, size, d = self._count, self._m, self._space.size, self._space.dimension
        pieces = velocity.reshape(count, d, m, size)
        minus_u = apply_last(
            pieces, -_tested_products(self._space, self._space.degree).reshape(size, -1)
        )
        minus_u = minus_u.reshape(count, d, m, 1, size, size)  # (t, c, p, d, a, b)
        # (t, c, p, d, v, a)
        gv = self._half_gradients.reshape(count, 1, m, d, size, -1).swapaxes(4, 5)
        return np.ascontiguousarray(np.einsum("tcpdvb->tcvpdb", gv @ minus_u))

    def _gu_times_v(self, velocity: Floats) -> Floats:
        """Return the term ½(Gu·V, v), with the velocity's gradient, for each basis wind V.

        The axes are (cell, subsimplex, component, test v on that subsimplex, wind's axis, wind's
        polynomial).
        """
        count, m, size, d = self._count, self._m, self._space.size, self._space.dimension
        gu = self._half_gradients @ velocity.swapaxes(1, 2)[:, None]
        gu = gu.reshape(count, m, d, size, d).swapaxes(3, 4)  # (t, p, d, c, a)
        products = (
            _tested_products(self._space, self._space.degree).swapaxes(0, 1).reshape(size, -1)
        )  # (a, v · b)
        tested = apply_last(gu, products).reshape(count, m, d, d, size, size)
        return np.einsum("tpdcvb->tpcvdb", tested)

    def _add_boundary_derivative(self, velocity: Floats, matrices: Floats) -> None:
        """Add the boundary's term ½⟨w·n u, v⟩ of `wind_derivative` to the matrices.

        On a facet, the wind V(w) has the normal component of w's own trace.
        """
        k, d, scalars = self._space.degree, self._space.dimension, self._m * self._space.size
        on_facets = polynomials.triple_products(k, k, k, d - 1)
        for component in range(d):
            traces = velocity[self._outer_cells[:, None], component, self._traces]
            half_u = np.tensordot(traces, on_facets, axes=1) / 2
            for axis in range(d):
                blocks = half_u * self._normals[:, axis, None, None]
                self._add_on_boundary(blocks, component * scalars, axis * scalars, matrices)

    def _add_on_boundary(self, blocks: Floats, row: int, column: int, matrices: Floats) -> None:
        """Add blocks (boundary facet, mode, mode) at the traces, offset by row and column."""
        rows, columns = row + self._traces[:, :, None], column + self._traces[:, None, :]
        matrices[self._outer_cells[:, None, None], rows, columns] += blocks


@cache
def _tested_products(space: StaggeredSpace, wind_degree: int) -> Floats:
    """Return the means of each velocity basis function on a subsimplex times two polynomials.

    The axes are (moments and primal trace, polynomial of the space's degree, polynomial of the
    wind's degree).
    """
    products = polynomials.triple_products(space.degree, space.degree, wind_degree, space.dimension)
    return np.tensordot(space.to_polynomial, products, axes=(0, 0))


def projection_matrices(space: StaggeredSpace, mesh: Mesh, sides: Ints) -> Floats:
    """Return the matrices that take a staggered velocity to its Raviart–Thomas projection Π_RT u.

    The cells are simplices with these `sides` (cell, subsimplex). The axes are (cell, subsimplex ·
    axis · polynomial of degree k, component · subsimplex · moments and primal trace).

    Π_RT, Chung and Qiu's (2.14), commutes with the Piola map, so Π_RT u = J Π̂(J⁻¹u) with the
    reference projection Π̂.
    """
    (count, m), size, d = sides.shape, space.size, space.dimension
    corners = mesh.nodes[mesh.simplex_corners[mesh.side_cells[sides[:, 0]]]]
    jacobians = (corners[:, 1:] - corners[:, :1]).swapaxes(1, 2)
    weights = np.einsum("tdr,tsc->tdcrs", jacobians, inverses(jacobians))  # J_dr (J⁻¹)_sc
    table = _reference_projection(space)  # (r · s, p · b · u)
    mapped = apply_last(weights.reshape(count, d, d, len(table)), table)
    mapped = mapped.reshape(count, d, d, m, size, m * size)
    unknowns = d * m * size  # of the wind, and as many of the velocity
    return np.einsum("tdcpbu->tpdbcu", mapped).reshape(count, unknowns, unknowns)


def raviart_thomas_projection(
    space: StaggeredSpace, subsimplices: Triangulation, unknowns: Floats
) -> Field:
    """Return the Raviart–Thomas projection of a velocity, its wind on a simplicial mesh.

    The `unknowns` are (subsimplex, component, moments and primal trace).
    """
    mesh, d = subsimplices.mesh, space.dimension
    sides, size = mesh.simplex_sides, (d + 1) * d * space.size

    def project(part: slice) -> Floats:
        velocity = unknowns[sides[part]].swapaxes(1, 2).reshape(-1, size, 1)
        wind = projection_matrices(space, mesh, sides[part]) @ velocity
        return wind.reshape(-1, d + 1, d, space.size)

    return Field(subsimplices, mesh.by_side(by_chunks(project, len(sides), size**2)))


@cache
def _reference_projection(space: StaggeredSpace) -> Floats:
    """Return the matrix of the Raviart–Thomas projection on the reference simplex.

    The axes are (wind's axis · velocity's axis, subsimplex · polynomial · scalar unknown).

    The projection of a weakly divergence-free u is divergence-free, so its degree is only k.
    """
    k, d = space.degree, space.dimension
    element, scalars = hdiv_element("RT", k, split_simplex(d)), (d + 1) * space.size
    # Each basis function of the velocity, as (component · scalar, subsimplex, axis, a).
    basis = np.einsum("rs,pq,aj->rpjqsa", np.eye(d), np.eye(d + 1), space.to_polynomial)
    basis = basis.reshape(d * scalars, d + 1, d, space.size)
    moments = element.degrees_of_freedom(basis, k)
    images = np.tensordot(moments, element.basis[..., : space.size], axes=1)
    images = images.reshape(d, scalars, d + 1, d, space.size)
    return np.einsum("supra->rspau", images).reshape(d * d, -1)
