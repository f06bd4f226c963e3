"""This module holds the Stokes matrices of `sdg` on each cell, and the places of their unknowns."""

from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from stokeslab.fem import polynomials
from stokeslab.fem.fields import by_chunks
from stokeslab.hybrid.patches import Patches
from stokeslab.linalg.condensation import add_pieces, condense, gather, scatter, solve_each
from stokeslab.mesh.triangulation import Triangulation
from stokeslab.methods.staggered.patterns import (
    Pattern,
    chunks_of_cells,
    continuous_nodes,
    joined,
    node_count,
    number,
    pattern_of,
    simplex_pattern,
)
from stokeslab.methods.staggered.spaces import (
    StaggeredSpace,
    has_slivers,
    pressure_variance,
    staggered_space,
)
from stokeslab.methods.staggered.walls import weighted_gradient
from stokeslab.runtime.arrays import Floats, Ints
from stokeslab.runtime.parallel import map_parallel


class CellLayout:
    """A layout places the unknowns in the local systems of cells with equally many sides."""

    def __init__(self, space: StaggeredSpace, pattern: Pattern) -> None:
        self._space, self._pattern = space, pattern
        k, d, m = space.degree, space.dimension, pattern.pieces
        self.duals = pattern.cut_count * space.modes  # of one component
        moments = number(0, m, d, space.moments)
        self.interior = moments.size + node_count(pattern, k) - 1
        self.first_pressure = moments.size
        traces = number(self.interior, m, d, space.modes)
        self.size = self.interior + traces.size + 1
        self.velocity = np.concatenate([moments, traces], axis=2)  # (subsimplex, component, ·)
        self.components = np.ascontiguousarray(self.velocity.swapaxes(0, 1).reshape(d, -1))

    @cached_property
    def dual(self) -> Ints:
        """Return the index of each dual trace unknown among its cell's, for one component.

        The axes are (cell, subsimplex, cut · mode).
        """
        cuts, modes = self._pattern.cuts, self._space.modes
        return (modes * cuts[..., None] + np.arange(modes)).reshape(*cuts.shape[:2], -1)

    @cached_property
    def scalar(self) -> Ints:
        """Return the index (cell, subsimplex, local unknown) in a cell's system for one component.

        That system has all dual traces first, and then each subsimplex's moments and primal trace.
        """
        return joined(number(self.duals, self._pattern.pieces, self._space.size), self.dual)

    @cached_property
    def pressure(self) -> Ints:
        """Return the index (cell, subsimplex, Lagrange node) of each pressure in its local system.

        The pressure at the cell's interior point is the system's last unknown.
        """
        nodes = self.first_pressure + self.pressure_nodes
        return np.where(nodes < self.interior, nodes, self.size - 1)

    @cached_property
    def pressure_nodes(self) -> Ints:
        """Return the pressure's places (cell, subsimplex, node) among the pressures alone."""
        return continuous_nodes(self._pattern, self._space.degree)


@cache
def _simplex_layout(space: StaggeredSpace) -> CellLayout:
    return CellLayout(space, simplex_pattern(space.dimension))


class ScalarOperators(NamedTuple):
    """This record holds cells' stiffness for one velocity component, and the map to dual traces.

    Both act on the *scalar* unknowns: the moments and primal traces of a cell's subsimplices.
    """

    stiffness: Floats  # (cell, v, u): (Gu, Gv)
    to_duals: Floats  # (cell, dual trace, u): the dual traces that minimize ‖Gu‖


