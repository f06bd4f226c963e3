"""The simplices on which fields live: a mesh's own cells, or the pieces that it is cut into."""

from dataclasses import dataclass
from functools import cached_property
from math import factorial

import numpy as np

from stokeslab.mesh.boxes import box_corners, kuhn_paths
from stokeslab.mesh.star import interior_points
from stokeslab.mesh.topology import Mesh
from stokeslab.runtime.arrays import (
    Floats,
    Ints,
    all_but_one,
    determinants,
    inverses,
    partners,
    row_keys,
)


@dataclass(frozen=True, eq=False)
class Triangulation:
    """Triangles or tetrahedra. Side j of a simplex is opposite its corner j.

    Two neighbours list their common corners in the same order, so they agree on the polynomials of
    their common side. In return, a Jacobian may have either sign.
    """

    mesh: Mesh
    points: Floats  # (point, coordinate)
    vertices: Ints  # (simplex, corner)
    cells: Ints  # (simplex,): the mesh's cell that holds each

    def __len__(self) -> int:
        return len(self.vertices)

    @property
    def dimension(self) -> int:
        """2 or 3."""
        return int(self.points.shape[1])

    def corners(self, which: Ints | slice = slice(None)) -> Floats:
        """Coordinates (simplex, corner, coordinate)."""
        return self.points.take(self.vertices[which], axis=0)

    def jacobians(self, which: Ints | slice = slice(None)) -> Floats:
        """Of the maps from the reference simplex: (simplex, coordinate, reference coordinate)."""
        corners = self.corners(which)
        edges = [corners[:, j + 1] - corners[:, 0] for j in range(self.dimension)]
        return np.stack(edges, axis=-1)

    def inverse_jacobians(self, which: Ints | slice = slice(None)) -> Floats:
        """(simplex, reference coordinate, coordinate): the gradients of λ₁ to λ_d."""
        return inverses(self.jacobians(which))

    def normals(self, which: Ints | slice = slice(None)) -> Floats:
        """(simplex, side, coordinate): outward and as long as the side's area, so −d|τ|∇λ_j."""
        scaled = self.inverse_jacobians(which) * (-self.dimension * self.volumes[which, None, None])
        return np.concatenate([-np.einsum("tjx->tx", scaled)[:, None], scaled], axis=1)

    def side_points(self, which: Ints | slice = slice(None)) -> Floats:
        """Coordinates (simplex, side, corner, coordinate)."""
        return self.corners(which)[:, all_but_one(self.dimension + 1)]

    @cached_property
    def volumes(self) -> Floats:
        """Of each simplex."""
        if len(self) == self.mesh.cell_count:
            return self.mesh.volumes
        return np.abs(determinants(self.jacobians())) / factorial(self.dimension)

    @cached_property
    def twins(self) -> Ints:
        """(simplex, side): the neighbour's side, as (d + 1)·simplex + side, or -1 on a boundary."""
        mesh, d = self.mesh, self.dimension
        facets = self.vertices[:, all_but_one(d + 1)].reshape(-1, d)
        twins = partners(row_keys(facets))
        if len(mesh.walls):
            lips = mesh.sides_on(mesh.walls)
            across = mesh.side_cells[lips[partners(mesh.side_keys[lips])]]
            walled = mesh.side_cells[lips] * mesh.cell_count + across
            cells = np.repeat(self.cells, d + 1)
            is_between = np.isin(cells * mesh.cell_count + cells[twins], walled)
            twins[is_between & np.isin(facets, mesh.walls).all(axis=1)] = -1
        if len(mesh.joined) and len(self) in (mesh.cell_count, len(mesh.vertices)):
            twins[self.side_places[mesh.joined]] = self.side_places[mesh.joined[:, ::-1]]
        return twins.reshape(-1, d + 1)

    @cached_property
    def side_places(self) -> Ints:
        """Each of the mesh's sides as (d + 1)·simplex + side. The pieces of boxes have none."""
        places = np.arange(self.vertices.size).reshape(self.vertices.shape)
        return self.mesh.by_side(places) if len(self) == self.mesh.cell_count else places[:, 0]

    def at_sides(self, sides: Ints) -> Ints:
        """The simplices whose polynomials hold on these sides of the mesh; a box has but one."""
        if len(self) == len(self.mesh.vertices):
            return sides
        return self.mesh.side_cells[sides] * (len(self) // self.mesh.cell_count)

    @cached_property
    def relative_size(self) -> float:
        """About the size of the largest simplex, over the size of the domain."""
        return float(self.mesh.side_diameters.max() / np.ptp(self.mesh.points, axis=0).max())


def triangulate(mesh: Mesh) -> Triangulation:
    """The cells themselves if they are simplices; rectangles and boxes in d! pieces each."""
    if mesh.is_simplicial:
        return Triangulation(mesh, mesh.nodes, mesh.simplex_corners, np.arange(mesh.cell_count))
    paths = kuhn_paths(mesh.dimension)
    vertices = box_corners(mesh)[:, paths].reshape(-1, mesh.dimension + 1)
    cells = np.repeat(np.arange(mesh.cell_count), len(paths))
    return Triangulation(mesh, mesh.nodes, vertices, cells)


def subtriangulate(mesh: Mesh) -> Triangulation:
    """One simplex for each side of each cell: the cell's interior point, then `side_corners`."""
    points = np.concatenate([mesh.nodes, interior_points(mesh)])
    vertices = np.column_stack([len(mesh.nodes) + mesh.side_cells, mesh.side_corners])
    return Triangulation(mesh, points, vertices, mesh.side_cells)
