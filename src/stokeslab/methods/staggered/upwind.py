"""This module holds the upwinded convection of `sdg-robust`, with R from `reconstruction`:

    C(w; u, v) = Σ_τ ((∇Ru)w, Rv) + Σ_F ⟨[u], ½|w·n|[v] − (w·n){v}⟩.

F runs over a cell's cuts and primal facets, and n leaves one subsimplex, where v⁻ is Rv. Beyond a
cut v⁺ is the neighbour's Rv; on a primal facet it is the trace of v. The jump is [v] = v⁻ − v⁺, and
the mean is {v} = (v⁻ + v⁺)/2.

Letters of axes: t is the cell, p its subsimplex, f a facet F and q a point on F; c is the component
of the velocity, d the axis of the wind, and r a reference axis; a, b and e are polynomials; n is a
basis function of the cell.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from stokeslab.fem import polynomials
from stokeslab.fem.fields import Field, apply_last
from stokeslab.fem.quadrature import Rule, simplex_rule
from stokeslab.mesh.triangulation import Triangulation
from stokeslab.methods.staggered.patterns import PRIMAL
from stokeslab.methods.staggered.reconstruction import Reconstruction
from stokeslab.problems.expressions import Function
from stokeslab.runtime.arrays import Floats, Ints

_INSIDE = 1e-13  # b is read just inside a cell: on its sides, a formula may jump or be undefined


class Wind(NamedTuple):
    """A wind holds its polynomials in the subsimplices, and its fluxes on the facets."""

    inside: Floats  # (t, p, d, e)
    across: Floats  # (t, f, q): w·n|F|, times the weight of the point


class Upwind:
    """This class builds the upwind convection C on some cells, and its derivative by the wind.

    Its matrices have the axes (cell, test, trial).
    """

    def __init__(self, simplices: Triangulation, reconstruction: Reconstruction) -> None:
        self._simplices, self._reconstruction = simplices, reconstruction
        self._sides, space = reconstruction.sides, reconstruction.space
        (count, m), d = self._sides.shape, space.dimension
        self._degree, self._rule = space.degree + 1, _facet_rule(space.degree, d)
        self._fields = reconstruction.matrices  # (t, p, c, a, n)
        self._volumes = simplices.volumes[self._sides][..., None, None]
        self._inverses = simplices.inverse_jacobians(self._sides.ravel()).reshape(count, m, d, d)

        # Each facet as a subsimplex and one of its sides: the cuts, then the primal facets.
        self._cuts = cuts = m * d // 2
        pieces, corners = np.divmod(np.argsort(reconstruction.cuts.reshape(-1, d * m)), d)
        primal = np.broadcast_to(np.arange(m), (len(pieces), m))
        inner_sides = np.hstack([1 + corners[:, 0::2], np.full_like(primal, PRIMAL)])
        cells = np.arange(count)[:, None]
        self._facets: tuple[Ints, Ints, Ints]
        self._facets = cells, np.hstack([pieces[:, 0::2], primal]), inner_sides
        normals = simplices.normals(self._sides.ravel()).reshape(count, m, d + 1, d)
        self._normals = normals[self._facets]  # (t, f, d)

        # v⁻ and [v] for each basis function: (t, f, c, q, n)
        on_sides = _values_on_sides(self._degree, d, self._rule)
        values = on_sides.reshape(-1, on_sides.shape[2]) @ self._fields
        values = values.reshape(count, m, d, *on_sides.shape[:2], -1).swapaxes(2, 3)
        traces = reconstruction.basis[..., space.moments :, :]
        self._inner = values[self._facets]
        self._jumps = self._inner.copy()
        self._jumps[:, :cuts] -= values[cells, pieces[:, 1::2], 1 + corners[:, 1::2]]
        self._jumps[:, cuts:] -= polynomials.basis(space.degree, self._rule.points) @ traces

    def given_wind(self, formula: Function, projected: Field) -> Wind:
        """Return a problem's wind on these cells, with the facets' fluxes from its `formula`.

        Inside the subsimplices it is `projected`, the formula's L2 projection.
        """
        corners = self._simplices.side_points(self._sides.ravel())
        corners = corners.reshape(*self._sides.shape, *corners.shape[1:])[self._facets]
        points, centres = self._rule.barycentric @ corners, self._simplices.corners(self._sides)
        points[:, self._cuts :] += _INSIDE * (centres[:, :, :1] - points[:, self._cuts :])
        across = np.einsum("dtfq,tfd->tfq", formula.at(points), self._normals)
        return Wind(projected.coefficients[self._sides], across * self._rule.weights)

    def own_wind(self, velocity: Floats) -> Wind:
        """Return as a wind the reconstruction Ru of a velocity (cell, basis function)."""
        across = np.einsum("tfdq,tfd->tfq", _combined(self._inner, velocity), self._normals)
        return Wind(_combined(self._fields, velocity), across * self._rule.weights)

    def matrix(self, wind: Wind) -> Floats:
        """Return the matrices (cell, test, trial) of the upwind convection by this wind."""
        return self._volume_terms(wind) + self._facet_terms(wind)

    def jacobian(self, velocity: Floats) -> Floats:
        """Return the derivative by u of the upwind convection C(Ru; u, v) at `velocity`.

        Its wind Ru is the reconstruction of u. The velocity is (cell, basis function), and the
        result is (cell, test, trial).
        """
        wind = self.own_wind(velocity)
        moments = self._transported(wind) + self._gradient_times_fields(wind.inside)
        in_volumes = self._reconstruction.tested(moments)
        return in_volumes + self._facet_terms(wind) + self._facet_derivative(wind, velocity)

    def _volume_terms(self, wind: Wind) -> Floats:
        return self._reconstruction.tested(self._transported(wind))

    def _transported(self, wind: Wind) -> Floats:
        """Return the moments of (∇Ru)w, each reconstructed basis function's transport by w.

        The axes are (cell, subsimplex, component, polynomial, basis function). The wind w is pulled
        back to the reference simplex, since w·∇ = (J⁻¹w)·∇_ξ.
        """
        (count, m), size = self._sides.shape, self._fields.shape[3]
        pulled = self._volumes * (self._inverses @ wind.inside)
        d = self._simplices.dimension
        table = _transport_products(polynomials.degree_of(pulled.shape[3], d), self._degree, d)
        operators = apply_last(pulled.reshape(count, m, -1), table)
        return np.asarray(operators.reshape(count, m, 1, size, size) @ self._fields)

    def _gradient_times_fields(self, reconstructed: Floats) -> Floats:
        """Return the moments of (∇Ru₀)Ru, with each reconstructed basis function Ru as the wind.

        The `reconstructed` velocity Ru₀ is (cell, subsimplex, component, polynomial). The result
        has these axes, and then the basis function.
        """
        (count, m), size, degree = self._sides.shape, self._fields.shape[3], self._degree
        d = self._simplices.dimension
        slopes = np.tensordot(reconstructed, polynomials.derivative_matrices(degree, d), (3, 2))
        gradient = self._inverses.swapaxes(2, 3)[:, :, None] @ slopes  # (t, p, c, d, e)
        products = polynomials.triple_products(degree, degree, degree, d)
        masses = np.tensordot(gradient * self._volumes[..., None], products, axes=1)
        masses = np.einsum("tpcdab->tpcadb", masses).reshape(count, m, d * size, d * size)
        moments = masses @ self._fields.reshape(count, m, d * size, -1)
        return np.asarray(moments.reshape(self._fields.shape))

    def _facet_terms(self, wind: Wind) -> Floats:
        """Return the facet terms of the upwind convection, as (cell, test, trial).

        Since {v} = v⁻ − ½[v], the tests are (w·n)⁺[v] − (w·n)v⁻, with s⁺ = max(s, 0).
        """
        across = wind.across[:, :, None, :, None]
        return _products(np.maximum(across, 0) * self._jumps - across * self._inner, self._jumps)

    def _facet_derivative(self, wind: Wind, velocity: Floats) -> Floats:
        """Return the facet terms' derivative by the wind, as (cell, test, trial).

        At the `velocity` u₀ it is ⟨[u₀], (χ[v] − v⁻)Ru·n⟩. Here χ = (1 + sign w·n)/2 is the
        derivative of s⁺ = max(s, 0) at w·n.
        """
        jump = _combined(self._jumps, velocity) * self._rule.weights
        is_leaving = (1 + np.sign(wind.across[:, :, None])) / 2
        tests = np.einsum("tfcq,tfcqn->tfqn", is_leaving * jump, self._jumps)
        tests -= np.einsum("tfcq,tfcqn->tfqn", jump, self._inner)
        return _products(tests, np.einsum("tfd,tfdqn->tfqn", self._normals, self._inner))


def _combined(functions: Floats, velocity: Floats) -> Floats:
    """Return a velocity's values (cell, ...), from those of the basis (cell, ..., function).

    `velocity` (cell, function) holds its coefficients in that basis.
    """
    flat = functions.reshape(len(velocity), -1, velocity.shape[1])
    return np.asarray((flat @ velocity[..., None]).reshape(functions.shape[:-1]))


def _products(tests: Floats, trials: Floats) -> Floats:
    """Return the products (cell, test, trial) of (cell, ..., test) and (cell, ..., trial).

    The other axes are summed over.
    """
    shape = len(tests), -1, tests.shape[-1]
    return np.asarray(tests.reshape(shape).swapaxes(1, 2) @ trials.reshape(shape))


def _facet_rule(k: int, d: int) -> Rule:
    """Return the rule for the facet terms at degree k: on an edge, Gauss's of ⌊3k/2⌋ + 2 points.

    On a triangle it has the same degree. No rule is exact for |w·n|, so this one is part of the
    convection's definition.
    """
    return simplex_rule(d - 1, 2 * (3 * k // 2 + 2) - 1)


@cache
def _values_on_sides(degree: int, d: int, rule: Rule) -> Floats:
    """Return the basis's values (side, point, polynomial) at the rule's points on each side."""
    return polynomials.basis(degree, rule.points) @ polynomials.trace_matrices(degree, d)


@cache
def _transport_products(wind_degree: int, degree: int, d: int) -> Floats:
    """Return the means of a wind's polynomial times a test polynomial times a trial's slope.

    The axes are (reference axis of the slope · wind's polynomial, test · trial).
    """
    products = polynomials.triple_products(wind_degree, degree, degree, d)
    table = products @ polynomials.derivative_matrices(degree, d)[:, None]
    return np.asarray(table.reshape(d * len(products), -1))
