"""This module holds the staggered spaces on a subsimplex, for one component.

A velocity is a polynomial of degree k, given by its moments against P_{k−1} and its trace on the
primal facet (Kim, Zhao and Park, VD1–VD2). Gradients have a continuous normal component across the
cuts. That continuity has a multiplier, the dual trace, so that on each subsimplex τ

    (Gu, w) = −(u, div w) + ⟨û, w·n⟩   for all w in P_k(τ)^d,

with û the primal or dual trace. Minimizing ‖Gu‖ over the dual traces gives the papers' gradient.
"""

from functools import cache

import numpy as np

from stokeslab.fem import polynomials
from stokeslab.fem.fields import Field, apply_last, by_chunks
from stokeslab.fem.projection import data_rule_degree, project_on_sides
from stokeslab.fem.reaction import weighted_masses
from stokeslab.flow.discrete import ExactFields
from stokeslab.hybrid.method import Unknown
from stokeslab.linalg.condensation import scatter
from stokeslab.mesh.quality import is_stretched
from stokeslab.mesh.triangulation import Triangulation
from stokeslab.methods.staggered.kernels import add_coupling, add_stiffness
from stokeslab.methods.staggered.patterns import PRIMAL
from stokeslab.problems.problem import Problem
from stokeslab.runtime.arrays import Floats, Ints

_SLIVER = 2e-4  # a subsimplex's share of its cell


class StaggeredSpace:
    """A staggered space describes one component of the velocity on a subsimplex.

    Its local unknowns are [ moments | primal trace | the dual trace of each cut ]. The moments,
    against P_{k−1}, and the trace on the primal facet determine its polynomial of degree k.
    """

    def __init__(self, degree: int, dimension: int) -> None:
        self.degree, self.dimension = k, d = degree, dimension
        self.modes, self.moments = polynomials.count(k, d - 1), polynomials.count(k - 1, d)
        self.size = polynomials.count(k, d)  # moments and primal trace
        self.local_size = self.size + d * self.modes
        traces = polynomials.trace_matrices(k, d)
        # (polynomial, moments and primal trace): the velocity with these degrees of freedom
        self.to_polynomial = np.linalg.inv(
            np.vstack([np.eye(self.moments, self.size), traces[PRIMAL]])
        )
        self.to_polynomial[: self.moments] = np.eye(self.moments, self.size)
        # −(u, div w) and ⟨û, w·n⟩ on the reference simplex, over its volume
        volume_term = -polynomials.derivative_matrices(k, d)[:, : self.moments].swapaxes(1, 2)
        normals = -d * polynomials.barycentric_gradients(d)  # n|F|/|τ|
        side_terms = [normals[side, :, None, None] * traces[side].T for side in range(d + 1)]
        # (reference axis, polynomial, local unknown)
        self.gradient = np.ascontiguousarray(np.concatenate([volume_term, *side_terms], axis=2))
        products = np.einsum("rai,saj->rsij", self.gradient, self.gradient)
        # (pair of axes r ≤ s, local, local), with both orders where they differ
        self._products = np.array(
            [products[r, s] + (r < s) * products[s, r] for r in range(d) for s in range(r, d)]
        )

    def add_stiffness(
        self, simplices: Triangulation, sides: Ints, rows: Ints, systems: Floats, factor: float = 1
    ) -> None:
        """Add the discrete gradient's stiffness (Gu, Gv) times `factor`, for each component.

        It is taken on the subsimplices `sides` (patch, subsimplex).

        `rows` is (patch, subsimplex, component, local); as in `add_pieces`, one patch may stand for
        all.
        """
        products = factor * self._products
        add_stiffness(simplices.points, simplices.vertices, sides, products, rows, systems)

    def add_coupling(
        self,
        simplices: Triangulation,
        sides: Ints,
        table: Floats,
        rows: Ints,
        columns: Ints,
        systems: Floats,
        tensor: Floats | None = None,
    ) -> None:
        """Add −(qT, Gu) and its transpose to the systems; by default T = I gives −(q, tr Gu).

        `table` is the coefficients of the test functions q @ `gradient`, and T is the `tensor`.

        `rows` (patch, subsimplex, test) and `columns` (patch, subsimplex, component, local) place
        the entries. The columns may stop short of the dual traces.
        """
        points, vertices = simplices.points, simplices.vertices
        tensor = np.eye(self.dimension) if tensor is None else tensor
        add_coupling(points, vertices, sides, table, tensor, rows, columns, systems)

    def load(self, force: Field) -> Floats:
        """Return the load (f, v) as (subsimplex, component, moments and primal trace)."""
        volumes = force.simplices.volumes[:, None, None]
        return volumes * apply_last(force.coefficients, self.to_polynomial)

    def masses(self, weight: Field, sides: Ints) -> Floats:
        """Return one component's matrices (cu, v), with c = `weight`, on the subsimplices `sides`.

        The axes are (subsimplex, v, u), where v and u run over the moments and the primal trace.
        """
        masses = weighted_masses(weight, sides, self.degree)
        return self.to_polynomial.T @ masses @ self.to_polynomial

    def with_zero_duals(self, velocity: Floats) -> Floats:
        """Pad an array (subsimplex, ·, moments and primal trace) with zeros for the duals."""
        return np.pad(velocity, [(0, 0), (0, 0), (0, self.local_size - self.size)])

    def velocity(self, simplices: Triangulation, local: Floats) -> Field:
        """Return the velocity that has these local unknowns (subsimplex, component, local)."""
        return Field(simplices, apply_last(local[:, :, : self.size], self.to_polynomial.T))

    def discrete_gradient(self, simplices: Triangulation, local: Floats) -> Field:
        """Return the gradient Gu of the velocity with unknowns (subsimplex, component, local)."""
        d = self.dimension

        def differentiate(part: slice) -> Floats:
            return self.gradient_on(simplices, part, local[part]).reshape(-1, d * d, self.size)

        return Field(simplices, by_chunks(differentiate, len(local), 4 * d * d * self.size))

    def gradient_on(self, simplices: Triangulation, which: Ints | slice, local: Floats) -> Floats:
        """Return Gu as (subsimplex, component, axis, polynomial) on the subsimplices `which`.

        `local` has their unknowns, with the axes (..., component, local unknown).
        """
        d, matrix = self.dimension, self.gradient.reshape(-1, self.local_size).T
        in_reference = apply_last(local, matrix).reshape(-1, d, d, self.size)
        return simplices.inverse_jacobians(which).swapaxes(1, 2)[:, None] @ in_reference

    def stokes_terms(
        self,
        simplices: Triangulation,
        sides: Ints,
        local: Floats,
        pressure: Floats,
        viscous: Floats | None = None,
    ) -> tuple[Floats, Floats]:
        """Return the Stokes terms of the momentum and the mass equations on some subsimplices.

        They are (Gu − pI, Gv) and −(q, tr Gu), computed from the discrete gradient Gu itself. A
        `viscous` stress (subsimplex, row · column, polynomial) replaces Gu in the former.

        `local` is (*sides.shape, component, local unknown), and `pressure` (*sides.shape,
        polynomial). The results have these shapes after a first axis, which holds the values and
        then the sums of the magnitudes of their terms. `has_slivers` says what they are for.
        """
        d, which, table = self.dimension, sides.ravel(), self.gradient.reshape(-1, self.local_size)
        inverses, diagonal = simplices.inverse_jacobians(which)[:, None], np.arange(d)
        volumes = simplices.volumes[which, None, None]

        def gradient(inverses: Floats, table: Floats, u: Floats) -> Floats:
            """Return Gu as (simplex, component, axis, polynomial)."""
            return inverses.swapaxes(2, 3) @ apply_last(u, table.T).reshape(-1, d, d, self.size)

        def tested(inverses: Floats, table: Floats, stress: Floats) -> Floats:
            return volumes * apply_last((inverses @ stress).reshape(-1, d, d * self.size), table)

        magnitudes = np.abs(inverses), np.abs(table)
        stress, bound = gradient(inverses, table, local), gradient(*magnitudes, np.abs(local))
        mass = [
            -volumes[:, 0] * np.einsum("tiia->ta", stress),
            volumes[:, 0] * np.einsum("tiia->ta", bound),
        ]
        if viscous is not None:
            stress[:] = viscous.reshape(stress.shape)
        stress[:, diagonal, diagonal] -= pressure.reshape(-1, 1, self.size)
        momentum = [tested(inverses, table, stress), tested(*magnitudes, np.abs(stress))]
        return np.reshape(momentum, (2, *local.shape)), np.reshape(mass, (2, *pressure.shape))

    def interpolate(self, problem: Problem, exact: ExactFields) -> Field:
        """Return the interpolant I_h u, which has the moments and primal traces of the exact u."""
        simplices, k = exact.velocity.simplices, self.degree
        order, function = data_rule_degree(simplices, k), exact.formulas.velocity
        traces = project_on_sides(function, simplices.mesh, k, order, problem.singularities)
        moments = exact.velocity.coefficients[:, :, : self.moments]
        return self.velocity(simplices, np.concatenate([moments, traces], axis=2))


