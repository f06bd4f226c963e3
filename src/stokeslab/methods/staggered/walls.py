"""This module holds the gradient that staggered methods extend to a wall.

It is the discrete gradient Gu, projected onto polynomials on a patch.

On the flat subsimplex at the wall, Gu itself is too sensitive to the data there.
"""

import numpy as np

from stokeslab.fem import polynomials
from stokeslab.fem.fields import apply_last
from stokeslab.fem.quadrature import simplex_rule
from stokeslab.mesh.triangulation import Triangulation
from stokeslab.methods.staggered.spaces import StaggeredSpace
from stokeslab.runtime.arrays import Floats, Ints


def weighted_gradient(
    space: StaggeredSpace, simplices: Triangulation, sides: Ints, pieces: Ints, weights: Floats
) -> Floats:
    """Return the matrices that take a component's unknowns to weighted sums of its gradient.

    The gradient is Gu, projected onto polynomials on the whole patch of these `sides` (patch,
    subsimplex). On each patch's subsimplex at the wall, `pieces`, its coefficients are summed with
    `weights` (patch, mode, axis, polynomial). The result is (patch, subsimplex, mode, local
    unknown), and holds each subsimplex's contribution.

    Letters of axes: t is the patch, p its subsimplex, m a mode and x an axis; a and b are
    polynomials.
    """
    to_wall = projections_to_wall(space, simplices, sides, pieces)  # (t, p, a, b)
    on_pieces = weights[:, None] @ to_wall[:, :, None]  # (t, p, m, x, b)
    inverses = simplices.inverse_jacobians(sides.ravel()).reshape(
        *sides.shape, 1, -1, space.dimension
    )
    in_reference = (inverses @ on_pieces).reshape(*on_pieces.shape[:3], -1)
    return apply_last(in_reference, space.gradient.reshape(-1, space.local_size))


def projections_to_wall(
    space: StaggeredSpace, simplices: Triangulation, sides: Ints, pieces: Ints
) -> Floats:
    """Return the L2 projection from piecewise polynomials onto one polynomial on each patch.

    The axes are (patch, subsimplex, the result's coefficient on the subsimplex `pieces`,
    coefficient).
    """
    at_wall = np.arange(len(sides)), pieces
    restrictions = _restrictions(space.degree, simplices, sides, sides[at_wall])
    moments = restrictions * simplices.volumes[sides][..., None, None]
    masses = (moments @ restrictions.swapaxes(2, 3)).sum(axis=1)
    projections = np.linalg.solve(masses[:, None], moments)
    return np.asarray(restrictions[at_wall].swapaxes(1, 2)[:, None] @ projections)


def _restrictions(degree: int, simplices: Triangulation, sides: Ints, at_wall: Ints) -> Floats:
    """Return a polynomial basis of each patch, expanded on each of the patch's subsimplices.

    The axes are (patch, subsimplex, function, coefficient). The basis is that of the subsimplex
    `at_wall`, made d + 1 times as high if the patch has others too.
    """
    d, rule = simplices.dimension, simplex_rule(simplices.dimension, 2 * degree)
    points = rule.barycentric @ simplices.corners(sides)
    offsets = points - simplices.corners(at_wall)[:, None, :1]
    local = offsets @ simplices.inverse_jacobians(at_wall).swapaxes(1, 2)[:, None]
    if sides.shape[1] > 1:
        local += (1 - local.sum(axis=3, keepdims=True)) / (d + 1)
    values = polynomials.basis(degree, local.reshape(-1, d)).reshape(*local.shape[:3], -1)
    return values.swapaxes(2, 3) @ (polynomials.basis(degree, rule.points) * rule.weights[:, None])
