"""This module provides the simplices that carry the fields: the cells, or their subsimplices."""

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
    """These triangles or tetrahedra fill a mesh. Side j of a simplex is opposite its corner j.

    Two neighbours list their common corners in the same order, so they agree on the polynomials of
    their common facet. In return, a Jacobian may have either sign.
    """

    mesh: Mesh
    points: Floats  # (point, coordinate)
    vertices: Ints  # (simplex, corner)
    cells: Ints  # (simplex,): the mesh's cell that holds each

    def __len__(self) -> int:
        return len(self.vertices)

    @property
    def dimension(self) -> int:
        """Return the dimension of space, 2 or 3."""
        return int(self.points.shape[1])

    def corners(self, which: Ints | slice = slice(None)) -> Floats:
        """Return the coordinates (simplex, corner, coordinate) of the corners."""
        return self.points.take(self.vertices[which], axis=0)

    def jacobians(self, which: Ints | slice = slice(None)) -> Floats:
        """Return the Jacobians (simplex, coordinate, reference coordinate) of the affine maps."""
        corners = self.corners(which)
        edges = [corners[:, j + 1] - corners[:, 0] for j in range(self.dimension)]
        return np.stack(edges, axis=-1)

    def inverse_jacobians(self, which: Ints | slice = slice(None)) -> Floats:
        """Return the inverse Jacobians (simplex, reference coordinate, coordinate).

        Their rows are the gradients of the barycentric coordinates λ₁ to λ_d.
        """
        return inverses(self.jacobians(which))

    def normals(self, which: Ints | slice = slice(None)) -> Floats:
        """Return the outward normals (simplex, side, coordinate), as long as the sides' areas.

        That of side j is −d|τ|∇λ_j, for the volume |τ| and the barycentric coordinate λ_j.
        """
        scaled = self.inverse_jacobians(which) * (-self.dimension * self.volumes[which, None, None])
        return np.concatenate([-np.einsum("tjx->tx", scaled)[:, None], scaled], axis=1)

    def side_points(self, which: Ints | slice = slice(None)) -> Floats:
        """Return the coordinates (simplex, side, corner, coordinate) of the sides' corners."""
        return self.corners(which)[:, all_but_one(self.dimension + 1)]

    @cached_property
    def volumes(self) -> Floats:
        """Return the volume of each simplex."""
        if len(self) == self.mesh.cell_count:
            return self.mesh.volumes
        return np.abs(determinants(self.jacobians())) / factorial(self.dimension)

    @cached_property
    def twins(self) -> Ints:
        """Return each side's twin (simplex, side) as (d + 1)·simplex + side; -1 on the boundary."""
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
        """Return for each side of the mesh the index (d + 1)·simplex + j of the same simplex side.

        It is side j of that simplex. The result is not valid for boxes that `triangulate` has cut.
        """
        places = np.arange(self.vertices.size).reshape(self.vertices.shape)
        return self.mesh.by_side(places) if len(self) == self.mesh.cell_count else places[:, 0]

    def at_sides(self, sides: Ints) -> Ints:
        """Return for each of these sides of the mesh a simplex whose polynomial holds on it.

        That is the side's subsimplex, or its cell if the cells are the simplices. The simplices
        that `triangulate` cuts from a box all carry one polynomial, so the first of them is
        returned.
        """
        if len(self) == len(self.mesh.vertices):
            return sides
        return self.mesh.side_cells[sides] * (len(self) // self.mesh.cell_count)

    @cached_property
    def relative_size(self) -> float:
        """Return the longest edge of the mesh's sides, divided by the domain's largest extent."""
        return float(self.mesh.side_diameters.max() / np.ptp(self.mesh.points, axis=0).max())


def triangulate(mesh: Mesh) -> Triangulation:
    """Return the cells if they are simplices, or else d! subsimplices of each rectangle or box."""
    if mesh.is_simplicial:
        return Triangulation(mesh, mesh.nodes, mesh.simplex_corners, np.arange(mesh.cell_count))
    paths = kuhn_paths(mesh.dimension)
    vertices = box_corners(mesh)[:, paths].reshape(-1, mesh.dimension + 1)
    cells = np.repeat(np.arange(mesh.cell_count), len(paths))
    return Triangulation(mesh, mesh.nodes, vertices, cells)


def subtriangulate(mesh: Mesh) -> Triangulation:
    """Return one subsimplex for each side: the cell's interior point, then the `side_corners`."""
    points = np.concatenate([mesh.nodes, interior_points(mesh)])
    vertices = np.column_stack([len(mesh.nodes) + mesh.side_cells, mesh.side_corners])
    return Triangulation(mesh, points, vertices, mesh.side_cells)
