"""This module condenses many small dense systems at once."""

import numpy as np

from stokeslab.linalg.lapack import (
    LOWER,
    PLAIN,
    UPPER,
    Block,
    add_product,
    address,
    divide_right,
    lu_factor,
)
from stokeslab.runtime.arrays import Floats, Ints
from stokeslab.runtime.kernels import F2, F3, I3, INT, inlined, kernel
from stokeslab.runtime.vectors import subtract_multiple

_BLOCKED_FROM = 20_000  # nonzeros in a system; below, skipping zeros gains more than LAPACK does


@inlined
def _subtract_row(matrix: Floats, target: int, source: int, factor: float, start: int) -> None:
    width = matrix.shape[1]
    to, first = target * width + start, source * width + start
    subtract_multiple(matrix, to, matrix, first, width - start, factor)


def condense(systems: Floats, interior: int, units: Floats | None = None) -> None:
    """Eliminate the first `interior` unknowns of each system (system, row, column), in place.

    Of [A B; C D], it leaves A⁻¹B in the place of B and D − CA⁻¹B in the place of D. Loads are
    further columns. Pivots come from A, as if its rows and columns were multiplied by the
    unknowns' `units` (system, unknown), which are overwritten.
    """
    if units is None:
        units = np.ones((len(systems), interior))
    if np.count_nonzero(systems[:1]) < _BLOCKED_FROM:
        _condense_by_rows(systems, interior, units)
    else:
        # LAPACK compares the entries of one row. Powers of two scale them without round-off.
        powers = np.ldexp(1.0, np.frexp(units[:, :interior])[1])
        systems[:, :, :interior] *= powers[:, None]
        _condense_by_blocks(systems, interior)
        systems[:, :interior, interior:] *= powers[:, :, None]


@kernel(F3, INT)
def _condense_by_blocks(systems: Floats, interior: int) -> None:
    """Overwrite each system [A B; C D] with A⁻¹B at B and D − CA⁻¹B at D, by LAPACK.

    A has `interior` rows. LAPACK sees the transpose: Aᵀ = PLU, and (A⁻¹B)ᵀ = BᵀU⁻¹L⁻¹Pᵀ.
    """
    (_, rows, columns), swaps = systems.shape, np.empty(interior, np.int32)
    for index in range(len(systems)):
        matrix = systems[index]
        a = Block(address(matrix, 0), interior, interior, columns)
        b = Block(address(matrix, interior), columns - interior, interior, columns)
        if not lu_factor(a, address(swaps, 0)):
            matrix[:] = np.nan  # as a division by zero would leave it
        divide_right(b, a, UPPER, PLAIN, False)
        divide_right(b, a, LOWER, PLAIN, True)
        for k in range(interior - 1, -1, -1):
            for j in range(interior, columns):
                matrix[k, j], matrix[swaps[k] - 1, j] = matrix[swaps[k] - 1, j], matrix[k, j]
        c = Block(address(matrix, interior * columns), interior, rows - interior, columns)
        d = Block(c.start + 8 * interior, columns - interior, rows - interior, columns)
        add_product(d, -1.0, b, c, PLAIN)


@kernel(F3, INT, F2)
def _condense_by_rows(systems: Floats, interior: int, units: Floats) -> None:
    """Overwrite each system [A B; C D] with A⁻¹B at B and D − CA⁻¹B at D, skipping zeros.

    A has `interior` rows. Gauss's elimination picks its pivots as if they were multiplied by
    `units` (system, row), which are overwritten.
    """
    for index in range(len(systems)):
        matrix = systems[index]
        for k in range(interior):
            pivot, largest = k, abs(matrix[k, k]) * units[index, k]
            for i in range(k + 1, interior):
                if abs(matrix[i, k]) * units[index, i] > largest:
                    pivot, largest = i, abs(matrix[i, k]) * units[index, i]
            inverse = 1 / matrix[pivot, k]
            if pivot != k:
                units[index, pivot] = units[index, k]
                for j in range(np.uint64(k), np.uint64(matrix.shape[1])):
                    matrix[k, j], matrix[pivot, j] = matrix[pivot, j], matrix[k, j]
            for j in range(np.uint64(k + 1), np.uint64(matrix.shape[1])):
                matrix[k, j] *= inverse
            for i in range(k + 1, matrix.shape[0]):
                if matrix[i, k] != 0:
                    _subtract_row(matrix, i, k, matrix[i, k], k + 1)
        for k in range(interior - 1, 0, -1):
            for i in range(k):
                if matrix[i, k] != 0:
                    _subtract_row(matrix, i, k, matrix[i, k], interior)


@kernel(F3, I3, I3, F3)
def add_pieces(pieces: Floats, rows: Ints, columns: Ints, systems: Floats) -> None:
    """Add small matrices (system · piece, row, column) to `systems`, at `rows` and `columns`.

    `rows` and `columns` are (system, piece, ·), or (1, piece, ·) if all systems share them.
    """
    count = rows.shape[1]
    for index in range(len(systems)):
        row_set, column_set = min(index, len(rows) - 1), min(index, len(columns) - 1)
        for piece in range(count):
            source = index * count + piece
            for i in range(rows.shape[2]):
                row = np.uint64(rows[row_set, piece, i])
                for j in range(np.uint64(columns.shape[2])):
                    column = np.uint64(columns[column_set, piece, j])
                    systems[index, row, column] += pieces[source, i, j]


def gather(values: Floats, places: Ints) -> Floats:
    """Return values (system, unknown, ...) at `places`, as (system, *place, ...).

    `places` is (system, *place), or (1, *place) if all systems share the places.
    """
    if len(places) == 1:
        return values.take(places[0], axis=1)
    firsts = values.shape[1] * np.arange(len(values)).reshape(-1, *[1] * (places.ndim - 1))
    return values.reshape(-1, *values.shape[2:]).take(firsts + places, axis=0)


def scatter(values: Floats, places: Ints, size: int) -> Floats:
    """Return the array (system, `size`) in which values (system, *place) are summed at `places`.

    `places` has the axes of `values`, or a first axis of length 1 if all systems share them.
    """
    firsts = size * np.arange(len(values)).reshape(-1, *[1] * (places.ndim - 1))
    sums = np.bincount((firsts + places).ravel(), values.ravel(), size * len(values))
    return np.asarray(sums, float).reshape(-1, size)


def solve_each(matrices: Floats, right_hand_sides: Floats) -> Floats:
    """Return the solutions (system, row, column) of many small dense systems."""
    systems = np.ascontiguousarray(np.concatenate([matrices, right_hand_sides], axis=2))
    condense(systems, matrices.shape[1])
    return systems[:, :, matrices.shape[1] :]
