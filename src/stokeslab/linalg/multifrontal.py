"""Sparse Cholesky and LU factorization by the multifrontal method (Duff and Reid).

Each node of the dissection tree adds up its children's Schur complements in a dense front and
eliminates its own unknowns with LAPACK. Subtrees run in parallel, and the large fronts above them
are shared out in tiles. In the symmetric case the factorization is L·S·Lᵀ, with S = −1 for the
constraints; a node eliminates those first.
"""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np
from numba import types
from numpy.typing import NDArray

from stokeslab.linalg.dissection import FIRST, HIGH, LOW, TREE, Tree
from stokeslab.linalg.elements import ELEMENTS, ElementMatrix, Elements
from stokeslab.linalg.lapack import (
    address,
    cholesky_step,
    lower_solve,
    lu_solve,
    lu_step,
    subtract_product,
)
from stokeslab.linalg.tiles import tiled_cholesky, tiled_lu
from stokeslab.runtime.arrays import Floats, Ints, offsets_of
from stokeslab.runtime.kernels import BOOL, F1, I1, INT, helper, kernel, record
from stokeslab.runtime.parallel import map_parallel, single_threaded_blas

R = TypeVar("R")

_SUBTREES = 16  # fixed, so that round-off does not depend on the number of threads
_TILED_FROM = 2e9  # pivots × rows² of a front
_THREADED_FROM = 2e6  # entries of the factors; fewer are used sooner than threads start
_SWAPS = types.Array(types.int32, 1, "C")


class Fronts(NamedTuple):
    """The factors, node by node. The first three fields are the `Tree`'s."""

    pivot_offsets: Ints
    border_offsets: Ints
    borders: Ints
    factor_offsets: Ints  # (node + 1,)
    factors: Floats  # a node's pivot columns; for LU, then the rest of its pivot rows
    swaps: NDArray[np.int32]  # LAPACK's row interchanges
    symmetric: bool


_FRONTS = record(Fronts, I1, I1, I1, I1, F1, _SWAPS, BOOL)


class Nodes(NamedTuple):
    """A range of the tree's nodes that one thread takes: a subtree, or a single node."""

    first: int
    last: int


class Breakdown(ArithmeticError):
    """The matrix is singular or, in the symmetric case, not definite."""


class Factorization:
    """Of the matrix plus `shifts` on its diagonal, restricted to the tree's free unknowns."""

    def __init__(self, matrix: ElementMatrix, tree: Tree, shifts: Floats, symmetric: bool) -> None:
        self._tree, self._free = tree, np.flatnonzero(tree.ranks >= 0)
        self._ranks = tree.ranks[self._free]
        pivots, borders = np.diff(tree.pivot_offsets[::2]), np.diff(tree.border_offsets)
        offsets = offsets_of(pivots * (pivots + (1 if symmetric else 2) * borders))
        self._fronts = Fronts(
            pivot_offsets=tree.pivot_offsets,
            border_offsets=tree.border_offsets,
            borders=tree.borders,
            factor_offsets=offsets,
            factors=np.empty(offsets[-1]),
            swaps=np.empty(len(self._free), np.int32),
            symmetric=symmetric,
        )
        self._waves = _waves(tree.nodes, parallel=offsets[-1] > 500_000)
        self._factor(matrix, self._in_rank_order(shifts))

    def _in_rank_order(self, vector: Floats) -> Floats:
        ranked = np.empty(len(self._free))
        ranked[self._ranks] = vector[self._free]
        return ranked

    def _factor(self, matrix: ElementMatrix, shifts: Floats) -> None:
        tree, nothing = self._tree, np.empty(0)
        finished: dict[int, Floats] = {}  # node -> its Schur complement

        pivots = np.diff(tree.pivot_offsets[::2])
        sizes = pivots + np.diff(tree.border_offsets)

        def is_large(task: Nodes) -> bool:
            return bool(
                pivots[task.last] * float(sizes[task.last]) ** 2 > _TILED_FROM
                and task.first == task.last
            )

        def factor(task: Nodes) -> None:
            first, node = task
            left, right = nothing, nothing
            if first > tree.nodes[node, FIRST]:
                left, right = finished.pop(tree.nodes[node - 1, FIRST] - 1), finished.pop(node - 1)
            ok, finished[node] = _factor(
                first,
                node,
                left,
                right,
                self._fronts,
                tree,
                matrix.elements,
                shifts,
                is_large(task),
            )
            if not ok:
                raise Breakdown

        for wave in self._waves:
            map_parallel(factor, wave)
            for _, node in filter(is_large, wave):
                if not self._eliminate_in_tiles(node, int(sizes[node]), finished[node]):
                    raise Breakdown

    def _eliminate_in_tiles(self, node: int, size: int, update: Floats) -> bool:
        fronts = self._fronts
        start, first_positive, end = fronts.pivot_offsets[2 * node : 2 * node + 3].tolist()
        factors = fronts.factors[fronts.factor_offsets[node] : fronts.factor_offsets[node + 1]]
        if fronts.symmetric:
            return tiled_cholesky(factors, update, size, negative=first_positive - start)
        return tiled_lu(factors, update, size, fronts.swaps[start:end])

    def solve(self, right_hand_side: Floats) -> Floats:
        """Zero at the fixed unknowns."""
        x, tree = self._in_rank_order(right_hand_side), self._tree

        def forward(task: Nodes) -> tuple[Ints, Floats]:
            start, end = tree.border_offsets[task.last : task.last + 2]
            return tree.borders[start:end], _forward(task.first, task.last, self._fronts, x)

        for wave in self._waves:
            for border, change in self._substitute(forward, wave):
                x[border] += change
        for wave in reversed(self._waves):
            self._substitute(lambda task: _backward(task.first, task.last, self._fronts, x), wave)
        solution = np.zeros(len(right_hand_side))
        solution[self._free] = x[self._ranks]
        return solution

    def _substitute(self, work: Callable[[Nodes], R], wave: list[Nodes]) -> list[R]:
        offsets = self._fronts.factor_offsets
        if sum(offsets[task.last + 1] - offsets[task.first] for task in wave) > _THREADED_FROM:
            return map_parallel(work, wave)
        with single_threaded_blas():
            return [work(task) for task in wave]


