"""The staggered spaces on a subtriangle (interior point, v_i, v_{i+1}), for one component.

A velocity is a polynomial of degree k, given by its moments against P_{k−1} and its trace on the
primal edge (Kim, Zhao and Park, VD1–VD2). Gradients have a continuous normal component across dual
edges. That continuity has a multiplier, the dual trace, so that on each subtriangle τ

    (Gu, w) = −(u, div w) + ⟨û, w·n⟩   for all w in P_k(τ)²,

with û the primal or dual trace. Minimizing ‖Gu‖ over the dual traces gives the papers' gradient.
"""

from functools import cache

import numpy as np

from stokeslab.arrays import Array, turn_right
from stokeslab.fem import polynomials
from stokeslab.fem.fields import Field, apply_last, by_chunks
from stokeslab.fem.flow import ExactFields
from stokeslab.fem.projection import data_rule_degree, project_on_sides
from stokeslab.mesh.triangulation import Triangulation
from stokeslab.problems.problem import Problem

PRIMAL = 1  # the subtriangle's side that lies on the primal edge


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
        outward = traces * np.array([1, 1, -1])[:, None, None] ** np.arange(k + 1)[:, None]
        normals = turn_right(np.roll(polynomials.CORNERS, -1, axis=0) - polynomials.CORNERS)
        # (reference axis, polynomial, local unknown)
        self.gradient = np.concatenate(
            [-polynomials.derivative_matrices(k)[:, : self.moments].swapaxes(1, 2)]
            + [2 * normals[side, :, None, None] * outward[side].T for side in (PRIMAL, 0, 2)],
            axis=2,
        )
        self._products = np.einsum("rai,saj->rsij", self.gradient, self.gradient).reshape(4, -1)

    def stiffness(self, triangles: Triangulation, which: Array) -> Array:
        """(Gu, Gv) on these subtriangles: (triangle, local, local)."""
        (a, b), (c, d) = np.moveaxis(triangles.jacobians(which), 0, -1)
        mixed = -(a * b + c * d)
        metric = np.stack([b * b + d * d, mixed, mixed, a * a + c * c]) / (2 * (a * d - b * c))
        return (metric.T @ self._products).reshape(-1, self.local_size, self.local_size)

    def divergence(self, triangles: Triangulation, which: Array, tests: Array) -> Array:
        """−(tr Gu, q) for q in `tests` (test, polynomial): (triangle, test, component · local)."""
        (a, b), (c, d) = np.moveaxis(triangles.jacobians(which), 0, -1)
        weights = np.stack([-d, c, b, -a], axis=1) / 2  # −|τ|J⁻ᵀ
        table = np.einsum("cd,rql->crqdl", np.eye(2), tests @ self.gradient).reshape(4, -1)
        return (weights @ table).reshape(len(which), len(tests), 2 * self.local_size)

    def load(self, force: Field) -> Array:
        """(f, v) on each subtriangle: (triangle, component, moments and primal trace)."""
        areas = force.triangles.areas[:, None, None]
        return areas * apply_last(force.coefficients, self.to_polynomial)

    def velocity(self, triangles: Triangulation, local: Array) -> Field:
        """From local unknowns (triangle, component, local)."""
        return Field(triangles, apply_last(local[:, :, : self.size], self.to_polynomial.T))

    def discrete_gradient(self, triangles: Triangulation, local: Array) -> Field:
        matrix = self.gradient.reshape(-1, self.local_size).T

        def differentiate(part: slice) -> Array:
            slopes = apply_last(local[part], matrix).reshape(-1, 2, 2, self.size)
            inverse = triangles.inverse_jacobians(part).swapaxes(1, 2)
            return (inverse[:, None] @ slopes).reshape(-1, 4, self.size)

        return Field(triangles, by_chunks(differentiate, len(local), 16 * self.size))

    def interpolate(self, problem: Problem, exact: ExactFields) -> Field:
        """I_h u: the same moments and primal traces as u."""
        triangles, k = exact.velocity.triangles, self.degree
        order, function = data_rule_degree(triangles, k), exact.formulas.velocity
        traces = project_on_sides(function, triangles.mesh, k, order, problem.singularities)
        moments = exact.velocity.coefficients[:, :, : self.moments]
        return self.velocity(triangles, np.concatenate([moments, traces], axis=2))


@cache
def staggered_space(degree: int) -> StaggeredSpace:
    return StaggeredSpace(degree)


def number(start: int, *shape: int) -> Array:
    """Consecutive numbers for an array of unknowns."""
    return start + np.arange(int(np.prod(shape))).reshape(shape)
