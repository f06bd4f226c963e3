"""How the subsimplices of a cell fit together.

Each is the cone from the cell's interior point over one side. Its corner 0 is that point, so its
side 0 is the *primal* facet. Its other sides are *cuts*, the papers' dual edges and faces.
"""

from functools import cache
from itertools import combinations
from math import prod
from typing import NamedTuple

import numpy as np

from stokeslab.hybrid.patches import cell_blocks
from stokeslab.mesh.topology import Mesh
from stokeslab.runtime.arrays import Ints, all_but_one
from stokeslab.runtime.parallel import chunks

PRIMAL, CUTS = 0, slice(1, None)  # among a subsimplex's sides


class Pattern(NamedTuple):
    """Arrays (cell, piece, corner 1 to d), counted within the cell; one cell may stand for all."""

    corners: Ints
    cuts: Ints  # the one opposite each corner

    @property
    def pieces(self) -> int:
        """In each cell."""
        return int(self.cuts.shape[1])

    @property
    def cut_count(self) -> int:
        """Each lies between two pieces."""
        return self.cuts[0].size // 2

    @property
    def corner_count(self) -> int:
        """By Euler's formula, it follows from the number of pieces too."""
        return int(self.corners[0].max()) + 1


def pattern_of(mesh: Mesh, sides: Ints) -> Pattern:
    """For the sides (cell, piece) of some cells, in the order of `cell_blocks`."""
    if mesh.is_simplicial:
        return simplex_pattern(mesh.dimension)
    return Pattern(mesh.corner_numbers.take(sides, axis=0), mesh.ridge_numbers.take(sides, axis=0))


@cache
def simplex_pattern(d: int) -> Pattern:
    """Piece j lacks the corner j, and meets piece i in the cut opposite the corner i."""
    corners, pairs = all_but_one(d + 1), list(combinations(range(d + 1), 2))
    cuts = [[pairs.index((min(i, j), max(i, j))) for i in corners[j]] for j in range(d + 1)]
    return Pattern(corners[None], np.array([cuts]))


def chunks_of_cells(mesh: Mesh, numbers_per_side: int) -> list[Ints]:
    """The sides (cell, piece) of all cells, in chunks of cells that have equally many."""
    return [
        sides[part]
        for _, sides in cell_blocks(mesh)
        for part in chunks(len(sides), numbers_per_side * sides.shape[1])
    ]


def number(start: int, *shape: int) -> Ints:
    """Consecutive numbers for an array of unknowns."""
    return start + np.arange(prod(shape)).reshape(shape)


def joined(shared: Ints, own: Ints) -> Ints:
    """Places (piece, ...) that all cells share, then each cell's (cell, piece, ...)."""
    places = np.empty((*own.shape[:-1], shared.shape[-1] + own.shape[-1]), np.int64)
    places[..., : shared.shape[-1]], places[..., shared.shape[-1] :] = shared, own
    return places
