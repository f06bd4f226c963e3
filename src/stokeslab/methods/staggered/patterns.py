"""This module describes how the subsimplices of a cell fit together.

A subsimplex, `piece` in the code, is the cone from the cell's interior point over one side. Its
corner 0 is that point, so its side 0 is the *primal* facet. Its other sides are *cuts*, the papers'
dual edges and faces.
"""

from functools import cache
from itertools import combinations
from math import comb, prod
from typing import NamedTuple

import numpy as np

from stokeslab.fem import polynomials
from stokeslab.hybrid.patches import cell_blocks
from stokeslab.mesh.topology import Mesh
from stokeslab.runtime.arrays import Ints, all_but_one
from stokeslab.runtime.parallel import chunks

PRIMAL, CUTS = 0, slice(1, None)  # among a subsimplex's sides


class Pattern(NamedTuple):
    """A pattern holds the numbers that each subsimplex's corners and cuts have within its cell.

    The arrays are (cell, subsimplex, corner 1 to d); one cell may stand for all.
    """

    corners: Ints
    cuts: Ints  # the cut opposite each corner

    @property
    def pieces(self) -> int:
        """Return the number of subsimplices in each cell."""
        return int(self.cuts.shape[1])

    @property
    def cut_count(self) -> int:
        """Return the number of cuts in each cell; a cut lies between two subsimplices."""
        return self.cuts[0].size // 2

    @property
    def corner_count(self) -> int:
        """Return the number of a cell's corners; by Euler's formula, `pieces` determines it."""
        return int(self.corners[0].max()) + 1


def pattern_of(mesh: Mesh, sides: Ints) -> Pattern:
    """Return the pattern of cells with these sides (cell, subsimplex), as from `cell_blocks`."""
    if mesh.is_simplicial:
        return simplex_pattern(mesh.dimension)
    return Pattern(mesh.corner_numbers.take(sides, axis=0), mesh.ridge_numbers.take(sides, axis=0))


@cache
def simplex_pattern(d: int) -> Pattern:
    """Return the pattern that all simplices of dimension d share.

    Subsimplex j lacks the corner j, and meets subsimplex i in the cut opposite the corner i.
    """
    corners, pairs = all_but_one(d + 1), list(combinations(range(d + 1), 2))
    cuts = [[pairs.index((min(i, j), max(i, j))) for i in corners[j]] for j in range(d + 1)]
    return Pattern(corners[None], np.array([cuts]))


def continuous_nodes(pattern: Pattern, k: int) -> Ints:
    """Return the numbers (cell, subsimplex, Lagrange node) of a continuous function's unknowns.

    The function has the degree k on each subsimplex. The cell's interior point comes last.
    """
    d, first = pattern.cuts.shape[2], 0
    leans_to = polynomials.lattice_steps(k, d) > 0  # (node, corner)
    numbers = np.full((*pattern.cuts.shape[:2], len(leans_to)), node_count(pattern, k) - 1)
    for s, count in _holders_of_nodes(pattern).items():
        for corners in combinations(range(d), s) if s <= k else ():
            is_among = np.array([corner in corners for corner in range(d)])
            if s == d:
                owners = np.arange(pattern.pieces)
            elif s == 1:
                owners = pattern.corners[..., corners[0]]
            else:
                owners = pattern.cuts[..., is_among.argmin()]
            firsts = first + comb(k, s) * owners[..., None]
            numbers[..., (leans_to == is_among).all(axis=1)] = firsts + np.arange(comb(k, s))
        first += count * comb(k, s)
    return numbers


def node_count(pattern: Pattern, k: int) -> int:
    """Return how many `continuous_nodes` of degree k a cell has."""
    return 1 + sum(count * comb(k, s) for s, count in _holders_of_nodes(pattern).items())


def _holders_of_nodes(pattern: Pattern) -> dict[int, int]:
    """Return for each s how many simplices in a cell join its interior point to s corners.

    They are the spokes, in space the cuts, and the subsimplices. Each holds C(k, s) nodes.
    """
    d = pattern.cuts.shape[2]
    return {d - 1: pattern.cut_count, 1: pattern.corner_count, d: pattern.pieces}


def chunks_of_cells(mesh: Mesh, numbers_per_side: int) -> list[Ints]:
    """Return all cells in chunks, each as the sides (cell, subsimplex) of cells with equally many.

    `numbers_per_side` estimates how many numbers the work on a side needs, which sets their length.
    """
    return [
        sides[part]
        for _, sides in cell_blocks(mesh)
        for part in chunks(len(sides), numbers_per_side * sides.shape[1])
    ]


def number(start: int, *shape: int) -> Ints:
    """Return consecutive numbers from `start`, for an array of unknowns of this shape."""
    return start + np.arange(prod(shape)).reshape(shape)


def joined(shared: Ints, by_cell: Ints) -> Ints:
    """Return two arrays of indices joined along the last axis, as (cell, subsimplex, index).

    `shared` (subsimplex, index) is repeated for each cell, and comes before `by_cell`.
    """
    places = np.empty((*by_cell.shape[:-1], shared.shape[-1] + by_cell.shape[-1]), np.int64)
    places[..., : shared.shape[-1]], places[..., shared.shape[-1] :] = shared, by_cell
    return places
