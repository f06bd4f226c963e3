"""SciPy's BLAS and LAPACK for use inside kernels, on column-major blocks given by their address.

The routines are bound by name rather than by pointer, so kernels that call them can be cached.
"""

from typing import Any

import llvmlite.binding as llvm
import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import get_cython_function_address, intrinsic

from stokeslab.runtime.arrays import Numbers
from stokeslab.runtime.kernels import helper

_LOWER, _RIGHT, _PLAIN, _TRANSPOSED = b"LRNT"


def _bind(library: str, name: str, arguments: int) -> Any:
    address = get_cython_function_address(f"scipy.linalg.cython_{library}", name)
    llvm.add_symbol(f"stokeslab_{name}", address)
    addresses = [types.intp] * arguments  # Fortran takes every argument by reference
    return types.ExternalFunction(f"stokeslab_{name}", types.void(*addresses))


_dgemm, _dgemv = _bind("blas", "dgemm", 13), _bind("blas", "dgemv", 11)
_dsyrk, _dtrsm = _bind("blas", "dsyrk", 10), _bind("blas", "dtrsm", 11)
_dtrsv, _dpotrf = _bind("blas", "dtrsv", 8), _bind("lapack", "dpotrf", 5)
_dgetrf, _dgetrs = _bind("lapack", "dgetrf", 6), _bind("lapack", "dgetrs", 9)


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
    lower, plain, turned = _char(_LOWER), _char(_PLAIN), _char(_TRANSPOSED)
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
    m, n, lead, plain = _int(border), _int(pivots), _int(pivots + border), _char(_PLAIN)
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
    _dgetrs(_char(_PLAIN), n, _int(1), a, _int(stride), swaps, x, n, _int(0))


@helper
def lower_solve(a: int, size: int, stride: int, x: int, transposed: bool) -> None:
    """x ← L⁻¹x, or L⁻ᵀx."""
    form = _char(_TRANSPOSED if transposed else _PLAIN)
    _dtrsv(_char(_LOWER), form, _char(_PLAIN), _int(size), a, _int(stride), x, _int(1))


@helper
def subtract_product(
    a: int, rows: int, columns: int, stride: int, x: int, y: int, transposed: bool
) -> None:
    """y −= Ax, or y −= Aᵀx."""
    form, step = _char(_TRANSPOSED if transposed else _PLAIN), _int(1)
    m, n = _int(rows), _int(columns)
    _dgemv(form, m, n, _real(-1.0), a, _int(stride), x, step, _real(1.0), y, step)
