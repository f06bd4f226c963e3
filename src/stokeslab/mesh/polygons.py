"""This module defines meshes in the plane, whose cells are polygons or triangles."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from stokeslab.mesh.topology import Mesh, Words
from stokeslab.runtime.arrays import (
    Floats,
    Ints,
    cross,
    dot,
    length,
    offsets_of,
    sorted_rows,
    turn_right,
)


@dataclass(frozen=True, eq=False, repr=False)
class Polygons(Mesh):
    """This is a mesh of polygons in the plane.

    The cells are counterclockwise: side s runs from `vertices[s]` to its cell's next vertex.
    """

    dimension = 2
    words = Words(facet="edge", tagged="curve", volume="area")

    @classmethod
    def from_blocks(cls, points: Floats, blocks: Iterable[Ints], mesher: str = "") -> "Polygons":
        """Return the mesh of these arrays (cell, corner), one for each number of corners."""
        blocks = [np.asarray(block, dtype=np.int64) for block in blocks]
        sizes = np.concatenate([np.full(len(block), block.shape[1]) for block in blocks])
        vertices = np.concatenate([block.ravel() for block in blocks])
        return cls(np.ascontiguousarray(points, float), offsets_of(sizes), vertices, mesher=mesher)

    def with_vertices(self, points: Floats, vertices: Ints) -> "Polygons":
        """Return the same cells on other nodes. Tags and thin walls stay on their sides."""
        moved = replace(self, points=points, vertices=vertices)
        tagged = {name: moved.segments(self.sides_on(lines)) for name, lines in self.tagged.items()}
        return replace(moved, tagged=tagged, walls=moved.segments(self.sides_on(self.walls)))

    @cached_property
    def next_sides(self) -> Ints:
        """Return the side that follows each side, counterclockwise in its cell."""
        following = np.arange(1, len(self.vertices) + 1)
        following[self.offsets[1:] - 1] = self.offsets[:-1]
        return following

    @cached_property
    def side_vectors(self) -> Floats:
        """Return the vectors (side, coordinate) from each side's start to its end."""
        starts = self.points.take(self.vertices, axis=0)
        return starts.take(self.next_sides, axis=0) - starts

    def segments(self, sides: Ints) -> Ints:
        """Return the vertices (side, start and end) of these sides."""
        return self.vertices[np.stack([sides, self.next_sides[sides]], axis=1)]

    def side_ends(self, sides: Ints) -> Floats:
        """Return the coordinates (side, start and end, coordinate) of these sides."""
        return self.points[self.segments(sides)]

    @cached_property
    def side_corners(self) -> Ints:
        return sorted_rows(np.stack([self.vertices, self.vertices[self.next_sides]]).T)

    @cached_property
    def normals(self) -> Floats:
        return turn_right(self.side_vectors)

    @property
    def side_faces(self) -> Ints:
        return self.side_facets

    @cached_property
    def corner_numbers(self) -> Ints:
        # A vertex has the number of the side that starts at it.
        starts = np.arange(len(self.vertices)) - self.offsets[self.side_cells]
        ends, increases = starts[self.next_sides], self.vertices == self.side_corners[:, 0]
        return np.stack([np.where(increases, starts, ends), np.where(increases, ends, starts)], 1)

    @cached_property
    def ridge_numbers(self) -> Ints:
        return self.corner_numbers[:, ::-1].copy()  # the ridge opposite one end is the other end

    @property
    def side_diameters(self) -> Floats:
        return self.side_areas

    @cached_property
    def aspect_ratios(self) -> Floats:
        # The width is a triangle's height, or that of a rectangle with this side and this area.
        longest = self.max_over_sides(dot(self.side_vectors, self.side_vectors))
        return longest / (self.volumes * np.where(self.sizes == 3, 2, 1))

    @cached_property
    def corner_angles(self) -> Floats:
        """Return the interior angle, in degrees, at the end of each side."""
        first, second = self.side_vectors, self.side_vectors[self.next_sides]
        return 180 - np.degrees(np.arctan2(cross(first, second), dot(first, second)))

    def describe_worst_cell(self) -> str:
        cell = self.aspect_ratios.argmax()
        angles = self.corner_angles[self.offsets[cell] : self.offsets[cell + 1]]
        return (
            f"{super().describe_worst_cell()} "
            f"and angles from {angles.min():.3g} to {angles.max():.4g} degrees"
        )

    @cached_property
    def corner_sines(self) -> Floats:
        """Return the sine of the turn at the end of each side: negative at a reflex corner."""
        tangents = self.side_vectors / length(self.side_vectors)[:, None]
        return cross(tangents, tangents[self.next_sides])

    @cached_property
    def shape(self) -> str:
        """Return "triangles", "rectangles", "convex polygons" (strictly so) or "polygons"."""
        if self.is_simplicial:
            return "triangles"
        if np.all(self.sizes == 4) and self._are_rectangles():
            return "rectangles"
        return "convex polygons" if np.all(self.corner_sines > 1e-10) else "polygons"

    def _are_rectangles(self) -> bool:
        """Tell whether all cells are rectangles, up to round-off relative to each side's length."""
        first, second, third, _ = self.side_vectors.reshape(-1, 4, 2).swapaxes(0, 1)
        misfit, area = first + third, cross(first, second)  # no misfit in a parallelogram
        misfits = np.maximum(np.abs(cross(misfit, first)), np.abs(cross(misfit, second)))
        is_upright = np.abs(dot(first, second)) <= 1e-3 * area
        return bool(np.all(is_upright & (misfits <= 1e-7 * area)))
