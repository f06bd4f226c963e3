"""This module provides the decorators for compiled kernels.

numba's own cache misses edits to a kernel's callees, so each version of the source gets its own
folder. Within one, a kernel has a single signature and every writer renames the same content into
place.
"""

import gc
import inspect
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import is_jitted

from stokeslab.runtime.kernel_cache import Entry, digest, give_up, usable_folders

F = TypeVar("F", bound=Callable[..., Any])

# Array types for signatures, C-contiguous: F2 is float64[:, ::1].
F1, F2, F3, F4 = (numba.types.Array(numba.float64, n, "C") for n in (1, 2, 3, 4))
I1, I2, I3, I4 = (numba.types.Array(numba.int64, n, "C") for n in (1, 2, 3, 4))
B1 = numba.types.Array(numba.boolean, 1, "C")
INT, REAL, BOOL = numba.int64, numba.float64, numba.boolean

# Not the full fast-math set: NaN and infinity must survive to reach the residual checks.
_OPTIONS = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc", "nsz"},
    "no_cfunc_wrapper": True,
}


def record(kind: type[tuple[Any, ...]], *fields: Any) -> Any:
    """Return numba's type, for a signature, of the named tuple `kind` with these field types."""
    return numba.types.BaseTuple.from_types(fields, kind)


def kernel(*signature: Any, keep_order: bool = False) -> Callable[[F], F]:
    """Compile a function for these argument types at import, or load it from the cache.

    With `keep_order`, the function's sums are not rearranged.

    A damaged kernel is compiled again. If a cache folder cannot be used, warn and try the next.
    """
    options = _OPTIONS | {"fastmath": {"contract"}} if keep_order else _OPTIONS

    @_without_garbage_collection()
    def decorate(function: F) -> F:
        for folder in usable_folders():
            users_setting, versioned = numba.config.CACHE_DIR, folder / _source_digest(function)
            numba.config.CACHE_DIR = str(versioned)
            try:
                entry = Entry(function, versioned)
                entry.discard_damaged_files()
                if _is_on_a_terminal() and not entry.is_complete():
                    _say_that_it_compiles()
                compiled = numba.njit([signature], cache=True, **options)(function)
                if is_jitted(compiled) and compiled.stats.cache_misses:
                    entry.seal()
                return cast(F, compiled)
            except OSError as error:
                give_up(folder, error)
            finally:
                numba.config.CACHE_DIR = users_setting
        return cast(F, numba.njit([signature], **options)(function))

    return decorate


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """Suspend garbage collection, which takes an eighth of the compiler's time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def _is_on_a_terminal() -> bool:
    return bool(sys.stderr and sys.stderr.isatty())


@cache
def _say_that_it_compiles() -> None:
    print("stokeslab: compiling kernels; they are kept for later runs", file=sys.stderr)


def helper(function: F) -> F:
    """Mark a function that only kernels call. It is compiled and cached with its caller."""
    return cast(F, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


def inlined(function: F) -> F:
    """Mark a helper to be inlined into each caller, which saves a call in an inner loop."""
    return cast(F, numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(function))


def _source_digest(function: Callable[..., Any]) -> str:
    """Return a hash of a kernel's file and the files of the helpers and tuples that it may use."""
    names = list(function.__globals__.values())
    helpers = [value.py_func for value in names if is_jitted(value)]
    records = [value for value in names if isinstance(value, type) and issubclass(value, tuple)]
    files = {__file__, str(Path(__file__).with_name("vectors.py"))}
    files |= set(map(inspect.getfile, [function, *helpers, *records]))
    return digest(*(Path(file).read_bytes() for file in sorted(files)))
