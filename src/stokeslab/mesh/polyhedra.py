"""This module defines meshes in space. A face that is no triangle is cut about its centre."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from stokeslab.errors import InputError
from stokeslab.mesh.topology import Mesh, Words
from stokeslab.runtime.arrays import (
    Bools,
    Floats,
    Ints,
    all_but_one,
    dot,
    length,
    row_keys,
    sorted_rows,
)

MOST_NODES = 2**21 - 1  # three of them make one key


def check_node_count(count: float) -> None:
    """Refuse a mesh in space if `count`, its nodes and centres of faces, is beyond the limit."""
    if count > MOST_NODES:
        raise InputError(
            f"the mesh is beyond the limit of {MOST_NODES:,} nodes, among which the centres of "
            "all faces but triangles count"
        )


@dataclass(frozen=True, eq=False, repr=False)
class Polyhedra(Mesh):
    """This is a mesh of polyhedra, whose faces are cut into triangular sides.

    `vertices` is (side, corner), counterclockwise from outside. If a face is no triangle, its sides
    follow each other round it, and have its centre as their first vertex.
    """

    dimension = 3
    words = Words(facet="face", tagged="surface", volume="volume")

    walls: Ints = field(default_factory=lambda: np.empty((0, 3), np.int64))
    centres: Floats = field(default_factory=lambda: np.empty((0, 3)))  # of the faces that are cut

    def __post_init__(self) -> None:
        check_node_count(len(self.points) + len(self.centres))

    @cached_property
    def nodes(self) -> Floats:
        """Return the coordinates of the `points`, and then those of the faces' `centres`."""
        return np.concatenate([self.points, self.centres])

    @cached_property
    def side_corners(self) -> Ints:
        return sorted_rows(self.vertices)

    @cached_property
    def normals(self) -> Floats:
        a, b, c = (self.nodes.take(corners, axis=0) for corners in self.vertices.T)
        return np.cross(b - a, c - a) / 2

    @cached_property
    def is_cut(self) -> Bools:
        """Tell for each side whether it is one of several triangles of a face."""
        return self.vertices[:, 0] >= len(self.points)

    @cached_property
    def starts_face(self) -> Bools:
        """Tell for each side whether it is the first of its face."""
        same = (np.diff(self.vertices[:, 0]) == 0) & (np.diff(self.side_cells) == 0)
        return np.append(True, ~(same & self.is_cut[1:]))

    @cached_property
    def side_faces(self) -> Ints:
        firsts = np.flatnonzero(self.starts_face)
        is_new = ~self.flipped[firsts]
        faces = (np.cumsum(is_new) - 1)[np.cumsum(self.starts_face) - 1]
        faces[self.flipped] = faces[self.twins[self.flipped]]
        return faces

    @cached_property
    def corner_numbers(self) -> Ints:
        return self._numbers_in_cells(self.side_corners[:, :, None])

    @cached_property
    def ridge_numbers(self) -> Ints:
        return self._numbers_in_cells(self.side_corners[:, all_but_one(3)])

    def _numbers_in_cells(self, nodes: Ints) -> Ints:
        """Return an index (side, 3) for each corner or ridge, counted from 0 within its cell.

        `nodes` (side, 3, node) gives each corner by one node, or each ridge by two. The indices
        follow the order of the nodes, and the same nodes get the same index.
        """
        cells = np.repeat(self.side_cells, 3)
        keys = row_keys(np.column_stack([cells, nodes.reshape(len(cells), -1)]))
        numbers = np.unique(keys, return_inverse=True)[1]
        return (numbers - np.minimum.reduceat(numbers, 3 * self.offsets[:-1])[cells]).reshape(-1, 3)

    @cached_property
    def edge_lengths(self) -> Floats:
        """Return the lengths (side, edge) from each of a side's `vertices` to the next."""
        corners = self.nodes.take(self.vertices, axis=0)
        return length(np.roll(corners, -1, axis=1) - corners)

    @cached_property
    def side_diameters(self) -> Floats:
        return np.maximum.reduce(self.edge_lengths.T)

    @cached_property
    def aspect_ratios(self) -> Floats:
        # The width is a tetrahedron's height, or that of a prism with this shadow and volume.
        order = np.lexsort((self.side_areas, self.side_cells))
        largest = order[self.offsets[1:] - 1]
        directions = self.normals[largest] / self.side_areas[largest, None]
        shadows = self.sum_over_sides(np.abs(dot(self.normals, directions[self.side_cells]))) / 2
        widths = self.volumes / shadows * np.where(self.sizes == 4, 3, 1)
        return np.asarray(self.max_over_sides(self.side_diameters) / widths)

    @cached_property
    def shape(self) -> str:
        """Return the first that fits all cells: "tetrahedra", "boxes" or "polyhedra"."""
        if self.is_simplicial:
            return "tetrahedra"
        return "boxes" if self.has_only_hexahedra and self._are_boxes() else "polyhedra"

    @property
    def has_only_hexahedra(self) -> bool:
        """Tell whether every cell has six faces of four corners."""
        is_fourth = np.arange(len(self.vertices)) % 4 == 0
        return bool(np.all(self.sizes == 24) and np.array_equal(self.starts_face, is_fourth))

    def _are_boxes(self) -> bool:
        """Tell whether all faces of a mesh of hexahedra are rectangles, up to round-off."""
        corners = self.points[self.vertices[:, 1]].reshape(-1, 4, 3)
        first, second, third, _ = (np.roll(corners, -1, axis=1) - corners).swapaxes(0, 1)
        is_upright = np.abs(dot(first, second)) <= 1e-3 * length(first) * length(second)
        widths = np.repeat(self.max_over_sides(self.side_diameters) / self.aspect_ratios, 6)
        return bool(np.all(is_upright & (length(first + third) <= 1e-7 * widths)))