def _waves(nodes: Ints, parallel: bool) -> list[list[Nodes]]:
    """Ranges of nodes that can run together: whole subtrees first, then single nodes above them."""
    spans = nodes[:, HIGH] - nodes[:, LOW]
    waves: list[list[Nodes]] = [[] for _ in range(64)]

    def schedule(node: int) -> int:
        if not parallel or nodes[node, FIRST] == node or spans[node] * _SUBTREES <= 1.2 * spans[-1]:
            waves[0].append(Nodes(nodes[node, FIRST], node))
            return 0
        wave = 1 + max(schedule(nodes[node - 1, FIRST] - 1), schedule(node - 1))
        waves[wave].append(Nodes(node, node))
        return wave

    return waves[: schedule(len(nodes) - 1) + 1]


@helper
def _shape(fronts: Fronts, node: int) -> tuple[int, int, Ints]:
    """A node's first pivot, its number of pivots, and its border."""
    start = fronts.pivot_offsets[2 * node]
    border = fronts.borders[fronts.border_offsets[node] : fronts.border_offsets[node + 1]]
    return start, fronts.pivot_offsets[2 * node + 2] - start, border


@helper
def _add_matrix(values: Floats, rows: Ints, update: Floats, fronts: Fronts, node: int) -> None:
    """Adds a square matrix to a node's front, at these sorted rows and columns.

    The front's first columns and rows lie in the factors, where they stay; the rest in `update`.
    """
    _, pivots, border = _shape(fronts, node)
    factors, panel, symmetric = fronts.factors, fronts.factor_offsets[node], fronts.symmetric
    size, count, own = pivots + len(border), len(rows), 0
    while own < count and rows[own] < pivots:
        own += 1
    for j in range(count):
        first, source = j if symmetric else 0, j * count
        if j < own:
            _scatter(values, source, rows, first, count, factors, panel + rows[j] * size)
            continue
        column = rows[j] - pivots
        beside = panel + pivots * (size + column)
        _scatter(values, source, rows, first, own, factors, beside)
        inside = column * len(border) - pivots
        _scatter(values, source, rows, max(first, own), count, update, inside)


@helper
def _scatter(
    values: Floats, source: int, rows: Ints, first: int, end: int, target: Floats, to: int
) -> None:
    for i in range(first, end):  # unsigned indices spare the tests for negative ones
        target[np.uint64(to + rows[np.uint64(i)])] += values[np.uint64(source + i)]


@helper
def _add_child(
    child: int, schur: Floats, places: Ints, update: Floats, fronts: Fronts, node: int
) -> None:
    _, _, border = _shape(fronts, child)
    rows = np.empty(len(border), np.int64)
    for i in range(len(border)):
        rows[i] = places[border[i]]
    _add_matrix(schur, rows, update, fronts, node)


@helper
def _add_elements(
    tree: Tree, matrix: Elements, places: Ints, update: Floats, fronts: Fronts, node: int
) -> None:
    """Adds the element matrices of a leaf to its front."""
    dof_offsets, dofs, values = matrix.dof_offsets, matrix.dofs, matrix.values
    _, pivots, border = _shape(fronts, node)
    size = pivots + len(border)
    front = np.zeros(size * size)
    for element in tree.elements[tree.nodes[node, LOW] : tree.nodes[node, HIGH]]:
        rows = np.empty(dof_offsets[element + 1] - dof_offsets[element], np.int64)
        for i in range(len(rows)):
            rank = tree.ranks[dofs[dof_offsets[element] + i]]
            rows[i] = places[rank] if rank >= 0 else -1
        for i in range(len(rows)):
            if rows[i] >= 0:
                source = matrix.value_offsets[element] + i * len(rows)
                for j in range(len(rows)):
                    if rows[j] >= 0:
                        front[np.uint64(rows[j] * size + rows[i])] += values[np.uint64(source + j)]
    _add_matrix(front, np.arange(size), update, fronts, node)


