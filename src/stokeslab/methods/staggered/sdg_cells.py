"""The cell matrices of `sdg` for Stokes flow, and where each unknown stands in them."""

from functools import cache

import numpy as np

from stokeslab.arrays import Array
from stokeslab.fem import polynomials
from stokeslab.fem.condensation import add_pieces, condense
from stokeslab.mesh.triangulation import Triangulation
from stokeslab.methods.staggered.spaces import number, staggered_space
from stokeslab.parallel import chunks, map_parallel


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


class SdgCells:
    """Methods take the sides (cell, corner) of cells that have equally many."""

    def __init__(self, triangles: Triangulation, degree: int) -> None:
        self.triangles, self.degree, self.space = triangles, degree, staggered_space(degree)
        # (node, polynomial): the pressure's Lagrange basis
        self.nodal = np.linalg.inv(polynomials.basis(degree, polynomials.lattice(degree))).T

    def scalar_operators(self, sides: Array) -> tuple[Array, Array]:
        """For one component: (Gu, Gv) on each cell, and the map from u to its dual traces."""
        layout = layout_of(self.degree, sides.shape[1])
        size = layout.duals + layout.components.shape[1]
        matrices = np.zeros((len(sides), size, size))
        pieces = self.space.stiffness(self.triangles, sides.ravel())
        add_pieces(pieces, layout.scalar, layout.scalar, matrices)
        condense(matrices, layout.duals)
        rows = matrices[:, :, layout.duals :]
        return np.ascontiguousarray(rows[:, layout.duals :]), -rows[:, : layout.duals]

    def stokes_systems(self, sides: Array, stiffness: Array, load: Array) -> Array:
        layout = layout_of(self.degree, sides.shape[1])
        systems = np.zeros((len(sides), layout.size, layout.size + 1))
        for rows in layout.components[:, None]:
            add_pieces(stiffness, rows, rows, systems)
        divergence = self.space.divergence(self.triangles, sides.ravel(), self.nodal)
        add_pieces(divergence, layout.pressure, layout.tested, systems)
        transposed = np.ascontiguousarray(divergence.swapaxes(1, 2))
        add_pieces(transposed, layout.tested, layout.pressure, systems)
        systems[:, layout.velocity, -1] = load
        return systems

    def extension(self, to_duals: Array) -> Array:
        """(cell, subtriangle, local, scalar): all local unknowns of each basis function."""
        count, duals, size = to_duals.shape
        everything = np.concatenate([to_duals, np.tile(np.eye(size), (count, 1, 1))], axis=1)
        return everything.take(layout_of(self.degree, duals // self.space.modes).scalar, axis=1)

    def with_dual_traces(self, velocity: Array) -> Array:
        """All local unknowns (subtriangle, component, local) of a velocity."""
        local = np.empty((len(velocity), 2, self.space.local_size))

        def complete(sides: Array) -> None:
            own = velocity[sides].swapaxes(1, 2).reshape(len(sides), 2, -1)
            duals = own @ self.scalar_operators(sides)[1].swapaxes(1, 2)
            scalar = layout_of(self.degree, sides.shape[1]).scalar
            local[sides] = np.concatenate([duals, own], axis=2)[:, :, scalar].swapaxes(1, 2)

        blocks = [sides for _, sides in self.triangles.mesh.blocks()]
        cost = self.space.local_size**2
        map_parallel(complete, [s[p] for s in blocks for p in chunks(len(s), cost * s.shape[1])])
        return local
