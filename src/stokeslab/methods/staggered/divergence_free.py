"""This module holds the divergence-free postprocessing u* of degree k + 1.

It is that of Kim, Zhao and Park, (5.2)–(5.3), and in space that of Cockburn, Gopalakrishnan,
Nguyen, Peraire and Sayas, "Analysis of HDG methods for Stokes flow". On each simplex with sides F,
û being the velocity's trace and L its discrete gradient:

    ⟨u*·n, m⟩ = ⟨û·n, m⟩                     m in P_k(F)
    ⟨∇_F(u*·n), ∇_F m⟩ = ⟨{Lᵀ}n, ∇_F m⟩      m in P_{k+1}(F), orthogonal to P_k(F)
    (u*, ∇v) = (u, ∇v)                       v in P_k
    (rot u*, b) = (rot u from L, b)          b a bubble; see `_bubbles`

The first and the third do not depend on the simplex's shape under the Piola map. With the second
they leave free only the curls of the b, which the last one fixes. Chung and Qiu use the same u* on
macro simplices.
"""

from functools import cache
from math import factorial
from typing import NamedTuple

import numpy as np

from stokeslab.fem import polynomials, tensors
from stokeslab.fem.fields import Field, across, apply_last, by_chunks
from stokeslab.fem.hdiv import hdiv_element
from stokeslab.fem.reference import simplex
from stokeslab.linalg.condensation import solve_each
from stokeslab.mesh.triangulation import Triangulation
from stokeslab.runtime.arrays import Floats, determinants, inverses


def transposed_fluxes(gradient: Field) -> Floats:
    """Return the transposed gradient times each side's normal and area, Lᵀn|F|.

    The axes are (simplex, side, component, mode). The gradient L is that of the side's own simplex.
    """
    return tensors.transpose(gradient).fluxes()


def divergence_free_velocity(
    fluxes: Floats, shears: Floats, velocity: Field, vorticity: Field
) -> Field:
    """Return the divergence-free postprocessed velocity u* on the simplices of `velocity`.

    `fluxes` is the normal component of the velocity's trace times the side's area, as (simplex,
    side, mode). `shears` is the `transposed_fluxes` of the discrete gradient.
    """
    simplices, d = velocity.simplices, velocity.dimension
    k = polynomials.degree_of(fluxes.shape[2], d - 1)
    tables = _tables(k, d)
    mean_shears = (shears - across(simplices, shears, boundary=-1)) / 2  # one-sided at a boundary
    moments = velocity.to_degree(k - 1).coefficients
    rotation = vorticity.coefficients[:, :, : tables.bubbles.shape[2]]

    def build(part: slice) -> Floats:
        jacobians = simplices.jacobians(part)
        count, scales = len(jacobians), factorial(d) * simplices.volumes[part, None, None]
        top = _top_modes(tables, simplices, part, fluxes[part], mean_shears[part])
        all_fluxes = np.concatenate([fluxes[part], top], axis=2)
        # The first three conditions, for the Piola preimage |det J|·J⁻¹u*.
        preimage = scales * inverses(jacobians) @ moments[part]
        gradient_moments = preimage.reshape(count, -1) @ tables.gradient_tests
        data = np.hstack([all_fluxes.reshape(count, -1), gradient_moments])
        reference = (data @ tables.lift).reshape(count, d, -1)
        if k:
            reference += _curl_correction(tables, jacobians, reference, rotation[part])
        return jacobians @ reference / scales

    return velocity.with_coefficients(by_chunks(build, len(simplices), 4 * tables.lift.shape[1]))


class _Tables(NamedTuple):
    """These tables serve the postprocessing on the reference simplex and on its facet."""

    lift: Floats  # (flux or gradient moment, component · polynomial): the dual basis
    gradient_tests: Floats  # (component · polynomial, v): ∇v
    facet_slopes: Floats  # (facet's axis, mode of P_k, mode of P_{k+1})
    bubbles: Floats  # (b, component, polynomial)
    curls: Floats  # (b, component, polynomial): curl b
    curl_products: Floats  # (component · component, b · b)


def _top_modes(
    tables: _Tables, simplices: Triangulation, part: slice, fluxes: Floats, shears: Floats
) -> Floats:
    """Return the modes of degree k + 1 of the postprocessed flux u*·n|F|, as (simplex, side, mode).

    `fluxes` has the lower modes on the simplices in `part`. The new ones fit the derivative of the
    flux along each side to the tangential part of `shears`, the neighbours' mean of (Gu)ᵀn|F|.

    With E the edges from a side's first corner, ∇_F a·∇_F m = ∇a·(EᵀE)⁻¹∇m in its own coordinates.
    """
    count, sides, modes = fluxes.shape
    corners = simplices.side_points(part).reshape(count * sides, sides - 1, -1)
    edges = corners[:, 1:] - corners[:, :1]  # Eᵀ
    metric = inverses(np.einsum("frx,fsx->frs", edges, edges))
    lower, top = np.split(tables.facet_slopes, [modes], axis=2)
    missing = np.einsum("frx,fxl->frl", edges, shears.reshape(len(edges), -1, modes))
    missing -= np.tensordot(fluxes.reshape(-1, modes), lower, (1, 2))
    matrices = np.tensordot(metric, np.einsum("rli,slj->rsij", top, top), 2)
    load = np.tensordot(np.einsum("frs,fsl->frl", metric, missing), top, 2)
    return solve_each(matrices, load[..., None]).reshape(count, sides, -1)


