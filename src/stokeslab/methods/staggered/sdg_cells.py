"""The cell matrices of `sdg` for Stokes flow, and where each unknown stands in them."""

from functools import cache
from typing import NamedTuple

import numpy as np

from stokeslab.fem import polynomials
from stokeslab.fem.fields import Field
from stokeslab.fem.hybrid import Patches
from stokeslab.linalg.condensation import add_pieces, condense, solve_each
from stokeslab.mesh.triangulation import Triangulation
from stokeslab.methods.staggered.spaces import (
    chunks_of_cells,
    has_slivers,
    number,
    pressure_variance,
    staggered_space,
)
from stokeslab.runtime.arrays import Floats, Ints
from stokeslab.runtime.parallel import map_parallel


class Layout:
    """Where the unknowns of a cell with m sides stand in its local system."""

    def __init__(self, degree: int, m: int) -> None:
        space, k = staggered_space(degree), degree
        # One component: the dual traces, which are eliminated first, then the velocity.
        self.duals = m * space.modes
        dual = number(0, m, space.modes)
        own = number(self.duals, m, space.size)
        self.scalar = np.hstack([own, dual, np.roll(dual, -1, axis=0)])  # (subtriangle, local)

        moments = number(0, m, 2, space.moments)
        # Lagrange nodes: a spoke holds k, a subtriangle the k(k−1)/2 off its spokes.
        spokes = number(moments.size, m, k)
        inner = number(moments.size + spokes.size, m, k * (k - 1) // 2)
        self.interior = moments.size + spokes.size + inner.size
        traces = number(self.interior, m, 2, space.modes)
        self.size = self.interior + traces.size + 1
        self.velocity = np.concatenate([moments, traces], axis=2)  # (subtriangle, component, ·)
        self.components = np.ascontiguousarray(self.velocity.swapaxes(0, 1).reshape(2, -1))
        i, j = np.rint(k * polynomials.lattice(k).T)
        self.pressure = np.full((m, space.size), self.size - 1)  # (subtriangle, node)
        self.pressure[:, (i > 0) & (j == 0)] = spokes
        self.pressure[:, (i == 0) & (j > 0)] = np.roll(spokes, -1, axis=0)
        self.pressure[:, (i > 0) & (j > 0)] = inner
        # Against a continuous pressure the dual traces cancel, so their columns are dropped.
        dropped = np.full((m, 2, 2 * space.modes), -1)
        self.tested = np.concatenate([self.velocity, dropped], axis=2).reshape(m, -1)


layout_of = cache(Layout)


class ScalarOperators(NamedTuple):
    """For one component of the velocity, in a cell's scalar unknowns."""

    stiffness: Floats  # (cell, v, u): (Gu, Gv)
    to_duals: Floats  # (cell, dual trace, u): the dual traces that minimize ‖Gu‖


class SdgCells:
    """Methods take the sides (cell, corner) of cells that have equally many."""

    def __init__(self, triangles: Triangulation, degree: int) -> None:
        self.triangles, self.degree, self.space = triangles, degree, staggered_space(degree)
        # (node, polynomial): the pressure's Lagrange basis
        self.nodal = polynomials.lagrange_basis(degree)
        self._divergence = self.nodal @ self.space.gradient

    def _stiffness(self, sides: Ints) -> Floats:
        layout = layout_of(self.degree, sides.shape[1])
        size = layout.duals + layout.components.shape[1]
        matrices = np.zeros((len(sides), size, size))
        self.space.add_stiffness(self.triangles, sides, layout.scalar, matrices)
        return matrices

    def scalar_operators(self, sides: Ints) -> ScalarOperators:
        """With the dual traces eliminated."""
        layout, matrices = layout_of(self.degree, sides.shape[1]), self._stiffness(sides)
        condense(matrices, layout.duals)
        rows = matrices[:, :, layout.duals :]
        stiffness = np.ascontiguousarray(rows[:, layout.duals :])
        return ScalarOperators(stiffness, to_duals=-rows[:, : layout.duals])

    def stokes_systems(self, sides: Ints, stiffness: Floats, load: Floats) -> Floats:
        """The local systems, with `stiffness` for each component, pressure and load."""
        layout = layout_of(self.degree, sides.shape[1])
        systems = np.zeros((len(sides), layout.size, layout.size + 1))
        for rows in layout.components[:, None]:
            add_pieces(stiffness, rows, rows, systems)
        self.space.add_divergence(
            self.triangles, sides, self._divergence, layout.pressure, layout.tested, systems
        )
        systems[:, layout.velocity, -1] = load
        return systems

    def velocities(self, patches: Patches) -> Ints:
        """As `LocalUnknowns` asks."""
        return layout_of(self.degree, patches.sides.shape[1]).velocity.ravel()

    def pressure_variance(self, patches: Patches) -> Floats:
        """As `LocalUnknowns` asks."""
        layout = layout_of(self.degree, patches.sides.shape[1])
        areas = self.triangles.areas[patches.sides]
        return pressure_variance(areas, self.nodal, layout.pressure, layout.size)

    def extension(self, to_duals: Floats) -> Floats:
        """(cell, subtriangle, local, scalar): all local unknowns of each basis function."""
        count, duals, size = to_duals.shape
        everything = np.concatenate([to_duals, np.tile(np.eye(size), (count, 1, 1))], axis=1)
        return everything.take(layout_of(self.degree, duals // self.space.modes).scalar, axis=1)

    def with_dual_traces(self, velocity: Floats) -> Floats:
        """All local unknowns (subtriangle, component, local) of a velocity."""
        local = np.pad(velocity, [(0, 0), (0, 0), (0, 2 * self.space.modes)])
        self._relax(local, None)
        if has_slivers(self.triangles):
            no_pressure = Field(self.triangles, np.zeros((len(local), 1, 1)))
            momentum, _ = self.space.defects(local, no_pressure)
            self._relax(local, momentum)
        return local

    def _relax(self, local: Floats, defects: Floats | None) -> None:
        """Sets the dual traces that minimize ‖Gu‖, or corrects them by the given defects."""
        size, modes = self.space.size, self.space.modes

        def relax(sides: Ints) -> None:
            layout = layout_of(self.degree, sides.shape[1])
            matrices, duals = self._stiffness(sides)[:, : layout.duals], slice(0, layout.duals)
            # Both components are right-hand sides: (cell, unknown, component).
            if defects is None:
                own = local[sides, :, :size].swapaxes(2, 3).reshape(len(sides), -1, 2)
                load = matrices[:, :, layout.duals :] @ own
            else:
                # Dual edge i is the first of subtriangle i, and the second of the one before it.
                first, second = np.split(defects[sides, :, size:].swapaxes(2, 3), 2, axis=2)
                load = (first + np.roll(second, 1, axis=1)).reshape(len(sides), -1, 2)
            on_edges = solve_each(matrices[:, :, duals], load).reshape(*sides.shape, modes, 2)
            on_subtriangles = np.concatenate([on_edges, np.roll(on_edges, -1, axis=1)], axis=2)
            local[sides, :, size:] -= on_subtriangles.swapaxes(2, 3)

        map_parallel(relax, chunks_of_cells(self.triangles.mesh, self.space.local_size**2))
