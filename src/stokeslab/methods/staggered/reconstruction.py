"""This module holds the reconstruction R of a staggered velocity, at any degree.

A cell has the interior point x* and the subsimplices τ. With Dv the L2 projection of the discrete
divergence tr Gv onto the cell's continuous pressures, Rv is the one piecewise RT_k field for which

    1. (Rv − v, w) = 0 on each τ, for all vectors w of degree k − 1;
    2. Rv·n = v·n on the primal facets;
    3. div Rv = Dv;
    4. Rv·n is continuous across the cuts;
    5. Σ |τ| s·Rv|τ = 0 at each point of each hinge, summed over the τ around that hinge.

The cuts meet in *hinges*: x* in the plane, and in space the spokes from x* to the corners. The edge
of τ opposite the hinge is d!|τ|s, so condition 5 is a circulation about it.

Conditions 1 and 2 give all degrees of freedom but the fluxes through the cuts. Any fluxes that meet
3 and 4 differ from the right ones by *swirls* ω_j s about the hinges, whose sizes follow from 5.

Letters of axes: t is the cell and p its subsimplex; c is a component; a is a polynomial of degree
k + 1; h is a hinge of the subsimplex and j one of its swirls; n counts several velocities.
"""

from functools import cache, cached_property
from math import factorial
from typing import NamedTuple

import numpy as np

from stokeslab.fem import polynomials
from stokeslab.fem.fields import Field, apply_last
from stokeslab.fem.hdiv import hdiv_element
from stokeslab.fem.reference import simplex
from stokeslab.linalg.condensation import add_pieces, gather, solve_each
from stokeslab.methods.staggered.cut_fluxes import least_cut_fluxes
from stokeslab.methods.staggered.patterns import chunks_of_cells, pattern_of
from stokeslab.methods.staggered.sdg_cells import SdgCells
from stokeslab.methods.staggered.spaces import StaggeredSpace
from stokeslab.runtime.arrays import Floats, Ints, determinants, inverses, turn_right
from stokeslab.runtime.parallel import map_parallel


class _Tables(NamedTuple):
    """These tables hold the reconstruction on the reference simplex.

    The axis "field" is (reference axis · polynomial), and the axis "velocity" is (reference axis ·
    moments and primal trace).
    """

    from_velocity: Floats  # (field, velocity): it meets 1 and 2, and no flux crosses the cuts
    from_cuts: Floats  # (field, cut · mode)
    sources: Floats  # (polynomial q, velocity): (q, tr Gv), but for the cuts' terms, which cancel
    directions: Floats  # (reference axis, h): s
    swirls: Floats  # (h, j, a): ω_j
    on_hinges: Floats  # (h, j, a): the share of the swirl ω_j in a polynomial's values on the hinge


