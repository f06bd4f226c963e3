"""The global system of `sdg` and `sdg-robust`: the Stokes operator, and terms of lower order."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from stokeslab.boundary.data import boundary_data
from stokeslab.fem.fields import Field, apply_last, by_chunks
from stokeslab.fem.reaction import project_force
from stokeslab.hybrid.nonlinear import Converged, solve_nonlinear
from stokeslab.hybrid.patches import Patches, cell_patches
from stokeslab.hybrid.stretched import hybrid_system
from stokeslab.hybrid.system import LocalSystems, State
from stokeslab.hybrid.walls import OwnGradient
from stokeslab.linalg.condensation import add_pieces, gather, scatter
from stokeslab.linalg.strategy import DIRECT, Strategy
from stokeslab.mesh.topology import Mesh
from stokeslab.mesh.triangulation import subtriangulate
from stokeslab.methods.staggered.sdg_cells import SdgCells
from stokeslab.methods.staggered.spaces import has_slivers
from stokeslab.problems.problem import Problem
from stokeslab.runtime.arrays import Floats, Ints
from stokeslab.runtime.monitor import stage

# From the sides (cell, piece) of some cells and their `to_duals`: matrices (cell, v, u). They are
# in the scalar unknowns if they hold for each component, and else in component · scalar unknown.
Form = Callable[[Ints, Floats], Floats]
# The same for c(u; u, v), from u₀ (cell, component · scalar unknown) and whether to be Newton's:
# its derivative at u₀, or else Picard's c(u₀; u, v).
LinearizedForm = Callable[[Ints, Floats, Floats, bool], Floats]


class SdgSystem:
    """A load is (f, v) as (subsimplex, component, moments and primal trace)."""

    def __init__(
        self, problem: Problem, mesh: Mesh, degree: int, solver: Strategy = DIRECT
    ) -> None:
        self.problem, self.degree = problem, degree
        with stage("set-up"):
            self.cells = SdgCells(subtriangulate(mesh), degree)
            self.space, self.simplices = self.cells.space, self.cells.simplices
            self.boundary = boundary_data(problem, mesh, degree)
            groups = cell_patches(mesh, lambda sides: self.cells.layout(sides).interior)
            gradient = OwnGradient(self.simplices, degree, self.cells.weighted_gradient)
            self.system = hybrid_system(groups, self.boundary, gradient, self.cells, solver)

    def plain_load(self) -> Floats:
        """(f, v), with the test functions as they are."""
        with stage("data"):
            return self.space.load(project_force(self.problem, self.simplices, self.degree))

    def solve_linear(
        self, load: Floats, forms: Sequence[Form] = (), symmetric: bool = True
    ) -> State:
        """With these forms added to the Stokes operator."""
        nu = self.problem.viscosity
        assembly = self.system.assemble(
            lambda patches, _: self._local_systems(patches.sides, load, forms, nu)[0], nu
        )
        needs_digits = symmetric and has_slivers(self.simplices)
        defects = partial(self._defects, load, forms) if needs_digits else None
        return self.system.solve(assembly, symmetric, defects)

    def solve_nonlinear(
        self, load: Floats, forms: Sequence[Form], convection: LinearizedForm, iteration: str
    ) -> Converged:
        """Navier–Stokes flow.

        Newton's load gains c(u₀; u₀, v). As c is quadratic, that is half its derivative times u₀.
        """

        def linearize(nu: float, newton: bool) -> LocalSystems:
            def local_systems(patches: Patches, values: Floats | None) -> Floats:
                sides = patches.sides
                systems, to_duals = self._local_systems(sides, load, forms, nu)
                if values is None:
                    return systems
                rows = self.cells.layout(sides).components.ravel()
                velocity = values.take(rows, axis=1)
                matrices = convection(sides, to_duals, velocity / nu, newton)
                self._add(matrices, sides, systems)
                if newton:
                    systems[:, rows, -1] += np.einsum("tvu,tu->tv", matrices, velocity) / 2
                return systems

            return local_systems

        return solve_nonlinear(self.system, linearize, self.problem.viscosity, iteration)

    def _local_systems(
        self, sides: Ints, load: Floats, forms: Sequence[Form], nu: float
    ) -> tuple[Floats, Floats]:
        """With the cells' `to_duals`."""
        stiffness, to_duals = self.cells.scalar_operators(sides)
        systems = self.cells.stokes_systems(sides, stiffness, load[sides] / nu)
        for form in forms:
            self._add(form(sides, to_duals) / nu, sides, systems)
        return systems, to_duals

    def _places(self, matrices: Floats, sides: Ints) -> Ints:
        """(copy, unknown): where a form's matrices stand in the local systems."""
        return self.cells.layout(sides).components.reshape(-1, matrices.shape[1])

    def _add(self, matrices: Floats, sides: Ints, systems: Floats) -> None:
        for rows in self._places(matrices, sides)[:, None, None]:
            add_pieces(matrices, rows, rows, systems)

    def _defects(self, load: Floats, forms: Sequence[Form], state: State) -> State:
        """With the digits that slivers cost; see `has_slivers`."""
        nu, size, d = self.problem.viscosity, self.space.size, self.space.dimension
        velocity, pressure = self.unpack(state)
        local = self.cells.with_dual_traces(velocity)
        momentum, mass = self.space.defects(local, pressure.scaled(1 / nu))
        mass = mass @ self.cells.nodal.T

        def condensed_momentum(all_sides: Ints, values: Floats, part: slice) -> Floats:
            """What round-off leaves in the dual traces' rows is condensed onto the others."""
            sides = all_sides[part]
            to_duals = self.cells.scalar_operators(sides).to_duals
            extension = self.cells.extension(sides, to_duals)
            rows = np.einsum("tpcl,tpls->tcs", momentum[sides], extension)
            for matrices in (form(sides, to_duals) / nu for form in forms):
                own = values[part].take(self._places(matrices, sides), axis=1)
                rows += (own @ matrices.swapaxes(1, 2)).reshape(rows.shape)
            return np.asarray(rows)

        defects = []
        for patches, values in zip(self.system.groups, state, strict=True):
            sides, layout = patches.sides, self.cells.layout(patches.sides)
            work = partial(condensed_momentum, sides, values)
            condensed = by_chunks(work, len(sides), layout.scalar[0].size * layout.size)
            by_subsimplex = condensed.reshape(len(sides), d, -1, size).swapaxes(1, 2)
            rows = np.zeros_like(values)
            rows[:, layout.velocity] = load[sides] / nu - by_subsimplex
            defects.append(rows - scatter(mass[sides], layout.pressure, layout.size))
        return defects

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
