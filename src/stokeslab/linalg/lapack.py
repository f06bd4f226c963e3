"""SciPy's BLAS and LAPACK for use inside kernels, on column-major blocks given by their address.

The routines are bound by name rather than by pointer, so kernels that call them can be cached.
"""

from typing import Any, NamedTuple

import llvmlite.binding as llvm
import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import get_cython_function_address, intrinsic

from stokeslab.runtime.arrays import Numbers
from stokeslab.runtime.kernels import helper

LOWER, UPPER, PLAIN, TRANSPOSED = b"LUNT"
_LEFT, _RIGHT, _UNIT, _NOT_UNIT = b"LRUN"


def _bind(library: str, name: str, arguments: int) -> Any:
    address = get_cython_function_address(f"scipy.linalg.cython_{library}", name)
    llvm.add_symbol(f"stokeslab_{name}", address)
    addresses = [types.intp] * arguments  # Fortran takes every argument by reference
    return types.ExternalFunction(f"stokeslab_{name}", types.void(*addresses))


_dgemm, _dgemv = _bind("blas", "dgemm", 13), _bind("blas", "dgemv", 11)
_dsyrk, _dtrsm = _bind("blas", "dsyrk", 10), _bind("blas", "dtrsm", 11)
_dtrsv, _dpotrf = _bind("blas", "dtrsv", 8), _bind("lapack", "dpotrf", 5)
_dgetrf, _dgetrs = _bind("lapack", "dgetrf", 6), _bind("lapack", "dgetrs", 9)
_dlaswp = _bind("lapack", "dlaswp", 7)


