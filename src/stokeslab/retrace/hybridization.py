"""This set-up compares Kim, Zhao and Park's hybridization, (2.7)–(2.10), with ours on polygons.

Theirs has its traces on the cuts. `condensation=dual` refuses meshes with tiny edges, because it
can be wrong on them. Here it runs on any mesh, since that is what is to be measured.
"""

from stokeslab.errors import SolveError
from stokeslab.flow.discrete import DiscreteFlow, SolveReport
from stokeslab.hybrid.method import Iteration
from stokeslab.hybrid.solving import HybridSolution, solve_hybrid
from stokeslab.hybrid.system import HybridSystem
from stokeslab.linalg.strategy import DIRECT
from stokeslab.mesh.topology import Mesh
from stokeslab.methods.staggered.pseudostress import PseudostressFlow, PseudostressMethod
from stokeslab.problems.problem import Problem


def solve(problem: Problem, mesh: Mesh, degree: int) -> DiscreteFlow:
    """Return the `sdg-pseudostress` flow, with a comparison of its two condensations in `facts`.

    These are the condition numbers of the "polygon" and the "dual" system, and the relative L2
    distance of the "dual" stress from the "polygon" one, or 1 if the "dual" solve fails.
    """
    polygon, dual = (
        PseudostressMethod(problem, mesh, degree, is_dual) for is_dual in (False, True)
    )
    flow = PseudostressFlow(polygon, solve_hybrid(polygon))
    for name, method in ("condition", polygon), ("condition_dual", dual):
        system = HybridSystem(method, DIRECT)
        system.linearize(None, problem.fluid, Iteration.LINEAR)
        flow.facts[name] = system.condition_number()
    try:
        deviation = (_unrefined(dual).stress - flow.stress).norm() / flow.stress.norm()
    except SolveError:
        deviation = 1.0  # no digit is left
    flow.facts["deviation_dual"] = deviation
    return flow


def _unrefined(method: PseudostressMethod) -> DiscreteFlow:
    """Return the flow after one direct solve, and on slivers one correction by the residual.

    More iterative refinement would hide the loss of digits that is to be measured.
    """
    system, fluid = HybridSystem(method, DIRECT), method.problem.fluid
    step = system.step(None, fluid, Iteration.LINEAR)
    if method.has_finer_residual:
        step = system.step(step, fluid, Iteration.LINEAR)
    tractions, report = fluid.viscosity * step.tractions, SolveReport(system.unknowns)
    return PseudostressFlow(method, HybridSolution(step.state, fluid, tractions, report))
