"""The skew-symmetric convection of Chung and Qiu on cells with m sides, for one component:

    c(V; u, v) = ½(Gu·V, v) − ½(Gv·V, u) + ½⟨V·n u, v⟩ on the domain's boundary.

The boundary term, which the paper does not need, makes σn = 0 the natural condition at an outflow.

V is the wind: the L2 projection of the problem's for Oseen flow, Π_RT u for Navier–Stokes flow.
G is the discrete gradient of `spaces`. A cell's scalar unknowns are the moments and the primal
trace of each subtriangle. A function v lives on one of them, but Gv reaches all m.

Letters of axes: t is the cell, p its subtriangle, and e a boundary edge; c is the component of the
velocity, d the axis of the wind, r and s are reference axes; u and v are scalar unknowns, and
a and b the polynomials on one subtriangle.
"""

from functools import cache

import numpy as np

from stokeslab.fem import polynomials
from stokeslab.fem.fields import Field, apply_last, by_chunks
from stokeslab.fem.hdiv import hdiv_element
from stokeslab.fem.reference import SPLIT_TRIANGLE
from stokeslab.mesh.polygons import Mesh
from stokeslab.mesh.triangulation import Triangulation
from stokeslab.methods.staggered.spaces import PRIMAL, StaggeredSpace, staggered_space
from stokeslab.runtime.arrays import Floats, Ints, turn_right


class Convection:
    """The matrices of c on some cells, and of its derivative with respect to the wind."""

    def __init__(
        self, space: StaggeredSpace, triangles: Triangulation, sides: Ints, extension: Floats
    ) -> None:
        """`extension` (cell, subtriangle, local, scalar) gives all local unknowns of each basis."""
        self._space, self._sides, self._mesh = space, sides, triangles.mesh
        self._count, self._m = sides.shape
        in_reference = space.gradient.reshape(-1, space.local_size) @ extension
        inverse_transposed = triangles.inverse_jacobians(sides.ravel()).swapaxes(1, 2)
        gradients = inverse_transposed @ in_reference.reshape(sides.size, 2, -1)
        gradients *= triangles.areas[sides.ravel(), None, None] / 2
        # ½|τ|Gv for each basis function v: (cell, subtriangle, axis · a, v)
        self._half_gradients = gradients.reshape(self._count, self._m, 2 * space.size, -1)

        # The subtriangles on the domain's boundary, and where their primal traces stand.
        self._outer_cells, self._outer_pieces = np.nonzero(self._mesh.twins[sides] < 0)
        outer_sides = sides[self._outer_cells, self._outer_pieces]
        self._normals = turn_right(self._mesh.side_vectors[outer_sides])
        first_traces = self._outer_pieces * space.size + space.moments
        self._traces = first_traces[:, None] + np.arange(space.modes)

    def matrix(self, wind: Floats) -> Floats:
        """c(V; u, v) as (cell, v, u), for V as (cell, subtriangle, axis, b)."""
        count, m, size = self._count, self._m, self._space.size
        degree = polynomials.degree_of(wind.shape[3])
        products = _tested_products(self._space.degree, degree)  # (v, a, b)
        wind_times_v = apply_last(wind, products.reshape(size * size, -1).T)
        # (cell, subtriangle, v, axis · a)
        wind_times_v = wind_times_v.reshape(count, m, 2, size, size).swapaxes(2, 3)
        wind_times_v = wind_times_v.reshape(count, m, size, 2 * size)
        half = (wind_times_v @ self._half_gradients).reshape(count, m * size, -1)  # ½(Gu·V, v)
        matrices = half - half.swapaxes(1, 2)

        # ½⟨V·n u, v⟩
        outer_wind = wind[self._outer_cells, self._outer_pieces]
        normal_wind = np.einsum("edb,ed->eb", outer_wind, self._normals)
        flux = normal_wind @ polynomials.trace_matrices(degree)[PRIMAL].T
        on_edges = polynomials.triple_products(degree, self._space.degree, self._space.degree, 1)
        self._add_on_boundary(np.tensordot(flux, on_edges, axes=1) / 2, 0, 0, matrices)
        return matrices

    def wind_map(self) -> Floats:
        """The matrices of Π_RT on these cells."""
        return _projection_matrices(self._space, self._mesh, self._sides)

    def wind_derivative(self, velocity: Floats, wind_map: Floats) -> Floats:
        """c(Π_RT w; u, v) as (cell, component · v, component · w), for u (cell, component, ·)."""
        count, m, size = self._count, self._m, self._space.size
        # The volume terms for each basis function V of the wind:
        # (cell, component, v, subtriangle, axis, b)
        for_each_wind = self._minus_gv_times_u(velocity)
        gu_times_v = self._gu_times_v(velocity)
        for piece in range(m):
            own_functions = slice(piece * size, (piece + 1) * size)
            for_each_wind[:, :, own_functions, piece] += gu_times_v[:, piece]
        matrices = for_each_wind.reshape(count, 2 * m * size, -1) @ wind_map
        self._add_boundary_derivative(velocity, matrices)
        return matrices

    def _minus_gv_times_u(self, velocity: Floats) -> Floats:
        """−½(Gv·V, u) as (cell, component, v, subtriangle, axis, b)."""
        count, m, size, k = self._count, self._m, self._space.size, self._space.degree
        pieces = velocity.reshape(count, 2, m, size)
        minus_u = apply_last(pieces, -_tested_products(k, k).reshape(size, -1))
        minus_u = minus_u.reshape(count, 2, m, 1, size, size)  # (t, c, p, d, a, b)
        gv = self._half_gradients.reshape(count, 1, m, 2, size, -1).swapaxes(
            4, 5
        )  # (t, c, p, d, v, a)
        return np.ascontiguousarray(np.einsum("tcpdvb->tcvpdb", gv @ minus_u))

    def _gu_times_v(self, velocity: Floats) -> Floats:
        """½(Gu·V, v) as (cell, subtriangle, component, its own v, axis, b)."""
        count, m, size, k = self._count, self._m, self._space.size, self._space.degree
        gu = self._half_gradients @ velocity.swapaxes(1, 2)[:, None]
        gu = gu.reshape(count, m, 2, size, 2).swapaxes(3, 4)  # (t, p, d, c, a)
        products = _tested_products(k, k).swapaxes(0, 1).reshape(size, -1)  # (a, v · b)
        tested = apply_last(gu, products).reshape(count, m, 2, 2, size, size)
        return np.einsum("tpdcvb->tpcvdb", tested)

    def _add_boundary_derivative(self, velocity: Floats, matrices: Floats) -> None:
        """½⟨w·n u, v⟩: on an edge, Π_RT w has the normal component of w's own trace."""
        k, scalars = self._space.degree, self._m * self._space.size
        on_edges = polynomials.triple_products(k, k, k, axes=1)
        for component in range(2):
            traces = velocity[self._outer_cells[:, None], component, self._traces]
            half_u = np.tensordot(traces, on_edges, axes=1) / 2
            for axis in range(2):
                blocks = half_u * self._normals[:, axis, None, None]
                self._add_on_boundary(blocks, component * scalars, axis * scalars, matrices)

    def _add_on_boundary(self, blocks: Floats, row: int, column: int, matrices: Floats) -> None:
        """Adds (boundary edge, mode, mode) at its traces, counted from this row and column."""
        rows, columns = row + self._traces[:, :, None], column + self._traces[:, None, :]
        matrices[self._outer_cells[:, None, None], rows, columns] += blocks


