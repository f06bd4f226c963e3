"""This module holds what `sdg-pseudostress` and `sdg-stress` share: all but the viscous term.

With the gradient G of `spaces` and a viscous stress τ, their equations are

    (τ, Gv) + ((Gu)b + cu, v) − (p, tr Gv) = (f, v),      (q, tr Gu) = 0,

where p and q are any polynomials of degree k on each subsimplex. The convecting velocity b is the
wind, or u itself for Navier–Stokes flow. The convection is not upwinded.
"""

from abc import abstractmethod
from typing import NamedTuple

import numpy as np

from stokeslab.boundary.data import boundary_data
from stokeslab.fem.fields import Field, by_chunks
from stokeslab.fem.reaction import project_force, project_weight
from stokeslab.hybrid.method import HybridMethod, Iteration, LocalEquations, OwnGradient, State
from stokeslab.hybrid.patches import Patches, cell_patches
from stokeslab.linalg.condensation import add_pieces, gather, scatter
from stokeslab.mesh.topology import Mesh
from stokeslab.mesh.triangulation import subtriangulate
from stokeslab.methods.staggered.central import CentralConvection
from stokeslab.methods.staggered.patterns import joined, number, pattern_of
from stokeslab.methods.staggered.spaces import (
    StaggeredSpace,
    has_slivers,
    pressure_variance,
    staggered_space,
    velocities_and_pressures,
)
from stokeslab.methods.staggered.walls import weighted_gradient
from stokeslab.problems.fluid import Fluid
from stokeslab.problems.problem import Problem
from stokeslab.runtime.arrays import Floats, Ints
from stokeslab.runtime.monitor import stage


class PatchLayout:
    """A layout places the unknowns in the local systems of patches with equally many pieces."""

    def __init__(
        self, space: StaggeredSpace, traces: Ints, hidden: int, rotations: Ints | None = None
    ) -> None:
        """Place the unknowns, given the numbers `traces` (patch, subsimplex, side) of facets.

        The first `hidden` facets of a patch lie inside it, so their traces are condensed. Any
        `rotations` (patch, subsimplex, ·) are numbered from 0 in each patch, and end its interior.
        """
        (_, m, _), d = traces.shape, space.dimension
        moments, on_facet = number(0, m, d, space.moments), number(0, d, space.modes)
        pressures = moments.size + hidden * on_facet.size
        self.interior = pressures + m * space.size - 1
        if rotations is not None:
            self.rotation = self.interior + rotations
            self.interior += int(rotations[0].max()) + 1
        self.size = self.interior + (traces[0].max() + 1 - hidden) * on_facet.size + 1
        firsts = on_facet.size * traces + moments.size
        firsts += (traces >= hidden) * (self.interior - pressures)
        # (patch, subsimplex, component, local)
        self.velocity = np.empty((len(traces), m, d, space.local_size), np.int64)
        self.velocity[..., : space.moments] = moments
        for side, component in np.ndindex(d + 1, d):
            first = space.moments + side * space.modes
            trace_places = self.velocity[:, :, component, first : first + space.modes]
            np.add(firsts[:, :, side, None], on_facet[component], out=trace_places)
        self.pressure = number(pressures - 1, 1, m, space.size)
        self.pressure[0, 0, 0] = self.size - 1


class Linearization(NamedTuple):
    """This record says at which unknowns, for which fluid and by which rule to linearize."""

    values: Floats | None  # (patch, local); None stands for zeros
    fluid: Fluid
    iteration: Iteration


