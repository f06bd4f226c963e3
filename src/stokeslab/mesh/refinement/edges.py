"""This module records which edges have been halved, and carries a mesh's facets along.

Names, thin walls, periods and the curved wall all belong to facets. A facet is halved at its edges
just as the cells beside it are. The new node on a curved edge lies on the wall.
"""

from dataclasses import replace
from itertools import combinations
from typing import TypeVar

import numpy as np

from stokeslab.errors import InputError
from stokeslab.mesh.curved import CurvedFacets, together
from stokeslab.mesh.topology import Mesh
from stokeslab.runtime.arrays import Bools, Ints, dot

M = TypeVar("M", bound=Mesh)

# Lengths in this metric have no ties, and a translate of an edge is as long as the edge.
_METRIC = np.eye(3) + 1e-6 * np.array([[1, np.e / 7, np.pi / 23], [0, 2**0.5, 0.3], [0, 0, 5**0.5]])


class Edges:
    """This class holds the points of a mesh under refinement, and the middles of its halved edges.

    If the mesh is periodic, each edge is halved together with its images.
    """

    def __init__(self, mesh: Mesh) -> None:
        self.points = mesh.points
        self._keys = np.array([np.iinfo(np.int64).max])  # of the halved edges, sorted
        self._middles = np.array([-1])
        self._tagged, self._walls = dict(mesh.tagged), mesh.walls
        self._regions = {name: mesh.region_mask(name) for name in mesh.regions}
        self._periodic = mesh.side_corners[mesh.joined.T]  # (end, facet, corner), in like order
        self._curved: CurvedFacets | None = None
        self._on_wall = mesh.side_corners[:0]  # the nodes of those curved facets
        if mesh.curved:
            sides = mesh.unjoined.facet_sides
            which, self._curved = mesh.curved.among(mesh.side_points(sides))
            self._on_wall = mesh.side_corners[sides[which]]

    def middle(self, first: Ints, second: Ints) -> Ints:
        """Return the node that halves each edge from `first` to `second`, or -1 if none does."""
        keys = _key(first, second)
        places = np.searchsorted(self._keys, keys)
        return np.where(self._keys[places] == keys, self._middles[places], -1)

    def halve(self, first: Ints, second: Ints) -> None:
        """Give each of these edges a node in its middle, unless it has one."""
        keys = np.unique(_key(first, second)[self.middle(first, second) < 0])
        images = _key(*edges_of(self._periodic)).reshape(2, -1)
        while (is_lone := np.isin(images, keys).sum(axis=0) == 1).any():
            keys = np.union1d(keys, images[:, is_lone])
        numbers, places = len(self.points) + np.arange(len(keys)), np.searchsorted(self._keys, keys)
        self._keys = np.insert(self._keys, places, keys)
        self._middles = np.insert(self._middles, places, numbers)
        middles = (self.points[keys >> 32] + self.points[keys & 0xFFFFFFFF]) / 2
        self.points = np.concatenate([self.points, middles])
        if self._curved and len(keys):
            d = self.points.shape[1]
            nodes = self.middle(*edges_of(self._on_wall))
            on_wall = self._curved.points_at(np.eye(d)[_pairs(d)].mean(axis=1))
            self.points[nodes[nodes >= numbers[0]]] = on_wall[nodes >= numbers[0]]

    def longest(self, simplices: Ints, among: Bools | None = None) -> Ints:
        """Return the index of each simplex's longest edge in `edges_of`, `among` some if given."""
        first, second = edges_of(simplices)
        d = self.points.shape[1]
        vectors = (self.points[second] - self.points[first]) @ _METRIC[:d, :d]
        squares = dot(vectors, vectors)
        return np.asarray((squares if among is None else squares * among).argmax(axis=1))

    def next_cuts(self, simplices: Ints, only_longest: bool) -> tuple[Ints, Ints]:
        """Return the simplices that are to be bisected now, and the index of that edge in each.

        It is their longest halved edge. With `only_longest`, it must be the longest of all.
        """
        is_halved = self.middle(*edges_of(simplices)) >= 0
        which = np.flatnonzero(is_halved.any(axis=1))
        edges = self.longest(simplices[which], None if only_longest else is_halved[which])
        is_ready = is_halved[which, edges]
        return which[is_ready], edges[is_ready]

    def bisected(self, simplices: Ints, which: Ints, edges: Ints) -> Ints:
        """Return the simplices with the two halves of those in `which` at the end, in their stead.

        The halves keep the orientation.
        """
        rows, ends = np.arange(len(which)), _pairs(simplices.shape[1])[edges]
        halves = np.array([simplices[which]] * 2)
        middles = self.middle(*np.take_along_axis(halves[0], ends, axis=1).T)
        halves[0, rows, ends[:, 1]] = halves[1, rows, ends[:, 0]] = middles
        return np.concatenate([np.delete(simplices, which, axis=0), *halves])

    def all_bisected(self, simplices: Ints, only_longest: bool = False) -> Ints:
        """Return the simplices, bisected as often as `next_cuts` asks for."""
        while len((cuts := self.next_cuts(simplices, only_longest))[0]):
            simplices = self.bisected(simplices, *cuts)
        return simplices

    def follow(self, only_longest: bool = False) -> None:
        """Bisect the periodic and the curved facets, which the next call of `halve` needs."""
        while len((cuts := self.next_cuts(self._periodic[0], only_longest))[0]):
            self._periodic = np.array([self.bisected(end, *cuts) for end in self._periodic])
        while self._curved and len((cuts := self.next_cuts(self._on_wall, only_longest))[0]):
            (which, edges), d = cuts, self._on_wall.shape[1]
            order = np.argsort(edges, kind="stable")
            halves = []
            for moved in (1, 0):  # as in `bisected`
                for edge, ends in enumerate(_pairs(d)):
                    corners = np.eye(d)
                    corners[ends[moved]] = corners[ends].mean(axis=0)
                    if (edges == edge).any():
                        halves.append(self._curved[which[edges == edge]].pieces(corners))
            whole = self._curved[np.delete(np.arange(len(self._curved)), which)]
            self._curved = together([whole, *halves])
            self._on_wall = self.bisected(self._on_wall, which[order], edges[order])

    def mesh_of(self, earlier: M, offsets: Ints, vertices: Ints, origins: Ints) -> M:
        """Return the mesh of these cells, with the names and walls of the mesh that was refined.

        `origins` has each cell's ancestor in the first mesh. Refuse cells that the curved wall
        has turned inside out.
        """
        self._tagged = {name: self.all_bisected(facets) for name, facets in self._tagged.items()}
        self._walls = self.all_bisected(self._walls)
        mesh = replace(
            earlier,
            points=self.points,
            offsets=offsets,
            vertices=vertices,
            tagged=self._tagged,
            walls=self._walls,
            regions={name: np.flatnonzero(mask[origins]) for name, mask in self._regions.items()},
            curved=self._curved or None,
        )
        if self._curved and mesh.volumes.min() <= 0:
            raise spoilt_by_the_wall(mesh, int(mesh.volumes.argmin()))
        return mesh


def spoilt_by_the_wall(mesh: Mesh, cell: int) -> InputError:
    """Return the error for a cell through which a new node on the curved wall has passed."""
    place = mesh.describe_side(mesh.offsets[cell])
    return InputError(
        f"refined onto the curved wall, a cell {place} turns inside out; start from a mesh that "
        "has shorter edges on the wall there"
    )


def edges_of(simplices: Ints) -> tuple[Ints, Ints]:
    """Return the first and the second ends (..., edge) of the edges of simplices (..., corner)."""
    first, second = _pairs(simplices.shape[-1]).T
    return simplices[..., first], simplices[..., second]


def _pairs(corners: int) -> Ints:
    return np.array(list(combinations(range(corners), 2)))


def _key(first: Ints, second: Ints) -> Ints:
    """Return one integer for each edge between these nodes, whatever its direction."""
    return np.minimum(first, second) << 32 | np.maximum(first, second)
