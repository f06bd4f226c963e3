"""This module holds the reconstruction R of a staggered velocity in the plane, at any degree.

A cell with the interior point x* and the vertices v_i has the subsimplices τ_i = (x*, v_i,
v_{i+1}). With Dv the L2 projection of the discrete divergence tr Gv onto the cell's continuous
pressures, Rv is the one piecewise RT_k field for which

    1. (Rv − v, w) = 0 on each τ_i, for all w in P_{k−1}²;
    2. Rv·n = v·n on the primal edges;
    3. div Rv = Dv;
    4. Rv·n is continuous across the cuts;
    5. Σ_i Rv|τ_i(x*)·(v_{i+1} − v_i) = 0.

Under the Piola map, 1–3 are the same problem on every subsimplex. They leave one field free on
each, the *swirl*. They also give 4 everywhere but at x*, so 4 and 5 at x* fix the swirls' sizes.

Letters of axes: t is the cell and p its subsimplex; c is a component and r a reference axis; a is a
polynomial of degree k + 1; n counts several velocities.
"""

from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from stokeslab.fem import polynomials
from stokeslab.fem.fields import Field, apply_last
from stokeslab.fem.hdiv import hdiv_element
from stokeslab.fem.reference import simplex
from stokeslab.linalg.condensation import add_pieces, gather, scatter, solve_each
from stokeslab.methods.staggered.patterns import PRIMAL, chunks_of_cells, pattern_of
from stokeslab.methods.staggered.sdg_cells import SdgCells
from stokeslab.methods.staggered.spaces import StaggeredSpace
from stokeslab.runtime.arrays import Floats, Ints, inverses
from stokeslab.runtime.parallel import map_parallel


class _Tables(NamedTuple):
    """These tables hold the reconstruction on the reference triangle.

    The axis "field" is (reference axis · polynomial), and the axis "velocity" is (reference axis ·
    moments and primal trace).
    """

    from_velocity: Floats  # (field, velocity)
    from_divergence: Floats  # (field, pressure node); with the former, a solution of 1–3
    swirl: Floats  # (field,)
    sources: Floats  # (pressure node, velocity): (q, tr Gv), but for the cuts' terms, which cancel
    at_centre: Floats  # (r, field)


class Reconstruction:
    """A reconstruction R maps staggered velocities to Raviart–Thomas fields on some cells.

    The cells have equally many `sides`, given as (cell, subsimplex).
    """

    def __init__(self, cells: SdgCells, sides: Ints) -> None:
        simplices, layout = cells.simplices, cells.layout(sides)
        self.space, self.sides, self._tables = cells.space, sides, _tables(cells.space)
        self.cuts = pattern_of(simplices.mesh, sides).cuts
        self._jacobians = simplices.jacobians(sides.ravel()).reshape(*sides.shape, 2, 2)
        self._determinants = 2 * simplices.volumes[sides][..., None, None]
        self._piola = self._jacobians / self._determinants
        self._pull_back = inverses(self._piola.reshape(-1, 2, 2)).reshape(self._piola.shape)

        self._nodes = layout.pressure_nodes
        count = self._nodes[0].max() + 1
        self._masses = np.zeros((len(sides), count, count))
        pieces = simplices.volumes[sides.ravel(), None, None] * (cells.nodal @ cells.nodal.T)
        add_pieces(pieces, self._nodes, self._nodes, self._masses)

        self._conditions = self._conditions_at_centre(simplices.mesh.normals[sides])
        swirl_at_centre = self._tables.at_centre @ self._tables.swirl
        self._on_swirls = apply_last(self._conditions, swirl_at_centre[:, None])[..., 0]

    def _conditions_at_centre(self, normals: Floats) -> Floats:
        """Return the equations that the reconstruction must meet at the cell's interior point.

        They say that the normal component is continuous across each cut, and that the values there,
        each times its subsimplex's primal edge, add up to zero. They act on the Piola preimages at
        that point, as (cell, cut, subsimplex, reference axis).

        The cut opposite corner r has minus the preimage's component r as its flux. The rows for
        continuity add up to zero, so adding the sum's row to each of them makes a square system.
        """
        m = self.sides.shape[1]
        is_beside = self.cuts[:, None] == np.arange(m)[:, None, None]
        piola = self._piola
        along = normals[..., :1] * piola[:, :, 1] - normals[..., 1:] * piola[:, :, 0]
        along /= np.abs(along).sum(axis=(1, 2), keepdims=True)
        return np.asarray(is_beside + along[:, None])

    def of(self, velocities: Floats) -> Floats:
        """Return the reconstructions Rv of several velocities v.

        The velocities are (cell, subsimplex, component, moments and primal trace, velocity), and
        the result is (cell, subsimplex, component, polynomial, velocity).
        """
        (count, m), tables, n = self.sides.shape, self._tables, velocities.shape[4]
        flat = velocities.reshape(*velocities.shape[:3], -1)
        preimage = (self._pull_back @ flat).reshape(count, m, -1, n)
        # Dv at the pressure's nodes
        sources = np.zeros((*self._masses.shape[:2], n))
        on_pieces = (tables.sources @ preimage).reshape(count * m, -1, n)
        add_pieces(on_pieces, self._nodes, np.tile(np.arange(n), (1, m, 1)), sources)
        divergence = gather(solve_each(self._masses, sources), self._nodes)
        # Conditions 1–3
        field = tables.from_velocity @ preimage
        field += tables.from_divergence @ (self._determinants * divergence)
        # Conditions 4 and 5
        at_centre = (tables.at_centre @ field).reshape(count, 2 * m, n)
        misfits = self._conditions.reshape(count, m, 2 * m) @ at_centre
        field -= tables.swirl[:, None] * solve_each(self._on_swirls, misfits)[:, :, None]
        return (self._piola @ field.reshape(count, m, 2, -1)).reshape(count, m, 2, -1, n)

    def load(self, force: Floats) -> Floats:
        """Return the load (f, Rv) of the force f against the reconstructed test functions.

        The force is (cell, subsimplex, component, polynomial), and the result is (cell, subsimplex,
        component, moments and primal trace).

        This is the transpose of `of`: its steps in reverse.
        """
        (count, m), tables = self.sides.shape, self._tables
        field = (self._jacobians.swapaxes(2, 3) @ force).reshape(count, m, -1) / 2
        # Conditions 4 and 5
        swirls = apply_last(field, tables.swirl[:, None])
        misfits = solve_each(self._on_swirls.swapaxes(1, 2), swirls)[..., 0]
        field -= apply_last(np.einsum("tj,tjpr->tpr", misfits, self._conditions), tables.at_centre)
        # Conditions 1–3
        preimage = apply_last(field, tables.from_velocity)
        divergence = self._determinants[..., 0] * apply_last(field, tables.from_divergence)
        # Dv at the pressure's nodes
        at_nodes = scatter(divergence, self._nodes, self._masses.shape[1])
        sources = solve_each(self._masses, at_nodes[..., None])[..., 0]
        preimage += apply_last(gather(sources, self._nodes), tables.sources)
        return np.asarray(self._pull_back.swapaxes(2, 3) @ preimage.reshape(count, m, 2, -1))

    @cached_property
    def basis(self) -> Floats:
        """Return the identity matrix of a cell's velocity unknowns, as a set of basis functions.

        The axes are (1, subsimplex, component, moments and primal trace, function), and the
        functions are ordered by component · subsimplex · unknown.
        """
        m, size = self.sides.shape[1], self.space.size
        return np.eye(2 * m * size).reshape(1, 2, m, size, -1).swapaxes(1, 2).copy()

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
    load = np.empty((len(force.simplices), 2, cells.space.size))

    def fill(sides: Ints) -> None:
        load[sides] = Reconstruction(cells, sides).load(force.coefficients[sides])

    map_parallel(fill, _chunks(cells))
    return load


