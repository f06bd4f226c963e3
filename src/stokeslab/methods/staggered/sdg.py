"""Staggered DG for velocity, gradient and pressure: Chung and Qiu, (2.9) and (2.16).

With the discrete gradient G of `spaces`, and pressures that are continuous within each cell,

    ν(Gu, Gv) + ½(Gu·V, v) − ½(Gv·V, u) − (p, tr Gv) = (f, v),      (q, tr Gu) = 0.

At an outflow the convection also has a boundary term, which `convection` states.
At degree 0 without convection this is SDG2 of Zhao, Park and Chung.
"""

from stokeslab.fem.fields import Field
from stokeslab.fem.flow import DiscreteFlow
from stokeslab.fem.nonlinear import solve_nonlinear
from stokeslab.fem.projection import project_data
from stokeslab.mesh.topology import Mesh
from stokeslab.methods.staggered.sdg_flow import SdgFlow
from stokeslab.methods.staggered.sdg_system import SdgSystem
from stokeslab.problems.expressions import ZERO, Function
from stokeslab.problems.problem import Problem, divergence


def solve(problem: Problem, mesh: Mesh, degree: int, iteration: str = "newton") -> DiscreteFlow:
    """For Stokes, Oseen or Navier–Stokes flow; only the last needs `iteration`."""
    scheme = SdgSystem(problem, mesh, degree)
    load = scheme.plain_load()
    if problem.equation == "navier-stokes":
        linearize = scheme.navier_stokes(load)
        found = solve_nonlinear(scheme.system, linearize, problem.viscosity, iteration)
        flow = SdgFlow(scheme, found.state)
        flow.facts |= {"iterations": found.steps, "continuations": found.continuations}
        return flow
    if problem.wind is None:
        return SdgFlow(scheme, scheme.solve_linear(load))

    def projected(function: Function, to_degree: int) -> Field:
        return project_data(function, scheme.cells.simplices, to_degree, problem.singularities)

    # The skew form stands for (∇u)b + ½(div b)u, so a wind with sources needs a counterweight.
    sources = divergence(problem.wind.components) * -0.5
    reaction = None if sources is ZERO else projected(Function("div b", [sources]), 2 * degree)
    wind = projected(problem.wind, 2 * degree + 1)
    return SdgFlow(scheme, scheme.solve_linear(load, wind, reaction))
