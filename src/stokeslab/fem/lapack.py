"""SciPy's BLAS and LAPACK for use inside kernels, on column-major blocks given by their address.

The routines are bound by name rather than by pointer, so kernels that call them can be cached.
"""

from typing import Any

import llvmlite.binding as llvm
import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import get_cython_function_address, intrinsic

from stokeslab.arrays import Array
from stokeslab.kernels import helper

_LOWER, _RIGHT, _PLAIN, _TRANSPOSED = b"LRNT"


def _bind(library: str, name: str, arguments: int) -> Any:
    address = get_cython_function_address(f"scipy.linalg.cython_{library}", name)
    llvm.add_symbol(f"stokeslab_{name}", address)
    return types.ExternalFunction(f"stokeslab_{name}", types.void(*arguments * [types.intp]))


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
def address(array: Array, index: int) -> int:
    return int(np.int64(array.ctypes.data)) + array.itemsize * index


@helper
def cholesky_step(a: int, pivots: int, below: int, stride: int, sign: float) -> bool:
    """A₁₁ = L₁₁L₁₁ᵀ, L₂₁ = A₂₁L₁₁⁻ᵀ and A₂₂ −= sign·L₂₁L₂₁ᵀ, in place; False if not definite."""
    status = np.zeros(1, np.int32)
    m, n, lead, lower = _int(below), _int(pivots), _int(stride), _char(_LOWER)
    plain, one = _char(_PLAIN), _real(1.0)
    _dpotrf(lower, n, a, lead, address(status, 0))
    if below:
        a21, a22 = a + 8 * pivots, a + 8 * pivots * (stride + 1)
        _dtrsm(_char(_RIGHT), lower, _char(_TRANSPOSED), plain, m, n, one, a, lead, a21, lead)
        _dsyrk(lower, plain, m, n, _real(-sign), a21, lead, one, a22, lead)
    return status[0] == 0


@helper
def lu_step(a: int, pivots: int, below: int, stride: int, swaps: int) -> bool:
    """A₁₁ = PLU, A₁₂ = A₁₁⁻¹A₁₂ and A₂₂ −= A₂₁A₁₂, in place; False if A₁₁ is singular."""
    status = np.zeros(2, np.int32)
    m, n, lead, plain = _int(below), _int(pivots), _int(stride), _char(_PLAIN)
    _dgetrf(n, n, a, lead, swaps, address(status, 0))
    if below:
        a21, a12, a22 = a + 8 * pivots, a + 8 * pivots * stride, a + 8 * pivots * (stride + 1)
        _dgetrs(plain, n, m, a, lead, swaps, a12, lead, address(status, 1))
        _dgemm(plain, plain, m, m, n, _real(-1.0), a21, lead, a12, lead, _real(1.0), a22, lead)
    return status[0] == 0


@helper
def lu_solve(a: int, size: int, stride: int, swaps: int, x: int) -> None:
    n = _int(size)
    _dgetrs(_char(_PLAIN), n, _int(1), a, _int(stride), swaps, x, n, _int(0))


@helper
def lower_solve(a: int, size: int, stride: int, x: int, transposed: bool) -> None:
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
