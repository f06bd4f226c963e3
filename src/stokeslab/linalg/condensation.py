"""Static condensation of many small dense systems at once."""

import numpy as np

from stokeslab.runtime.arrays import Floats, Ints
from stokeslab.runtime.kernels import F3, I2, INT, helper, kernel


@helper
def _subtract_row(matrix: Floats, target: int, source: int, factor: float, start: int) -> None:
    for j in range(np.uint64(start), np.uint64(matrix.shape[1])):
        matrix[np.uint64(target), j] -= factor * matrix[np.uint64(source), j]


@kernel(F3, INT)
def condense(systems: Floats, interior: int) -> None:
    """Eliminates the first `interior` unknowns of each system (system, row, column), in place.

    Of [A B; C D], it leaves A⁻¹B in the place of B and D − CA⁻¹B in the place of D. Loads are
    further columns. Pivots come from A; zero multipliers, which are many, are skipped.
    """
    for index in range(len(systems)):
        matrix = systems[index]
        for k in range(interior):
            pivot = k
            for i in range(k + 1, interior):
                if abs(matrix[i, k]) > abs(matrix[pivot, k]):
                    pivot = i
            inverse = 1 / matrix[pivot, k]
            if pivot != k:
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


@kernel(F3, I2, I2, F3)
def add_pieces(pieces: Floats, rows: Ints, columns: Ints, systems: Floats) -> None:
    """Adds each system's pieces (system · piece, row, column) at `rows` and `columns` (piece, ·).

    A negative index drops its row or column.
    """
    for index in range(len(systems)):
        for piece in range(len(rows)):
            source = index * len(rows) + piece
            for i in range(rows.shape[1]):
                row = rows[piece, i]
                if row >= 0:
                    for j in range(columns.shape[1]):
                        if columns[piece, j] >= 0:
                            systems[index, row, columns[piece, j]] += pieces[source, i, j]


def solve_each(matrices: Floats, right_hand_sides: Floats) -> Floats:
    """Solutions (system, row, column) of small systems."""
    systems = np.ascontiguousarray(np.concatenate([matrices, right_hand_sides], axis=2))
    condense(systems, matrices.shape[1])
    return systems[:, :, matrices.shape[1] :]