class Reconstruction:
    """A reconstruction R maps staggered velocities to Raviart–Thomas fields on some cells.

    The cells have equally many `sides`, given as (cell, subsimplex).
    """

    def __init__(self, cells: SdgCells, sides: Ints) -> None:
        simplices, d = cells.simplices, cells.space.dimension
        self.space, self.sides, self._tables = cells.space, sides, _tables(cells.space)
        pattern, jacobians = pattern_of(simplices.mesh, sides), simplices.jacobians(sides.ravel())
        self.cuts, self._volumes = pattern.cuts, simplices.volumes[sides][..., None, None]
        self._piola = jacobians.reshape(*sides.shape, d, d) / (factorial(d) * self._volumes)
        # Inverting the former would leave a sliver's fluxes off by its determinant's round-off.
        scaled = factorial(d) * self._volumes.reshape(-1, 1, 1) * inverses(jacobians)
        self._pull_back = scaled.reshape(self._piola.shape)

        self._nodal, self._nodes = cells.nodal, cells.layout(sides).pressure_nodes
        masses = self._volumes * (cells.nodal @ cells.nodal.T)
        self._masses = _assembled(masses, self._nodes, self._nodes)
        self._to_fluxes = least_cut_fluxes(cells, sides)

        signs = np.sign(determinants(jacobians)).reshape(self._volumes.shape)
        self._directions = signs * (self._piola @ self._tables.directions)  # (t, p, c, h)
        self._hinges = pattern.corners if d == 3 else np.zeros((1, sides.shape[1], 1), np.int64)
        self._circulations = self._circulations_of_swirls()

    def _circulations_of_swirls(self) -> Floats:
        """Return the matrices (cell · j, hinge, hinge) of condition 5 on the swirls ω_j.

        With K = Σ|τ| s·s′ over pairs of hinges, they are K on the diagonal, and βK beside it.
        """
        products = self._volumes * (self._directions.swapaxes(2, 3) @ self._directions)
        k = _assembled(products, self._hinges, self._hinges)
        j = np.arange(self._tables.swirls.shape[1])
        is_diagonal = np.eye(k.shape[1], dtype=bool)
        matrices = k[:, None] * np.where(is_diagonal, 1, ((-1.0) ** j / (j + 1))[:, None, None])
        if self.space.dimension == 3:
            # The swirls ω₀ of all hinges add up to zero, so their matrix is singular. Its equations
            # are consistent, so a larger diagonal entry picks the solution that is zero there.
            largest = k[:, is_diagonal].argmax(axis=1)
            matrices[np.arange(len(k)), 0, largest, largest] *= 2
        return np.asarray(matrices.reshape(-1, *k.shape[1:]))

    def _projected(self, moments: Floats) -> Floats:
        """Return the coefficients of a function's L2 projection onto the continuous pressures.

        The function's `moments` and the result are (cell, subsimplex, polynomial, function).
        """
        at_nodes = _assembled(self._nodal @ moments, self._nodes)
        return self._nodal.T @ gather(solve_each(self._masses, at_nodes), self._nodes)

    def _swirl_sizes(self, circulations: Floats) -> Floats:
        """Return the sizes of the swirls that have these circulations; both are (t, p, h, j, n)."""
        count, m, hinges, swirls, n = circulations.shape
        totals = _assembled(circulations.reshape(count, m, hinges, -1), self._hinges)
        by_swirl = (
            totals.reshape(count, -1, swirls, n).swapaxes(1, 2).reshape(count * swirls, -1, n)
        )
        sizes = solve_each(self._circulations, by_swirl).reshape(count, swirls, -1, n)
        return gather(np.ascontiguousarray(sizes.swapaxes(1, 2)), self._hinges)

    def _along_hinges(self, table: Floats) -> Floats:
        """Return a table (h, j, a) times each hinge's direction s, as (t, p, h · j, c · a)."""
        products = self._directions.swapaxes(2, 3)[..., None, :, None] * table[:, :, None]
        return np.asarray(products.reshape(*self.sides.shape, table[..., 0].size, -1))

    def _swirl_part(self, field: Floats, tests: Floats, swirls: Floats) -> Floats:
        """Return the combination of `swirls` for a field's products with the `tests`.

        The field and the result are (t, p, c · a, n), and the others come from `_along_hinges`.
        """
        shape = *self.sides.shape, *self._tables.swirls.shape[:2], field.shape[3]
        sizes = self._swirl_sizes((tests @ field).reshape(shape))
        return swirls.swapaxes(2, 3) @ sizes.reshape(*tests.shape[:3], -1)

    @cached_property
    def _swirls(self) -> Floats:
        return self._along_hinges(self._tables.swirls)

    @cached_property
    def _circulation(self) -> Floats:
        return self._volumes * self._along_hinges(self._tables.on_hinges)

    def of(self, velocities: Floats) -> Floats:
        """Return the reconstructions Rv of several velocities v.

        The velocities are (cell, subsimplex, component, moments and primal trace, velocity), and
        the result is (cell, subsimplex, component, polynomial, velocity).
        """
        (count, m), tables = self.sides.shape, self._tables
        d, n = self.space.dimension, velocities.shape[4]
        flat = velocities.reshape(*velocities.shape[:3], -1)
        preimage = (self._pull_back @ flat).reshape(count, m, -1, n)
        # Conditions 1–4
        sources = tables.sources @ preimage
        surplus = self._volumes * self._projected(sources) - sources
        fluxes = (self._to_fluxes @ surplus.reshape(count, -1, n)).reshape(count, m, -1, n)
        field = tables.from_velocity @ preimage + tables.from_cuts @ fluxes
        field = (self._piola @ field.reshape(count, m, d, -1)).reshape(count, m, -1, n)
        # Condition 5
        field -= self._swirl_part(field, self._circulation, self._swirls)
        return field.reshape(count, m, d, -1, n)

    def load(self, force: Floats) -> Floats:
        """Return the load (f, Rv) of the force f against the reconstructed test functions.

        The force is (cell, subsimplex, component, polynomial), and the result is (cell, subsimplex,
        component, moments and primal trace).

        This is the transpose of `of`: its steps in reverse.
        """
        (count, m), tables, d = self.sides.shape, self._tables, self.space.dimension
        field = (self._volumes * force).reshape(count, m, -1, 1)
        # Condition 5
        field -= self._swirl_part(field, self._swirls, self._circulation)
        # Conditions 1–4
        pulled = (self._piola.swapaxes(2, 3) @ field.reshape(count, m, d, -1)).reshape(count, m, -1)
        fluxes = apply_last(pulled, tables.from_cuts).reshape(count, 1, -1)
        surplus = (fluxes @ self._to_fluxes).reshape(count, m, -1, 1)
        sources = self._projected(self._volumes * surplus) - surplus
        preimage = apply_last(pulled, tables.from_velocity) + apply_last(
            sources[..., 0], tables.sources
        )
        return np.asarray(self._pull_back.swapaxes(2, 3) @ preimage.reshape(count, m, d, -1))

    @cached_property
    def basis(self) -> Floats:
        """Return the identity matrix of a cell's velocity unknowns, as a set of basis functions.

        The axes are (1, subsimplex, component, moments and primal trace, function), and the
        functions are ordered by component · subsimplex · unknown.
        """
        m, size, d = self.sides.shape[1], self.space.size, self.space.dimension
        return np.eye(d * m * size).reshape(1, d, m, size, -1).swapaxes(1, 2).copy()

    @cached_property
    def matrices(self) -> Floats:
        """Return the reconstruction Rv of each of a cell's velocity basis functions v.

        The axes are (cell, subsimplex, component, polynomial of degree k + 1, function).
        """
        return self.of(self.basis)

    def tested(self, moments: Floats) -> Floats:
        """Return the products (g, Rv) of some fields g with the reconstructed test functions.

        `moments` (cell, subsimplex, component, polynomial, field) are the integrals of g times each
        polynomial of degree k + 1. The result is (cell, test, field).
        """
        count, size = len(moments), self.matrices.shape[4]
        tests = self.matrices.reshape(count, -1, size).swapaxes(1, 2)
        return np.asarray(tests @ moments.reshape(count, -1, moments.shape[4]))


