"""This module holds the local Ritz lifting, which raises a velocity's degree by its gradient."""

import numpy as np

from stokeslab.fem.fields import Field, apply_last, by_chunks
from stokeslab.fem.polynomials import degree_of, derivative_matrices
from stokeslab.linalg.condensation import solve_each
from stokeslab.runtime.arrays import Floats


def ritz_lifting(velocity: Field, gradient: Field, corrections: Floats) -> Field:
    """Return u + z, with z chosen so that ∇(u + z) is nearest to `gradient` in L2.

    Here u is the `velocity`, and each component of z is a local combination of `corrections`, which
    are (function, piece, polynomial). Consecutive simplices of equal volume, as many as that array
    has pieces, share one combination.
    """
    count, pieces, size = corrections.shape
    simplices, d = velocity.simplices, velocity.dimension
    lifted = degree_of(size, d)
    base = velocity.to_degree(max(lifted, velocity.degree))
    # ∇_ξ v as (piece, reference axis, polynomial · function)
    slopes = np.einsum("rab,fpb->praf", derivative_matrices(lifted, d), corrections)
    slopes = slopes.reshape(pieces, d, size * count)
    misfit = gradient - velocity.gradient()
    used = min(size, misfit.coefficients.shape[2])

    def correct(part: slice) -> Floats:
        """Solve (∇z, ∇v) = (gradient − ∇u, ∇v), with each component as a right-hand side."""
        which, cells = slice(part.start * pieces, part.stop * pieces), part.stop - part.start
        inverse = simplices.inverse_jacobians(which).reshape(cells, pieces, d, d)
        grad_v = (inverse.swapaxes(2, 3) @ slopes).reshape(cells, pieces, d, size, count)
        all_modes = grad_v.reshape(cells, -1, count)
        stiffness = all_modes.swapaxes(1, 2) @ all_modes

        data = misfit.coefficients[which, :, :used].reshape(cells, pieces, d, d, used)
        data = np.einsum("tpcda->tpdac", data).reshape(cells, -1, d)  # the component c goes last
        load = grad_v[:, :, :, :used].reshape(cells, -1, count).swapaxes(1, 2) @ data

        weights = solve_each(stiffness, load).swapaxes(1, 2)  # (cell, component, function)
        z = apply_last(weights, corrections.reshape(count, -1)).reshape(cells, d, pieces, size)
        return z.swapaxes(1, 2).reshape(cells * pieces, d, size)

    coefficients = base.coefficients.copy()
    coefficients[:, :, :size] += by_chunks(
        correct, len(simplices) // pieces, 2 * d * corrections.size
    )
    return velocity.with_coefficients(coefficients)
