"""Staggered DG for velocity, gradient and pressure: Chung and Qiu, (2.9) and (2.16).

With the discrete gradient G of `spaces`, and pressures that are continuous within each cell,

    ν(Gu, Gv) + ½(Gu·V, v) − ½(Gv·V, u) + (cu, v) − (p, tr Gv) = (f, v),      (q, tr Gu) = 0.

At an outflow the convection also has a boundary term, which `convection` states.
At degree 0 without convection this is SDG2 of Zhao, Park and Chung.
"""

from functools import partial

import numpy as np

from stokeslab.fem.fields import Field
from stokeslab.fem.projection import project_data
from stokeslab.fem.reaction import project_weight
from stokeslab.flow.discrete import DiscreteFlow
from stokeslab.linalg.condensation import add_pieces
from stokeslab.linalg.strategy import DIRECT, Strategy
from stokeslab.mesh.topology import Mesh
from stokeslab.methods.staggered.convection import Convection, projection_matrices
from stokeslab.methods.staggered.patterns import number
from stokeslab.methods.staggered.reconstruction import Reconstruction
from stokeslab.methods.staggered.sdg_flow import SdgFlow
from stokeslab.methods.staggered.sdg_system import Form, SdgSystem
from stokeslab.problems.expressions import ZERO, Function
from stokeslab.problems.problem import Problem, divergence
from stokeslab.runtime.arrays import Floats, Ints
from stokeslab.runtime.monitor import stage


def solve(
    problem: Problem, mesh: Mesh, degree: int, iteration: str = "newton", solver: Strategy = DIRECT
) -> DiscreteFlow:
    """For Stokes, Oseen or Navier–Stokes flow; only the last needs `iteration`."""
    scheme = SdgSystem(problem, mesh, degree, solver)
    load, weight = scheme.plain_load(), _weight(problem)
    with stage("data"):
        forms = [_reaction(scheme, weight)] if weight else []
        if problem.wind:
            simplices, singularities = scheme.simplices, problem.singularities
            wind = project_data(problem.wind, simplices, 2 * degree + 1, singularities)
            forms.append(convected_by(scheme, wind))
    if problem.equation != "navier-stokes":
        return SdgFlow(scheme, scheme.solve_linear(load, forms, problem.wind is None))
    found = scheme.solve_nonlinear(load, forms, partial(_linearized, scheme), iteration)
    return SdgFlow.iterated(scheme, found)


def _weight(problem: Problem) -> Function | None:
    """c − ½ div b, because the skew form stands for (∇u)b + ½(div b)u."""
    weight = problem.reaction.components[0] if problem.reaction else ZERO
    if problem.wind:
        weight -= divergence(problem.wind.components) * 0.5
    name = "the reaction" if problem.reaction else "div b"
    return None if weight is ZERO else Function(name, [weight])


def _reaction(scheme: SdgSystem, weight: Function) -> Form:
    space, singularities = scheme.space, scheme.problem.singularities
    projected = project_weight(weight, scheme.simplices, space.degree, singularities)

    def matrices(sides: Ints, _: Floats) -> Floats:
        rows = number(0, 1, sides.shape[1], space.size)
        found = np.zeros((len(sides), rows.size, rows.size))
        add_pieces(space.masses(projected, sides.ravel()), rows, rows, found)
        return found

    return matrices


def _convection(scheme: SdgSystem, sides: Ints, to_duals: Floats) -> Convection:
    extension = scheme.cells.extension(sides, to_duals)
    return Convection(scheme.space, scheme.simplices, sides, extension)


def convected_by(scheme: SdgSystem, wind: Field) -> Form:
    """c(V; u, v) for a given V."""
    return lambda sides, duals: _convection(scheme, sides, duals).matrix(wind.coefficients[sides])


def _linearized(
    scheme: SdgSystem, sides: Ints, to_duals: Floats, velocity: Floats, newton: bool
) -> Floats:
    """With the wind V(u), Picard's matrix is c(V(u₀); u, v). Newton's adds c(V(u); u₀, v)."""
    (count, m), d = sides.shape, scheme.space.dimension
    convection, wind_map = _convection(scheme, sides, to_duals), _wind_map(scheme, sides)
    wind = np.einsum("tws,ts->tw", wind_map, velocity).reshape(count, m, d, -1)
    scalar = convection.matrix(wind)
    if not newton:
        return scalar
    matrices = convection.wind_derivative(velocity.reshape(count, d, -1), wind_map)
    for rows in number(0, d, 1, 1, scalar.shape[1]):
        add_pieces(scalar, rows, rows, matrices)
    return matrices


def _wind_map(scheme: SdgSystem, sides: Ints) -> Floats:
    """V(u) as (cell, piece · axis · polynomial, u): Π_RT u of (2.16), but Ru on polygons.

    Both are divergence-free, so their degree is only k.
    """
    mesh = scheme.simplices.mesh
    if mesh.is_simplicial:
        return projection_matrices(scheme.space, mesh, sides)
    matrices = Reconstruction(scheme.cells, sides).matrices[:, :, :, : scheme.space.size]
    return matrices.reshape(len(sides), -1, matrices.shape[4])
