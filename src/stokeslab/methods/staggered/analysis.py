"""The norms and projections in which the staggered papers state their theorems."""

from functools import cache

import numpy as np

from stokeslab.fem import polynomials, tensors
from stokeslab.fem.fields import Field, apply_last
from stokeslab.fem.flow import DiscreteFlow, ExactFields
from stokeslab.fem.projection import data_rule_degree, project_on_segments
from stokeslab.methods.staggered.spaces import FIRST_DUAL, SECOND_DUAL
from stokeslab.problems.expressions import Function
from stokeslab.runtime.arrays import Floats, turn_right


def discrete_h1_norm(velocity: Field) -> float:
    """(‖∇v‖² + Σ_e ‖[v]‖²/|e|)^½ over the subtriangles; v jumps only across the cuts."""
    return float(np.hypot(velocity.gradient().norm(), velocity.jump_norm()))


def dual_interpolant(flow: DiscreteFlow, formula: Function, projected: Field, k: int) -> Field:
    """J_h of Kim, Zhao and Park (4.1), which is Π_W of Chung and Qiu (3.1), for a tensor T.

    It keeps the moments against P_{k−1}, and Tn on both cuts of a subtriangle. So for each cut the
    product with its normal is known from its moments and one trace, and the two products give T.
    """
    triangles, size = flow.triangles, polynomials.dimension(k)
    corners, order = triangles.corners(), data_rule_degree(triangles, k)
    moments = projected.coefficients[:, :, : polynomials.dimension(k - 1)]
    normals = turn_right(triangles.side_vectors()[:, [FIRST_DUAL, SECOND_DUAL]])  # (·, cut, axis)
    products = []
    for cut, side in enumerate((FIRST_DUAL, SECOND_DUAL)):
        ends = corners[:, [side, (side + 1) % 3]]
        traces = project_on_segments(formula, ends, k, order, flow.problem.singularities)
        known = np.concatenate([moments, traces.coefficients], axis=2)
        entries = apply_last(known, _from_moments_and_trace(k, side).T).reshape(-1, 2, 2, size)
        products.append(np.einsum("trca,tc->tra", entries, normals[:, cut]))
    tensor = np.einsum("tcn,ntra->trca", np.linalg.inv(normals), np.array(products))
    return Field(triangles, tensor.reshape(-1, 4, size))


@cache
def _from_moments_and_trace(k: int, side: int) -> Floats:
    moments = np.eye(polynomials.dimension(k - 1), polynomials.dimension(k))
    return np.linalg.inv(np.vstack([moments, polynomials.trace_matrices(k)[side]]))


def energy_distance(flow: DiscreteFlow, exact: ExactFields, gap: Field, k: int) -> float:
    """Chung and Qiu's norm (2.4) of their errors ε, with `gap` = Π_U u − u_h.

    Their W + ½W̃ is ν^½∇u, so the last term is ‖Π_W∇u − L_h‖².
    """
    gradient = dual_interpolant(flow, exact.formulas.gradient, exact.gradient, k)
    terms = [gap.norm(), discrete_h1_norm(gap), (gradient - flow.gradient).norm()]
    return float(np.linalg.norm(terms))


def stress_distances(flow: DiscreteFlow, exact: ExactFields, k: int) -> dict[str, float]:
    """The three norms of Kim, Zhao and Park's Lemma 4.1."""
    nu, triangles = flow.problem.viscosity, flow.triangles
    # The formula lacks the pressure's constant, and J_h keeps constants.
    shifts = Field(triangles, exact.pressure_shifts[flow.mesh.parts[triangles.cells], None, None])
    unshifted = tensors.minus_isotropic(exact.stress, shifts.scaled(-1))
    interpolant = dual_interpolant(flow, exact.formulas.stress(nu), unshifted, k)
    gap = tensors.minus_isotropic(interpolant, shifts) - flow.stress
    return {
        "sigma_superclose": gap.norm(),
        "deviator_superclose": tensors.deviator(gap).norm(),
        "deviator_interpolation": (
            exact.gradient.scaled(nu) - tensors.deviator(interpolant)
        ).norm(),
    }
