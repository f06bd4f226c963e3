"""This module holds `pseudostress-rt`: Chen and Li, (1.12), with (1.7) or, on boxes, (1.9)."""

from stokeslab.fem.reference import box, simplex
from stokeslab.flow.discrete import DiscreteFlow
from stokeslab.hybrid.solving import solve_hybrid
from stokeslab.linalg.strategy import DIRECT, Strategy
from stokeslab.mesh.topology import Mesh
from stokeslab.methods.mixed.flow import MixedFlow
from stokeslab.methods.mixed.method import MixedMethod
from stokeslab.methods.mixed.recovery import RecoveredFlow
from stokeslab.methods.mixed.spaces import mixed_space
from stokeslab.problems.problem import Problem


def solve(
    problem: Problem, mesh: Mesh, degree: int, iteration: str = "newton", solver: Strategy = DIRECT
) -> DiscreteFlow:
    """Solve on simplices or boxes with RT_k stresses and velocities of degree k."""
    cell = simplex(mesh.dimension) if mesh.is_simplicial else box(mesh.dimension)
    method = MixedMethod(problem, mesh, mixed_space("RT", degree, cell))
    flow = RecoveredFlow if degree == 0 and mesh.shape == "triangles" else MixedFlow
    return flow(method, solve_hybrid(method, solver, iteration))