def reconstructed_load(cells: SdgCells, force: Field) -> Floats:
    """Return the load (f, Rv) against reconstructed test functions, for a force of degree k + 1.

    The axes are (subsimplex, component, moments and primal trace).
    """
    load = np.empty((len(force.simplices), force.dimension, cells.space.size))

    def fill(sides: Ints) -> None:
        load[sides] = Reconstruction(cells, sides).load(force.coefficients[sides])

    map_parallel(fill, _chunks(cells))
    return load


def reconstructed_velocity(cells: SdgCells, unknowns: Floats) -> Field:
    """Return the reconstruction of a velocity (subsimplex, component, moments and primal trace)."""
    k, d = cells.space.degree, cells.space.dimension
    coefficients = np.empty((len(unknowns), d, polynomials.count(k + 1, d)))

    def fill(sides: Ints) -> None:
        coefficients[sides] = Reconstruction(cells, sides).of(unknowns[sides, :, :, None])[..., 0]

    map_parallel(fill, _chunks(cells))
    return Field(cells.simplices, coefficients)


def _chunks(cells: SdgCells) -> list[Ints]:
    mesh = cells.simplices.mesh
    matrix_rows = 4 if mesh.is_simplicial else 4 * int(mesh.sizes.mean())
    return chunks_of_cells(mesh, 40 + matrix_rows * cells.space.size**2)


