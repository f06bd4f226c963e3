"""This module refines triangles by the red–green rule.

Only red refinement, into four similar triangles, is kept from step to step. Green bisections close
the hanging nodes anew each time, so no triangle is bisected twice and the angles stay bounded.
"""

import numpy as np

from stokeslab.mesh.polygons import Polygons
from stokeslab.mesh.refinement.edges import Edges
from stokeslab.runtime.arrays import Bools, Ints


class RedGreenRefiner:
    """A refiner holds a mesh of triangles, and remembers its red refinements."""

    def __init__(self, mesh: Polygons) -> None:
        self.mesh, self._edges = mesh.unjoined, Edges(mesh)
        self._reds = mesh.vertices.reshape(-1, 3)
        self._parents = np.arange(mesh.cell_count)  # each cell's red triangle
        self._origins = np.arange(mesh.cell_count)  # each red triangle's cell in the first mesh

    def refine(self, marked: Ints | None = None) -> Polygons:
        """Refine the marked cells or all, and as many more as conformity needs; return the mesh."""
        chosen, middle = np.zeros(len(self._reds), bool), self._edges.middle
        chosen[self._parents if marked is None else self._parents[marked]] = True
        while chosen.any():
            self._split(chosen)
            starts, ends = self._reds, np.roll(self._reds, -1, axis=1)
            middles = middle(starts, ends)
            hanging = middles >= 0
            a, m, b = starts[hanging], middles[hanging], ends[hanging]
            chosen = hanging.sum(axis=1) > 1
            twice = (middle(a, m) >= 0) | (middle(m, b) >= 0)
            chosen[np.nonzero(hanging)[0][twice]] = True
        cells = self._closed().ravel()
        offsets, origins = np.arange(0, len(cells) + 1, 3), self._origins[self._parents]
        self.mesh = self._edges.mesh_of(self.mesh, offsets, cells, origins)
        return self.mesh

    def _split(self, chosen: Bools) -> None:
        """Replace each chosen red triangle by four similar ones."""
        corners = self._reds[chosen]
        following = np.roll(corners, -1, axis=1)
        self._edges.halve(corners, following)
        self._edges.follow()
        (a, b, c), (ab, bc, ca) = corners.T, self._edges.middle(corners, following).T
        four = np.array([[a, ab, ca], [ab, b, bc], [ca, bc, c], [ab, bc, ca]])
        children = np.moveaxis(four, 2, 0).reshape(-1, 3)  # parent by parent
        self._reds = np.concatenate([self._reds[~chosen], children])
        self._origins = np.append(self._origins[~chosen], np.repeat(self._origins[chosen], 4))

    def _closed(self) -> Ints:
        """Return the conforming cells (cell, corner): red triangles, bisected at hanging nodes.

        Each cell's red triangle is recorded in `_parents`.
        """
        middles = self._edges.middle(self._reds, np.roll(self._reds, -1, axis=1))
        green, side = np.nonzero(middles >= 0)
        a, b, c = (self._reds[green, (side + step) % 3] for step in range(3))
        m, whole = middles[green, side], np.flatnonzero(middles.max(axis=1) < 0)
        self._parents = np.concatenate([whole, green, green])
        return np.concatenate([self._reds[whole], np.stack([a, m, c], 1), np.stack([m, b, c], 1)])
