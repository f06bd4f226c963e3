"""`ipdg`: Zeng et al., (37)–(38). Velocities are polynomials of degree k with no continuity."""

import numpy as np

from stokeslab.arrays import Array
from stokeslab.fem.flow import DiscreteFlow
from stokeslab.fem.polynomials import dimension
from stokeslab.mesh.polygons import Mesh
from stokeslab.methods.penalty.system import VelocitySpace, solve_with_penalty
from stokeslab.problems.problem import Problem


def solve(problem: Problem, mesh: Mesh, degree: int, penalty: float | None = None) -> DiscreteFlow:
    return solve_with_penalty(problem, BrokenSpace(mesh, degree), penalty)


class BrokenSpace(VelocitySpace):
    def __init__(self, mesh: Mesh, degree: int) -> None:
        dofs = np.arange(mesh.cell_count * 2 * dimension(degree)).reshape(mesh.cell_count, -1)
        super().__init__(mesh, degree, dofs)

    def basis(self, cells: Array, directions: Array) -> Array:
        size = self.dofs.shape[1]
        return np.tensordot(directions, np.eye(size).reshape(2, -1, size), axes=1)
