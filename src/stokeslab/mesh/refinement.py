"""This module refines triangles by the red–green rule.

Only red refinement, into four similar triangles, is kept from step to step. Green bisections close
the hanging nodes anew each time, so no triangle is bisected twice and the angles stay bounded.
The new node on a curved edge lies on the wall.
"""

from dataclasses import replace

import numpy as np

from stokeslab.errors import InputError
from stokeslab.mesh.curved import together
from stokeslab.mesh.polygons import Polygons
from stokeslab.mesh.topology import Mesh
from stokeslab.runtime.arrays import Bools, Floats, Ints


class RedGreenRefiner:
    """A refiner holds a mesh of triangles, and remembers its red refinements."""

    def __init__(self, mesh: Mesh) -> None:
        if not isinstance(mesh, Polygons) or mesh.shape != "triangles":
            raise InputError("only meshes of triangles can be refined")
        self.mesh = mesh
        self._points, self._reds = mesh.points, mesh.vertices.reshape(-1, 3)
        self._parents = np.arange(mesh.cell_count)  # each cell's red triangle
        self._keys = np.array([np.iinfo(np.int64).max])  # of the split edges, sorted
        self._middles = np.array([-1])
        self._curved = mesh.curved

    def refine(self, marked: Ints | slice = slice(None)) -> Polygons:
        """Refine the marked cells, and as many more as conformity needs; return the new mesh.

        Refuse a refinement onto the curved wall that turns a cell inside out.
        """
        chosen = np.zeros(len(self._reds), bool)
        chosen[self._parents[marked]] = True
        while chosen.any():
            self._split(chosen)
            starts, ends = self._reds, np.roll(self._reds, -1, axis=1)
            middles = self._middle(starts, ends)
            hanging = middles >= 0
            a, m, b = starts[hanging], middles[hanging], ends[hanging]
            chosen = hanging.sum(axis=1) > 1
            twice = (self._middle(a, m) >= 0) | (self._middle(m, b) >= 0)
            chosen[np.nonzero(hanging)[0][twice]] = True
        curves = {name: self._split_segments(lines) for name, lines in self.mesh.tagged.items()}
        cells = self._closed().ravel()
        offsets = np.arange(0, len(cells) + 1, 3)
        walls = self._split_segments(self.mesh.walls)
        self.mesh = replace(
            self.mesh,
            points=self._points,
            offsets=offsets,
            vertices=cells,
            tagged=curves,
            walls=walls,
            curved=self._curved,
        )
        if self._curved and self.mesh.volumes.min() <= 0:
            cell = self.mesh.describe_cell(self.mesh.volumes.argmin())
            raise InputError(
                f"refined onto the curved wall, {cell} turns inside out; start from a mesh that "
                "has shorter edges on the wall there"
            )
        return self.mesh

    def _middle(self, first: Ints, second: Ints) -> Ints:
        """Return the vertex that splits each edge from `first` to `second`, or -1 if none does."""
        keys = _key(first, second)
        places = np.searchsorted(self._keys, keys)
        return np.where(self._keys[places] == keys, self._middles[places], -1)

    def _split(self, chosen: Bools) -> None:
        """Replace each chosen red triangle by four similar ones."""
        corners = self._reds[chosen]
        following = np.roll(corners, -1, axis=1)
        new = np.unique(_key(corners, following)[self._middle(corners, following) < 0])
        places = np.searchsorted(self._keys, new)
        self._keys = np.insert(self._keys, places, new)
        self._middles = np.insert(self._middles, places, len(self._points) + np.arange(len(new)))
        ends = self._points[np.stack([new >> 32, new & 0xFFFFFFFF], axis=1)]
        self._points = np.concatenate([self._points, self._halve(ends)])
        (a, b, c), (ab, bc, ca) = corners.T, self._middle(corners, following).T
        four = np.array([[a, ab, ca], [ab, b, bc], [ca, bc, c], [ab, bc, ca]])
        children = np.moveaxis(four, 2, 0).reshape(-1, 3)  # parent by parent
        self._reds = np.concatenate([self._reds[~chosen], children])

    def _halve(self, ends: Floats) -> Floats:
        """Return the midpoint of each edge (edge, end, coordinate), moved onto the wall if curved.

        The stored curved facets of these edges are replaced by their halves.
        """
        midpoints = (ends[:, 0] + ends[:, 1]) / 2
        if self._curved:
            which, split = self._curved.among(ends)
            if split:
                halves = [split.pieces(np.array([end, [0.5, 0.5]])) for end in np.eye(2)]
                midpoints[which] = halves[0].corners[:, 1]
                whole = np.delete(
                    np.arange(len(self._curved)), split.among(self._curved.corners)[0]
                )
                self._curved = together([self._curved[whole], *halves])
        return np.asarray(midpoints)

    def _closed(self) -> Ints:
        """Return the conforming cells (cell, corner): red triangles, bisected at hanging nodes.

        Each cell's red triangle is recorded in `_parents`.
        """
        middles = self._middle(self._reds, np.roll(self._reds, -1, axis=1))
        green, side = np.nonzero(middles >= 0)
        a, b, c = (self._reds[green, (side + step) % 3] for step in range(3))
        m, whole = middles[green, side], np.flatnonzero(middles.max(axis=1) < 0)
        self._parents = np.concatenate([whole, green, green])
        return np.concatenate([self._reds[whole], np.stack([a, m, c], 1), np.stack([m, b, c], 1)])

    def _split_segments(self, segments: Ints) -> Ints:
        """Return the edges (edge, end) that these segments have been split into."""
        while True:
            middles = self._middle(segments[:, 0], segments[:, 1])
            split = middles >= 0
            if not split.any():
                return segments
            (a, b), m = segments[split].T, middles[split]
            segments = np.concatenate([segments[~split], np.stack([a, m], 1), np.stack([m, b], 1)])


def _key(first: Ints, second: Ints) -> Ints:
    """Return one integer for each edge between these vertices, whatever its direction."""
    return np.minimum(first, second) << 32 | np.maximum(first, second)
