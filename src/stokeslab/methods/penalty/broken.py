"""`ipdg`: Zeng et al., (37)–(38). Velocities are polynomials of degree k with no continuity."""

import numpy as np

from stokeslab.fem.flow import DiscreteFlow
from stokeslab.fem.polynomials import dimension
from stokeslab.mesh.polygons import Mesh
from stokeslab.mesh.triangulation import triangulate
from stokeslab.methods.penalty.spaces import VelocitySpace
from stokeslab.methods.penalty.system import solve_with_penalty
from stokeslab.problems.problem import Problem


def solve(problem: Problem, mesh: Mesh, degree: int, penalty: float | None = None) -> DiscreteFlow:
    """By default the penalty is 10k²."""
    count, size = mesh.cell_count, 2 * dimension(degree)
    space = VelocitySpace(
        triangles=triangulate(mesh),
        degree=degree,
        dofs=np.arange(count * size).reshape(count, size),
        reference=np.eye(size).reshape(2, -1, size),
        maps=np.tile(np.eye(2), (count, 1, 1)),
        scales=np.ones((count, size)),
    )
    return solve_with_penalty(problem, space, penalty)
