"""This module holds sparse Cholesky and LU factorization by Duff and Reid's multifrontal method.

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

from stokeslab.linalg.direct.dissection import FIRST, HIGH, LOW, TREE, Tree
from stokeslab.linalg.direct.fronts import SMALL_BORDER, Front, cholesky_step, lu_step
from stokeslab.linalg.elements import ELEMENTS, ElementMatrix, Elements
from stokeslab.linalg.lapack import address
from stokeslab.runtime.arrays import Floats, Ints, offsets_of
from stokeslab.runtime.kernels import BOOL, F1, I1, INT, helper, inlined, kernel, record
from stokeslab.runtime.parallel import map_parallel, single_threaded_blas
from stokeslab.runtime.vectors import inner_product, subtract_multiple

R = TypeVar("R")

# A subtree has this share of the factors, but a number of entries within this range.
_LEAST_SUBTREES, _SUBTREE_ENTRIES = 16, (1e5, 1e6)
_TILED_FROM = 2e9  # pivots × rows² of a front
_THREADED_FROM = 3e5  # entries of the factors; fewer are used sooner than threads start
_SWAPS = types.Array(types.int32, 1, "C")


class Fronts(NamedTuple):
    """This record holds all fronts' factors, with each node's pivots and later coupled unknowns."""

    pivot_offsets: Ints
    border_offsets: Ints
    borders: Ints
    factor_offsets: Ints  # (node + 1,)
    factors: Floats  # each node's, as `fronts` says
    swaps: NDArray[np.int32]  # LAPACK's row interchanges
    symmetric: bool


_FRONTS = record(Fronts, I1, I1, I1, I1, F1, _SWAPS, BOOL)


class Nodes(NamedTuple):
    """One thread takes this range of the tree's nodes, which is a subtree or a single node."""

    first: int
    last: int


class Breakdown(ArithmeticError):
    """This error says that the matrix is singular or, in the symmetric case, not definite."""


class Factorization:
    """This class factorizes a matrix plus diagonal `shifts`, on the tree's free unknowns.

    It raises `Breakdown` if that sum is singular or, in the symmetric case, not definite.
    """

    def __init__(self, matrix: ElementMatrix, tree: Tree, shifts: Floats, symmetric: bool) -> None:
        self._tree, free = tree, np.flatnonzero(tree.ranks >= 0)
        self._order = np.empty(len(free), np.int64)  # the unknown of each rank
        self._order[tree.ranks[free]] = free
        pivots, borders = np.diff(tree.pivot_offsets[::2]), np.diff(tree.border_offsets)
        offsets = offsets_of(pivots * (pivots + (1 if symmetric else 2) * borders))
        self._fronts = Fronts(
            pivot_offsets=tree.pivot_offsets,
            border_offsets=tree.border_offsets,
            borders=tree.borders,
            factor_offsets=offsets,
            factors=np.empty(offsets[-1]),
            swaps=np.empty(len(free), np.int32),
            symmetric=symmetric,
        )
        self._waves = _waves(tree.nodes, offsets)
        self._factor(matrix, shifts.take(self._order))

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
        from stokeslab.linalg.direct.tiles import (  # small solves never compile it
            tiled_cholesky,
            tiled_lu,
        )

        fronts = self._fronts
        start, first_positive, end = fronts.pivot_offsets[2 * node : 2 * node + 3].tolist()
        factors = fronts.factors[fronts.factor_offsets[node] : fronts.factor_offsets[node + 1]]
        if fronts.symmetric:
            return tiled_cholesky(factors, update, size, negative=first_positive - start)
        return tiled_lu(factors, update, size, fronts.swaps[start:end])

    def solve(self, right_hand_side: Floats) -> Floats:
        """Return the solution for this right-hand side, with zeros at the fixed unknowns."""
        x, tree = right_hand_side.take(self._order), self._tree

        def forward(task: Nodes) -> tuple[Ints, Floats]:
            start, end = tree.border_offsets[task.last : task.last + 2]
            return tree.borders[start:end], _forward(task.first, task.last, self._fronts, x)

        for wave in self._waves:
            for border, change in self._substitute(forward, wave):
                x[border] += change
        for wave in reversed(self._waves):
            self._substitute(lambda task: _backward(task.first, task.last, self._fronts, x), wave)
        return np.append(x, 0.0).take(tree.ranks)

    def _substitute(self, work: Callable[[Nodes], R], wave: list[Nodes]) -> list[R]:
        offsets = self._fronts.factor_offsets
        if sum(offsets[task.last + 1] - offsets[task.first] for task in wave) > _THREADED_FROM:
            return map_parallel(work, wave)
        with single_threaded_blas():
            return [work(task) for task in wave]


