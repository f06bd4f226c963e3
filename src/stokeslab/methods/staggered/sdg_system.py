"""The global system of `sdg`: Stokes, Oseen with a given wind, or linearized Navier–Stokes."""

from functools import partial

import numpy as np

from stokeslab.fem.boundary import boundary_data
from stokeslab.fem.fields import Field, apply_last, by_chunks
from stokeslab.fem.hybrid import LocalSystems, State
from stokeslab.fem.hybrid_walls import OwnGradient
from stokeslab.fem.nonlinear import Linearization
from stokeslab.fem.patches import Patches, cell_patches
from stokeslab.fem.projection import project_data
from stokeslab.fem.stretched import hybrid_system
from stokeslab.linalg.condensation import add_pieces, gather, scatter
from stokeslab.mesh.topology import Mesh
from stokeslab.mesh.triangulation import subtriangulate
from stokeslab.methods.staggered.convection import Convection, weighted_mass
from stokeslab.methods.staggered.patterns import number
from stokeslab.methods.staggered.sdg_cells import SdgCells
from stokeslab.methods.staggered.spaces import has_slivers
from stokeslab.problems.problem import Problem
from stokeslab.runtime.arrays import Floats, Ints
from stokeslab.runtime.monitor import stage


class SdgSystem:
    """A load is (f, v) as (subsimplex, component, moments and primal trace)."""

    def __init__(self, problem: Problem, mesh: Mesh, degree: int) -> None:
        self.problem, self.degree = problem, degree
        with stage("set-up"):
            self.cells = SdgCells(subtriangulate(mesh), degree)
            self.space, self.simplices = self.cells.space, self.cells.simplices
            self.boundary = boundary_data(problem, mesh, degree)
            groups = cell_patches(mesh, lambda sides: self.cells.layout(sides).interior)
            gradient = OwnGradient(self.simplices, degree, self.cells.weighted_gradient)
            self.system = hybrid_system(groups, self.boundary, gradient, self.cells)

    def plain_load(self) -> Floats:
        """(f, v), with the test functions as they are."""
        problem = self.problem
        with stage("data"):
            force = project_data(problem.force, self.simplices, self.degree, problem.singularities)
            return self.space.load(force)

    def convection(self, sides: Ints, to_duals: Floats) -> Convection:
        """The convection form on the cells that have these sides."""
        extension = self.cells.extension(sides, to_duals)
        return Convection(self.space, self.simplices, sides, extension)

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
                weight = reaction.coefficients[sides].reshape(sides.size, -1) / nu
                masses = weighted_mass(self.space, self.simplices.volumes[sides.ravel()], weight)
                rows = number(0, 1, sides.shape[1], self.space.size)
                add_pieces(masses, rows, rows, scalar)
            return self.cells.stokes_systems(sides, scalar, load[sides] / nu)

        assembly = self.system.assemble(local_systems, nu)
        needs_digits = wind is None and has_slivers(self.simplices)
        defects = partial(self._stokes_defects, load) if needs_digits else None
        return self.system.solve(assembly, symmetric=wind is None, defects=defects)

    def _stokes_defects(self, load: Floats, state: State) -> State:
        """With the digits that slivers cost; see `has_slivers`."""
        nu, size, d = self.problem.viscosity, self.space.size, self.space.dimension
        velocity, pressure = self.unpack(state)
        local = self.cells.with_dual_traces(velocity)
        momentum, mass = self.space.defects(local, pressure.scaled(1 / nu))
        mass = mass @ self.cells.nodal.T

        def condensed_momentum(all_sides: Ints, part: slice) -> Floats:
            """What round-off leaves in the dual traces' rows is condensed onto the others."""
            sides = all_sides[part]
            extension = self.cells.extension(sides, self.cells.scalar_operators(sides).to_duals)
            return np.asarray(np.einsum("tpcl,tpls->tcs", momentum[sides], extension))

        defects = []
        for patches, values in zip(self.system.groups, state, strict=True):
            sides, layout = patches.sides, self.cells.layout(patches.sides)
            condensed = by_chunks(
                partial(condensed_momentum, sides), len(sides), layout.scalar[0].size * layout.size
            )
            by_subsimplex = condensed.reshape(len(sides), d, -1, size).swapaxes(1, 2)
            rows = np.zeros_like(values)
            rows[:, layout.velocity] = load[sides] / nu - by_subsimplex
            defects.append(rows - scatter(mass[sides], layout.pressure, layout.size))
        return defects

    def navier_stokes(self, load: Floats) -> Linearization:
        """The wind is Π_RT of the last velocity u₀, as in (2.16).

        Picard's matrix has c(Π_RT u₀; u, v). Newton's also has c(Π_RT u; u₀, v), and its load
        c(Π_RT u₀; u₀, v).
        """
        d, layout = self.space.dimension, self.cells.layout(self.system.groups[0].sides)
        rows = layout.components.ravel()  # component · scalar unknown

        def linearize(nu: float, newton: bool) -> LocalSystems:
            def local_systems(patches: Patches, values: Floats | None) -> Floats:
                sides, count = patches.sides, len(patches.sides)
                scalar, to_duals = self.cells.scalar_operators(sides)
                if values is None:
                    return self.cells.stokes_systems(sides, scalar, load[sides] / nu)
                convection = self.convection(sides, to_duals)
                velocity, wind_map = values.take(rows, axis=1), convection.wind_map()
                wind = np.einsum("tws,ts->tw", wind_map, velocity).reshape(count, d + 1, d, -1)
                scalar += convection.matrix(wind / nu)
                systems = self.cells.stokes_systems(sides, scalar, load[sides] / nu)
                if newton:
                    by_component = velocity.reshape(count, d, -1)
                    derivative = convection.wind_derivative(by_component / nu, wind_map)
                    add_pieces(derivative, rows[None, None], rows[None, None], systems)
                    systems[:, rows, -1] += np.einsum("tvw,tw->tv", derivative, velocity)
                return systems

            return local_systems

        return linearize

    def unpack(self, state: State) -> tuple[Floats, Field]:
        """The velocity's unknowns (subsimplex, component, ·), and the pressure."""
        velocity = np.empty((len(self.simplices), self.space.dimension, self.space.size))
        nodal = np.empty((len(self.simplices), 1, self.space.size))
        for patches, values in zip(self.system.groups, state, strict=True):
            layout = self.cells.layout(patches.sides)
            velocity[patches.sides] = values.take(layout.velocity, axis=1)
            nodal[patches.sides, 0] = gather(values, layout.pressure)
        pressure = apply_last(nodal, self.problem.viscosity * self.cells.nodal)
        return velocity, Field(self.simplices, pressure)
