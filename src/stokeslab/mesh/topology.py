"""What every mesh is, in two dimensions or three: cells that are bounded by simplices.

A *facet* is an edge in the plane, and a triangle in space. A *side* is a facet as one cell sees it;
cell c has the sides `offsets[c]` to `offsets[c + 1] - 1`. Polynomials on a facet take its corners
in increasing order, so both of its cells agree on them. A volume in the plane is an area, and the
area of an edge is its length.
"""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from importlib import import_module
from inspect import Signature
from typing import Any, ClassVar, NamedTuple, Self, cast

import numpy as np

from stokeslab.errors import InputError
from stokeslab.inputs.validation import choose
from stokeslab.mesh.curved import CurvedFacets
from stokeslab.runtime.arrays import (
    Bools,
    Floats,
    Ints,
    Numbers,
    dot,
    length,
    partners,
    ranges,
    sorted_rows,
)
from stokeslab.runtime.surface import ShowsOnlyPublic, html_summary


class Words(NamedTuple):
    """What messages call the things of one dimension."""

    facet: str
    tagged: str
    volume: str


class _Moments(NamedTuple):
    """Of each cell."""

    volumes: Floats
    centroids: Floats


@dataclass(frozen=True, eq=False, repr=False)
class Mesh(metaclass=ShowsOnlyPublic):
    """A conforming mesh of polygons or polyhedra, from `make_mesh`, `read_mesh` or `from_cells`.

    Its `points` are an array (point, coordinate), and its `dimension` is 2 or 3.

    >>> mesh = stokeslab.make_mesh("triangles:4")
    >>> mesh.points.shape, mesh.cells.shape, mesh.boundary_names
    ((25, 2), (32, 3), ['bottom', 'right', 'top', 'left'])
    """

    # All else is internal.
    PUBLIC: ClassVar = (
        *("points", "dimension", "cells", "cell_count", "boundary_names"),
        *("from_cells", "to_meshio"),
    )
    __signature__: ClassVar = Signature()  # nor is its constructor for users

    dimension: ClassVar[int]
    words: ClassVar[Words]

    points: Floats  # (point, coordinate)
    offsets: Ints  # (cell + 1,)
    vertices: Ints  # of each side, as the subclass says
    tagged: Mapping[str, Ints] = field(default_factory=dict)  # name -> (facet, corner)
    mesher: str = ""  # what made the mesh, for the record
    # (facet, corner): boundary on both sides, although their cells share the vertices
    walls: Ints = field(default_factory=lambda: np.empty((0, 2), np.int64))
    repairs: tuple[str, ...] = ()  # what reading it has changed, in words
    # name -> a point where that tag runs across cells, not along their facets
    strays: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    curved: CurvedFacets | None = None  # the true wall, where it is known and not straight
    # (pair, 2): sides that are twins although they are a period apart
    joined: Ints = field(default_factory=lambda: np.empty((0, 2), np.int64))

    @property
    def nodes(self) -> Floats:
        """The coordinates that `vertices` refers to; they start with `points`."""
        return self.points

    @property
    @abstractmethod
    def side_corners(self) -> Ints:
        """(side, corner), in increasing order."""

    @property
    @abstractmethod
    def normals(self) -> Floats:
        """(side, coordinate): outward, and as long as the side's area."""

    @property
    @abstractmethod
    def side_faces(self) -> Ints:
        """The number of the face that each side is part of. In the plane a face is an edge."""

    @property
    @abstractmethod
    def corner_numbers(self) -> Ints:
        """As `side_corners`, but counted from 0 within the side's cell."""

    @property
    @abstractmethod
    def ridge_numbers(self) -> Ints:
        """(side, corner): the ridge opposite that corner, counted from 0 within the side's cell.

        Two sides of a cell meet in a *ridge*: a vertex in the plane, an edge in space.
        """

    @property
    @abstractmethod
    def side_diameters(self) -> Floats:
        """The length of each side's longest edge."""

    @property
    @abstractmethod
    def aspect_ratios(self) -> Floats:
        """Each cell's longest edge, over its width across its largest side."""

    @property
    @abstractmethod
    def shape(self) -> str:
        """The narrowest name that fits all of its cells."""

    def noting(self, repair: str) -> Self:
        """The same mesh, with one more entry in `repairs`."""
        return replace(self, repairs=(*self.repairs, repair))

    @property
    def unjoined(self) -> Self:
        """The same mesh with its periodic sides on the boundary."""
        return self._unjoined if len(self.joined) else self

    @cached_property
    def _unjoined(self) -> Self:
        return replace(self, joined=self.joined[:0])

    @staticmethod
    def from_cells(points: Any, cells: Any, boundaries: Mapping[Any, Any] | None = None) -> "Mesh":
        """A mesh from arrays or lists. It is repaired and checked as a file is.

        points: (point, 2), or (point, 3).
        cells: for each cell, the numbers of its corners, from 0; cells may differ in length. In 3D
            they are in VTK's order, or a cell is a list of its faces.
        boundaries: for each name, its edges as pairs of such numbers, or in 3D its faces.

        >>> points = [[0, 0], [1, 0], [2, 0], [1, 1], [0, 1]]
        >>> stokeslab.Mesh.from_cells(points, [[0, 1, 3, 4], [1, 2, 3]], {"inlet": [[0, 4]]})
        <Mesh of 2 convex polygons; boundaries: inlet>
        """
        given = {} if boundaries is None else boundaries
        raw = _module("meshfiles.from_memory").from_cells(points, cells, given)
        return cast(Mesh, _module("meshfiles.reading").checked(raw))

    def to_meshio(self) -> Any:
        """As a `meshio.Mesh`, with the cells grouped by kind and the boundaries as `cell_sets`.

        >>> list(stokeslab.make_mesh("squares:2").to_meshio().cell_sets)
        ['bottom', 'right', 'top', 'left']
        """
        return _module("meshfiles.to_memory").to_meshio(self)

    @property
    def cells(self) -> Any:
        """As `from_cells` takes them: an array (cell, corner), or a list if they differ in length.

        Corners are counterclockwise. A polyhedron of no standard kind is a list of its faces.
        """
        return _module("meshfiles.to_memory").cells_of(self)

    def __dir__(self) -> list[str]:
        return list(self.PUBLIC)

    def __repr__(self) -> str:
        names = ", ".join(self.boundary_names[:8]) + (", …" if len(self.boundaries) > 8 else "")
        return f"<Mesh of {self.cell_count} {self.shape}; boundaries: {names or 'no names'}>"

    def _repr_html_(self) -> str:
        return html_summary(
            f"Mesh in {self.dimension}D", _module("mesh.quality").describe_mesh(self)
        )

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
    def is_simplicial(self) -> bool:
        """Whether all cells are triangles, or all tetrahedra."""
        return bool(np.all(self.sizes == self.dimension + 1))

    @cached_property
    def side_cells(self) -> Ints:
        """The cell that each side belongs to."""
        return np.repeat(np.arange(self.cell_count), self.sizes)

    @cached_property
    def side_areas(self) -> Floats:
        """Of each side."""
        return length(self.normals)

    def facet_keys(self, facets: Ints) -> Ints:
        """One integer for each set of vertices (facet, corner), whatever their order."""
        return self._keys(sorted_rows(facets))

    def _keys(self, increasing: Ints) -> Ints:
        keys = increasing[:, 0]
        for corners in increasing.T[1:]:
            keys = keys * len(self.nodes) + corners
        return keys

    @cached_property
    def side_keys(self) -> Ints:
        """The `facet_keys` of all sides; twins have the same."""
        return self._keys(self.side_corners)

    @cached_property
    def _sides_by_key(self) -> tuple[Ints, Ints]:
        """The sides in the order of their keys, and those keys."""
        order = np.argsort(self.side_keys, kind="stable")
        return order, self.side_keys[order]

    def count_sides_on(self, facets: Ints) -> Ints:
        """For each set of vertices: 0 if it is no facet, 1 on the boundary, 2 inside."""
        (_, keys), wanted = self._sides_by_key, self.facet_keys(facets)
        return np.searchsorted(keys, wanted, "right") - np.searchsorted(keys, wanted)

    def sides_on(self, facets: Ints) -> Ints:
        """The sides that lie on any of these sets of vertices."""
        if not len(facets):
            return np.empty(0, np.int64)
        order, keys = self._sides_by_key
        firsts = np.searchsorted(keys, self.facet_keys(facets))
        return np.unique(order[ranges(firsts, self.count_sides_on(facets))])

    @cached_property
    def twins(self) -> Ints:
        """The other cell's side on the same facet, or -1 on the boundary."""
        twins = partners(self.side_keys)
        twins[self.sides_on(self.walls)] = -1
        twins[self.joined] = self.joined[:, ::-1]
        return twins

    @cached_property
    def flipped(self) -> Bools:
        """Whether a side's normal is against its facet's, which is that of its first side."""
        return (self.twins >= 0) & (self.twins < np.arange(len(self.twins)))

    @cached_property
    def facet_sides(self) -> Ints:
        """The first side of each facet."""
        return np.flatnonzero(~self.flipped)

    @cached_property
    def side_facets(self) -> Ints:
        """The facet that each side lies on."""
        facets = np.cumsum(~self.flipped) - 1
        facets[self.flipped] = facets[self.twins[self.flipped]]
        return facets

    @cached_property
    def boundary_sides(self) -> Ints:
        """The sides that have no twin. Arrays of boundary data follow this order."""
        return np.flatnonzero(self.twins < 0)

    def side_points(self, sides: Ints | slice) -> Floats:
        """The coordinates of `side_corners`: (side, corner, coordinate)."""
        return self.nodes.take(self.side_corners[sides], axis=0)

    @cached_property
    def boundary_normals(self) -> Floats:
        """The `normals` of the `boundary_sides`."""
        return self.normals[self.boundary_sides]

    @cached_property
    def boundaries(self) -> dict[str, Bools]:
        """For each tag that touches the boundary, a mask over `boundary_sides`."""
        keys = self.side_keys[self.boundary_sides]
        masks = {name: np.isin(keys, self.facet_keys(own)) for name, own in self.tagged.items()}
        return {name: mask for name, mask in masks.items() if mask.any()}

    def boundary_mask(self, name: str | int) -> Bools:
        """Which of the `boundary_sides` a user means by this name or number."""
        name = choose(name, self.tagged, "boundary")
        if name in self.boundaries:
            return self.boundaries[name]
        what = f"the {self.words.tagged} '{name}'"
        if name in self.unjoined.boundaries:
            raise InputError(f"{what} is periodic, so it is no wall")
        if not len(self.tagged[name]):
            raise InputError(f"{what} has no {self.words.facet} on the mesh")
        raise InputError(f"{what} lies inside the domain, and no condition names it")

    def describe_cell(self, cell: int | np.integer) -> str:
        """Its number and place, for a message."""
        corners = self.nodes[np.unique(self.vertices[self.offsets[cell] : self.offsets[cell + 1]])]
        return f"cell {cell} (counted from 0, {near(corners.mean(axis=0))})"

    def describe_side(self, side: int | np.integer) -> str:
        """Its place, for a message."""
        return near(self.nodes[self.side_corners[side]].mean(axis=0))

    def describe_worst_cell(self) -> str:
        """The most stretched cell, for a message."""
        cell = self.aspect_ratios.argmax()
        return f"{self.describe_cell(cell)}, with an aspect ratio of {self.aspect_ratios[cell]:.3g}"

    def sum_over_sides(self, values: Numbers) -> Numbers:
        """For each cell, the sum of values that are given for each side."""
        return np.add.reduceat(values, self.offsets[:-1], axis=0)

    def max_over_sides(self, values: Numbers) -> Numbers:
        """For each cell, the largest of values that are given for each side."""
        return np.maximum.reduceat(values, self.offsets[:-1], axis=0)

    @cached_property
    def _cones(self) -> _Moments:
        """Cones from one of a cell's own vertices keep small, far cells accurate."""
        d, apexes = self.dimension, self.nodes.take(self.side_corners[self.offsets[:-1], 0], axis=0)
        repeated = np.repeat(apexes, self.sizes, axis=0)
        spokes = [self.nodes.take(corners, axis=0) - repeated for corners in self.side_corners.T]
        cones = dot(spokes[0], self.normals) / d
        volumes = self.sum_over_sides(cones)
        moments = self.sum_over_sides(cones[:, None] * sum(spokes[1:], spokes[0]))
        with np.errstate(invalid="ignore", divide="ignore"):
            return _Moments(volumes, apexes + moments / ((d + 1) * volumes[:, None]))

    @property
    def volumes(self) -> Floats:
        """Each cell's; negative while its normals point inwards."""
        return self._cones.volumes

    @property
    def centroids(self) -> Floats:
        """(cell, coordinate): the centres of mass."""
        return self._cones.centroids

    @property
    def cell_sizes(self) -> Floats:
        """The edge of a square or cube that has the cell's volume."""
        return self.volumes ** (1 / self.dimension)

    @cached_property
    def parts(self) -> Ints:
        """For each cell, the number of its connected part."""
        sides = np.flatnonzero(self.flipped)
        cells, neighbours = self.side_cells[sides], self.side_cells[self.twins[sides]]
        return connected_parts(self.cell_count, cells, neighbours)

    @cached_property
    def simplex_corners(self) -> Ints:
        """Of a simplicial mesh: (cell, corner), in increasing order."""
        return self._as_simplices[0]

    @cached_property
    def simplex_sides(self) -> Ints:
        """Of a simplicial mesh: the side opposite each of the `simplex_corners`."""
        return self._as_simplices[1]

    def by_side(self, values: Numbers) -> Numbers:
        """From (cell, side, ...) in the order of `simplex_sides` to (side, ...) in the mesh's."""
        ordered = np.empty((len(self.vertices), *values.shape[2:]), values.dtype)
        ordered[self.simplex_sides] = values
        return ordered

    @cached_property
    def _as_simplices(self) -> tuple[Ints, Ints]:
        d = self.dimension
        # Each corner is in d sides, and the one that a side lacks follows from the sums.
        sums = sum(self.side_corners.T[1:], self.side_corners[:, 0]).reshape(-1, d + 1)
        opposite = sum(sums.T[1:], sums[:, 0])[:, None] // d - sums
        corners, places = np.divmod(sorted_rows(opposite * (d + 1) + np.arange(d + 1)), d + 1)
        return corners, self.offsets[:-1, None] + places

    def blocks(self) -> list[tuple[Ints, Ints]]:
        """For each number of sides: the cells that have it, and their sides (cell, ·)."""
        sizes = np.flatnonzero(np.bincount(self.sizes))
        groups = [(np.flatnonzero(self.sizes == size), size) for size in sizes]
        return [(cells, self.offsets[cells, None] + np.arange(size)) for cells, size in groups]


def _module(name: str) -> Any:
    """By name: an import would make the readers count as the code of every job that has a mesh."""
    return import_module(f"stokeslab.{name}")


def near(point: Floats) -> str:
    """A place, for a message."""
    return "near " + ", ".join(f"{axis} = {x:.6g}" for axis, x in zip("xyz", point, strict=False))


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
