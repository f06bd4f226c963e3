"""This module binds SciPy's BLAS and LAPACK for kernels, on column-major blocks given by address.

The routines are bound by name rather than by pointer, so kernels that call them can be cached.
"""

from typing import Any, NamedTuple, cast

import llvmlite.binding as llvm
import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import get_cython_function_address, intrinsic

from stokeslab.runtime.kernels import helper

# These flags are NumPy's bytes, because numba would compile a helper anew for each plain constant.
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
    """Return an intrinsic that stores its argument on the stack as this type, for its address."""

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
    """A block is a rectangular part of a column-major matrix."""

    start: int  # the address of its first entry
    rows: int
    columns: int
    stride: int  # from one column to the next

    def part(self, rows: range, columns: range) -> "Block":
        """Return the block of these rows and columns. Kernels cannot call this method."""
        start = self.start + 8 * (rows.start + columns.start * self.stride)
        return Block(start, len(rows), len(columns), self.stride)


@helper
def add_product(c: Block, factor: float, a: Block, b: Block, form: int) -> None:
    """Add factor·AB to C; or factor·ABᵀ, if `form` is TRANSPOSED."""
    m, n, k, plain = _int(c.rows), _int(c.columns), _int(a.columns), _char(PLAIN)
    lda, ldb, ldc, alpha = _int(a.stride), _int(b.stride), _int(c.stride), _real(factor)
    _dgemm(plain, _char(form), m, n, k, alpha, a.start, lda, b.start, ldb, _real(1.0), c.start, ldc)


@helper
def add_square(c: Block, factor: float, a: Block) -> None:
    """Add factor·AAᵀ to the lower half of C."""
    n, k, lda, ldc = _int(c.rows), _int(a.columns), _int(a.stride), _int(c.stride)
    _dsyrk(_char(LOWER), _char(PLAIN), n, k, _real(factor), a.start, lda, _real(1.0), c.start, ldc)


@helper
def _divide(side: int, b: Block, a: Block, half: int, form: int, is_unit: bool) -> None:
    diagonal, m, n = _char(_UNIT if is_unit else _NOT_UNIT), _int(b.rows), _int(b.columns)
    lda, ldb, one = _int(a.stride), _int(b.stride), _real(1.0)
    _dtrsm(_char(side), _char(half), _char(form), diagonal, m, n, one, a.start, lda, b.start, ldb)


@helper
def divide_right(b: Block, a: Block, half: int, form: int, is_unit: bool) -> None:
    """Overwrite B with BT⁻¹, or with BT⁻ᵀ if `form` is TRANSPOSED.

    T is the LOWER or UPPER `half` of A, with ones on its diagonal if `is_unit`.
    """
    _divide(_RIGHT, b, a, half, form, is_unit)


@helper
def divide_left(b: Block, a: Block, half: int, is_unit: bool) -> None:
    """Overwrite B with T⁻¹B, for T the LOWER or UPPER half of A; unit diagonal if `is_unit`."""
    _divide(_LEFT, b, a, half, PLAIN, is_unit)


@helper
def cholesky_factor(a: Block) -> bool:
    """Factor A = LLᵀ in its lower half, and return whether A is positive definite."""
    status = np.zeros(1, np.int32)
    _dpotrf(_char(LOWER), _int(a.rows), a.start, _int(a.stride), address(status, 0))
    return status[0] == 0


@helper
def lu_factor(a: Block, swaps: int) -> bool:
    """Factor A = PLU in place, store the interchanges at `swaps`, and return False if singular."""
    status = np.zeros(1, np.int32)
    _dgetrf(_int(a.rows), _int(a.columns), a.start, _int(a.stride), swaps, address(status, 0))
    return status[0] == 0


@helper
def swap_rows(b: Block, swaps: int, count: int) -> None:
    """Apply the first `count` row interchanges of `lu_factor` to B."""
    _dlaswp(_int(b.columns), b.start, _int(b.stride), _int(1), _int(count), swaps, _int(1))