class PiecewiseMethod(HybridMethod):
    """This method has a pressure for each subsimplex. A subclass gives it its viscous term."""

    def __init__(self, problem: Problem, mesh: Mesh, degree: int) -> None:
        self.problem, self.is_symmetric = problem, problem.wind is None
        self.space = space = staggered_space(degree, mesh.dimension)
        with stage("set-up"):
            self.simplices = simplices = subtriangulate(mesh)
            self.boundary = boundary_data(problem, mesh, degree)
            self.has_finer_residual = has_slivers(simplices)
            self.groups = self.patches()
        with stage("data"):
            # (f, v) as (subsimplex, component, moments and primal trace)
            self._load = space.load(project_force(problem, simplices, degree))
            self._reaction: Field | None = None
            if problem.reaction:
                singularities = problem.singularities
                self._reaction = project_weight(problem.reaction, simplices, degree, singularities)
            self._convection = CentralConvection(problem, space, simplices)

    def patches(self) -> list[Patches]:
        """Return the patches, by default the cells."""
        return cell_patches(self.simplices.mesh, lambda sides: self.layout(sides).interior)

    def layout(self, sides: Ints) -> PatchLayout:
        """Return the places of the unknowns in the patches of these sides (patch, subsimplex)."""
        pattern = pattern_of(self.simplices.mesh, sides)
        traces = joined(number(pattern.cut_count, sides.shape[1], 1), pattern.cuts)
        return PatchLayout(
            self.space, traces, pattern.cut_count, self.rotation_numbers(sides[: len(traces)])
        )

    def rotation_numbers(self, sides: Ints) -> Ints | None:
        """Return the `rotations` of `PatchLayout` on these sides; by default there are none."""
        return None

    @abstractmethod
    def add_viscous_matrix(
        self, sides: Ints, layout: PatchLayout, at: Linearization, systems: Floats
    ) -> None:
        """Add the viscous term's matrix to the systems, divided by ν."""

    @abstractmethod
    def stokes_terms(self, sides: Ints, layout: PatchLayout, at: Linearization) -> Floats:
        """Return the viscous and the pressure's terms, divided by ν, as (2, patch, row).

        The first axis holds their values, and then the sums of their magnitudes.
        """

    def tested_stress(
        self, sides: Ints, layout: PatchLayout, at: Linearization, viscous: Floats | None = None
    ) -> Floats:
        """Return (τ − pI, Gv)/ν and −(q, tr Gu), with the axes of `stokes_terms`.

        `viscous` has τ/ν as (subsimplex, row · column, polynomial). By default it is Gu.
        """
        assert at.values is not None
        local, pressure = gather(at.values, layout.velocity), gather(at.values, layout.pressure)
        momentum, mass = self.space.stokes_terms(self.simplices, sides, local, pressure, viscous)
        by_row = np.array([scatter(terms, layout.velocity, layout.size) for terms in momentum])
        by_row[:, :, layout.pressure[0]] = mass
        return by_row

    def linearize(
        self, patches: Patches, values: Floats | None, fluid: Fluid, iteration: Iteration
    ) -> LocalEquations:
        space, sides, nu = self.space, patches.sides, fluid.viscosity
        layout, at = self.layout(sides), Linearization(values, fluid, iteration)
        systems = np.zeros((len(sides), layout.size, layout.size + 1))
        self.add_viscous_matrix(sides, layout, at, systems)
        space.add_coupling(
            self.simplices, sides, space.gradient, layout.pressure, layout.velocity, systems
        )
        local = None if values is None else gather(values, layout.velocity)
        tests = layout.velocity[..., : space.size]
        if (frozen := self._lower_order(sides, local, iteration)) is not None:
            for component in range(space.dimension):
                rows, columns = tests[:, :, component], layout.velocity[:, :, component]
                add_pieces(frozen / nu, rows.copy(), columns.copy(), systems)
        if local is not None and self._convection.is_nonlinear and iteration is Iteration.NEWTON:
            rows = tests.reshape(*tests.shape[:2], -1).copy()
            add_pieces(self._convection.by_wind(sides.ravel(), local) / nu, rows, rows, systems)
        if values is None:
            systems[:, :, -1] = scatter(self._load[sides] / nu, tests, layout.size)
            return LocalEquations(systems)
        systems[:, :, -1], terms = self._residual(sides, layout, at, frozen)
        return LocalEquations(systems, terms)

    def residual(
        self, patches: Patches, values: Floats, fluid: Fluid, iteration: Iteration
    ) -> tuple[Floats, Floats]:
        sides, layout = patches.sides, self.layout(patches.sides)
        frozen = self._lower_order(sides, gather(values, layout.velocity), iteration)
        return self._residual(sides, layout, Linearization(values, fluid, iteration), frozen)

    def _residual(
        self, sides: Ints, layout: PatchLayout, at: Linearization, frozen: Floats | None
    ) -> tuple[Floats, Floats]:
        """Return the residual and its terms, given the matrices `frozen` of `_lower_order`."""
        assert at.values is not None
        load, nu = self._load[sides], at.fluid.viscosity
        rest = np.array([load, np.abs(load)])
        if frozen is not None:
            local = gather(at.values, layout.velocity)
            transposed = frozen.swapaxes(1, 2).reshape(*sides.shape, -1, self.space.size)
            rest += [-local @ transposed, np.abs(local) @ np.abs(transposed)]
        tests = layout.velocity[..., : self.space.size]
        residual, terms = (scatter(part / nu, tests, layout.size) for part in rest)
        stokes, stokes_terms = self.stokes_terms(sides, layout, at)
        return residual - stokes, terms + stokes_terms

    def _lower_order(
        self, sides: Ints, local: Floats | None, iteration: Iteration
    ) -> Floats | None:
        """Return one component's matrices (subsimplex, v, local unknown) of ((Gu)b + cu, v).

        For Navier–Stokes flow, b is the velocity with the unknowns `local`. Return None if the
        step has neither term.
        """
        which, matrices = sides.ravel(), None
        is_convected = self._convection.is_nonlinear and iteration is not Iteration.LINEAR
        if self.problem.wind or (is_convected and local is not None):
            matrices = self._convection.frozen(which, local)
        if self._reaction:
            masses = self.space.with_zero_duals(self.space.masses(self._reaction, which))
            matrices = masses if matrices is None else matrices + masses
        return matrices

    @property
    def gradient(self) -> OwnGradient:
        return OwnGradient(self.simplices, self.space.degree, self._weighted_gradient)

    def _weighted_gradient(self, patches: Patches, pieces: Ints, weights: Floats) -> Floats:
        space, d, modes = self.space, self.space.dimension, weights.shape[1]

        def on_patches(part: slice) -> Floats:
            sides = patches.sides[part]
            rows = weighted_gradient(space, self.simplices, sides, pieces[part], weights[part])
            layout = self.layout(sides)
            # In (component, mode, unknown), for each (patch, subsimplex, component, mode, local).
            places = layout.size * number(0, d, modes, 1) + layout.velocity[:, :, :, None]
            values = np.repeat(rows[:, :, None], d, axis=2)
            return scatter(values, places, d * modes * layout.size).reshape(
                len(sides), d, modes, -1
            )

        return by_chunks(on_patches, len(pieces), patches.sides.shape[1] * space.local_size**2)

    def kinds(self, patches: Patches) -> Ints:
        layout = self.layout(patches.sides[:1])
        return velocities_and_pressures(layout.velocity, layout.size)

    def pressure_variance(self, patches: Patches) -> Floats:
        layout, volumes = self.layout(patches.sides[:1]), self.simplices.volumes[patches.sides]
        return pressure_variance(volumes, np.eye(self.space.size), layout.pressure, layout.size)

    def unpack(self, state: State, fluid: Fluid) -> tuple[Floats, Field]:
        """Return the velocity's unknowns (subsimplex, component, local), and the pressure."""
        local = np.empty((len(self.simplices), self.space.dimension, self.space.local_size))
        pressure = np.empty((len(self.simplices), 1, self.space.size))
        for patches, values in zip(self.groups, state, strict=True):
            layout = self.layout(patches.sides)
            local[patches.sides] = gather(values, layout.velocity)
            pressure[patches.sides, 0] = gather(values, layout.pressure)
        return local, Field(self.simplices, fluid.viscosity * pressure)
