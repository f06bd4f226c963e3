"""The decorator for compiled kernels, and the folder that caches them.

numba's own cache misses edits to a kernel's callees, and two kinds of CPU writing one index can
be handed each other's code. So each CPU type and each version of the source gets its own folder.
Within one, a kernel has a single signature and every writer renames the same content into place.
"""

import hashlib
import inspect
import os
import sys
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite.binding as llvm
import numba
from numba.extending import is_jitted

from stokeslab.inputs.resources import user_cache

F = TypeVar("F", bound=Callable[..., Any])

# Array types for signatures, C-contiguous: F2 is float64[:, ::1].
F1, F2, F3, F4 = (numba.types.Array(numba.float64, n, "C") for n in (1, 2, 3, 4))
I1, I2 = (numba.types.Array(numba.int64, n, "C") for n in (1, 2))
B1, B2 = (numba.types.Array(numba.boolean, n, "C") for n in (1, 2))
INT, REAL, BOOL = numba.int64, numba.float64, numba.boolean

# Not the full fast-math set: NaN and infinity must survive to reach the residual checks.
_OPTIONS = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "reassoc", "nsz"}}


def record(kind: type[tuple[Any, ...]], *fields: Any) -> Any:
    """For signatures: the named tuple `kind`, with fields of these types."""
    return numba.types.BaseTuple.from_types(fields, kind)


def kernel(*signature: Any) -> Callable[[F], F]:
    """Compiles a function for these argument types at import, or loads it from the cache."""

    def decorate(function: F) -> F:
        folder = _cache_folder()
        users_setting = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(folder / _source_digest(function)) if folder else ""
        try:
            return cast(F, numba.njit([signature], cache=bool(folder), **_OPTIONS)(function))
        finally:
            numba.config.CACHE_DIR = users_setting

    return decorate


def helper(function: F) -> F:
    """For functions that only kernels call; they are compiled and cached with their caller."""
    return cast(F, numba.njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)(function))


def _source_digest(function: Callable[..., Any]) -> str:
    """Of the kernel's file, and of those that define the helpers and named tuples it may use."""
    names = list(function.__globals__.values())
    helpers = [value.py_func for value in names if is_jitted(value)]
    records = [value for value in names if isinstance(value, type) and issubclass(value, tuple)]
    files = {__file__} | set(map(inspect.getfile, [function, *helpers, *records]))
    return _digest(*(Path(file).read_bytes() for file in sorted(files)))


def _digest(*parts: bytes) -> str:
    return hashlib.sha256(b"\0".join(parts)).hexdigest()[:16]


@cache
def _cache_folder() -> Path | None:
    """The first writable place, or None: then every process compiles for itself."""
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:
        features = ""
    cpu = numba.config.CPU_NAME or llvm.get_host_cpu_name()
    build = f"{numba.config.CPU_FEATURES or features} {numba.__version__} {sys.version}"
    name = f"{cpu}-{_digest(build.encode())}"
    for root in _cache_roots():
        try:
            root.mkdir(parents=True, exist_ok=True, mode=0o700)
            # Cached kernels are code, so a folder that someone else owns is not to be trusted.
            if hasattr(os, "getuid") and root.stat().st_uid != os.getuid():
                continue
            (root / name).mkdir(exist_ok=True)
            tempfile.TemporaryFile(dir=root / name).close()
        except OSError:
            continue
        return root / name
    return None


def _cache_roots() -> list[Path]:
    user = os.getuid() if hasattr(os, "getuid") else "user"
    return [user_cache(), Path(tempfile.gettempdir(), f"stokeslab-{user}")]
