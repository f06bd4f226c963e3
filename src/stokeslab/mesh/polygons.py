"""One array-based mesh for every family and file. Triangles are polygons."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from stokeslab.errors import InputError
from stokeslab.inputs.validation import choose
from stokeslab.runtime.arrays import (
    Bools,
    Floats,
    Ints,
    Numbers,
    cross,
    dot,
    length,
    offsets_of,
    ranges,
    turn_right,
)


class _Moments(NamedTuple):
    """Of each cell."""

    areas: Floats
    centroids: Floats


@dataclass(frozen=True, eq=False, repr=False)
class Mesh:
    """A conforming mesh of counterclockwise polygons, from `make_mesh` or `read_mesh`.

    Public: `points`, `cell_count` and `boundary_names`. The rest is internal.

    A *side* is an edge as one cell sees it: side s runs from `vertices[s]` to the cell's next
    vertex, and cell c has the sides `offsets[c]` to `offsets[c + 1] - 1`.
    """

    points: Floats  # (point, coordinate)
    offsets: Ints  # (cell + 1,)
    vertices: Ints  # (side,)
    curves: Mapping[str, Ints] = field(default_factory=dict)  # name -> (segment, 2) vertices
    mesher: str = ""  # what made the mesh, for the record
    # (segment, 2): edges that are boundary on both sides, although their cells share the vertices
    walls: Ints = field(default_factory=lambda: np.empty((0, 2), np.int64))
    repairs: tuple[str, ...] = ()  # what reading it has changed, in words
    # name -> a point where that curve runs across cells, not along their edges
    stray_lines: Mapping[str, tuple[float, ...]] = field(default_factory=dict)

    @classmethod
    def from_blocks(cls, points: Floats, blocks: Iterable[Ints], mesher: str = "") -> "Mesh":
        """From arrays (cell, corner), one for each number of corners."""
        blocks = [np.asarray(block, dtype=np.int64) for block in blocks]
        sizes = np.concatenate([np.full(len(block), block.shape[1]) for block in blocks])
        vertices = np.concatenate([block.ravel() for block in blocks])
        return cls(np.ascontiguousarray(points, float), offsets_of(sizes), vertices, mesher=mesher)

    def with_vertices(self, points: Floats, vertices: Ints) -> "Mesh":
        """The same cells and sides on other nodes. Curves and walls stay on their sides."""
        moved = replace(self, points=points, vertices=vertices)
        curves = {name: moved.segments(self.sides_on(lines)) for name, lines in self.curves.items()}
        return replace(moved, curves=curves, walls=moved.segments(self.sides_on(self.walls)))

    def noting(self, repair: str) -> "Mesh":
        """The same mesh, with one more entry in `repairs`."""
        return replace(self, repairs=(*self.repairs, repair))

    def __repr__(self) -> str:
        return f"<Mesh of {self.cell_count} cells and {len(self.points)} points>"

    @property
    def cell_count(self) -> int:
        """The number of cells."""
        return len(self.offsets) - 1

    @property
    def boundary_names(self) -> list[str]:
        """The names, and the numbers as text, that boundary conditions can refer to."""
        return list(self.boundaries)

    @cached_property
    def sizes(self) -> Ints:
        """Each cell's number of sides."""
        return np.diff(self.offsets)

    @cached_property
    def side_cells(self) -> Ints:
        """The cell that each side belongs to."""
        return np.repeat(np.arange(self.cell_count), self.sizes)

    @cached_property
    def next_sides(self) -> Ints:
        """The side that follows each, counterclockwise in its cell."""
        following = np.arange(1, len(self.vertices) + 1)
        following[self.offsets[1:] - 1] = self.offsets[:-1]
        return following

    @cached_property
    def side_vectors(self) -> Floats:
        """(side, coordinate): from each side's start to its end."""
        starts = self.points.take(self.vertices, axis=0)
        return starts.take(self.next_sides, axis=0) - starts

    def edge_keys(self, segments: Ints) -> Ints:
        """One integer for each pair of vertices (segment, 2), whatever its direction."""
        first, second = segments.T
        return np.minimum(first, second) * len(self.points) + np.maximum(first, second)

    @cached_property
    def side_keys(self) -> Ints:
        """The `edge_keys` of all sides; twins have the same."""
        return self.edge_keys(np.stack([self.vertices, self.vertices[self.next_sides]]).T)

    @cached_property
    def _sides_by_key(self) -> tuple[Ints, Ints]:
        """The sides in the order of their keys, and those keys."""
        order = np.argsort(self.side_keys, kind="stable")
        return order, self.side_keys[order]

    def count_sides_on(self, segments: Ints) -> Ints:
        """For each pair of vertices: 0 if it is no edge, 1 on the boundary, 2 inside."""
        (_, keys), wanted = self._sides_by_key, self.edge_keys(segments)
        return np.searchsorted(keys, wanted, "right") - np.searchsorted(keys, wanted)

    def sides_on(self, segments: Ints) -> Ints:
        """The sides that lie on any of these pairs of vertices."""
        if not len(segments):
            return np.empty(0, np.int64)
        order, keys = self._sides_by_key
        firsts = np.searchsorted(keys, self.edge_keys(segments))
        return np.unique(order[ranges(firsts, self.count_sides_on(segments))])

    @cached_property
    def twins(self) -> Ints:
        """The other cell's side on the same edge, or -1 on the boundary."""
        order = np.argsort(self.side_keys, kind="stable")
        pairs = np.flatnonzero(np.diff(self.side_keys[order]) == 0)
        twins = np.full(len(order), -1)
        twins[order[pairs]], twins[order[pairs + 1]] = order[pairs + 1], order[pairs]
        twins[self.sides_on(self.walls)] = -1
        return twins

    @cached_property
    def flipped(self) -> Bools:
        """Whether a side runs against its edge. An edge runs along the first of its sides."""
        return (self.twins >= 0) & (self.twins < np.arange(len(self.twins)))

    @cached_property
    def edge_sides(self) -> Ints:
        """The side that each edge runs along."""
        return np.flatnonzero(~self.flipped)

    @cached_property
    def side_edges(self) -> Ints:
        """The edge that each side lies on."""
        edges = np.cumsum(~self.flipped) - 1
        edges[self.flipped] = edges[self.twins[self.flipped]]
        return edges

    @cached_property
    def boundary_sides(self) -> Ints:
        """The sides that have no twin. Arrays of boundary data follow this order."""
        return np.flatnonzero(self.twins < 0)

    def segments(self, sides: Ints) -> Ints:
        """Vertices (side, end)."""
        return self.vertices[np.stack([sides, self.next_sides[sides]], axis=1)]

    def side_ends(self, sides: Ints) -> Floats:
        """Coordinates (side, end, coordinate)."""
        return self.points[self.segments(sides)]

    @cached_property
    def boundary_normals(self) -> Floats:
        """Outward, and as long as their sides."""
        return turn_right(self.side_vectors[self.boundary_sides])

    @cached_property
    def boundaries(self) -> dict[str, Bools]:
        """For each named curve that touches the boundary, a mask over `boundary_sides`."""
        keys = self.side_keys[self.boundary_sides]
        masks = {
            name: np.isin(keys, self.edge_keys(segments)) for name, segments in self.curves.items()
        }
        return {name: mask for name, mask in masks.items() if mask.any()}

    def boundary_mask(self, name: str | int) -> Bools:
        """Which of the `boundary_sides` a user means by this name or number."""
        name = choose(name, self.curves, "boundary")
        if name in self.boundaries:
            return self.boundaries[name]
        if not len(self.curves[name]):
            raise InputError(f"the curve '{name}' has no edge on the mesh")
        raise InputError(f"the curve '{name}' lies inside the domain, and no condition names it")

    def describe_cell(self, cell: int | np.integer) -> str:
        """Its number and place, for a message."""
        x, y = self.points[self.vertices[self.offsets[cell] : self.offsets[cell + 1]]].mean(axis=0)
        return f"cell {cell} (counted from 0, near x = {x:.6g}, y = {y:.6g})"

    def describe_side(self, side: int | np.integer) -> str:
        """Its place, for a message."""
        x, y = self.points[self.vertices[side]] + self.side_vectors[side] / 2
        return f"near x = {x:.6g}, y = {y:.6g}"

    @cached_property
    def corner_angles(self) -> Floats:
        """In degrees, inside the cell, at the end of each side."""
        first, second = self.side_vectors, self.side_vectors[self.next_sides]
        return 180 - np.degrees(np.arctan2(cross(first, second), dot(first, second)))

    def describe_worst_cell(self) -> str:
        """The most stretched cell with its shape, for a message."""
        cell = self.aspect_ratios.argmax()
        angles = self.corner_angles[self.offsets[cell] : self.offsets[cell + 1]]
        return (
            f"{self.describe_cell(cell)}, with an aspect ratio of {self.aspect_ratios[cell]:.3g} "
            f"and angles from {angles.min():.3g} to {angles.max():.4g} degrees"
        )

    def sum_over_sides(self, values: Numbers) -> Numbers:
        """For each cell, the sum of values that are given for each side."""
        return np.add.reduceat(values, self.offsets[:-1], axis=0)

    @cached_property
    def _fan(self) -> _Moments:
        """Spokes from a cell's first vertex keep small, far cells accurate."""
        origins = self.points.take(self.vertices[self.offsets[:-1]], axis=0)
        spokes = self.points.take(self.vertices, axis=0) - np.repeat(origins, self.sizes, axis=0)
        pieces = cross(spokes, self.side_vectors) / 2
        areas = self.sum_over_sides(pieces)
        moments = self.sum_over_sides(pieces[:, None] * (2 * spokes + self.side_vectors))
        with np.errstate(invalid="ignore", divide="ignore"):
            return _Moments(areas, origins + moments / (3 * areas[:, None]))

    @property
    def areas(self) -> Floats:
        """Each cell's; negative while it is clockwise."""
        return self._fan.areas

    @property
    def centroids(self) -> Floats:
        """(cell, coordinate): the centres of mass."""
        return self._fan.centroids

    @cached_property
    def aspect_ratios(self) -> Floats:
        """Each cell's longest side, over the width of a rectangle that has this side and its area.

        For a triangle the width is its height.
        """
        longest = np.maximum.reduceat(dot(self.side_vectors, self.side_vectors), self.offsets[:-1])
        return longest / (self.areas * np.where(self.sizes == 3, 2, 1))

    @cached_property
    def parts(self) -> Ints:
        """For each cell, the number of its connected part."""
        sides = np.flatnonzero(self.flipped)
        cells, neighbours = self.side_cells[sides], self.side_cells[self.twins[sides]]
        return connected_parts(self.cell_count, cells, neighbours)

    def blocks(self) -> list[tuple[Ints, Ints]]:
        """For each number of corners: the cells that have it, and their sides (cell, corner)."""
        sizes = np.flatnonzero(np.bincount(self.sizes))
        groups = [(np.flatnonzero(self.sizes == size), size) for size in sizes]
        return [(cells, self.offsets[cells, None] + np.arange(size)) for cells, size in groups]

    @cached_property
    def corner_sines(self) -> Floats:
        """The sine of the turn at the end of each side; negative at a reflex corner."""
        tangents = self.side_vectors / length(self.side_vectors)[:, None]
        return cross(tangents, tangents[self.next_sides])

    @cached_property
    def shape(self) -> str:
        """The narrowest of: triangles, rectangles, (strictly) convex polygons, polygons."""
        if np.all(self.sizes == 3):
            return "triangles"
        if np.all(self.sizes == 4) and self._are_rectangles():
            return "rectangles"
        return "convex polygons" if np.all(self.corner_sines > 1e-10) else "polygons"

    def _are_rectangles(self) -> bool:
        """Up to round-off. Each side's own length sets its tolerance."""
        first, second, third, _ = self.side_vectors.reshape(-1, 4, 2).swapaxes(0, 1)
        misfit, area = first + third, cross(first, second)  # no misfit in a parallelogram
        misfits = np.maximum(np.abs(cross(misfit, first)), np.abs(cross(misfit, second)))
        is_upright = np.abs(dot(first, second)) <= 1e-3 * area
        return bool(np.all(is_upright & (misfits <= 1e-7 * area)))


def connected_parts(count: int, first: Ints, second: Ints) -> Ints:
    """Labels 0, 1, ... for the components of a graph, in the order of their lowest nodes."""
    roots = np.arange(count)
    while len(first):
        np.minimum.at(roots, np.maximum(first, second), np.minimum(first, second))
        while not np.array_equal(above := roots[roots], roots):
            roots = above
        apart = roots[first] != roots[second]
        first, second = roots[first[apart]], roots[second[apart]]
    return (np.cumsum(roots == np.arange(count)) - 1)[roots]