def _curl_correction(
    tables: _Tables, jacobians: Floats, reference: Floats, rotation: Floats
) -> Floats:
    """Return the combination z of bubbles' curls that fits a velocity's vorticity to `rotation`.

    That is (u + z, curl b) = (rotation, b) for each bubble b. The velocity u, given as `reference`,
    and z are both Piola preimages (simplex, component, polynomial).
    """
    (count, d, _), size = jacobians.shape, len(tables.curls)
    signed = determinants(jacobians)[:, None, None]
    # JᵀJ/(det J)² turns products of Piola images into reference products.
    metric = jacobians.swapaxes(1, 2) @ jacobians / signed**2
    # The b whose curl is a Piola image has the sign of det J; in space it is mapped by J⁻ᵀ.
    pulled = np.sign(signed) * (rotation if d == 2 else inverses(jacobians) @ rotation)
    curls, bubbles = tables.curls.reshape(size, -1), tables.bubbles[:, :, : rotation.shape[2]]
    matrices = (metric.reshape(count, -1) @ tables.curl_products).reshape(count, size, size)
    load = pulled.reshape(count, -1) @ bubbles.reshape(size, -1).T
    load -= (metric @ reference).reshape(count, -1) @ curls.T
    weights = solve_each(matrices, load[..., None])[..., 0]
    return (weights @ curls).reshape(reference.shape)


@cache
def _tables(k: int, d: int) -> _Tables:
    element = hdiv_element("BDM", k + 1, simplex(d))
    basis, inner = element.basis[:, 0], polynomials.count(k - 1, d)
    slopes = polynomials.derivative_matrices(k, d)[:, :inner, 1:]
    gradients = slopes.reshape(d * inner, slopes.shape[2])
    moments = basis[:, :, :inner].reshape(element.size, d * inner) @ gradients
    conditions = np.hstack([np.eye(element.size, element.side_size), moments])

    bubbles = _bubbles(k, d)
    derivatives = polynomials.derivative_matrices(k + 2, d)[:, : basis.shape[2]]
    curls = np.zeros((len(bubbles), d, basis.shape[2]))
    for component, (i, j) in enumerate(tensors.rotation_planes(d)):  # the adjoint of rot
        curls[:, i] += apply_last(bubbles[:, component], derivatives[j].T)
        curls[:, j] -= apply_last(bubbles[:, component], derivatives[i].T)
    return _Tables(
        lift=np.linalg.pinv(conditions) @ basis.reshape(element.size, -1),
        gradient_tests=gradients,
        facet_slopes=polynomials.derivative_matrices(k + 1, d - 1)[
            :, : polynomials.count(k, d - 1)
        ],
        bubbles=bubbles,
        curls=curls,
        curl_products=np.einsum("fra,gsa->rsfg", curls, curls).reshape(d * d, -1),
    )


def _bubbles(k: int, d: int) -> Floats:
    """Return the bubbles b that test the postprocessed velocity's rotation.

    The axes are (bubble, component, polynomial of degree k + 2). The λ_i below are the barycentric
    coordinates.

    In the plane, b = λ₀λ₁λ₂v with v in P_{k−1}. In space, b = Σ_i (Π_{j≠i} λ_j)(z·∇λ_i)∇λ_i with z
    in P_{k−1}³ and div z = 0.
    """
    from scipy.linalg import null_space

    inner, gradients = polynomials.count(k - 1, d), polynomials.barycentric_gradients(d)
    if not inner:
        return np.empty((0, len(tensors.rotation_planes(d)), polynomials.count(k + 2, d)))

    def in_the_plane(points: Floats) -> Floats:
        cubic = polynomials.barycentric(points).prod(axis=1)
        return (cubic[:, None] * polynomials.basis(k - 1, points))[..., None]

    def in_space(points: Floats) -> Floats:
        hats = polynomials.barycentric(points)
        cubics = np.stack([np.delete(hats, i, axis=1).prod(axis=1) for i in range(4)], axis=1)
        divergence = np.hstack(list(polynomials.derivative_matrices(k - 1, d)))
        z = null_space(divergence).reshape(d, inner, -1)  # (component, polynomial, function)
        values = np.einsum("qa,xaf->qfx", polynomials.basis(k - 1, points), z)
        return np.asarray(np.einsum("qi,qfx,ix,iy->qfy", cubics, values, gradients, gradients))

    return np.moveaxis(polynomials.expand(in_the_plane if d == 2 else in_space, k + 2, d), 0, 2)
