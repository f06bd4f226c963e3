"""`pseudostress-rt`: Chen and Li, (1.12), with the spaces (1.7) or, on rectangles, (1.9)."""

from stokeslab.fem.flow import DiscreteFlow
from stokeslab.fem.reference import SQUARE, TRIANGLE
from stokeslab.mesh.polygons import Mesh
from stokeslab.methods.mixed.flow import MixedFlow
from stokeslab.methods.mixed.recovery import RecoveredFlow
from stokeslab.methods.mixed.spaces import mixed_space
from stokeslab.methods.mixed.system import MixedSystem
from stokeslab.problems.problem import Problem


def solve(problem: Problem, mesh: Mesh, degree: int, iteration: str = "newton") -> DiscreteFlow:
    """With RT_k stresses and velocities of degree k."""
    cell = TRIANGLE if mesh.shape == "triangles" else SQUARE
    scheme = MixedSystem(problem, mesh, mixed_space("RT", degree, cell))
    flow = RecoveredFlow if degree == 0 and cell is TRIANGLE else MixedFlow
    return flow(scheme, scheme.solve(iteration))
