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
from typing import NamedTuple

import numpy as np

from stokeslab.fem import polynomials, tensors
from stokeslab.fem.fields import Field, across, apply_last, by_chunks
from stokeslab.fem.hdiv import hdiv_element
from stokeslab.fem.reference import TRIANGLE
from stokeslab.linalg.condensation import solve_each
from stokeslab.mesh.triangulation import Triangulation
from stokeslab.runtime.arrays import Floats


def shears(gradient: Field) -> Floats:
    """Legendre coefficients (triangle, side, mode) of n·Lt|e|², each from its own triangle."""
    fluxes = tensors.transpose(gradient).fluxes()  # Lᵀn|e|
    tangents = gradient.triangles.side_vectors()[..., None]
    return fluxes[:, :, 0] * tangents[:, :, 0] + fluxes[:, :, 1] * tangents[:, :, 1]


def divergence_free_velocity(
    fluxes: Floats, shear: Floats, velocity: Field, vorticity: Field
) -> Field:
    """`fluxes` is û·n|e| as (triangle, side, mode). Boundary means are one-sided."""
    k, triangles = fluxes.shape[2] - 1, velocity.triangles
    tables = _tables(k)
    fluxes = _with_top_mode(fluxes, shear, triangles)
    moments = velocity.to_degree(k - 1).coefficients
    rotation = vorticity.coefficients[:, 0, : tables.bubbles.shape[1]]

    def build(part: slice) -> Floats:
        jacobians, determinants = triangles.jacobians(part), 2 * triangles.areas[part, None, None]
        count = len(jacobians)
        # The first three conditions, for the Piola preimage det J · J⁻¹u*.
        preimage = determinants * triangles.inverse_jacobians(part) @ moments[part]
        gradient_moments = preimage.reshape(count, -1) @ tables.gradient_tests
        data = np.hstack([fluxes[part].reshape(count, -1), gradient_moments])
        reference = (data @ tables.lift).reshape(count, 2, -1)
        if k:
            metric = jacobians.swapaxes(1, 2) @ jacobians / determinants**2
            reference += _curl_correction(tables, metric, reference, rotation[part])
        return jacobians @ reference / determinants

    return velocity.with_coefficients(by_chunks(build, len(triangles), 4 * tables.lift.shape[1]))


class _Tables(NamedTuple):
    """On the reference triangle."""

    lift: Floats  # (flux or gradient moment, component · polynomial): a field that has them
    gradient_tests: Floats  # (component · polynomial, v): ∇v
    bubbles: Floats  # (v, polynomial): vB
    curls: Floats  # (v, component, polynomial): curl(vB)
    curl_products: Floats  # (component · component, v · v)


def _with_top_mode(fluxes: Floats, shear: Floats, triangles: Triangulation) -> Floats:
    """Appends the Legendre coefficient of degree k + 1 that the second condition gives."""
    k = fluxes.shape[2] - 1
    slopes = polynomials.derivative_matrices(k + 1, axes=1)[0, : k + 1]
    lower_slopes, top_slope = slopes[:, :-1], slopes[:, -1:]
    mean_shear = (shear + across(triangles, shear[:, :, None], boundary=1)[:, :, 0]) / 2
    missing = mean_shear - apply_last(fluxes, lower_slopes.T)
    top = apply_last(missing, top_slope) / np.sum(top_slope**2)
    return np.concatenate([fluxes, top], axis=2)


def _curl_correction(
    tables: _Tables, metric: Floats, reference: Floats, rotation: Floats
) -> Floats:
    """The combination z of the curls with (u + z, curl vB) = (L₂₁ − L₁₂, vB), for u `reference`.

    `metric` is JᵀJ/(det J)², which turns products of Piola images into reference products.
    """
    count, size = len(metric), len(tables.curls)
    curls = tables.curls.reshape(size, -1)
    matrices = (metric.reshape(count, 4) @ tables.curl_products).reshape(count, size, size)
    load = rotation @ tables.bubbles[:, : rotation.shape[1]].T
    load -= (metric @ reference).reshape(count, -1) @ curls.T
    weights = solve_each(matrices, load[..., None])[..., 0]
    return (weights @ curls).reshape(reference.shape)


@cache
def _tables(k: int) -> _Tables:
    element = hdiv_element("BDM", k + 1, TRIANGLE)
    basis, inner = element.basis[:, 0], polynomials.dimension(k - 1)
    slopes = polynomials.derivative_matrices(k)[:, :inner, 1:]
    gradients = slopes.reshape(2 * inner, slopes.shape[2])
    moments = basis[:, :, :inner].reshape(element.size, 2 * inner) @ gradients
    conditions = np.hstack([np.eye(element.size, element.side_size), moments])
    lift = np.linalg.pinv(conditions) @ basis.reshape(element.size, -1)

    def bubble_multiples(points: Floats) -> Floats:
        bubble = points[:, 0] * points[:, 1] * (1 - points.sum(axis=1))
        return bubble[:, None] * polynomials.basis(k, points)[:, :inner]

    bubbles = polynomials.expand(bubble_multiples, k + 2).T
    d_xi, d_eta = polynomials.derivative_matrices(k + 2)[:, : basis.shape[2]]
    curls = np.stack([bubbles @ d_eta.T, -bubbles @ d_xi.T], axis=1)
    curl_products = np.einsum("fra,gsa->rsfg", curls, curls).reshape(4, -1)
    return _Tables(lift, gradients, bubbles, curls, curl_products)