def weighted_mass(space: StaggeredSpace, areas: Floats, weight: Floats) -> Floats:
    """(cu, v) as (subtriangle, v, u), for c as (subtriangle, polynomial)."""
    products = _tested_products(space.degree, polynomials.degree_of(weight.shape[1]))
    table = np.einsum("vbw,bu->wvu", products, space.to_polynomial)
    return np.tensordot(areas[:, None] * weight, table, axes=1)


@cache
def _tested_products(degree: int, wind_degree: int) -> Floats:
    """(v, a, b): the means of a basis function v times two polynomials, b of the wind's degree."""
    products = polynomials.triple_products(degree, degree, wind_degree)
    return np.tensordot(staggered_space(degree).to_polynomial, products, axes=(0, 0))


def _projection_matrices(space: StaggeredSpace, mesh: Mesh, sides: Ints) -> Floats:
    """Π_RT of (2.14): (triangle, subtriangle · axis · b, component · scalar).

    It commutes with the Piola map, so Π_RT u = J Π̂(J⁻¹u) with the reference projection Π̂.
    """
    (count, m), size = sides.shape, space.size
    first_side, _, last_side = mesh.side_vectors[sides].swapaxes(0, 1)
    jacobians = np.stack([first_side, -last_side], axis=-1)
    weights = np.einsum("tdr,tsc->tdcrs", jacobians, np.linalg.inv(jacobians))  # J_dr (J⁻¹)_sc
    table = _reference_projection(space.degree)  # (r · s, p · b · u)
    mapped = apply_last(weights.reshape(count, 2, 2, len(table)), table)
    mapped = mapped.reshape(count, 2, 2, m, size, m * size)
    unknowns = 2 * m * size  # of the wind, and as many of the velocity
    return np.einsum("tdcpbu->tpdbcu", mapped).reshape(count, unknowns, unknowns)


def raviart_thomas_projection(
    space: StaggeredSpace, subtriangles: Triangulation, unknowns: Floats
) -> Field:
    """The wind Π_RT u on a mesh of triangles, for u as (subtriangle, component, ·)."""
    sides = np.arange(len(subtriangles)).reshape(-1, 3)

    def project(part: slice) -> Floats:
        velocity = unknowns[sides[part]].swapaxes(1, 2).reshape(-1, 6 * space.size, 1)
        wind = _projection_matrices(space, subtriangles.mesh, sides[part]) @ velocity
        return wind.reshape(-1, 2, space.size)

    return Field(subtriangles, by_chunks(project, len(sides), (6 * space.size) ** 2))


@cache
def _reference_projection(k: int) -> Floats:
    """(axis of V · axis of u, subtriangle · polynomial · scalar).

    The projection of a weakly divergence-free u is divergence-free, so its degree is only k.
    """
    space, element = staggered_space(k), hdiv_element("RT", k, SPLIT_TRIANGLE)
    scalars = 3 * space.size
    # Each basis function of the velocity, as (component · scalar, subtriangle, axis, a).
    basis = np.einsum("rs,pq,aj->rpjqsa", np.eye(2), np.eye(3), space.to_polynomial)
    basis = basis.reshape(2 * scalars, 3, 2, space.size)
    moments = element.degrees_of_freedom(basis, k)
    images = np.tensordot(moments, element.basis[..., : space.size], axes=1)
    images = images.reshape(2, scalars, 3, 2, space.size)
    return np.einsum("supra->rspau", images).reshape(4, -1)
