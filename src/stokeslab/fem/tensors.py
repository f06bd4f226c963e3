"""This module holds the algebra of tensor fields, whose d² components are stored row by row."""

from math import isqrt

import numpy as np

from stokeslab.fem.fields import Field
from stokeslab.runtime.arrays import Floats


def _matrices(tensor: Field) -> Floats:
    """Return a tensor's coefficients as (simplex, row, column, polynomial)."""
    simplices, components, _ = tensor.coefficients.shape
    d = isqrt(components)
    return tensor.coefficients.reshape(simplices, d, d, -1)


def _field(like: Field, coefficients: Floats) -> Field:
    return like.with_coefficients(
        coefficients.reshape(len(coefficients), -1, coefficients.shape[-1])
    )


def entry(tensor: Field, row: int, column: int) -> Field:
    """Return the entry T_ij as a scalar field, with the remainder of its projection."""
    d = _matrices(tensor).shape[1]
    return tensor.components([d * row + column])


def trace(tensor: Field) -> Field:
    """Return the trace tr T = Σ T_ii."""
    return _field(tensor, np.einsum("tiia->ta", _matrices(tensor)))


def transpose(tensor: Field) -> Field:
    """Return the transpose Tᵀ."""
    return _field(tensor, _matrices(tensor).swapaxes(1, 2))


def symmetric_part(tensor: Field) -> Field:
    """Return (T + Tᵀ)/2."""
    matrices = _matrices(tensor)
    return _field(tensor, (matrices + matrices.swapaxes(1, 2)) / 2)


def minus_isotropic(tensor: Field, scalar: Field) -> Field:
    """Return T − sI for a tensor T and a scalar s, in the higher of their two degrees."""
    matrices = _matrices(tensor.to_degree(max(tensor.degree, scalar.degree))).copy()
    values = scalar.coefficients[:, 0]
    for i in range(matrices.shape[1]):
        matrices[:, i, i, : values.shape[1]] -= values
    return _field(tensor, matrices)


def pressure_of(stress: Field) -> Field:
    """Return −tr σ/d, which is the p of σ = ν∇u − pI since ∇u has no trace."""
    return trace(stress).scaled(-1 / _matrices(stress).shape[1])


def deviator(tensor: Field) -> Field:
    """Return the deviatoric part 𝒜T = T − (tr T/d)I."""
    return minus_isotropic(tensor, pressure_of(tensor).scaled(-1))


def rotation(gradient: Field) -> Field:
    """Return the vorticity curl u from ∇u. In the plane its one component is ∂₁u₂ − ∂₂u₁."""
    matrices = _matrices(gradient)
    i, j = np.array(rotation_planes(matrices.shape[1])).T
    return _field(gradient, matrices[:, j, i] - matrices[:, i, j])


def rotation_planes(d: int) -> list[tuple[int, int]]:
    """Return for each component of the vorticity the axes i and j of ∂_i u_j − ∂_j u_i."""
    return [(0, 1)] if d == 2 else [(1, 2), (2, 0), (0, 1)]


def divergence(field: Field) -> Field:
    """Return the divergence of a vector field, or of a tensor field's rows, on each simplex."""
    gradient, d = field.gradient().coefficients, field.dimension
    rows = gradient.reshape(len(gradient), -1, d, d, gradient.shape[2])
    return field.with_coefficients(np.einsum("trjja->tra", rows))
