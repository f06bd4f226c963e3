"""This module holds `ipdg`: Zeng et al., (37)–(38), with discontinuous velocities of degree k."""

import numpy as np

from stokeslab.fem import polynomials
from stokeslab.flow.discrete import DiscreteFlow
from stokeslab.mesh.topology import Mesh
from stokeslab.mesh.triangulation import triangulate
from stokeslab.methods.penalty.spaces import VelocitySpace
from stokeslab.methods.penalty.system import solve_with_penalty
from stokeslab.problems.problem import Problem


def solve(problem: Problem, mesh: Mesh, degree: int, penalty: float | None = None) -> DiscreteFlow:
    """Solve with discontinuous velocities of degree k. By default the penalty is 10k²."""
    count, d = mesh.cell_count, mesh.dimension
    size = d * polynomials.count(degree, d)
    space = VelocitySpace(
        simplices=triangulate(mesh),
        degree=degree,
        dofs=np.arange(count * size).reshape(count, size),
        reference=np.eye(size).reshape(d, -1, size),
        maps=np.tile(np.eye(d), (count, 1, 1)),
        scales=np.ones((count, size)),
    )
    return solve_with_penalty(problem, space, penalty)
