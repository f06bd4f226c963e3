"""The triangles on which fields live: a mesh's own, or the fans that subdivide its cells."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from stokeslab.mesh.polygons import Mesh
from stokeslab.mesh.star import interior_points
from stokeslab.runtime.arrays import Floats, Ints, cross, invert_2x2, length


@dataclass(frozen=True, eq=False)
class Triangulation:
    """Side j of triangle t runs from its corner j to the next one, and has the number 3t + j."""

    mesh: Mesh
    points: Floats  # (point, coordinate)
    triangles: Ints  # (triangle, corner), counterclockwise
    cells: Ints  # (triangle,): the mesh's cell that holds each

    def __len__(self) -> int:
        return len(self.triangles)

    def corners(self, which: Ints | slice = slice(None)) -> Floats:
        """Coordinates (triangle, corner, coordinate)."""
        return self.points.take(self.triangles[which], axis=0)

    def jacobians(self, which: Ints | slice = slice(None)) -> Floats:
        """Of the maps from the reference triangle: (triangle, coordinate, reference coordinate)."""
        corners = self.corners(which)
        return np.stack([corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]], axis=-1)

    def inverse_jacobians(self, which: Ints | slice = slice(None)) -> Floats:
        """(triangle, reference coordinate, coordinate)."""
        return invert_2x2(self.jacobians(which))

    def side_vectors(self, which: Ints | slice = slice(None)) -> Floats:
        """(triangle, side, coordinate): from each side's start to its end."""
        corners = self.corners(which)
        return np.roll(corners, -1, axis=1) - corners

    @cached_property
    def areas(self) -> Floats:
        """Of each triangle."""
        if len(self) == self.mesh.cell_count:
            return self.mesh.areas
        first, second, third = (self.points.take(corner, axis=0) for corner in self.triangles.T)
        return cross(second - first, third - first) / 2

    @cached_property
    def twins(self) -> Ints:
        """(triangle, side): the neighbour's side on the same edge, or -1 on the boundary."""
        if len(self) == self.mesh.cell_count:
            return self.mesh.twins.reshape(-1, 3)
        triangles = replace(Mesh.from_blocks(self.points, [self.triangles]), walls=self.mesh.walls)
        return triangles.twins.reshape(-1, 3)

    @cached_property
    def relative_size(self) -> float:
        """About the size of the largest triangle, over the size of the domain."""
        extent = np.ptp(self.mesh.points, axis=0).max()
        return float(length(self.mesh.side_vectors).max() / extent)


def triangulate(mesh: Mesh) -> Triangulation:
    """The cells themselves if they are triangles; convex cells are cut from their first vertex."""
    cells = np.repeat(np.arange(mesh.cell_count), mesh.sizes - 2)
    first = mesh.offsets[cells]
    second = np.arange(len(cells)) + 2 * cells + 1
    triangles = mesh.vertices[np.stack([first, second, second + 1], axis=1)]
    return Triangulation(mesh, mesh.points, triangles, cells)


def subtriangulate(mesh: Mesh) -> Triangulation:
    """One triangle for each side of each cell: (interior point, the side's start, its end)."""
    points = np.concatenate([mesh.points, interior_points(mesh)])
    centres = len(mesh.points) + mesh.side_cells
    triangles = np.stack([centres, mesh.vertices, mesh.vertices[mesh.next_sides]], axis=1)
    return Triangulation(mesh, points, triangles, mesh.side_cells)
