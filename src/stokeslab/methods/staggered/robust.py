"""Pressure-robust staggered DG. The spaces and the Stokes operator are those of `sdg`:

    ν(Gu, Gv) + C(w; u, v) + (c Ru, Rv) − (p, tr Gv) = (f, Rv),      (q, tr Gu) = 0.

`reconstruction` has R, and `upwind` has C. The wind w is the problem's b, or Ru for Navier–Stokes
flow. At degree 0 without C and c, this is SDG1 of Zhao, Park and Chung, (2.5); the rest is not in
their paper.
"""

from functools import cached_property

from stokeslab.fem.fields import Field
from stokeslab.fem.reaction import project_force, project_weight, weighted_masses
from stokeslab.flow.discrete import DiscreteFlow, ExactFields, mass_defects
from stokeslab.linalg.strategy import DIRECT, Strategy
from stokeslab.mesh.polygons import Polygons
from stokeslab.methods.staggered.reconstruction import (
    Reconstruction,
    reconstructed_load,
    reconstructed_velocity,
)
from stokeslab.methods.staggered.sdg_flow import SdgFlow
from stokeslab.methods.staggered.sdg_system import Form, SdgSystem
from stokeslab.methods.staggered.upwind import Upwind
from stokeslab.problems.expressions import Function
from stokeslab.problems.problem import Problem
from stokeslab.runtime.arrays import Floats, Ints
from stokeslab.runtime.monitor import stage


def solve(
    problem: Problem,
    mesh: Polygons,
    degree: int,
    reconstruction: str = "subtriangle",
    iteration: str = "newton",
    solver: Strategy = DIRECT,
) -> DiscreteFlow:
    """With "wachspress", the load has the paper's R. Only Navier–Stokes flow needs `iteration`."""
    scheme = SdgSystem(problem, mesh, degree, solver)
    with stage("data"):
        load = _load(scheme, reconstruction)
        forms = [_reaction(scheme, problem.reaction)] if problem.reaction else []
        if problem.wind:
            forms.append(_convection(scheme, problem.wind))
    if problem.equation != "navier-stokes":
        return RobustFlow(scheme, scheme.solve_linear(load, forms, problem.wind is None))

    def convection(sides: Ints, _: Floats, velocity: Floats, newton: bool) -> Floats:
        upwind = Upwind(scheme.simplices, Reconstruction(scheme.cells, sides))
        return upwind.jacobian(velocity) if newton else upwind.matrix(upwind.own_wind(velocity))

    return RobustFlow.iterated(scheme, scheme.solve_nonlinear(load, forms, convection, iteration))


def _load(scheme: SdgSystem, reconstruction: str) -> Floats:
    """(f, Rv). Rv has degree k + 1."""
    problem, simplices = scheme.problem, scheme.simplices
    if reconstruction == "wachspress":
        from stokeslab.methods.staggered.wachspress import wachspress_load

        return wachspress_load(problem, simplices)
    return reconstructed_load(scheme.cells, project_force(problem, simplices, scheme.degree + 1))


def _reaction(scheme: SdgSystem, reaction: Function) -> Form:
    """(c Ru, Rv)."""
    degree = scheme.degree + 1
    weight = project_weight(reaction, scheme.simplices, degree, scheme.problem.singularities)

    def matrices(sides: Ints, _: Floats) -> Floats:
        reconstruction = Reconstruction(scheme.cells, sides)
        masses = weighted_masses(weight, sides, degree)
        return reconstruction.tested(masses[:, :, None] @ reconstruction.matrices)

    return matrices


def _convection(scheme: SdgSystem, wind: Function) -> Form:
    """C(b; u, v)."""
    singularities = scheme.problem.singularities
    projected = project_weight(wind, scheme.simplices, scheme.degree, singularities)

    def matrices(sides: Ints, _: Floats) -> Floats:
        upwind = Upwind(scheme.simplices, Reconstruction(scheme.cells, sides))
        return upwind.matrix(upwind.given_wind(wind, projected))

    return matrices


class RobustFlow(SdgFlow):
    """The solution of `sdg-robust`, with its reconstruction."""

    @cached_property
    def reconstructed(self) -> Field:
        """Ru_h, which is divergence-free. It is that of the subtriangles, whatever the load had."""
        return reconstructed_velocity(self._cells, self._unknowns)

    @property
    def shown(self) -> dict[str, Field]:
        """With Ru_h."""
        return super().shown | {"reconstructed_velocity": self.reconstructed}

    def errors(self, exact: ExactFields) -> dict[str, float]:
        """With the error of Ru_h."""
        error = exact.velocity.distance(self.reconstructed)
        return super().errors(exact) | {"u_reconstructed_l2": error}

    def diagnostics(self) -> dict[str, float]:
        """With the mass defects of Ru_h."""
        return super().diagnostics() | mass_defects("u_reconstructed", self.reconstructed)