def _waves(nodes: Ints, factor_offsets: Ints) -> list[list[Nodes]]:
    """Return waves of node ranges that can run together: subtrees first, then the nodes above.

    The waves depend on the matrix alone, so round-off does not depend on the number of threads.
    """
    entries = factor_offsets[1:] - factor_offsets[nodes[:, FIRST]]
    most = np.clip(entries[-1] / _LEAST_SUBTREES, *_SUBTREE_ENTRIES)
    waves: list[list[Nodes]] = [[] for _ in range(200)]

    def schedule(node: int) -> int:
        if nodes[node, FIRST] == node or entries[node] <= most:
            waves[0].append(Nodes(nodes[node, FIRST], node))
            return 0
        wave = 1 + max(schedule(nodes[node - 1, FIRST] - 1), schedule(node - 1))
        waves[wave].append(Nodes(node, node))
        return wave

    return waves[: schedule(len(nodes) - 1) + 1]


@inlined
def _front(fronts: Fronts, node: int) -> Front:
    first = fronts.pivot_offsets[2 * node]
    pivots = fronts.pivot_offsets[2 * node + 2] - first
    border = fronts.border_offsets[node + 1] - fronts.border_offsets[node]
    return Front(fronts.factor_offsets[node], first, pivots, border)


@helper
def _add_matrix(
    values: Floats,
    rows: Ints,
    runs: Ints,
    count: int,
    front: Front,
    factors: Floats,
    update: Floats,
    symmetric: bool,
) -> None:
    """Add the `count` × `count` matrix `values` to a front, at the sorted `rows` and columns.

    Entries in a pivot's row or column go to `factors`, and the others to `update`. If `symmetric`,
    only the lower half is added. `runs` is scratch.
    """
    panel, _, pivots, border = front
    size, pivot_rows = pivots + border, 0
    for i in range(count - 1, -1, -1):
        goes_on = i + 1 < count and rows[i + 1] == rows[i] + 1 and rows[i + 1] != pivots
        runs[i] = runs[i + 1] if goes_on else i + 1
        pivot_rows += rows[i] < pivots
    for j in range(pivot_rows):
        i = j if symmetric else 0
        while i < count:
            to = panel + rows[j] * size + rows[i]
            subtract_multiple(factors, to, values, j * count + i, runs[i] - i, -1.0)
            i = runs[i]
    for j in range(pivot_rows, count):
        column = rows[j] - pivots
        for i in range(0 if symmetric else pivot_rows):
            to = panel + pivots * size + rows[i] * border + column
            factors[np.uint64(to)] += values[np.uint64(j * count + i)]
        i = j if symmetric else pivot_rows
        while i < count:
            to = column * border + rows[i] - pivots
            subtract_multiple(update, to, values, j * count + i, runs[i] - i, -1.0)
            i = runs[i]


@helper
def _add_element(
    values: Floats, source: int, rows: Ints, count: int, size: int, square: Floats
) -> None:
    """Add the `count` × `count` matrix at `values[source:]` to `square`, at `rows` and columns.

    `square` has `size` rows and is stored by columns. A fixed unknown has row −1 and is skipped.
    """
    for i in range(count):
        if rows[i] >= 0:
            for j in range(np.uint64(count)):
                if rows[j] >= 0:
                    place = np.uint64(rows[j] * size + rows[i])
                    square[place] += values[np.uint64(source + i * count) + j]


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
    """Factor the nodes first..last into `fronts`; return success and the last Schur complement.

    `left` and `right` are the children's Schur complements, if the range is one node above the
    leaves. `shifts` is added to the diagonal. With `only_assemble`, nothing is eliminated.
    """
    nodes, factors, borders, symmetric = (
        tree.nodes,
        fronts.factors,
        fronts.borders,
        fronts.symmetric,
    )
    dof_offsets, dofs, ranks = matrix.dof_offsets, matrix.dofs, tree.ranks
    # Only the starts of these are ever touched, or the places of a few unknowns.
    places, rows = np.empty(len(shifts), np.int64), np.empty(len(dofs), np.int64)
    runs = np.empty(len(dofs), np.int64)
    stack = [left, right]
    for node in range(first, last + 1):
        front = _front(fronts, node)
        panel, start, pivots, border = front
        size, update = pivots + border, np.empty(border * border)
        for i in range(np.uint64(panel), np.uint64(fronts.factor_offsets[node + 1])):
            factors[i] = 0.0
        for j in range(border):
            places[borders[fronts.border_offsets[node] + j]] = pivots + j
            top = j * border + (j if symmetric and border > SMALL_BORDER else 0)
            for i in range(np.uint64(top), np.uint64((j + 1) * border)):
                update[i] = 0.0
        for j in range(pivots):
            places[start + j] = j
            factors[panel + j * (size + 1)] = shifts[start + j]
        if nodes[node, FIRST] == node:
            square = np.zeros(size * size)
            for place in range(nodes[node, LOW], nodes[node, HIGH]):
                element = tree.elements[place]
                count = dof_offsets[element + 1] - dof_offsets[element]
                for i in range(count):
                    rank = ranks[dofs[dof_offsets[element] + i]]
                    rows[i] = places[rank] if rank >= 0 else -1
                _add_element(
                    matrix.values, matrix.value_offsets[element], rows, count, size, square
                )
            for i in range(size):
                rows[i] = i
            _add_matrix(square, rows, runs, size, front, factors, update, symmetric)
        else:
            for child in (node - 1, nodes[node - 1, FIRST] - 1):
                offset = fronts.border_offsets[child]
                count = fronts.border_offsets[child + 1] - offset
                for i in range(count):
                    rows[i] = places[borders[offset + i]]
                _add_matrix(stack.pop(), rows, runs, count, front, factors, update, symmetric)
        stack.append(update)
        if only_assemble or not pivots:
            continue
        negative = fronts.pivot_offsets[2 * node + 1] - start
        if symmetric:
            is_regular = cholesky_step(factors, front, negative, address(update, 0))
        else:
            is_regular = lu_step(factors, front, fronts.swaps, address(update, 0))
        if not is_regular:
            return False, update
    return True, stack[-1]