@helper
def _eliminate(update: Floats, fronts: Fronts, node: int) -> bool:
    """Factors a node's pivots and updates its Schur complement; False at a breakdown."""
    offsets, factors = fronts.factor_offsets, fronts.factors
    start, pivots, border = _shape(fronts, node)
    size, panel, rest = pivots + len(border), address(factors, offsets[node]), address(update, 0)
    if not pivots:
        return True
    if not fronts.symmetric:
        return lu_step(panel, pivots, len(border), rest, address(fronts.swaps, start))
    negative = fronts.pivot_offsets[2 * node + 1] - start
    for i in range(offsets[node], offsets[node] + negative * size):
        factors[i] = -factors[i]
    positive, corner = pivots - negative, panel + 8 * negative * (size + 1)
    if negative and not cholesky_step(panel, negative, positive, len(border), size, rest, -1.0):
        return False
    return not positive or cholesky_step(corner, positive, 0, len(border), size, rest, 1.0)


@kernel(INT, INT, F1, F1, _FRONTS, TREE, ELEMENTS, F1, BOOL)
def _factor(
    first: int,
    last: int,
    left: Floats,
    right: Floats,
    fronts: Fronts,
    tree: Tree,
    matrix: Elements,
    shifts: Floats,
    only_assemble: bool,
) -> tuple[bool, Floats]:
    """Factors the nodes first..last, and returns the last one's Schur complement."""
    nodes, offsets, factors = tree.nodes, fronts.factor_offsets, fronts.factors
    places = np.empty(len(shifts), np.int64)
    stack = [left, right]
    for node in range(first, last + 1):
        start, pivots, border = _shape(fronts, node)
        update = np.empty(len(border) ** 2)
        for i in range(np.uint64(offsets[node]), np.uint64(offsets[node + 1])):
            factors[i] = 0.0
        for j in range(len(border)):
            places[border[j]] = pivots + j
            top = j * len(border) + (j if fronts.symmetric else 0)
            for i in range(np.uint64(top), np.uint64((j + 1) * len(border))):
                update[i] = 0.0
        for j in range(pivots):
            places[start + j] = j
            factors[offsets[node] + j * (pivots + len(border) + 1)] = shifts[start + j]
        if nodes[node, FIRST] == node:
            _add_elements(tree, matrix, places, update, fronts, node)
        else:
            _add_child(node - 1, stack.pop(), places, update, fronts, node)
            _add_child(nodes[node - 1, FIRST] - 1, stack.pop(), places, update, fronts, node)
        if not only_assemble and not _eliminate(update, fronts, node):
            return False, update
        stack.append(update)
    return True, stack[-1]


@kernel(INT, INT, _FRONTS, F1)
def _forward(first: int, last: int, fronts: Fronts, x: Floats) -> Floats:
    """Changes x only in its own range; returns what is to be added on the last node's border."""
    offsets, factors, symmetric = fronts.factor_offsets, fronts.factors, fronts.symmetric
    last_start, last_pivots, outer = _shape(fronts, last)
    end = last_start + last_pivots
    change, local = np.zeros(len(outer)), np.empty(len(x))
    for node in range(first, last + 1):
        start, pivots, border = _shape(fronts, node)
        if not pivots:
            continue
        size, panel, own = pivots + len(border), address(factors, offsets[node]), address(x, start)
        if symmetric:
            lower_solve(panel, pivots, size, own, False)
        else:
            lu_solve(panel, pivots, size, address(fronts.swaps, start), own)
        for i in range(len(border)):
            local[i] = 0.0
        below = panel + 8 * pivots
        subtract_product(below, len(border), pivots, size, own, address(local, 0), False)
        place = 0
        for i in range(len(border)):
            if border[i] < end:
                x[border[i]] += local[i]
            else:
                while outer[place] < border[i]:
                    place += 1
                change[place] += local[i]
        if symmetric:
            for i in range(start, fronts.pivot_offsets[2 * node + 1]):
                x[i] = -x[i]
    return change


@kernel(INT, INT, _FRONTS, F1)
def _backward(first: int, last: int, fronts: Fronts, x: Floats) -> None:
    """The back substitution for the pivots of these nodes, whose borders are known."""
    offsets, factors, symmetric = fronts.factor_offsets, fronts.factors, fronts.symmetric
    local = np.empty(len(x))
    for node in range(last, first - 1, -1):
        start, pivots, border = _shape(fronts, node)
        if not pivots:
            continue
        size, panel, own = pivots + len(border), address(factors, offsets[node]), address(x, start)
        for i in range(len(border)):
            local[i] = x[border[i]]
        known = address(local, 0)
        if symmetric:
            subtract_product(panel + 8 * pivots, len(border), pivots, size, known, own, True)
            lower_solve(panel, pivots, size, own, True)
        else:
            beside = panel + 8 * pivots * size
            subtract_product(beside, pivots, len(border), pivots, known, own, False)
