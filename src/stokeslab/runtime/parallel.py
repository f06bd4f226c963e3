"""Threads. Kernels and numpy release the GIL, so chunks of cells run on a plain thread pool."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

T = TypeVar("T")
R = TypeVar("R")

# Numbers per chunk: a few megabytes stay in cache and still hide the cost of the Python calls.
_CHUNK_NUMBERS = 400_000


def thread_count() -> int:
    """What the environment grants (Snakemake sets OMP_NUM_THREADS), or else every usable core."""
    for variable in ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS"):
        granted = os.environ.get(variable, "")
        if granted.isdigit() and int(granted) > 0:
            return int(granted)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def chunks(count: int, numbers_per_item: int) -> list[slice]:
    """Cuts a range into pieces that do not depend on the thread count, so results do not either."""
    size = max(1, _CHUNK_NUMBERS // max(1, numbers_per_item))
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]


def map_parallel(work: Callable[[T], R], items: Iterable[T]) -> list[R]:
    """`work` on each item, on all granted threads; the results keep their order."""
    items = list(items)
    threads = min(thread_count(), len(items))
    with single_threaded_blas():
        if threads <= 1:
            return [work(item) for item in items]
        with ThreadPoolExecutor(threads) as pool:
            return list(pool.map(work, items))


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """After each call, BLAS's own threads spin for a tenth of a second on the cores we need."""
    with _blas().limit(limits=1, user_api="blas"):
        yield


@cache
def _blas() -> Any:
    import scipy.linalg  # noqa: F401  (its BLAS must be loaded to be found)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
