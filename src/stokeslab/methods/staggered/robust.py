"""This module holds pressure-robust staggered DG, with the spaces and Stokes operator of `sdg`:

    ν(Gu, Gv) + C(w; u, v) + (c Ru, Rv) − (p, tr Gv) = (f, Rv),      (q, tr Gu) = 0.

G is the discrete gradient, R the `reconstruction`, and C the `upwind` convection. The wind w is the
problem's b, or Ru for Navier–Stokes flow. At degree 0 without C and c, this is SDG1 of Zhao, Park
and Chung, (2.5); the rest is not in their paper.
"""

from functools import cached_property, partial

from stokeslab.fem.fields import Field
from stokeslab.fem.reaction import project_force, project_weight, weighted_masses
from stokeslab.flow.discrete import DiscreteFlow, ExactFields, mass_defects
from stokeslab.hybrid.method import (
    Iteration,
)
from stokeslab.hybrid.solving import solve_hybrid
from stokeslab.linalg.strategy import DIRECT, Strategy
from stokeslab.mesh.topology import Mesh
from stokeslab.methods.staggered.reconstruction import (
    Reconstruction,
    reconstructed_load,
    reconstructed_velocity,
)
from stokeslab.methods.staggered.sdg_cells import SdgCells
from stokeslab.methods.staggered.sdg_flow import SdgFlow
from stokeslab.methods.staggered.sdg_method import Form, Linearized, SdgMethod
from stokeslab.methods.staggered.upwind import Upwind
from stokeslab.problems.expressions import Function
from stokeslab.problems.problem import Problem
from stokeslab.runtime.arrays import Floats, Ints
from stokeslab.runtime.monitor import stage


def solve(
    problem: Problem,
    mesh: Mesh,
    degree: int,
    reconstruction: str = "subtriangle",
    iteration: str = "newton",
    solver: Strategy = DIRECT,
) -> DiscreteFlow:
    """Solve Stokes, Oseen or Navier–Stokes flow by pressure-robust staggered DG.

    The force is tested with an H(div) `reconstruction` of the test functions: Raviart–Thomas fields
    on the subsimplices ("subtriangle"), or Zhao, Park and Chung's at degree 0 ("wachspress").
    """
    method = SdgMethod(problem, mesh, degree)
    method.convection = partial(_self_convection, method.cells)
    with stage("data"):
        method.load = _load(method, reconstruction)
        if problem.reaction:
            method.forms.append(_reaction(method, problem.reaction))
        if problem.wind:
            method.forms.append(_convection(method.cells, problem, problem.wind))
    return RobustFlow(method, solve_hybrid(method, solver, iteration))


def _load(method: SdgMethod, reconstruction: str) -> Floats:
    """Return the load (f, Rv) as (subsimplex, component, moments and primal trace).

    The reconstructed test function Rv is a Raviart–Thomas field of degree k + 1 on each subsimplex,
    or with "wachspress", at k = 0, a rational field built from the cell's Wachspress coordinates.
    """
    problem, simplices = method.problem, method.simplices
    if reconstruction == "wachspress":
        from stokeslab.methods.staggered.wachspress import wachspress_load

        return wachspress_load(problem, simplices)
    return reconstructed_load(method.cells, project_force(problem, simplices, method.degree + 1))


def _reaction(method: SdgMethod, reaction: Function) -> Form:
    """Return the function that gives cells' matrices of the reaction term (c Ru, Rv)."""
    cells, degree = method.cells, method.degree + 1
    weight = project_weight(reaction, method.simplices, degree, method.problem.singularities)

    def matrices(sides: Ints, _: Floats) -> Floats:
        reconstruction = Reconstruction(cells, sides)
        masses = weighted_masses(weight, sides, degree)
        return reconstruction.tested(masses[:, :, None] @ reconstruction.matrices)

    return matrices


def _convection(cells: SdgCells, problem: Problem, wind: Function) -> Form:
    """Return the function that gives cells' matrices of the upwind convection by a given wind."""
    projected = project_weight(wind, cells.simplices, cells.space.degree, problem.singularities)

    def matrices(sides: Ints, _: Floats) -> Floats:
        upwind = Upwind(cells.simplices, Reconstruction(cells, sides))
        return upwind.matrix(upwind.given_wind(wind, projected))

    return matrices


def _self_convection(
    cells: SdgCells, sides: Ints, _: Floats, velocity: Floats, iteration: Iteration
) -> Linearized:
    """Return the matrices of the upwind convection C(Ru; u, v), linearized at `velocity` u₀.

    u₀ is (cell, basis function). For Picard's iteration they are C(Ru₀; u, v); for Newton's, both
    parts of the result are half the derivative at u₀.
    """
    upwind = Upwind(cells.simplices, Reconstruction(cells, sides))
    if iteration is Iteration.PICARD:
        return Linearized(upwind.matrix(upwind.own_wind(velocity)))
    # C(Ru; u, v) is homogeneous of degree 2 in u, so it equals half its derivative times u.
    half = upwind.jacobian(velocity) / 2
    return Linearized(half, half)


class RobustFlow(SdgFlow):
    """This flow is the solution of `sdg-robust`, with its reconstruction."""

    @cached_property
    def reconstructed(self) -> Field:
        """Return the divergence-free reconstruction Ru_h, Raviart–Thomas on each subsimplex.

        It is this field even if the load used the Wachspress reconstruction.
        """
        return reconstructed_velocity(self._cells, self._unknowns)

    @property
    def shown(self) -> dict[str, Field]:
        """Add the reconstructed velocity Ru_h to the fields that files and plots show."""
        return super().shown | {"reconstructed_velocity": self.reconstructed}

    def errors(self, exact: ExactFields) -> dict[str, float]:
        """Add the error of the reconstructed velocity."""
        error = exact.velocity.distance(self.reconstructed)
        return super().errors(exact) | {"u_reconstructed_l2": error}

    def diagnostics(self) -> dict[str, float]:
        """Add the mass defects of the reconstructed velocity."""
        return super().diagnostics() | mass_defects("u_reconstructed", self.reconstructed)