def _by_reference(stored: Any) -> Any:
    """An intrinsic that puts its argument on the stack as this type and returns the address."""

    def typer(typing_context: Any, value: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            slot = cgutils.alloca_once_value(builder, arguments[0])
            return builder.ptrtoint(slot, cgutils.intp_t)

        return types.intp(stored), generate

    return intrinsic(typer)


_int, _real, _char = map(_by_reference, (types.int32, types.float64, types.uint8))


@helper
def address(array: Numbers, index: int) -> int:
    """Where an entry of a flat array lies in memory."""
    return int(np.int64(array.ctypes.data)) + array.itemsize * index


class Block(NamedTuple):
    """A part of a column-major matrix."""

    start: int  # the address of its first entry
    rows: int
    columns: int
    stride: int  # from one column to the next

    def part(self, rows: range, columns: range) -> "Block":
        """For use outside kernels."""
        start = self.start + 8 * (rows.start + columns.start * self.stride)
        return Block(start, len(rows), len(columns), self.stride)


@helper
def add_product(c: Block, factor: float, a: Block, b: Block, form: int) -> None:
    """C += factor·AB; or factor·ABᵀ, if `form` is TRANSPOSED."""
    m, n, k, plain = _int(c.rows), _int(c.columns), _int(a.columns), _char(PLAIN)
    lda, ldb, ldc, alpha = _int(a.stride), _int(b.stride), _int(c.stride), _real(factor)
    _dgemm(plain, _char(form), m, n, k, alpha, a.start, lda, b.start, ldb, _real(1.0), c.start, ldc)


@helper
def _divide(side: int, b: Block, a: Block, half: int, form: int, is_unit: bool) -> None:
    diagonal, m, n = _char(_UNIT if is_unit else _NOT_UNIT), _int(b.rows), _int(b.columns)
    lda, ldb, one = _int(a.stride), _int(b.stride), _real(1.0)
    _dtrsm(_char(side), _char(half), _char(form), diagonal, m, n, one, a.start, lda, b.start, ldb)


@helper
def divide_right(b: Block, a: Block, half: int, form: int, is_unit: bool) -> None:
    """B ← BT⁻¹ or BT⁻ᵀ, for T the LOWER or UPPER half of A, perhaps with ones on its diagonal."""
    _divide(_RIGHT, b, a, half, form, is_unit)


@helper
def divide_left(b: Block, a: Block, half: int, is_unit: bool) -> None:
    """B ← T⁻¹B, likewise."""
    _divide(_LEFT, b, a, half, PLAIN, is_unit)


@helper
def cholesky_factor(a: Block) -> bool:
    """A = LLᵀ in its lower half; False if it is not definite."""
    status = np.zeros(1, np.int32)
    _dpotrf(_char(LOWER), _int(a.rows), a.start, _int(a.stride), address(status, 0))
    return status[0] == 0


@helper
def lu_factor(a: Block, swaps: int) -> bool:
    """A = PLU, with the row interchanges stored at `swaps`; False if A is singular."""
    status = np.zeros(1, np.int32)
    _dgetrf(_int(a.rows), _int(a.columns), a.start, _int(a.stride), swaps, address(status, 0))
    return status[0] == 0


@helper
def swap_rows(b: Block, swaps: int, count: int) -> None:
    """Applies the first `count` interchanges of `lu_factor`."""
    _dlaswp(_int(b.columns), b.start, _int(b.stride), _int(1), _int(count), swaps, _int(1))


@helper
def cholesky_step(
    a: int, pivots: int, later: int, border: int, stride: int, update: int, sign: float
) -> bool:
    """Eliminates the first columns of a panel, in place; False if they are not definite.

    A₁₁ = L₁₁L₁₁ᵀ and L₂₁ = A₂₁L₁₁⁻ᵀ. Then sign·L₂₁L₂₁ᵀ is subtracted from the panel's `later`
    columns and from the square `update` that follows them.
    """
    status = np.zeros(1, np.int32)
    m, n, lead = _int(later + border), _int(pivots), _int(stride)
    lower, plain, turned = _char(LOWER), _char(PLAIN), _char(TRANSPOSED)
    one, factor, a21 = _real(1.0), _real(-sign), a + 8 * pivots
    _dpotrf(lower, n, a, lead, address(status, 0))
    if later + border:
        _dtrsm(_char(_RIGHT), lower, turned, plain, m, n, one, a, lead, a21, lead)
    if later:
        a22 = a21 + 8 * pivots * stride
        _dgemm(plain, turned, m, _int(later), n, factor, a21, lead, a21, lead, one, a22, lead)
    if border:
        size = _int(border)
        _dsyrk(lower, plain, size, n, factor, a21 + 8 * later, lead, one, update, size)
    return status[0] == 0


@helper
def lu_step(a: int, pivots: int, border: int, update: int, swaps: int) -> bool:
    """A₁₁ = PLU, A₁₂ = A₁₁⁻¹A₁₂ and update −= A₂₁A₁₂, in place; False if A₁₁ is singular.

    The panel [A₁₁; A₂₁] is followed in memory by A₁₂.
    """
    status = np.zeros(2, np.int32)
    m, n, lead, plain = _int(border), _int(pivots), _int(pivots + border), _char(PLAIN)
    _dgetrf(n, n, a, lead, swaps, address(status, 0))
    if border:
        a21, a12 = a + 8 * pivots, a + 8 * pivots * (pivots + border)
        _dgetrs(plain, n, m, a, lead, swaps, a12, n, address(status, 1))
        _dgemm(plain, plain, m, m, n, _real(-1.0), a21, lead, a12, n, _real(1.0), update, m)
    return status[0] == 0


@helper
def lu_solve(a: int, size: int, stride: int, swaps: int, x: int) -> None:
    """x ← A⁻¹x, with the factors from `lu_step`."""
    n = _int(size)
    _dgetrs(_char(PLAIN), n, _int(1), a, _int(stride), swaps, x, n, _int(0))


@helper
def lower_solve(a: int, size: int, stride: int, x: int, transposed: bool) -> None:
    """x ← L⁻¹x, or L⁻ᵀx."""
    form = _char(TRANSPOSED if transposed else PLAIN)
    _dtrsv(_char(LOWER), form, _char(PLAIN), _int(size), a, _int(stride), x, _int(1))


@helper
def subtract_product(
    a: int, rows: int, columns: int, stride: int, x: int, y: int, transposed: bool
) -> None:
    """y −= Ax, or y −= Aᵀx."""
    form, step = _char(TRANSPOSED if transposed else PLAIN), _int(1)
    m, n = _int(rows), _int(columns)
    _dgemv(form, m, n, _real(-1.0), a, _int(stride), x, step, _real(1.0), y, step)
