"""This module defines what every mesh is, in 2D or 3D: cells that are bounded by simplices.

A *side* is a boundary simplex of one cell: an edge in the plane, and a triangle in space. Cell c
has the sides `offsets[c]` to `offsets[c + 1] - 1`. A *facet* is the simplex that two twin sides
share, or a side without a twin. Polynomials on a facet take its corners in increasing order, so
both cells agree on them. A volume in the plane is an area, and the area of an edge is its length.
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
    """Messages use these words for a facet, a tagged set of facets, and a cell's measure."""

    facet: str
    tagged: str
    volume: str


class _Moments(NamedTuple):
    """These are the volume and the centroid of each cell."""

    volumes: Floats  # negative while a cell's normals point inwards
    centroids: Floats


@dataclass(frozen=True, eq=False, repr=False)
class Mesh(metaclass=ShowsOnlyPublic):
    """A mesh is a conforming set of polygons or polyhedra.

    It comes from `make_mesh`, `read_mesh` or `from_cells`.
    Its `points` are an array (point, coordinate), and its `dimension` is 2 or 3.

    >>> mesh = stokeslab.make_mesh("triangles:4")
    >>> mesh.points.shape, mesh.cells.shape, mesh.boundary_names
    ((25, 2), (32, 3), ['bottom', 'right', 'top', 'left'])
    """

    # All else is internal.
    PUBLIC: ClassVar = (
        *("points", "dimension", "cells", "cell_count", "boundary_names", "region_names"),
        *("facets", "cell_facets", "volumes", "centroids", "quadrature"),
        *("from_cells", "to_meshio"),
    )
    __signature__: ClassVar = Signature()  # the constructor is internal too

    dimension: ClassVar[int]
    words: ClassVar[Words]

    points: Floats  # (point, coordinate)
    offsets: Ints  # (cell + 1,)
    vertices: Ints  # of each side, as the subclass says
    tagged: Mapping[str, Ints] = field(default_factory=dict)  # name -> (facet, corner)
    mesher: str = ""  # what made the mesh, for the record
    regions: Mapping[str, Ints] = field(default_factory=dict)  # name -> its cells
    has_unread_regions: bool = False  # its file's format may have some, which are not read
    # These facets (facet, corner) are thin walls, although their two cells share the vertices.
    walls: Ints = field(default_factory=lambda: np.empty((0, 2), np.int64))
    repairs: tuple[str, ...] = ()  # what reading the mesh has changed, in words
    # Each tag that runs across cells, and not along facets, has a point where it does so.
    strays: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    # These tags were made by `where` formulas, and each has its formula.
    formulas: Mapping[str, object] = field(default_factory=dict)
    curved: CurvedFacets | None = None  # the wall, where it is known and not straight
    # These sides (pair, 2) are twins, although they are a period apart.
    joined: Ints = field(default_factory=lambda: np.empty((0, 2), np.int64))

    @property
    def nodes(self) -> Floats:
        """Return the coordinates that `vertices` refers to; the `points` come first."""
        return self.points

    @property
    @abstractmethod
    def side_corners(self) -> Ints:
        """Return the nodes (side, corner) of each side, in increasing order."""

    @property
    @abstractmethod
    def normals(self) -> Floats:
        """Return the outward normals (side, coordinate), each as long as its side's area."""

    @property
    @abstractmethod
    def side_faces(self) -> Ints:
        """Return the index of each side's face, which twins share. In 2D a face is an edge."""

    @property
    @abstractmethod
    def corner_numbers(self) -> Ints:
        """Return for each entry (side, corner) of `side_corners` that node's index in its cell.

        Each cell counts its own nodes from 0, so its sides agree on the index of a common corner.
        """

    @property
    @abstractmethod
    def ridge_numbers(self) -> Ints:
        """Return the index (side, corner) of the ridge opposite each of the `side_corners`.

        Each cell counts its own ridges from 0. Two sides of a cell meet in a *ridge*: a vertex in
        the plane, an edge in space.
        """

    @property
    @abstractmethod
    def side_diameters(self) -> Floats:
        """Return the length of each side's longest edge."""

    @property
    @abstractmethod
    def aspect_ratios(self) -> Floats:
        """Return for each cell the longest edge of its sides, divided by the cell's width.

        A simplex's width is its height over its largest side. Another polygon's is its area divided
        by its longest edge. Another polyhedron's is its volume divided by the area of its
        projection onto the plane of its largest side.
        """

    @property
    @abstractmethod
    def shape(self) -> str:
        """Return the narrowest name that fits all cells, such as "triangles" or "polyhedra"."""

    def noting(self, repair: str) -> Self:
        """Return the same mesh with one more entry in `repairs`."""
        return replace(self, repairs=(*self.repairs, repair))

    @property
    def unjoined(self) -> Self:
        """Return the mesh without its periodicity, so that periodic sides are boundary sides."""
        return self._unjoined if len(self.joined) else self

    @cached_property
    def _unjoined(self) -> Self:
        return replace(self, joined=self.joined[:0])

    @staticmethod
    def from_cells(
        points: Any,
        cells: Any,
        boundaries: Mapping[Any, Any] | None = None,
        regions: Mapping[Any, Any] | None = None,
    ) -> "Mesh":
        """Return a mesh from arrays or lists. It is repaired and checked as a file is.

        points: (point, 2), or (point, 3).
        cells: for each cell, the numbers of its corners, from 0; cells may differ in length. In 3D
            they are in VTK's order, or a cell is a list of its faces.
        boundaries: for each name, its edges as pairs of such numbers, or in 3D its faces.
        regions: for each name, the numbers of its cells, from 0, or a mask over all cells.

        >>> points = [[0, 0], [1, 0], [2, 0], [1, 1], [0, 1]]
        >>> stokeslab.Mesh.from_cells(points, [[0, 1, 3, 4], [1, 2, 3]], {"inlet": [[0, 4]]})
        <Mesh of 2 convex polygons; boundaries: inlet>
        """
        given = {} if boundaries is None else boundaries
        raw = _module("meshfiles.from_memory").from_cells(points, cells, given, regions)
        return cast(Mesh, _module("meshfiles.reading").checked(raw))

    def to_meshio(self) -> Any:
        """Return a `meshio.Mesh`, with cells grouped by kind and the boundaries as `cell_sets`.

        >>> list(stokeslab.make_mesh("squares:2").to_meshio().cell_sets)
        ['bottom', 'right', 'top', 'left']
        """
        return _module("meshfiles.to_memory").to_meshio(self)

    @property
    def cells(self) -> Any:
        """Return the cells as `from_cells` takes them.

        They are an array (cell, corner), or a list if they differ in length. Corners are
        counterclockwise. A polyhedron of no standard kind is a list of its faces.
        """
        return _module("meshfiles.to_memory").cells_of(self)

    @property
    def facets(self) -> Ints:
        """Return the vertices (facet, corner) of each edge, or in 3D of each face.

        They run counterclockwise in the first cell that has the facet, in 3D as seen from outside
        it. A face with fewer corners than others repeats its last one.
        """
        return cast(Ints, _module("meshfiles.to_memory").faces_at(self, self.facet_sides))

    @property
    def cell_facets(self) -> Any:
        """Return each cell's indices into `facets`: an array, or a list if they differ in length.

        In 2D, a cell's facet j runs from its corner j to its next corner.
        """
        return _module("meshfiles.to_memory").facets_of_cells(self)

    def quadrature(self, degree: int) -> tuple[Floats, Floats, Ints]:
        """Return the points, weights and cells of a rule that is exact to this degree on any cell.

        All three are flat arrays, with one entry for each point and in the order of the cells.

        >>> points, weights, cells = stokeslab.make_mesh("hexagons:3").quadrature(2)
        >>> print((weights @ points[:, 0] ** 2).round(6))
        0.333333
        """
        return cast(tuple[Floats, Floats, Ints], _module("fem.cell_rule").cell_rule(self, degree))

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
        """Return the number of cells."""
        return len(self.offsets) - 1

    @property
    def boundary_names(self) -> list[str]:
        """Return the names, and the numbers as text, that boundary conditions can refer to."""
        return list(self.boundaries)

    @property
    def region_names(self) -> list[str]:
        """Return the names, and the numbers as text, of the regions, which are sets of cells."""
        return list(self.regions)

    @property
    def remark_on_regions(self) -> str:
        """Return what a refusal of an unknown region is to add about the file's format, or ""."""
        if not self.has_unread_regions:
            return ""
        return ". The regions of this mesh's format are not read; use a .geo, .msh or .vtu file"

    def region_mask(self, name: str | int) -> Bools:
        """Return a mask of the cells in the region that a user means by this name or number."""
        mask = np.zeros(self.cell_count, bool)
        try:
            mask[self.regions[choose(name, self.regions, "region")]] = True
        except InputError as error:
            raise InputError(f"{error}{self.remark_on_regions}") from None
        return mask

    @cached_property
    def sizes(self) -> Ints:
        """Return each cell's number of sides."""
        return np.diff(self.offsets)

    @cached_property
    def is_simplicial(self) -> bool:
        """Tell whether all cells are triangles, or all tetrahedra."""
        return bool(np.all(self.sizes == self.dimension + 1))

    @cached_property
    def side_cells(self) -> Ints:
        """Return the cell that each side belongs to."""
        return np.repeat(np.arange(self.cell_count), self.sizes)

    @cached_property
    def side_areas(self) -> Floats:
        """Return the area of each side, which in the plane is its length."""
        return length(self.normals)

    def facet_keys(self, facets: Ints) -> Ints:
        """Return one integer for each set of vertices (facet, corner), whatever their order."""
        return self._keys(sorted_rows(facets))

    def _keys(self, increasing: Ints) -> Ints:
        keys = increasing[:, 0]
        for corners in increasing.T[1:]:
            keys = keys * len(self.nodes) + corners
        return keys

    @cached_property
    def side_keys(self) -> Ints:
        """Return the `facet_keys` of all sides. Two sides on the same vertices share a key."""
        return self._keys(self.side_corners)

    @cached_property
    def _sides_by_key(self) -> tuple[Ints, Ints]:
        """Return the sides in the order of their keys, and the sorted keys."""
        order = np.argsort(self.side_keys, kind="stable")
        return order, self.side_keys[order]

    def count_sides_on(self, facets: Ints) -> Ints:
        """Return how many sides have the vertices of each row of `facets` (facet, corner).

        That is 2 for an inner facet, 1 for one on the boundary, and 0 for a row that is no facet.
        """
        (_, keys), wanted = self._sides_by_key, self.facet_keys(facets)
        return np.searchsorted(keys, wanted, "right") - np.searchsorted(keys, wanted)

    def sides_on(self, facets: Ints) -> Ints:
        """Return the sides that lie on any of these facets (facet, corner)."""
        if not len(facets):
            return np.empty(0, np.int64)
        order, keys = self._sides_by_key
        firsts = np.searchsorted(keys, self.facet_keys(facets))
        return np.unique(order[ranges(firsts, self.count_sides_on(facets))])

    @cached_property
    def twins(self) -> Ints:
        """Return for each side the other cell's side on the same facet, or -1 on the boundary."""
        twins = partners(self.side_keys)
        twins[self.sides_on(self.walls)] = -1
        twins[self.joined] = self.joined[:, ::-1]
        return twins

    @cached_property
    def flipped(self) -> Bools:
        """Tell for each side whether it is the later of two twins.

        A facet has the normal of its earlier side, so the later side's normal opposes it.
        """
        return (self.twins >= 0) & (self.twins < np.arange(len(self.twins)))

    @cached_property
    def facet_sides(self) -> Ints:
        """Return the first side of each facet."""
        return np.flatnonzero(~self.flipped)

    @cached_property
    def side_facets(self) -> Ints:
        """Return the facet that each side lies on."""
        facets = np.cumsum(~self.flipped) - 1
        facets[self.flipped] = facets[self.twins[self.flipped]]
        return facets

    @cached_property
    def boundary_sides(self) -> Ints:
        """Return the sides that have no twin. Arrays of boundary data follow this order."""
        return np.flatnonzero(self.twins < 0)

    def side_points(self, sides: Ints | slice) -> Floats:
        """Return the coordinates (side, corner, coordinate) of these sides' `side_corners`."""
        return self.nodes.take(self.side_corners[sides], axis=0)

    @cached_property
    def boundary_normals(self) -> Floats:
        """Return the `normals` of the `boundary_sides`."""
        return self.normals[self.boundary_sides]

    @cached_property
    def boundaries(self) -> dict[str, Bools]:
        """Return for each tag that touches the boundary a mask over `boundary_sides`."""
        keys = self.side_keys[self.boundary_sides]
        masks = {
            name: np.isin(keys, self.facet_keys(facets)) for name, facets in self.tagged.items()
        }
        return {name: mask for name, mask in masks.items() if mask.any()}

    def boundary_mask(self, name: str | int) -> Bools:
        """Return a mask of the `boundary_sides` that a user means by this name or number.

        Refuse a name that has no side on the boundary, such as an inner or a periodic one.
        """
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
        """Return a cell's number and place, for a message."""
        corners = self.nodes[np.unique(self.vertices[self.offsets[cell] : self.offsets[cell + 1]])]
        return f"cell {cell} (counted from 0, {near(corners.mean(axis=0))})"

    def describe_side(self, side: int | np.integer) -> str:
        """Return a side's place, for a message."""
        return near(self.nodes[self.side_corners[side]].mean(axis=0))

    def describe_worst_cell(self) -> str:
        """Return the number, place and shape of the most stretched cell, for a message."""
        cell = self.aspect_ratios.argmax()
        return f"{self.describe_cell(cell)}, with an aspect ratio of {self.aspect_ratios[cell]:.3g}"

    def sum_over_sides(self, values: Numbers) -> Numbers:
        """Return for each cell the sum of the values (side, ...) of its sides."""
        return np.add.reduceat(values, self.offsets[:-1], axis=0)

    def max_over_sides(self, values: Numbers) -> Numbers:
        """Return for each cell the largest of the values (side, ...) of its sides."""
        return np.maximum.reduceat(values, self.offsets[:-1], axis=0)

    @cached_property
    def _cones(self) -> _Moments:
        """Return the cells' volumes and centroids, as sums over the cones on their sides.

        The apex is one of the cell's own vertices, which keeps small, far cells accurate.
        """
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
        """Return each cell's volume, or in 2D its area, up to its straight sides."""
        return self._cones.volumes

    @property
    def centroids(self) -> Floats:
        """Return the cells' centres of mass (cell, coordinate)."""
        return self._cones.centroids

    @property
    def cell_sizes(self) -> Floats:
        """Return for each cell the edge length of a square or cube of the same volume."""
        return self.volumes ** (1 / self.dimension)

    @cached_property
    def parts(self) -> Ints:
        """Return for each cell the index of the connected part that it is in, counted from 0."""
        sides = np.flatnonzero(self.flipped)
        cells, neighbours = self.side_cells[sides], self.side_cells[self.twins[sides]]
        return connected_parts(self.cell_count, cells, neighbours)

    @cached_property
    def simplex_corners(self) -> Ints:
        """Return the vertices (cell, corner) of a simplicial mesh, in increasing order."""
        return self._as_simplices[0]

    @cached_property
    def simplex_sides(self) -> Ints:
        """Return the sides (cell, corner) opposite the `simplex_corners` of a simplicial mesh."""
        return self._as_simplices[1]

    def by_side(self, values: Numbers) -> Numbers:
        """Return values (cell, side, ...) of a simplicial mesh as (side, ...), in the mesh's order.

        In `values`, side j of a cell is the one opposite corner j of `simplex_corners`.
        """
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
        """Return for each number of sides the cells that have it, and their sides (cell, side)."""
        sizes = np.flatnonzero(np.bincount(self.sizes))
        groups = [(np.flatnonzero(self.sizes == size), size) for size in sizes]
        return [(cells, self.offsets[cells, None] + np.arange(size)) for cells, size in groups]


def _module(name: str) -> Any:
    """Import a module by name, so that the readers do not count as code of every job."""
    return import_module(f"stokeslab.{name}")


def near(point: Floats) -> str:
    """Return the words "near x = …, y = …" for a point, for a message."""
    return "near " + ", ".join(f"{axis} = {x:.6g}" for axis, x in zip("xyz", point, strict=False))


def connected_parts(count: int, first: Ints, second: Ints) -> Ints:
    """Return the connected component of each of a graph's `count` nodes.

    The edges join `first` to `second`. Components count from 0, in the order of their lowest nodes.
    """
    roots = np.arange(count)
    while len(first):
        np.minimum.at(roots, np.maximum(first, second), np.minimum(first, second))
        while not np.array_equal(above := roots[roots], roots):
            roots = above
        apart = roots[first] != roots[second]
        first, second = roots[first[apart]], roots[second[apart]]
    return (np.cumsum(roots == np.arange(count)) - 1)[roots]
