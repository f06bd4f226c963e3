"""The cells of a mixed method: their Piola maps, and where each unknown stands."""

import numpy as np

from stokeslab.fem.fields import apply_last
from stokeslab.mesh.polygons import Mesh
from stokeslab.mesh.triangulation import triangulate
from stokeslab.methods.mixed.spaces import MixedSpace
from stokeslab.runtime.arrays import Floats, Ints


class MixedCells:
    """Maps from a cell's unknowns [ s by rows | u by components | multiplier | … ] to fields."""

    def __init__(self, mesh: Mesh, space: MixedSpace) -> None:
        self.space, self.triangles = space, triangulate(mesh)
        sides = mesh.side_vectors.reshape(mesh.cell_count, -1, 2)
        self.jacobians = np.stack([sides[:, 0], -sides[:, -1]], axis=-1)
        self.areas, self.determinants = mesh.areas, mesh.areas * 2 / space.pieces
        self.stresses = slice(0, 2 * space.element.size)
        self.velocities = slice(self.stresses.stop, self.stresses.stop + 2 * len(space.velocity))

    def stress(self, cells: Ints | slice, unknowns: Floats) -> Floats:
        """The Piola images (cell, piece, row · column, polynomial) of unknowns (cell, row · ψ)."""
        psi = self.space.element.basis
        count, (functions, pieces, axes, size) = len(unknowns), psi.shape
        in_reference = apply_last(unknowns.reshape(count, 2, functions), psi.reshape(functions, -1))
        rows = in_reference.reshape(count, 2, pieces, axes, size).swapaxes(1, 2)
        return (self.piola(cells)[:, None, None] @ rows).reshape(count, pieces, 2 * axes, size)

    def piola(self, cells: Ints | slice) -> Floats:
        """J/det J, which maps a reference vector field to a cell: (cell, axis, reference axis)."""
        return self.jacobians[cells] / self.determinants[cells, None, None]

    def velocity(self, unknowns: Floats) -> Floats:
        """(cell, piece, component, polynomial)."""
        by_component = unknowns.reshape(len(unknowns), 2, -1)
        return np.tensordot(by_component, self.space.velocity, axes=1).swapaxes(1, 2)

    def moments(self, field: Floats) -> Floats:
        """Means (cell, component · φ) against the velocity basis of (triangle, component, ·)."""
        phi = self.space.velocity
        pieces = field[:, :, : phi.shape[2]].reshape(-1, self.space.pieces, 2, phi.shape[2])
        return np.tensordot(pieces, phi, ([1, 3], [1, 2])).reshape(len(pieces), -1) / phi.shape[1]
