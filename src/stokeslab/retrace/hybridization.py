"""Kim, Zhao and Park's hybridization, (2.7)–(2.10), or ours, with the conditioning of each.

`condensation=dual` refuses meshes with tiny edges, because it can be wrong on them. Here it runs
on any mesh, since that is what is to be measured.
"""

from stokeslab.fem.flow import DiscreteFlow
from stokeslab.mesh.polygons import Mesh
from stokeslab.methods.staggered.pseudostress import solve_condensed
from stokeslab.problems.problem import Problem


def solve(problem: Problem, mesh: Mesh, degree: int, condensation: str = "polygon") -> DiscreteFlow:
    """As `sdg-pseudostress`, without its check of the edges."""
    flow, system = solve_condensed(problem, mesh, degree, condensation)
    flow.facts["condition"] = system.condition_number()
    return flow