def reconstructed_velocity(cells: SdgCells, unknowns: Floats) -> Field:
    """Return the reconstruction of a velocity (subsimplex, component, moments and primal trace)."""
    coefficients = np.empty((len(unknowns), 2, polynomials.count(cells.space.degree + 1, 2)))

    def fill(sides: Ints) -> None:
        coefficients[sides] = Reconstruction(cells, sides).of(unknowns[sides, :, :, None])[..., 0]

    map_parallel(fill, _chunks(cells))
    return Field(cells.simplices, coefficients)


def _chunks(cells: SdgCells) -> list[Ints]:
    return chunks_of_cells(cells.simplices.mesh, 40 + 4 * cells.space.size**2)


@cache
def _tables(space: StaggeredSpace) -> _Tables:
    k, cell = space.degree, simplex(2)
    element, nodal = hdiv_element("RT", k, cell), polynomials.lagrange_basis(k, 2)
    fields = element.basis[:, 0].reshape(element.size, -1).T
    at_centre = np.kron(np.eye(2), polynomials.basis(k + 1, np.zeros((1, 2))))

    # The left sides of 1–3 for each function of RT_k, and one value at x* to pin the swirl.
    moments = element.basis[:, 0, :, : space.moments].reshape(element.size, -1).T
    fluxes = np.eye(element.size)[PRIMAL * space.modes :][: space.modes]
    divergences = cell.divergences(element.basis, k + 1)[:, 0, : space.size].T
    conditions = np.vstack([moments, fluxes, divergences, at_centre[:1] @ fields])
    solutions = fields @ np.linalg.pinv(conditions)  # some conditions are redundant

    # The right sides of 1 and 2 for each unknown of the velocity.
    to_moments, to_trace = np.split(np.eye(space.size), [space.moments])
    data = np.vstack([np.kron(np.eye(2), to_moments), np.kron(cell.normals[PRIMAL], to_trace)])
    return _Tables(
        from_velocity=solutions[:, : len(data)] @ data,
        from_divergence=solutions[:, len(data) : -1] @ nodal.T,
        swirl=solutions[:, -1].copy(),
        sources=np.hstack(list(nodal @ space.gradient[:, :, : space.size])) / 2,
        at_centre=np.asarray(at_centre, float),
    )
