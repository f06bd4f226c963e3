"""This module holds the norms and projections of the staggered papers' theorems."""

from functools import cache

import numpy as np

from stokeslab.fem import polynomials, tensors
from stokeslab.fem.fields import Field, apply_last
from stokeslab.fem.projection import data_rule_degree, project_on_facets
from stokeslab.flow.discrete import DiscreteFlow, ExactFields
from stokeslab.methods.staggered.patterns import CUTS
from stokeslab.problems.expressions import Function
from stokeslab.runtime.arrays import Floats


def discrete_h1_norm(velocity: Field) -> float:
    """Return (‖∇v‖² + Σ_F ‖[v]‖²/h_F)^½ over the subsimplices; v jumps only across the cuts."""
    return float(np.hypot(velocity.gradient().norm(), velocity.jump_norm()))


def dual_interpolant(flow: DiscreteFlow, formula: Function, projected: Field, k: int) -> Field:
    """Return the interpolant of a tensor T that keeps its normal components on the cuts.

    It is J_h T of Kim, Zhao and Park (4.1), or Π_W T of Chung and Qiu (3.1).

    T is given as a `formula` and as its L2 projection. The interpolant keeps the moments against
    P_{k−1}, and Tn on all cuts of a subsimplex. So for each cut the product with its normal is
    known from its moments and one trace, and these products give the interpolant.
    """
    simplices, d = flow.simplices, flow.mesh.dimension
    size, order = polynomials.count(k, d), data_rule_degree(simplices, k)
    moments = projected.coefficients[:, :, : polynomials.count(k - 1, d)]
    corners, normals = simplices.side_points()[:, CUTS], simplices.normals()[:, CUTS]
    products = []
    for cut in range(d):
        traces = project_on_facets(formula, corners[:, cut], k, order, flow.problem.singularities)
        known = np.concatenate([moments, traces.coefficients], axis=2)
        entries = apply_last(known, _from_moments_and_trace(k, d, cut).T).reshape(-1, d, d, size)
        products.append(np.einsum("trca,tc->tra", entries, normals[:, cut]))
    tensor = np.einsum("tcn,ntra->trca", np.linalg.inv(normals), np.array(products))
    return Field(simplices, tensor.reshape(-1, d * d, size))


@cache
def _from_moments_and_trace(k: int, d: int, cut: int) -> Floats:
    moments = np.eye(polynomials.count(k - 1, d), polynomials.count(k, d))
    return np.linalg.inv(np.vstack([moments, polynomials.trace_matrices(k, d)[CUTS][cut]]))


def energy_distance(flow: DiscreteFlow, exact: ExactFields, difference: Field, k: int) -> float:
    """Return (‖e‖² + ‖e‖₁² + ‖Π∇u − Gu_h‖²)^½, a flow's distance from the exact interpolants.

    Here e is `difference`, the interpolated velocity minus u_h, ‖·‖₁ is the discrete H1 norm, and Π
    is the `dual_interpolant` of degree k. This is Chung and Qiu's norm (2.4). Their W + ½W̃ is
    ν^½∇u, so the last term is their ‖Π_W∇u − L_h‖².
    """
    gradient = dual_interpolant(flow, exact.formulas.gradient, exact.gradient, k)
    terms = [difference.norm(), discrete_h1_norm(difference), (gradient - flow.gradient).norm()]
    return float(np.linalg.norm(terms))


def stress_distances(flow: DiscreteFlow, exact: ExactFields, k: int) -> dict[str, float]:
    """Return by name the three norms of Kim, Zhao and Park's Lemma 4.1.

    They are the L2 norms of the stress's `dual_interpolant` minus σ_h, of that difference's
    deviator, and of ν∇u minus the interpolant's deviator.
    """
    nu, simplices = flow.problem.fluid.viscosity, flow.simplices
    # The formula lacks the pressure's constant, and J_h keeps constants.
    shifts = Field(simplices, exact.pressure_shifts[flow.mesh.parts[simplices.cells], None, None])
    unshifted = tensors.minus_isotropic(exact.stress, shifts.scaled(-1))
    interpolant = dual_interpolant(flow, exact.formulas.stress, unshifted, k)
    difference = tensors.minus_isotropic(interpolant, shifts) - flow.stress
    return {
        "sigma_superclose": difference.norm(),
        "deviator_superclose": tensors.deviator(difference).norm(),
        "deviator_interpolation": (
            exact.gradient.scaled(nu) - tensors.deviator(interpolant)
        ).norm(),
    }
