"""The local Ritz lifting: a velocity of one degree more, from a velocity and a better gradient."""

import numpy as np

from stokeslab.fem.fields import Field, apply_last, by_chunks
from stokeslab.fem.polynomials import degree_of, derivative_matrices
from stokeslab.linalg.condensation import solve_each
from stokeslab.runtime.arrays import Array


def ritz_lifting(velocity: Field, gradient: Field, corrections: Array) -> Field:
    """u* = u + z with (∇u*, ∇v) = (gradient, ∇v), where z and v span `corrections`.

    `corrections` is (function, piece, polynomial): the triangles come in runs of `piece` that
    share one z, and are of equal area.
    """
    count, pieces, size = corrections.shape
    triangles = velocity.triangles
    lifted = degree_of(size)
    base = velocity.to_degree(max(lifted, velocity.degree))
    slopes = np.einsum("rab,fpb->praf", derivative_matrices(lifted), corrections)
    target = gradient - velocity.gradient()
    used = min(size, target.coefficients.shape[2])

    def correct(part: slice) -> Array:
        which = slice(part.start * pieces, part.stop * pieces)
        inverse = triangles.inverse_jacobians(which).reshape(-1, pieces, 2, 2).swapaxes(2, 3)
        tests = (inverse @ slopes.reshape(pieces, 2, -1)).reshape(-1, pieces, 2, size, count)
        misfit = target.coefficients[which, :, :used].reshape(-1, pieces, 2, 2, used)
        misfit = misfit.transpose(0, 1, 3, 4, 2).reshape(len(tests), -1, 2)
        flat = tests.reshape(len(tests), -1, count)
        load = tests[:, :, :, :used].reshape(len(tests), -1, count).swapaxes(1, 2) @ misfit
        weights = solve_each(flat.swapaxes(1, 2) @ flat, load).swapaxes(1, 2)
        change = apply_last(weights, corrections.reshape(count, -1)).reshape(-1, 2, pieces, size)
        return change.swapaxes(1, 2).reshape(-1, 2, size)

    coefficients = base.coefficients.copy()
    coefficients[:, :, :size] += by_chunks(correct, len(triangles) // pieces, 4 * corrections.size)
    return velocity.with_coefficients(coefficients)
