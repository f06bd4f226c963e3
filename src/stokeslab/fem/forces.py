"""What the physical stress ν(∇u + ∇uᵀ) − pI adds to the traction σn of the pseudostress.

Since div u = 0, the term (∇u)ᵀn has only derivatives along the boundary. Over a side from a to b,

    ∫(∇u)ᵀn = (u₂(a) − u₂(b), u₁(b) − u₁(a)).

It vanishes on a wall at rest, and adds up to zero around a closed curve.
"""

import numpy as np

from stokeslab.fem.boundary import assign_conditions
from stokeslab.fem.fields import Field
from stokeslab.fem.polynomials import CORNERS
from stokeslab.problems.problem import Problem, Velocity
from stokeslab.runtime.arrays import Floats, turn_right

# Data are read just inside each side, because they may jump or be singular at its ends.
_JUST_INSIDE = np.array([[1 - 1e-12, 1e-12], [1e-12, 1 - 1e-12]])


def transposed_tractions(problem: Problem, velocity: Field) -> Floats:
    """∫ν(∇u)ᵀn as (boundary side, component), from the data wherever they give u."""
    mesh = velocity.triangles.mesh
    ends = mesh.segments(mesh.boundary_sides)
    at_ends = np.zeros((len(ends), 2, 2))  # (side, end, component)
    prescribed = np.zeros(len(ends), bool)
    for sides, condition in assign_conditions(problem, mesh):
        if isinstance(condition, Velocity):
            x, y = np.moveaxis(_JUST_INSIDE @ mesh.points[ends[sides]], 2, 0)
            at_ends[sides], prescribed[sides] = np.moveaxis(condition.value(x, y), 0, 2), True
    if not prescribed.all():
        at_vertices = _vertex_means(velocity)
        at_vertices[ends[prescribed]] = at_ends[prescribed]
        at_ends[~prescribed] = at_vertices[ends[~prescribed]]
    return problem.viscosity * turn_right(at_ends[:, 0] - at_ends[:, 1])


def _vertex_means(field: Field) -> Floats:
    """(vertex, component): the mean over the triangles that meet there."""
    triangles = field.triangles
    sums = np.zeros((len(triangles.points), field.coefficients.shape[1]))
    np.add.at(sums, triangles.triangles, field.sample(CORNERS).swapaxes(1, 2))
    counts = np.bincount(triangles.triangles.ravel(), minlength=len(sums))
    return sums / np.maximum(counts, 1)[:, None]
