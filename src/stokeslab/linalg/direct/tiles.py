"""This module eliminates one large front on all threads.

It leaves what `cholesky_step` and `lu_step` would. The tiles have a fixed size, so round-off does
not depend on the number of threads.
"""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from stokeslab.linalg.lapack import (
    LOWER,
    PLAIN,
    TRANSPOSED,
    UPPER,
    Block,
    add_product,
    cholesky_factor,
    divide_left,
    divide_right,
    lu_factor,
    swap_rows,
)
from stokeslab.runtime.arrays import Floats
from stokeslab.runtime.kernels import BOOL, INT, REAL, kernel, record
from stokeslab.runtime.parallel import map_parallel

_TILE = 256
_BLOCK = record(Block, INT, INT, INT, INT)


def _tiles(start: int, stop: int) -> list[range]:
    return [range(first, min(first + _TILE, stop)) for first in range(start, stop, _TILE)]


def _block(columns: Floats, rows: int) -> Block:
    return Block(columns.ctypes.data, rows, len(columns) // max(rows, 1), max(rows, 1))


def tiled_cholesky(factors: Floats, update: Floats, size: int, negative: int) -> bool:
    """Factor a front of `size` rows in place as L·S·Lᵀ; S is −1 at the first `negative` pivots.

    `factors` holds the pivot columns, and `update` the rest. Return False if the front is not
    definite in that way.
    """
    panel = _block(factors, size)
    pivots, rest = panel.columns, _block(update, size - panel.columns)
    groups = [(-1.0, range(negative)), (1.0, range(negative, pivots))]

    def subtract(sign: float, done: range, target: Block, columns: range) -> None:
        below = panel.part(range(columns.start, size), done)
        _add_product(target, -sign, below, panel.part(columns, done), TRANSPOSED)

    def divide(done: range, rows: range) -> None:
        _divide_right(panel.part(rows, done), panel.part(done, done), LOWER, TRANSPOSED, False)

    def update_pivots(sign: float, done: range, columns: range) -> None:
        subtract(sign, done, panel.part(range(columns.start, size), columns), columns)

    def update_rest(columns: range) -> None:
        in_rest = range(columns.start - pivots, columns.stop - pivots)
        for sign, done in groups:
            subtract(sign, done, rest.part(range(in_rest.start, rest.rows), in_rest), columns)

    for sign, group in groups:
        for tile in _tiles(group.start, group.stop):
            if sign < 0:
                factors.reshape(pivots, size)[tile.start : tile.stop, tile.start :] *= -1
            if not _cholesky(panel.part(tile, tile)):
                return False
            map_parallel(partial(divide, tile), _tiles(tile.stop, size))
            map_parallel(partial(update_pivots, sign, tile), _tiles(tile.stop, pivots))
    map_parallel(update_rest, _tiles(pivots, size))
    return True


def tiled_lu(factors: Floats, update: Floats, size: int, swaps: NDArray[np.int32]) -> bool:
    """Eliminate the pivots of a front [A₁₁ A₁₂; A₂₁ A₂₂] in place; return False if singular.

    The front has `size` rows. In `factors`, A₁₁ becomes its LU factors with the row interchanges
    `swaps`, and A₁₂ becomes A₁₁⁻¹A₁₂. `update` holds A₂₂, and becomes the Schur complement.
    """
    pivots, border = len(swaps), size - len(swaps)
    panel, rest = _block(factors[: pivots * size], size), _block(update, border)
    beside, everything = _block(factors[pivots * size :], border), range(pivots)

    def update_pivots(done: range, columns: range) -> None:
        _swap(
            panel.part(range(done.start, pivots), columns),
            swaps[done.start :].ctypes.data,
            len(done),
        )
        if columns.start >= done.stop:
            row, below = panel.part(done, columns), range(done.stop, pivots)
            _divide_left(row, panel.part(done, done), LOWER)
            _add_product(panel.part(below, columns), -1.0, panel.part(below, done), row, PLAIN)

    def divide(rows: range) -> None:
        square = panel.part(everything, everything)
        transposed = factors[pivots * size :].reshape(pivots, border)[:, rows.start : rows.stop]
        transposed[:] = transposed[order]
        _divide_right(beside.part(rows, everything), square, LOWER, TRANSPOSED, True)
        _divide_right(beside.part(rows, everything), square, UPPER, TRANSPOSED, False)

    def update_rest(columns: range) -> None:
        lower, upper = panel.part(range(pivots, size), everything), beside.part(columns, everything)
        _add_product(rest.part(range(border), columns), -1.0, lower, upper, TRANSPOSED)

    for tile in _tiles(0, pivots):
        if not _lu(panel.part(range(tile.start, pivots), tile), swaps[tile.start :].ctypes.data):
            return False
        map_parallel(
            partial(update_pivots, tile), _tiles(tile.stop, pivots) + _tiles(0, tile.start)
        )
        swaps[tile.start : tile.stop] += tile.start
    order = list(everything)
    for row, other in enumerate((swaps - 1).tolist()):
        order[row], order[other] = order[other], order[row]
    map_parallel(divide, _tiles(0, border))
    map_parallel(update_rest, _tiles(0, border))
    return True


# LAPACK's routines as Python can call them, without the GIL.
@kernel(_BLOCK, REAL, _BLOCK, _BLOCK, INT)
def _add_product(c: Block, factor: float, a: Block, b: Block, form: int) -> None:
    add_product(c, factor, a, b, form)


@kernel(_BLOCK)
def _cholesky(a: Block) -> bool:
    return cholesky_factor(a)


@kernel(_BLOCK, _BLOCK, INT, INT, BOOL)
def _divide_right(b: Block, a: Block, half: int, form: int, is_unit: bool) -> None:
    divide_right(b, a, half, form, is_unit)


@kernel(_BLOCK, INT)
def _lu(a: Block, swaps: int) -> bool:
    return lu_factor(a, swaps)


@kernel(_BLOCK, INT, INT)
def _swap(b: Block, swaps: int, count: int) -> None:
    swap_rows(b, swaps, count)


@kernel(_BLOCK, _BLOCK, INT)
def _divide_left(b: Block, a: Block, half: int) -> None:
    divide_left(b, a, half, half == LOWER)