@kernel(INT, INT, _FRONTS, F1)
def _forward(first: int, last: int, fronts: Fronts, x: Floats) -> Floats:
    """Substitute forwards through the nodes first..last, in place in x, in elimination order.

    Return what must still be added to x on the last node's border: its later coupled unknowns.
    """
    factors, borders, symmetric = fronts.factors, fronts.borders, fronts.symmetric
    end, outer = fronts.pivot_offsets[2 * last + 2], fronts.border_offsets[last]
    change, local = np.zeros(fronts.border_offsets[last + 1] - outer), np.empty(len(x))
    for node in range(first, last + 1):
        panel, start, pivots, border = _front(fronts, node)
        size, offset = pivots + border, fronts.border_offsets[node]
        for i in range(size):
            local[i] = x[start + i] if i < pivots else 0.0
        if symmetric:
            for k in range(pivots):
                diagonal = panel + k * (size + 1)
                value = local[k] / factors[diagonal]
                subtract_multiple(local, k + 1, factors, diagonal + 1, size - k - 1, value)
                x[start + k] = -value if start + k < fronts.pivot_offsets[2 * node + 1] else value
        else:
            for k in range(pivots):
                other = fronts.swaps[start + k] - 1
                local[k], local[other] = local[other], local[k]
            for k in range(pivots):
                below = panel + k * (size + 1) + 1
                subtract_multiple(local, k + 1, factors, below, pivots - k - 1, local[k])
            for k in range(pivots - 1, -1, -1):
                column = panel + k * size
                x[start + k] = value = local[k] / factors[column + k]
                subtract_multiple(local, 0, factors, column, k, value)
                subtract_multiple(local, pivots, factors, column + pivots, border, value)
        place = 0
        for i in range(border):
            rank = borders[offset + i]
            if rank < end:
                x[np.uint64(rank)] += local[pivots + i]
            else:
                while borders[outer + place] < rank:
                    place += 1
                change[place] += local[pivots + i]
    return change


@kernel(INT, INT, _FRONTS, F1)
def _backward(first: int, last: int, fronts: Fronts, x: Floats) -> None:
    """Substitute backwards through the nodes last..first, in place in x, in elimination order.

    x must already hold the solution at the unknowns of the nodes above them.
    """
    factors, borders, local = fronts.factors, fronts.borders, np.empty(len(x))
    for node in range(last, first - 1, -1):
        panel, start, pivots, border = _front(fronts, node)
        size, offset = pivots + border, fronts.border_offsets[node]
        for i in range(border):
            local[pivots + i] = x[np.uint64(borders[offset + i])]
        if fronts.symmetric:
            for k in range(pivots - 1, -1, -1):
                diagonal = panel + k * (size + 1)
                known = inner_product(factors, diagonal + 1, local, k + 1, size - k - 1)
                x[start + k] = local[k] = (x[start + k] - known) / factors[diagonal]
            continue
        for k in range(pivots):
            row = panel + pivots * size + k * border
            x[start + k] -= inner_product(factors, row, local, pivots, border)
