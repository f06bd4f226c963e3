"""This module holds the equations of `sdg` and `sdg-robust`: Stokes flow and lower-order terms."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from stokeslab.boundary.data import boundary_data
from stokeslab.fem.fields import Field, apply_last
from stokeslab.fem.reaction import project_force
from stokeslab.hybrid.method import (
    HybridMethod,
    Iteration,
    LocalEquations,
    OwnGradient,
    State,
    with_residual,
)
from stokeslab.hybrid.patches import Patches, cell_patches
from stokeslab.linalg.condensation import add_pieces, gather
from stokeslab.mesh.topology import Mesh
from stokeslab.mesh.triangulation import subtriangulate
from stokeslab.methods.staggered.sdg_cells import CellLayout, SdgCells
from stokeslab.methods.staggered.spaces import has_slivers, velocities_and_pressures
from stokeslab.problems.fluid import Fluid
from stokeslab.problems.problem import Problem
from stokeslab.runtime.arrays import Floats, Ints
from stokeslab.runtime.monitor import stage

# A form takes the sides (cell, subsimplex) of some cells and their `to_duals`, and returns matrices
# (cell, v, u). These are in the scalar unknowns if they hold for each component, and else in
# component · scalar unknown.
Form = Callable[[Ints, Floats], Floats]


class Linearized(NamedTuple):
    """This record holds the cells' matrices (cell, v, u) that linearize a term N(u) at u₀.

    `frozen` times u₀ is N(u₀). For Newton's method, `frozen` plus `rest` is the derivative.
    """

    frozen: Floats  # times u₀, it is N(u₀)
    rest: Floats | None = None  # for Newton's method: the derivative N′(u₀) less `frozen`


# A nonlinear form also takes u₀ (cell, component · scalar unknown), and the kind of iteration.
NonlinearForm = Callable[[Ints, Floats, Floats, Iteration], Linearized]


class SdgMethod(HybridMethod):
    """This method states the staggered Stokes equations.

    A scheme sets `load`, and may add `forms` and `convection`.
    """

    load: Floats  # (subsimplex, component, moments and primal trace): (f, v)

    def __init__(self, problem: Problem, mesh: Mesh, degree: int) -> None:
        self.problem, self.degree, self.is_symmetric = problem, degree, problem.wind is None
        self.forms: list[Form] = []
        self.convection: NonlinearForm | None = None
        with stage("set-up"):
            self.cells = SdgCells(subtriangulate(mesh), degree)
            self.space, self.simplices = self.cells.space, self.cells.simplices
            self.boundary = boundary_data(problem, mesh, degree)
            self.groups = cell_patches(mesh, lambda sides: self.cells.layout(sides).interior)
            self.has_finer_residual = has_slivers(self.simplices)

    @property
    def is_nonlinear(self) -> bool:
        return super().is_nonlinear and self.convection is not None

    @property
    def gradient(self) -> OwnGradient:
        return OwnGradient(self.simplices, self.degree, self.cells.weighted_gradient)

    def plain_load(self) -> Floats:
        """Return the load (f, v), without reconstruction of the test functions v.

        The axes are (subsimplex, component, moments and primal trace).
        """
        with stage("data"):
            return self.space.load(project_force(self.problem, self.simplices, self.degree))

    def linearize(
        self, patches: Patches, values: Floats | None, fluid: Fluid, iteration: Iteration
    ) -> LocalEquations:
        sides, nu, rest = patches.sides, fluid.viscosity, None
        layout, (stiffness, to_duals) = self.cells.layout(sides), self.cells.scalar_operators(sides)
        systems = np.zeros((len(sides), layout.size, layout.size + 1))
        systems[:, layout.velocity, -1] = self.load[sides] / nu
        for form in self.forms:
            _add(form(sides, to_duals) / nu, layout, systems)
        if values is not None and self.convection and iteration is not Iteration.LINEAR:
            velocity = values.take(layout.components.ravel(), axis=1)
            frozen, rest = self.convection(sides, to_duals, velocity, iteration)
            _add(frozen / nu, layout, systems)
        if values is None or not self.has_finer_residual:
            self.cells.add_stokes_operator(sides, layout, stiffness, systems)
            equations = with_residual(systems, values)
        else:
            equations = with_residual(systems, values)
            equations.subtract(*self.cells.stokes_terms(sides, to_duals, values))
            self.cells.add_stokes_operator(sides, layout, stiffness, systems)
        if rest is not None:
            _add(rest / nu, layout, systems)
        return equations

    def kinds(self, patches: Patches) -> Ints:
        layout = self.cells.layout(patches.sides[:1])
        return velocities_and_pressures(layout.velocity, layout.size)

    def pressure_variance(self, patches: Patches) -> Floats:
        return self.cells.pressure_variance(patches.sides)

    def unpack(self, state: State) -> tuple[Floats, Field]:
        """Return the velocity (subsimplex, component, moments and primal trace), and p_h."""
        velocity = np.empty((len(self.simplices), self.space.dimension, self.space.size))
        nodal = np.empty((len(self.simplices), 1, self.space.size))
        for patches, values in zip(self.groups, state, strict=True):
            layout = self.cells.layout(patches.sides)
            velocity[patches.sides] = values.take(layout.velocity, axis=1)
            nodal[patches.sides, 0] = gather(values, layout.pressure)
        pressure = apply_last(nodal, self.problem.fluid.viscosity * self.cells.nodal)
        return velocity, Field(self.simplices, pressure)


def _add(matrices: Floats, layout: CellLayout, systems: Floats) -> None:
    """Add matrices (cell, v, u) to the velocity block of the local systems.

    Matrices of the size of one component are added for each component, and full ones once.
    """
    for rows in layout.components.reshape(-1, 1, 1, matrices.shape[1]):
        add_pieces(matrices, rows, rows, systems)
