"""The divergence-free postprocessing u* of degree k + 1: Kim, Zhao and Park, (5.2)–(5.3).

On each triangle, with û the velocity's trace, L its discrete gradient and B the cubic bubble:

    ⟨u*·n, v⟩ = ⟨û·n, v⟩                    v in P_k(e)
    ⟨∂_t(u*·n), ∂_t v⟩ = ⟨n·{L}t, ∂_t v⟩     v the Legendre polynomial of degree k + 1
    (u*, ∇v) = (u, ∇v)                       v in P_k
    (rot u*, vB) = (L₂₁ − L₁₂, vB)           v in P_{k−1}

The first three do not depend on the triangle's shape under the Piola map. They leave free only the
curls of the vB, which the last one fixes. Chung and Qiu use the same u* on macro triangles.
"""

from functools import cache

import numpy as np

from stokeslab.fem import polynomials
from stokeslab.fem.fields import Field, across, apply_last, by_chunks
from stokeslab.fem.hdiv import hdiv_element
from stokeslab.fem.reference import TRIANGLE
from stokeslab.linalg.condensation import solve_each
from stokeslab.runtime.arrays import Array


def shears(gradient: Field) -> Array:
    """Legendre coefficients (triangle, side, mode) of n·Lt|e|², each from its own triangle."""
    fluxes = gradient.mix(np.eye(4)[[0, 2, 1, 3]]).fluxes()  # Lᵀn|e|
    tangents = gradient.triangles.side_vectors()[..., None]
    return fluxes[:, :, 0] * tangents[:, :, 0] + fluxes[:, :, 1] * tangents[:, :, 1]


def divergence_free_velocity(
    fluxes: Array, shear: Array, velocity: Field, vorticity: Field
) -> Field:
    """`fluxes` is û·n|e| as (triangle, side, mode). Boundary means are one-sided."""
    k, triangles = fluxes.shape[2] - 1, velocity.triangles
    lift, gradients, bubbles, curls = _tables(k)
    slopes = polynomials.derivative_matrices(k + 1, axes=1)[0, : k + 1]
    mean = (shear + across(triangles, shear[:, :, None], boundary=1)[:, :, 0]) / 2
    top = apply_last(mean - apply_last(fluxes, slopes[:, :-1].T), slopes[:, -1:])
    fluxes = np.concatenate([fluxes, top / np.sum(slopes[:, -1] ** 2)], axis=2)
    moments = velocity.to_degree(k - 1).coefficients
    spin = vorticity.coefficients[:, 0, : bubbles.shape[1]]
    curl_products = np.einsum("fra,gsa->rsfg", curls, curls).reshape(4, -1)

    def build(part: slice) -> Array:
        jacobians = triangles.jacobians(part)
        determinants = 2 * triangles.areas[part, None, None]
        pulled = determinants * triangles.inverse_jacobians(part) @ moments[part]
        data = [fluxes[part].reshape(len(pulled), -1), pulled.reshape(len(pulled), -1) @ gradients]
        reference = (np.hstack(data) @ lift).reshape(len(pulled), 2, -1)
        if k:
            metric = jacobians.swapaxes(1, 2) @ jacobians / determinants**2
            matrices = (metric.reshape(-1, 4) @ curl_products).reshape(-1, len(curls), len(curls))
            flat = curls.reshape(len(curls), -1)
            load = spin[part] @ bubbles[:, : spin.shape[1]].T
            load -= (metric @ reference).reshape(len(metric), -1) @ flat.T
            weights = solve_each(matrices, load[..., None])[..., 0]
            reference += (weights @ flat).reshape(reference.shape)
        return jacobians @ reference / determinants

    return velocity.with_coefficients(by_chunks(build, len(triangles), 4 * lift.shape[1]))


@cache
def _tables(k: int) -> tuple[Array, Array, Array, Array]:
    """A field from its fluxes and gradient moments; the moments' tests; the vB; their curls."""
    element = hdiv_element("BDM", k + 1, TRIANGLE)
    basis, inner = element.basis[:, 0], polynomials.dimension(k - 1)
    slopes = polynomials.derivative_matrices(k)[:, :inner, 1:]
    gradients = slopes.reshape(2 * inner, slopes.shape[2])
    moments = basis[:, :, :inner].reshape(element.size, 2 * inner) @ gradients
    conditions = np.hstack([np.eye(element.size, element.side_size), moments])
    lift = np.linalg.pinv(conditions) @ basis.reshape(element.size, -1)

    def bubble_multiples(points: Array) -> Array:
        bubble = points[:, 0] * points[:, 1] * (1 - points.sum(axis=1))
        return bubble[:, None] * polynomials.basis(k, points)[:, :inner]

    bubbles = polynomials.expand(bubble_multiples, k + 2).T
    d_xi, d_eta = polynomials.derivative_matrices(k + 2)[:, : basis.shape[2]]
    return lift, gradients, bubbles, np.stack([bubbles @ d_eta.T, -bubbles @ d_xi.T], axis=1)
