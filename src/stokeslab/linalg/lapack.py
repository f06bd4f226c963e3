"""SciPy's BLAS and LAPACK for use inside kernels, on column-major blocks given by their address.

The routines are bound by name rather than by pointer, so kernels that call them can be cached.
"""

from typing import Any, NamedTuple, cast

import llvmlite.binding as llvm
import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import get_cython_function_address, intrinsic

from stokeslab.runtime.kernels import helper

# As NumPy's bytes: for each plain constant, numba would compile a helper anew.
LOWER, UPPER, PLAIN, TRANSPOSED, _LEFT, _RIGHT, _UNIT, _NOT_UNIT = cast(
    list[int], list(np.frombuffer(b"LUNTLRUN", np.uint8))
)


def _bind(library: str, name: str, arguments: int) -> Any:
    address = get_cython_function_address(f"scipy.linalg.cython_{library}", name)
    llvm.add_symbol(f"stokeslab_{name}", address)
    addresses = [types.intp] * arguments  # Fortran takes every argument by reference
    return types.ExternalFunction(f"stokeslab_{name}", types.void(*addresses))


_dgemm, _dsyrk = _bind("blas", "dgemm", 13), _bind("blas", "dsyrk", 10)
_dtrsm, _dpotrf = _bind("blas", "dtrsm", 11), _bind("lapack", "dpotrf", 5)
_dgetrf, _dlaswp = _bind("lapack", "dgetrf", 6), _bind("lapack", "dlaswp", 7)


def _by_reference(stored: Any) -> Any:
    """An intrinsic that puts its argument on the stack as this type and returns the address."""

    def typer(typing_context: Any, value: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            slot = cgutils.alloca_once_value(builder, arguments[0])
            return builder.ptrtoint(slot, cgutils.intp_t)

        return types.intp(stored), generate

    return intrinsic(typer)


_int, _real, _char = map(_by_reference, (types.int32, types.float64, types.uint8))


def _address(typing_context: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = context.make_array(array)(context, builder, arguments[0]).data
        return builder.ptrtoint(builder.gep(first, [arguments[1]]), cgutils.intp_t)

    return types.intp(array, types.intp), generate


address = intrinsic(_address)  # address(array, index): where a flat array's entry lies in memory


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
def add_square(c: Block, factor: float, a: Block) -> None:
    """C += factor·AAᵀ, in its lower half."""
    n, k, lda, ldc = _int(c.rows), _int(a.columns), _int(a.stride), _int(c.stride)
    _dsyrk(_char(LOWER), _char(PLAIN), n, k, _real(factor), a.start, lda, _real(1.0), c.start, ldc)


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
