"""This module refines tetrahedra by Rivara's bisection at the longest edge."""

import numpy as np

from stokeslab.mesh.faces import face_table
from stokeslab.mesh.polyhedra import Polyhedra
from stokeslab.mesh.refinement.edges import Edges, edges_of
from stokeslab.runtime.arrays import Ints


class BisectionRefiner:
    """A refiner holds a mesh of tetrahedra."""

    def __init__(self, mesh: Polyhedra) -> None:
        self.mesh, self._edges = mesh.unjoined, Edges(mesh)
        # Seen from the last corner, the first three are counterclockwise.
        bases = mesh.vertices[::4, ::-1]
        self._cells = np.column_stack([bases, mesh.simplex_corners.sum(axis=1) - bases.sum(axis=1)])
        self._origins = np.arange(mesh.cell_count)  # each cell's ancestor in the first mesh

    def refine(self, marked: Ints | None = None) -> Polyhedra:
        """Bisect the marked cells, and as many more as conformity needs; return the mesh.

        Without marks every edge is halved, which cuts each cell into eight.
        """
        edges = self._edges
        if marked is None:
            edges.halve(*edges_of(self._cells))
            while len((cuts := edges.next_cuts(self._cells, only_longest=False))[0]):
                self._bisect(*cuts)
            edges.follow()
        while marked is not None and len(marked):
            longest = edges.longest(self._cells[marked])
            first, second = edges_of(self._cells[marked])
            rows = np.arange(len(marked))
            edges.halve(first[rows, longest], second[rows, longest])
            edges.follow(only_longest=True)
            self._bisect(marked, longest)
            marked = np.flatnonzero((edges.middle(*edges_of(self._cells)) >= 0).any(axis=1))
        sides = self._cells[:, face_table(4)].reshape(-1, 3)
        self.mesh = edges.mesh_of(self.mesh, np.arange(0, len(sides) + 1, 4), sides, self._origins)
        return self.mesh

    def _bisect(self, which: Ints, edges: Ints) -> None:
        self._cells = self._edges.bisected(self._cells, which, edges)
        self._origins = np.append(np.delete(self._origins, which), np.tile(self._origins[which], 2))
