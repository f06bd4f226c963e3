"""This module holds `pseudostress-bdm`: Chen and Li, (1.12), with the spaces (1.8)."""

from stokeslab.fem.reference import simplex
from stokeslab.flow.discrete import DiscreteFlow
from stokeslab.hybrid.solving import solve_hybrid
from stokeslab.linalg.strategy import DIRECT, Strategy
from stokeslab.mesh.topology import Mesh
from stokeslab.methods.mixed.flow import MixedFlow
from stokeslab.methods.mixed.method import MixedMethod
from stokeslab.methods.mixed.spaces import mixed_space
from stokeslab.problems.problem import Problem


def solve(
    problem: Problem, mesh: Mesh, degree: int, iteration: str = "newton", solver: Strategy = DIRECT
) -> DiscreteFlow:
    """Solve on simplices with BDM_k stresses and velocities of degree k − 1; k is `degree`."""
    method = MixedMethod(problem, mesh, mixed_space("BDM", degree, simplex(mesh.dimension)))
    return MixedFlow(method, solve_hybrid(method, solver, iteration))