class SdgCells:
    """This class builds the local operators of `sdg`, for cells with equally many sides.

    Its methods take those `sides` as (cell, subsimplex).
    """

    def __init__(self, simplices: Triangulation, degree: int) -> None:
        self.simplices, self.space = simplices, staggered_space(degree, simplices.dimension)
        # (node, polynomial): the pressure's Lagrange basis
        self.nodal = polynomials.lagrange_basis(degree, simplices.dimension)
        self._divergence = self.nodal @ self.space.gradient

    def layout(self, sides: Ints) -> CellLayout:
        """Return the places of the unknowns in the cells that have these sides."""
        if self.simplices.mesh.is_simplicial:
            return _simplex_layout(self.space)
        return CellLayout(self.space, pattern_of(self.simplices.mesh, sides))

    def _stiffness(self, sides: Ints, layout: CellLayout) -> Floats:
        size = layout.duals + layout.components.shape[1]
        matrices = np.zeros((len(sides), size, size))
        self.space.add_stiffness(self.simplices, sides, layout.scalar[:, :, None], matrices)
        return matrices

    def scalar_operators(self, sides: Ints) -> ScalarOperators:
        """Return one component's stiffness (Gu, Gv) on each cell, with the dual traces eliminated.

        With it comes the matrix that recovers those traces from the moments and primal traces.
        """
        layout = self.layout(sides)
        matrices = self._stiffness(sides, layout)
        condense(matrices, layout.duals)
        rows = matrices[:, :, layout.duals :]
        stiffness = np.ascontiguousarray(rows[:, layout.duals :])
        return ScalarOperators(stiffness, to_duals=-rows[:, : layout.duals])

    def add_stokes_operator(
        self, sides: Ints, layout: CellLayout, stiffness: Floats, systems: Floats
    ) -> None:
        """Add the `stiffness` for each component to the local systems, and the pressure's terms."""
        for rows in layout.components[:, None, None]:
            add_pieces(stiffness, rows, rows, systems)
        # Against a continuous pressure the dual traces cancel, so they have no columns.
        self.space.add_coupling(
            self.simplices, sides, self._divergence, layout.pressure, layout.velocity[None], systems
        )

    def stokes_terms(self, sides: Ints, to_duals: Floats, values: Floats) -> Floats:
        """Return the cells' Stokes operator applied to `values` (cell, unknown), as (2, cell, row).

        The rows are (Gu − pI, Gv) and −(q, tr Gu), computed from Gu itself to keep digits on
        slivers. The first axis holds their values, and then the sums of their terms' magnitudes.
        `to_duals` takes a component's moments and primal traces to its dual traces.
        """
        layout, extension = self.layout(sides), self.extension(sides, to_duals)
        local = self._all_unknowns(sides, values.take(layout.velocity, axis=1), is_refined=True)
        pressure = gather(values, layout.pressure) @ self.nodal
        momentum, mass = self.space.stokes_terms(self.simplices, sides, local, pressure)
        mass = np.array([mass[0] @ self.nodal.T, mass[1] @ np.abs(self.nodal.T)])
        by_row = np.array([scatter(terms, layout.pressure, layout.size) for terms in mass])
        # What round-off leaves in the dual traces' rows is condensed onto the others.
        by_row[:, :, layout.components] = (momentum @ [extension, np.abs(extension)]).sum(axis=2)
        return by_row

    def pressure_variance(self, sides: Ints) -> Floats:
        """Return the mass matrices (cell, local, local) of the pressure minus its cell's mean."""
        layout, volumes = self.layout(sides), self.simplices.volumes[sides]
        return pressure_variance(volumes, self.nodal, layout.pressure, layout.size)

    def extension(self, sides: Ints, to_duals: Floats) -> Floats:
        """Return the matrices that take a cell's unknowns of one component to each subsimplex's.

        The axes are (cell, subsimplex, local unknown, the cell's moments and primal traces). The
        local unknowns include the dual traces, which `to_duals` (cell, dual trace, unknown) gives.
        """
        count, _, size = to_duals.shape
        everything = np.concatenate([to_duals, np.tile(np.eye(size), (count, 1, 1))], axis=1)
        return gather(everything, self.layout(sides).scalar)

    def weighted_gradient(self, patches: Patches, pieces: Ints, weights: Floats) -> Floats:
        """Return the matrices that take a cell's unknowns to weighted sums of its gradient.

        The gradient is Gu, projected onto polynomials on the whole cell. On each cell's subsimplex
        `pieces`, the coefficients of each of its rows are summed with `weights` (patch, mode, axis,
        polynomial), to give (patch, component, mode, unknown).
        """

        def on_cells(part: slice) -> Floats:
            sides = patches.sides[part]
            layout = self.layout(sides)
            extension = self.extension(sides, self.scalar_operators(sides).to_duals)
            local = weighted_gradient(
                self.space, self.simplices, sides, pieces[part], weights[part]
            )
            rows = (local @ extension).sum(axis=1)
            matrices = np.zeros((len(sides), self.space.dimension, rows.shape[1], layout.size))
            for component, columns in enumerate(layout.components):
                matrices[:, component][:, :, columns] = rows
            return matrices

        return by_chunks(
            on_cells, len(pieces), (patches.sides.shape[1] * self.space.local_size) ** 2
        )

    def with_dual_traces(self, velocity: Floats) -> Floats:
        """Return the velocity's unknowns with the dual traces that minimize ‖Gu‖ appended.

        `velocity` is (subsimplex, component, moments and primal trace); its last axis is extended.
        """
        local, is_refined = self.space.with_zero_duals(velocity), has_slivers(self.simplices)

        def fill(sides: Ints) -> None:
            local[sides] = self._all_unknowns(sides, velocity[sides], is_refined)

        map_parallel(fill, chunks_of_cells(self.simplices.mesh, self.space.local_size**2))
        return local

    def _all_unknowns(self, sides: Ints, velocity: Floats, is_refined: bool) -> Floats:
        """Append the dual traces to a velocity (cell, subsimplex, component, unknown).

        They minimize the norm of the discrete gradient.

        With `is_refined`, one correction gives them back the digits that slivers cost.
        """
        layout, size, d = self.layout(sides), self.space.size, self.space.dimension
        local = np.pad(velocity, [(0, 0), (0, 0), (0, 0), (0, self.space.local_size - size)])
        matrices = self._stiffness(sides, layout)[:, : layout.duals]

        def correct(residual: Floats) -> None:
            """Correct the dual traces for their rows' residual (cell, dual trace, component)."""
            on_cuts = solve_each(matrices[:, :, : layout.duals], residual)
            local[..., size:] -= gather(on_cuts, layout.dual).swapaxes(2, 3)

        correct(matrices[:, :, layout.duals :] @ velocity.swapaxes(2, 3).reshape(len(sides), -1, d))
        if is_refined:
            no_pressure = np.zeros((*sides.shape, size))
            (momentum, _), _ = self.space.stokes_terms(self.simplices, sides, local, no_pressure)
            by_component = np.moveaxis(momentum[..., size:], 2, 0)
            correct(np.stack([scatter(c, layout.dual, layout.duals) for c in by_component], 2))
        return local
