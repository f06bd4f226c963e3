"""Kim, Zhao and Park's hybridization on dual edges, (2.7)–(2.10), beside ours on polygons.

`condensation=dual` refuses meshes with tiny edges, because it can be wrong on them. Here it runs
on any mesh, since that is what is to be measured.
"""

from stokeslab.errors import SolveError
from stokeslab.flow.discrete import DiscreteFlow
from stokeslab.mesh.topology import Mesh
from stokeslab.methods.staggered.pseudostress import condensed
from stokeslab.problems.problem import Problem


def solve(problem: Problem, mesh: Mesh, degree: int) -> DiscreteFlow:
    """Our solution, with the conditioning of both systems and their deviation among its facts."""
    polygon, dual = (condensed(problem, mesh, degree, form) for form in ("polygon", "dual"))
    facts = {
        "condition": polygon.system.condition_number(),
        "condition_dual": dual.system.condition_number(),
    }
    flow = polygon.solve()
    try:
        facts["deviation_dual"] = (dual.solve().stress - flow.stress).norm() / flow.stress.norm()
    except SolveError:
        facts["deviation_dual"] = 1.0  # no digit is left
    flow.facts |= facts
    return flow