def _assembled(pieces: Floats, rows: Ints, columns: Ints | None = None) -> Floats:
    """Return each cell's sum of its matrices (cell, subsimplex, row, column), placed at these rows.

    By default the columns keep their places.
    """
    count, m, _, width = pieces.shape
    columns = np.tile(np.arange(width), (1, m, 1)) if columns is None else columns
    sums = np.zeros((count, rows[0].max() + 1, columns[0].max() + 1))
    add_pieces(np.ascontiguousarray(pieces).reshape(count * m, -1, width), rows, columns, sums)
    return sums


@cache
def _tables(space: StaggeredSpace) -> _Tables:
    k, d = space.degree, space.dimension
    element = hdiv_element("RT", k, simplex(d))
    fields = element.basis[:, 0].reshape(element.size, -1).T
    velocities = np.asarray(np.kron(np.eye(d), space.to_polynomial.T), float)
    velocities = velocities.reshape(-1, 1, d, space.size)
    given, on_cuts = (
        element.degrees_of_freedom(velocities, k),
        slice(space.modes, element.side_size),
    )
    given[:, on_cuts] = 0
    slopes = polynomials.barycentric_gradients(d)
    directions = np.cross(slopes[0], slopes[1:]) if d == 3 else turn_right(slopes[:1])
    return _Tables(
        from_velocity=fields @ given.T,
        from_cuts=fields[:, on_cuts].copy(),
        sources=np.hstack(list(space.gradient[:, :, : space.size])) / factorial(d),
        directions=directions.T.copy(),
        swirls=_swirls(k, d),
        on_hinges=_on_hinges(k, d),
    )


def _radial(k: int, d: int, rho: Floats) -> Floats:
    """Return the values (point, j) of r_j = ρ^j P_{k−j}^{(0, 2j+d−1)}(2ρ − 1), with Jacobi's P.

    Here ρ = 1 − λ₀ grows from 0 at x* to 1 on the primal facet. In space j runs to k, and in the
    plane it is 0. The r_j are orthogonal to the lower degrees, so swirls keep condition 1.
    """
    from scipy.special import eval_jacobi

    j = np.arange(k + 1 if d == 3 else 1)
    return np.asarray(
        rho[:, None] ** j * eval_jacobi(k - j, 0, 2 * j + d - 1, 2 * rho[:, None] - 1)
    )


def _swirls(k: int, d: int) -> Floats:
    """Return the coefficients (h, j, a) of ω_j = r_j P_j^{(1,0)}(2λ_h/ρ − 1)/(j + 1).

    On its own hinge ω_j is r_j, and on the others it is βr_j with β = (−1)^j/(j + 1).
    """
    from scipy.special import eval_jacobi

    def values(points: Floats) -> Floats:
        rho = points.sum(axis=1)
        radial, shares = _radial(k, d, rho), (points / rho[:, None])[:, : 3 if d == 3 else 1]
        j = np.arange(radial.shape[1])
        return np.asarray(
            radial[:, None] * eval_jacobi(j, 1, 0, 2 * shares[..., None] - 1) / (j + 1)
        )

    return np.moveaxis(polynomials.expand(values, k + 1, d), 0, 2)


def _on_hinges(k: int, d: int) -> Floats:
    """Return the matrices (h, j, a) that interpolate a polynomial on each hinge by the r_j."""
    rho = (1 - np.cos(np.linspace(0, np.pi, k + 1 if d == 3 else 1))) / 2
    values = [
        polynomials.basis(k + 1, np.outer(rho, end)) for end in np.eye(d)[: 3 if d == 3 else 1]
    ]
    return np.asarray(np.linalg.solve(_radial(k, d, rho), np.array(values)), float)
