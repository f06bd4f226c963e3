"""The staggered spaces on a subtriangle (interior point, v_i, v_{i+1}), for one component.

A velocity is a polynomial of degree k, given by its moments against P_{k−1} and its trace on the
primal edge (Kim, Zhao and Park, VD1–VD2). Gradients have a continuous normal component across dual
edges. That continuity has a multiplier, the dual trace, so that on each subtriangle τ

    (Gu, w) = −(u, div w) + ⟨û, w·n⟩   for all w in P_k(τ)²,

with û the primal or dual trace. Minimizing ‖Gu‖ over the dual traces gives the papers' gradient.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from stokeslab.fem import polynomials, tensors
from stokeslab.fem.fields import Field, apply_last, by_chunks
from stokeslab.fem.flow import ExactFields
from stokeslab.fem.projection import data_rule_degree, project_on_sides
from stokeslab.mesh.polygons import Mesh
from stokeslab.mesh.quality import is_stretched
from stokeslab.mesh.triangulation import Triangulation
from stokeslab.problems.problem import Problem
from stokeslab.runtime.arrays import Floats, Ints, turn_right
from stokeslab.runtime.kernels import F2, F3, I2, helper, kernel, record
from stokeslab.runtime.parallel import chunks

FIRST_DUAL, PRIMAL, SECOND_DUAL = range(3)  # a subtriangle's sides, counterclockwise
TRACE_SIDES = [PRIMAL, FIRST_DUAL, SECOND_DUAL]  # the order of their traces in the local unknowns
_SLIVER = 2e-4  # a subtriangle's share of its cell


class _GradientProducts(NamedTuple):
    """The means (local, local) of products of reference derivatives; `xy` has both orders."""

    xx: Floats
    xy: Floats
    yy: Floats


class StaggeredSpace:
    """Local unknowns: [ moments | primal trace | dual trace to v_i | dual trace to v_{i+1} ].

    Dual traces run outwards from the interior point, so both neighbours agree on their direction.
    """

    def __init__(self, degree: int) -> None:
        self.degree = k = degree
        self.modes, self.moments = k + 1, polynomials.dimension(k - 1)
        self.size = polynomials.dimension(k)  # moments and primal trace
        self.local_size = self.size + 2 * self.modes
        traces = polynomials.trace_matrices(k)
        # (polynomial, moments and primal trace): the velocity with these degrees of freedom
        self.to_polynomial = np.linalg.inv(
            np.vstack([np.eye(self.moments, self.size), traces[PRIMAL]])
        )
        self.to_polynomial[: self.moments] = np.eye(self.moments, self.size)
        outward = traces.copy()
        outward[SECOND_DUAL] *= polynomials.reversal_signs(k)[:, None]  # that side runs inwards
        normals = turn_right(np.roll(polynomials.CORNERS, -1, axis=0) - polynomials.CORNERS)
        # −(u, div w) and ⟨û, w·n⟩ on the reference triangle, over its area of ½
        volume_term = -polynomials.derivative_matrices(k)[:, : self.moments].swapaxes(1, 2)
        side_terms = [2 * normals[side, :, None, None] * outward[side].T for side in TRACE_SIDES]
        # (reference axis, polynomial, local unknown)
        self.gradient = np.ascontiguousarray(np.concatenate([volume_term, *side_terms], axis=2))
        products = np.einsum("rai,saj->rsij", self.gradient, self.gradient)
        self._products = _GradientProducts(
            xx=products[0, 0].copy(),
            xy=(products[0, 1] + products[1, 0]).copy(),
            yy=products[1, 1].copy(),
        )

    def add_stiffness(
        self, triangles: Triangulation, sides: Ints, rows: Ints, systems: Floats
    ) -> None:
        """Adds (Gu, Gv) of the subtriangles `sides` (patch, piece) at `rows` (piece, local)."""
        _add_stiffness(triangles.points, triangles.triangles, sides, self._products, rows, systems)

    def add_divergence(
        self,
        triangles: Triangulation,
        sides: Ints,
        table: Floats,
        rows: Ints,
        columns: Ints,
        systems: Floats,
    ) -> None:
        """Adds −(q, tr Gu) and its transpose. `table` is the tests' coefficients times `gradient`.

        `rows` (piece, test) and `columns` (piece, component · local) place them; -1 drops a column.
        """
        _add_divergence(triangles.points, triangles.triangles, sides, table, rows, columns, systems)

    def load(self, force: Field) -> Floats:
        """(f, v) on each subtriangle: (triangle, component, moments and primal trace)."""
        areas = force.triangles.areas[:, None, None]
        return areas * apply_last(force.coefficients, self.to_polynomial)

    def velocity(self, triangles: Triangulation, local: Floats) -> Field:
        """From local unknowns (triangle, component, local)."""
        return Field(triangles, apply_last(local[:, :, : self.size], self.to_polynomial.T))

    def discrete_gradient(self, triangles: Triangulation, local: Floats) -> Field:
        """Gu, from local unknowns (triangle, component, local)."""
        matrix = self.gradient.reshape(-1, self.local_size).T

        def differentiate(part: slice) -> Floats:
            # (triangle, component, reference axis, polynomial)
            in_reference = apply_last(local[part], matrix).reshape(-1, 2, 2, self.size)
            inverse_transposed = triangles.inverse_jacobians(part).swapaxes(1, 2)
            return (inverse_transposed[:, None] @ in_reference).reshape(-1, 4, self.size)

        return Field(triangles, by_chunks(differentiate, len(local), 16 * self.size))

    def defects(self, local: Floats, pressure: Field) -> tuple[Floats, Floats]:
        """What the Stokes operator takes from each row of the load, with p/ν as `pressure`.

        (subtriangle, component, local) for the momentum, (subtriangle, polynomial) for the mass.
        """
        triangles = pressure.triangles
        gradient = self.discrete_gradient(triangles, local)
        # (Gu − pI, Gv), where each row of Gv is J⁻ᵀ times the reference gradient
        rows = tensors.minus_isotropic(gradient, pressure).coefficients.reshape(-1, 2, 2, self.size)
        pulled = (triangles.inverse_jacobians()[:, None] @ rows).reshape(-1, 2, 2 * self.size)
        momentum = apply_last(pulled, self.gradient.reshape(-1, self.local_size))
        mass = -tensors.trace(gradient).coefficients[:, 0]  # −(q, tr Gu)
        return momentum * triangles.areas[:, None, None], mass * triangles.areas[:, None]

    def interpolate(self, problem: Problem, exact: ExactFields) -> Field:
        """I_h u: the same moments and primal traces as u."""
        triangles, k = exact.velocity.triangles, self.degree
        order, function = data_rule_degree(triangles, k), exact.formulas.velocity
        traces = project_on_sides(function, triangles.mesh, k, order, problem.singularities)
        moments = exact.velocity.coefficients[:, :, : self.moments]
        return self.velocity(triangles, np.concatenate([moments, traces], axis=2))


@cache
def staggered_space(degree: int) -> StaggeredSpace:
    """The space of this degree, built once."""
    return StaggeredSpace(degree)


def has_slivers(triangles: Triangulation) -> bool:
    """Whether short edges or thin cells make subtriangles so stiff that matrices lose digits.

    Formed as GᵀG, a matrix squares the sliver's aspect ratio in its round-off. `defects` applies G
    twice instead, so one correction with it restores the digits.
    """
    mesh = triangles.mesh
    return is_stretched(mesh) or bool(
        np.any(triangles.areas < _SLIVER * mesh.areas[mesh.side_cells])
    )


def pressure_variance(areas: Floats, basis: Floats, places: Ints, size: int) -> Floats:
    """(p − p̄, q − q̄) as (patch, local unknown, local unknown), on subtriangles of these areas.

    `areas` is (patch, piece). On each piece the pressure has the `basis` (function, polynomial),
    and its unknowns stand at `places` (piece, function).
    """
    matrices, integrals = np.zeros((len(areas), size, size)), np.zeros((len(areas), size))
    for piece, rows in enumerate(places):
        matrices[:, rows[:, None], rows] += areas[:, piece, None, None] * (basis @ basis.T)
        integrals[:, rows] += areas[:, piece, None] * basis[:, 0]
    means = integrals / areas.sum(axis=1, keepdims=True)
    return matrices - integrals[:, :, None] * means[:, None, :]


def chunks_of_cells(mesh: Mesh, numbers_per_side: int) -> list[Ints]:
    """The sides (cell, corner) of all cells, in chunks of cells that have equally many."""
    return [
        sides[part]
        for _, sides in mesh.blocks()
        for part in chunks(len(sides), numbers_per_side * sides.shape[1])
    ]


def number(start: int, *shape: int) -> Ints:
    """Consecutive numbers for an array of unknowns."""
    return start + np.arange(int(np.prod(shape))).reshape(shape)


@helper
def _spokes(points: Floats, corners: Ints) -> tuple[float, float, float, float]:
    """The Jacobian [[a, b], [c, d]] of a subtriangle."""
    x, y = points[corners[0], 0], points[corners[0], 1]
    a, b = points[corners[1], 0] - x, points[corners[2], 0] - x
    return a, b, points[corners[1], 1] - y, points[corners[2], 1] - y


@kernel(F2, I2, I2, record(_GradientProducts, F2, F2, F2), I2, F3)
def _add_stiffness(
    points: Floats,
    triangles: Ints,
    sides: Ints,
    products: _GradientProducts,
    rows: Ints,
    systems: Floats,
) -> None:
    for patch in range(len(sides)):
        for piece in range(sides.shape[1]):
            a, b, c, d = _spokes(points, triangles[sides[patch, piece]])
            scale = 0.5 / (a * d - b * c)  # the metric is |τ|J⁻¹J⁻ᵀ
            xx, xy, yy = scale * (b * b + d * d), -scale * (a * b + c * d), scale * (a * a + c * c)
            for i in range(rows.shape[1]):
                for j in range(rows.shape[1]):
                    value = xx * products.xx[i, j] + xy * products.xy[i, j] + yy * products.yy[i, j]
                    systems[patch, np.uint64(rows[piece, i]), np.uint64(rows[piece, j])] += value


@kernel(F2, I2, I2, F3, I2, I2, F3)
def _add_divergence(
    points: Floats,
    triangles: Ints,
    sides: Ints,
    table: Floats,
    rows: Ints,
    columns: Ints,
    systems: Floats,
) -> None:
    local = table.shape[2]
    for patch in range(len(sides)):
        for piece in range(sides.shape[1]):
            a, b, c, d = _spokes(points, triangles[sides[patch, piece]])
            for j in range(2 * local):
                column, own = columns[piece, j], j if j < local else j - local
                first, second = (-d / 2, c / 2) if j < local else (b / 2, -a / 2)  # −|τ|J⁻¹
                for i in range(rows.shape[1] if column >= 0 else 0):
                    value = first * table[0, i, own] + second * table[1, i, own]
                    systems[patch, rows[piece, i], column] += value
                    systems[patch, column, rows[piece, i]] += value
