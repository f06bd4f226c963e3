"""This module holds the dense steps of the multifrontal method, each on one front.

A front with p pivots and a border of b unknowns is [A₁₁ A₁₂; A₂₁ A₂₂]. Its *panel* [A₁₁; A₂₁] is
stored by columns. For LU, A₁₂ᵀ follows it. A₂₂, the *update*, has an array of its own.

Most fronts have few pivots. There LAPACK spends its time on calls, so plain loops take its place.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from stokeslab.linalg.lapack import (
    LOWER,
    TRANSPOSED,
    UPPER,
    Block,
    add_product,
    add_square,
    address,
    divide_right,
    lu_factor,
)
from stokeslab.runtime.arrays import Floats
from stokeslab.runtime.kernels import helper, inlined
from stokeslab.runtime.vectors import subtract_multiple

Swaps = NDArray[np.int32]  # LAPACK's row interchanges, counted from 1

_FEW_PIVOTS = 16
SMALL_BORDER = 64  # up to here, a general product is faster than a symmetric one


class Front(NamedTuple):
    """This record holds the size of one front, and its place in the array of all factors."""

    panel: int  # where the panel starts in the factors
    first: int  # the rank of its first pivot
    pivots: int
    border: int


@helper
def cholesky_step(factors: Floats, front: Front, negative: int, update: int) -> bool:
    """Eliminate a symmetric front's pivots in place, by the factorization L·S·Lᵀ.

    The pivot columns become [L₁₁; L₂₁], and L₂₁SL₂₁ᵀ is subtracted at the address `update`. The
    signs S are −1 for the first `negative` pivots, and else 1. Return False if the front is not
    definite in that way.
    """
    panel, _, pivots, border = front
    size = pivots + border
    for first, end, sign in ((0, negative, -1.0), (negative, pivots, 1.0)):
        if first == end:
            continue
        corner, count = panel + first * (size + 1), end - first
        if sign < 0:
            for i in range(np.uint64(panel), np.uint64(panel + negative * size)):
                factors[i] = -factors[i]
        if not _cholesky_columns(factors, corner, size - first, count, size):
            return False
        below = address(factors, corner + count)
        if end < pivots:
            later = Block(below + 8 * count * size, size - end, pivots - end, size)
            rows = Block(below, pivots - end, count, size)
            add_product(later, -sign, Block(below, size - end, count, size), rows, TRANSPOSED)
        if border:
            rest = Block(update, border, border, border)
            rows = Block(below + 8 * (pivots - end), border, count, size)
            if border <= SMALL_BORDER:
                add_product(rest, -sign, rows, rows, TRANSPOSED)
            else:
                add_square(rest, -sign, rows)
    return True


@helper
def _cholesky_columns(a: Floats, corner: int, rows: int, columns: int, stride: int) -> bool:
    """Overwrite [A₁₁; A₂₁] with [L₁₁; A₂₁L₁₁⁻ᵀ] in blocks; return False if A₁₁ is not definite."""
    for first in range(0, columns, _FEW_PIVOTS):
        end, top = min(first + _FEW_PIVOTS, columns), corner + first
        if first:
            done = Block(address(a, top), rows - first, first, stride)
            current = Block(address(a, top + first * stride), rows - first, end - first, stride)
            add_product(
                current, -1.0, done, Block(done.start, end - first, first, stride), TRANSPOSED
            )
        for j in range(first, end):
            diagonal = corner + j * (stride + 1)
            for k in range(first, j):
                source = corner + k * stride + j
                subtract_multiple(a, diagonal, a, source, rows - j, a[source])
            if not a[diagonal] > 0:
                return False
            scale = 1 / math.sqrt(a[diagonal])
            for i in range(np.uint64(diagonal), np.uint64(diagonal + rows - j)):
                a[i] *= scale
    return True


@helper
def lu_step(factors: Floats, front: Front, swaps: Swaps, update: int) -> bool:
    """Factor PA₁₁ = LU, overwrite A₁₂ with A₁₁⁻¹A₁₂, and subtract A₂₁A₁₁⁻¹A₁₂ at `update`.

    Return False if A₁₁ is singular. The usual A₂₁U⁻¹ and L⁻¹PA₁₂ would lose digits that stretched
    cells need, since the pivots come from A₁₁ alone.
    """
    panel, first, pivots, border = front
    size = pivots + border
    beside = panel + pivots * size
    lower = Block(address(factors, panel + pivots), border, pivots, size)
    upper = Block(address(factors, beside), border, pivots, max(border, 1))
    if pivots <= _FEW_PIVOTS:
        if not _lu_by_loops(factors, front, swaps):
            return False
    else:
        square = Block(address(factors, panel), pivots, pivots, size)
        if not lu_factor(square, address(swaps, first)):
            return False
        for k in range(pivots):
            _exchange(
                factors, beside + k * border, beside + (swaps[first + k] - 1) * border, border, 1
            )
        divide_right(upper, square, LOWER, TRANSPOSED, True)
        divide_right(upper, square, UPPER, TRANSPOSED, False)
    if border:
        add_product(Block(update, border, border, border), -1.0, lower, upper, TRANSPOSED)
    return True


@inlined
def _exchange(a: Floats, first: int, second: int, count: int, step: int) -> None:
    if first != second:
        for i in range(count):
            here, there = np.uint64(first + i * step), np.uint64(second + i * step)
            a[here], a[there] = a[there], a[here]


@helper
def _lu_by_loops(a: Floats, front: Front, swaps: Swaps) -> bool:
    panel, first, pivots, border = front
    size = pivots + border
    beside = panel + pivots * size
    for k in range(pivots):
        column, best = panel + k * size, k
        for i in range(k + 1, pivots):
            if abs(a[np.uint64(column + i)]) > abs(a[np.uint64(column + best)]):
                best = i
        swaps[first + k] = best + 1
        _exchange(a, panel + k, panel + best, pivots, size)
        _exchange(a, beside + k * border, beside + best * border, border, 1)
        if a[column + k] == 0:
            return False
        scale = 1 / a[column + k]
        for i in range(np.uint64(column + k + 1), np.uint64(column + pivots)):
            a[i] *= scale
        for j in range(k + 1, pivots):
            row = panel + j * size + k
            if a[row] != 0:
                subtract_multiple(a, row + 1, a, column + k + 1, pivots - k - 1, a[row])
            if a[column + j] != 0:
                subtract_multiple(
                    a, beside + j * border, a, beside + k * border, border, a[column + j]
                )
    for k in range(pivots - 1, -1, -1):
        column, row = panel + k * size, beside + k * border
        scale = 1 / a[column + k]
        for i in range(np.uint64(row), np.uint64(row + border)):
            a[i] *= scale
        for j in range(k):
            if a[column + j] != 0:
                subtract_multiple(a, beside + j * border, a, row, border, a[column + j])
    return True
