"""The global system of `sdg`: Stokes, Oseen with a given wind, or linearized Navier–Stokes."""

from functools import partial

import numpy as np

from stokeslab.fem.boundary import boundary_data
from stokeslab.fem.fields import Field, apply_last
from stokeslab.fem.hybrid import LocalSystems, Patches, State, cell_patches
from stokeslab.fem.nonlinear import Linearization
from stokeslab.fem.projection import project_data
from stokeslab.fem.stretched import hybrid_system
from stokeslab.linalg.condensation import add_pieces
from stokeslab.mesh.polygons import Mesh
from stokeslab.mesh.triangulation import subtriangulate
from stokeslab.methods.staggered.convection import Convection, weighted_mass
from stokeslab.methods.staggered.sdg_cells import SdgCells, layout_of
from stokeslab.methods.staggered.spaces import has_slivers, number
from stokeslab.problems.problem import Problem
from stokeslab.runtime.arrays import Floats, Ints
from stokeslab.runtime.monitor import stage


class SdgSystem:
    """A load is (f, v) as (subtriangle, component, moments and primal trace)."""

    def __init__(self, problem: Problem, mesh: Mesh, degree: int) -> None:
        self.problem, self.degree = problem, degree
        with stage("set-up"):
            self.cells = SdgCells(subtriangulate(mesh), degree)
            self.space, self.triangles = self.cells.space, self.cells.triangles
            self.boundary = boundary_data(problem, mesh, degree)
            groups = cell_patches(mesh, lambda m: layout_of(degree, m).interior)
            self.system = hybrid_system(mesh, groups, degree, self.boundary, self.cells)

    def plain_load(self) -> Floats:
        """(f, v), with the test functions as they are."""
        problem = self.problem
        with stage("data"):
            force = project_data(problem.force, self.triangles, self.degree, problem.singularities)
            return self.space.load(force)

    def convection(self, sides: Ints, to_duals: Floats) -> Convection:
        """The convection form on the cells that have these sides."""
        return Convection(self.space, self.triangles, sides, self.cells.extension(to_duals))

    def solve_linear(
        self, load: Floats, wind: Field | None = None, reaction: Field | None = None
    ) -> State:
        """Stokes flow; or, with a wind, Oseen flow."""
        nu = self.problem.viscosity

        def local_systems(patches: Patches, _: Floats | None) -> Floats:
            sides = patches.sides
            scalar, to_duals = self.cells.scalar_operators(sides)
            if wind:
                scalar += self.convection(sides, to_duals).matrix(wind.coefficients[sides] / nu)
            if reaction:
                areas, weight = self.triangles.areas[sides.ravel()], reaction.coefficients[sides]
                masses = weighted_mass(self.space, areas / nu, weight.reshape(sides.size, -1))
                rows = number(0, sides.shape[1], self.space.size)
                add_pieces(masses, rows, rows, scalar)
            return self.cells.stokes_systems(sides, scalar, load[sides] / nu)

        assembly = self.system.assemble(local_systems, nu)
        needs_digits = wind is None and has_slivers(self.triangles)
        defects = partial(self._stokes_defects, load) if needs_digits else None
        return self.system.solve(assembly, symmetric=wind is None, defects=defects)

    def _stokes_defects(self, load: Floats, state: State) -> State:
        """With the digits that slivers cost; see `has_slivers`."""
        nu, size = self.problem.viscosity, self.space.size
        velocity, pressure = self.unpack(state)
        local = self.cells.with_dual_traces(velocity)
        momentum, mass = self.space.defects(local, pressure.scaled(1 / nu))
        mass = mass @ self.cells.nodal.T
        defects = []
        for patches, values in zip(self.system.groups, state, strict=True):
            sides, layout = patches.sides, layout_of(self.degree, patches.sides.shape[1])
            # What round-off leaves in the dual traces' rows is condensed onto the others.
            extension = self.cells.extension(self.cells.scalar_operators(sides).to_duals)
            condensed = np.einsum("tpcl,tpls->tcs", momentum[sides], extension)
            by_subtriangle = condensed.reshape(len(sides), 2, -1, size).swapaxes(1, 2)
            rows = np.zeros_like(values)
            rows[:, layout.velocity] = load[sides] / nu - by_subtriangle
            for piece, places in enumerate(layout.pressure):
                rows[:, places] -= mass[sides[:, piece]]
            defects.append(rows)
        return defects

    def navier_stokes(self, load: Floats) -> Linearization:
        """The wind is Π_RT of the last velocity u₀, as in (2.16).

        Picard's matrix has c(Π_RT u₀; u, v). Newton's also has c(Π_RT u; u₀, v), and its load
        c(Π_RT u₀; u₀, v).
        """
        rows = layout_of(self.degree, 3).components.ravel()  # component · scalar unknown

        def linearize(nu: float, newton: bool) -> LocalSystems:
            def local_systems(patches: Patches, values: Floats | None) -> Floats:
                sides, count = patches.sides, len(patches.sides)
                scalar, to_duals = self.cells.scalar_operators(sides)
                if values is None:
                    return self.cells.stokes_systems(sides, scalar, load[sides] / nu)
                convection = self.convection(sides, to_duals)
                velocity, wind_map = values.take(rows, axis=1), convection.wind_map()
                wind = np.einsum("tws,ts->tw", wind_map, velocity).reshape(count, 3, 2, -1)
                scalar += convection.matrix(wind / nu)
                systems = self.cells.stokes_systems(sides, scalar, load[sides] / nu)
                if newton:
                    by_component = velocity.reshape(count, 2, -1)
                    derivative = convection.wind_derivative(by_component / nu, wind_map)
                    add_pieces(derivative, rows[None], rows[None], systems)
                    systems[:, rows, -1] += np.einsum("tvw,tw->tv", derivative, velocity)
                return systems

            return local_systems

        return linearize

    def unpack(self, state: State) -> tuple[Floats, Field]:
        """The velocity's unknowns (subtriangle, component, ·), and the pressure."""
        velocity = np.empty((len(self.triangles), 2, self.space.size))
        nodal = np.empty((len(self.triangles), 1, self.space.size))
        for patches, values in zip(self.system.groups, state, strict=True):
            layout = layout_of(self.degree, patches.sides.shape[1])
            velocity[patches.sides] = values.take(layout.velocity, axis=1)
            nodal[patches.sides, 0] = values.take(layout.pressure, axis=1)
        pressure = apply_last(nodal, self.problem.viscosity * self.cells.nodal)
        return velocity, Field(self.triangles, pressure)