@cache
def staggered_space(degree: int, dimension: int) -> StaggeredSpace:
    """Return the staggered space of this degree and dimension, which is built only once."""
    return StaggeredSpace(degree, dimension)


def has_slivers(simplices: Triangulation) -> bool:
    """Return whether short edges or thin cells make subsimplices so stiff that digits are lost.

    Formed as GᵀG from the discrete gradient G, a matrix squares the sliver's aspect ratio in its
    round-off. `stokes_terms` applies G twice instead, so a correction with that residual restores
    the digits.
    """
    mesh = simplices.mesh
    return is_stretched(mesh) or bool(
        np.any(simplices.volumes < _SLIVER * mesh.volumes[mesh.side_cells])
    )


def velocities_and_pressures(velocities: Ints, size: int) -> Ints:
    """Return the kind of each of `size` unknowns: VELOCITY at `velocities`, and else STRESS."""
    kinds = np.full(size, Unknown.STRESS)
    kinds[velocities] = Unknown.VELOCITY
    return kinds


def pressure_variance(volumes: Floats, basis: Floats, places: Ints, size: int) -> Floats:
    """Return the mass matrices of the pressure minus its patch's mean, (p − p̄, q − q̄).

    The axes are (patch, local unknown, local unknown).

    `volumes` is (patch, subsimplex). On each subsimplex the pressure has the `basis`
    (function, polynomial), and its unknowns stand at `places` (patch, subsimplex, function).
    """
    entries = size * places[..., :, None] + places[..., None, :]
    masses = volumes[:, :, None, None] * (basis @ basis.T)
    matrices = scatter(masses, entries, size * size).reshape(-1, size, size)
    integrals = scatter(volumes[:, :, None] * basis[:, 0], places, size)
    means = integrals / volumes.sum(axis=1, keepdims=True)
    return matrices - integrals[:, :, None] * means[:, None, :]
