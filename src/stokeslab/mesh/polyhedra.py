"""A mesh in space. A face that is no triangle is cut into triangles about its centre."""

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
    """Refuse a mesh in space that has at least this many nodes and centres of faces."""
    if count > MOST_NODES:
        raise InputError(
            f"the mesh is beyond the limit of {MOST_NODES:,} nodes, among which the centres of "
            "all faces but triangles count"
        )


@dataclass(frozen=True, eq=False, repr=False)
class Polyhedra(Mesh):
    """`vertices` is (side, corner), counterclockwise as seen from outside the cell.

    The sides of one face follow each other round it, and have its centre as their first vertex.
    """

    dimension = 3
    words = Words(facet="face", tagged="surface", volume="volume")

    walls: Ints = field(default_factory=lambda: np.empty((0, 3), np.int64))
    centres: Floats = field(default_factory=lambda: np.empty((0, 3)))  # of the faces that are cut

    def __post_init__(self) -> None:
        check_node_count(len(self.points) + len(self.centres))

    @cached_property
    def nodes(self) -> Floats:
        """The `points`, and then the `centres`."""
        return np.concatenate([self.points, self.centres])

    @cached_property
    def side_corners(self) -> Ints:
        """(side, corner), in increasing order."""
        return sorted_rows(self.vertices)

    @cached_property
    def normals(self) -> Floats:
        """Outward, and as long as their sides' areas."""
        a, b, c = (self.nodes.take(corners, axis=0) for corners in self.vertices.T)
        return np.cross(b - a, c - a) / 2

    @cached_property
    def is_cut(self) -> Bools:
        """Whether a side is part of a larger face."""
        return self.vertices[:, 0] >= len(self.points)

    @cached_property
    def starts_face(self) -> Bools:
        """Whether a side is the first of its face."""
        same = (np.diff(self.vertices[:, 0]) == 0) & (np.diff(self.side_cells) == 0)
        return np.append(True, ~(same & self.is_cut[1:]))

    @cached_property
    def side_faces(self) -> Ints:
        """Twins have the same."""
        firsts = np.flatnonzero(self.starts_face)
        is_new = ~self.flipped[firsts]
        faces = (np.cumsum(is_new) - 1)[np.cumsum(self.starts_face) - 1]
        faces[self.flipped] = faces[self.twins[self.flipped]]
        return faces

    @cached_property
    def corner_numbers(self) -> Ints:
        """In the order of the nodes."""
        return self._numbers_in_cells(self.side_corners[:, :, None])

    @cached_property
    def ridge_numbers(self) -> Ints:
        """In the order of their ends."""
        return self._numbers_in_cells(self.side_corners[:, all_but_one(3)])

    def _numbers_in_cells(self, things: Ints) -> Ints:
        """From (side, thing, its nodes) to numbers that are the same for the same nodes."""
        cells = np.repeat(self.side_cells, 3)
        keys = row_keys(np.column_stack([cells, things.reshape(len(cells), -1)]))
        numbers = np.unique(keys, return_inverse=True)[1]
        return (numbers - np.minimum.reduceat(numbers, 3 * self.offsets[:-1])[cells]).reshape(-1, 3)

    @cached_property
    def edge_lengths(self) -> Floats:
        """(side, edge): from each of its `vertices` to the next."""
        corners = self.nodes.take(self.vertices, axis=0)
        return length(np.roll(corners, -1, axis=1) - corners)

    @cached_property
    def side_diameters(self) -> Floats:
        """The length of each side's longest edge."""
        return np.maximum.reduce(self.edge_lengths.T)

    @cached_property
    def aspect_ratios(self) -> Floats:
        """The width is that of a prism with this shadow and volume, or a tetrahedron's height."""
        order = np.lexsort((self.side_areas, self.side_cells))
        largest = order[self.offsets[1:] - 1]
        directions = self.normals[largest] / self.side_areas[largest, None]
        shadows = self.sum_over_sides(np.abs(dot(self.normals, directions[self.side_cells]))) / 2
        widths = self.volumes / shadows * np.where(self.sizes == 4, 3, 1)
        return np.asarray(self.max_over_sides(self.side_diameters) / widths)

    @cached_property
    def shape(self) -> str:
        """The narrowest of: tetrahedra, boxes, polyhedra."""
        if self.is_simplicial:
            return "tetrahedra"
        return "boxes" if self.has_only_hexahedra and self._are_boxes() else "polyhedra"

    @property
    def has_only_hexahedra(self) -> bool:
        """Whether every cell has six faces of four corners."""
        is_fourth = np.arange(len(self.vertices)) % 4 == 0
        return bool(np.all(self.sizes == 24) and np.array_equal(self.starts_face, is_fourth))

    def _are_boxes(self) -> bool:
        """Up to round-off: whether all faces are rectangles."""
        corners = self.points[self.vertices[:, 1]].reshape(-1, 4, 3)
        first, second, third, _ = (np.roll(corners, -1, axis=1) - corners).swapaxes(0, 1)
        is_upright = np.abs(dot(first, second)) <= 1e-3 * length(first) * length(second)
        widths = np.repeat(self.max_over_sides(self.side_diameters) / self.aspect_ratios, 6)
        return bool(np.all(is_upright & (length(first + third) <= 1e-7 * widths)))
