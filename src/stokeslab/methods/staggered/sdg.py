"""This module holds Chung and Qiu's staggered DG for u, its gradient and p: (2.9) and (2.16).

With the discrete gradient G of `spaces`, and pressures that are continuous within each cell,

    ν(Gu, Gv) + ½(Gu·V, v) − ½(Gv·V, u) + (cu, v) − (p, tr Gv) = (f, v),      (q, tr Gu) = 0.

At an outflow the convection also has a boundary term, which `convection` states.
At degree 0 without convection this is SDG2 of Zhao, Park and Chung.
"""

import numpy as np

from stokeslab.fem.fields import Field
from stokeslab.fem.projection import project_data
from stokeslab.fem.reaction import project_weight
from stokeslab.flow.discrete import DiscreteFlow
from stokeslab.hybrid.method import Iteration
from stokeslab.hybrid.solving import solve_hybrid
from stokeslab.linalg.condensation import add_pieces
from stokeslab.linalg.strategy import DIRECT, Strategy
from stokeslab.mesh.topology import Mesh
from stokeslab.methods.staggered.convection import Convection, projection_matrices
from stokeslab.methods.staggered.patterns import number
from stokeslab.methods.staggered.reconstruction import Reconstruction
from stokeslab.methods.staggered.sdg_cells import SdgCells
from stokeslab.methods.staggered.sdg_flow import SdgFlow
from stokeslab.methods.staggered.sdg_method import Form, Linearized, NonlinearForm, SdgMethod
from stokeslab.problems.expressions import ZERO, Function
from stokeslab.problems.problem import Problem, divergence
from stokeslab.runtime.arrays import Floats, Ints
from stokeslab.runtime.monitor import stage


def solve(
    problem: Problem, mesh: Mesh, degree: int, iteration: str = "newton", solver: Strategy = DIRECT
) -> DiscreteFlow:
    """Solve Stokes, Oseen or Navier–Stokes flow; only the last needs `iteration`."""
    method, weight = SdgMethod(problem, mesh, degree), _weight(problem)
    method.load, method.convection = method.plain_load(), _self_convection(method.cells)
    with stage("data"):
        if weight:
            method.forms.append(_reaction(method, weight))
        if problem.wind:
            simplices, singularities = method.simplices, problem.singularities
            wind = project_data(problem.wind, simplices, 2 * degree + 1, singularities)
            method.forms.append(convected_by(method.cells, wind))
    return SdgFlow(method, solve_hybrid(method, solver, iteration))


def _weight(problem: Problem) -> Function | None:
    """Return the reaction minus half the wind's divergence, or None if that is zero.

    The skew form of the convection by the wind b stands for (∇u)b + ½(div b)u.
    """
    weight = problem.reaction.components[0] if problem.reaction else ZERO
    if problem.wind:
        weight -= divergence(problem.wind.components) * 0.5
    name = "the reaction" if problem.reaction else "div b"
    return None if weight is ZERO else Function(name, [weight])


def _reaction(method: SdgMethod, weight: Function) -> Form:
    space, singularities = method.space, method.problem.singularities
    projected = project_weight(weight, method.simplices, space.degree, singularities)

    def matrices(sides: Ints, _: Floats) -> Floats:
        rows = number(0, 1, sides.shape[1], space.size)
        masses = np.zeros((len(sides), rows.size, rows.size))
        add_pieces(space.masses(projected, sides.ravel()), rows, rows, masses)
        return masses

    return matrices


def _convection(cells: SdgCells, sides: Ints, to_duals: Floats) -> Convection:
    return Convection(cells.space, cells.simplices, sides, cells.extension(sides, to_duals))


def convected_by(cells: SdgCells, wind: Field) -> Form:
    """Return the function that gives cells' matrices of the skew-symmetric convection by `wind`."""
    return lambda sides, duals: _convection(cells, sides, duals).matrix(wind.coefficients[sides])


def _self_convection(cells: SdgCells) -> NonlinearForm:
    """Return the form of the convection c(V(u); u, v) of a velocity by its own wind V(u).

    At the present velocity u₀, Picard's matrix is c(V(u₀); u, v), and Newton's adds c(V(u); u₀, v).
    """

    def linearized(
        sides: Ints, duals: Floats, velocity: Floats, iteration: Iteration
    ) -> Linearized:
        (count, m), d = sides.shape, cells.space.dimension
        convection, wind_map = _convection(cells, sides, duals), _wind_map(cells, sides)
        wind = np.einsum("tws,ts->tw", wind_map, velocity).reshape(count, m, d, -1)
        if iteration is Iteration.PICARD:
            return Linearized(convection.matrix(wind))
        by_wind = convection.wind_derivative(velocity.reshape(count, d, -1), wind_map)
        return Linearized(convection.matrix(wind), by_wind)

    return linearized


def _wind_map(cells: SdgCells, sides: Ints) -> Floats:
    """Return the matrices that take a velocity to its wind.

    The wind is the Raviart–Thomas projection of Chung and Qiu's (2.16) on simplices, and the
    `Reconstruction` on other cells. Both are divergence-free, so their degree is only k. The axes
    are (cell, subsimplex · axis · polynomial, velocity's unknown).
    """
    mesh = cells.simplices.mesh
    if mesh.is_simplicial:
        return projection_matrices(cells.space, mesh, sides)
    matrices = Reconstruction(cells, sides).matrices[:, :, :, : cells.space.size]
    return matrices.reshape(len(sides), -1, matrices.shape[4])
