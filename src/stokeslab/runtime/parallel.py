"""This module runs chunks of cells on a thread pool, since kernels and NumPy release the GIL."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

T = TypeVar("T")
R = TypeVar("R")

# Numbers per chunk: a few megabytes stay in cache and still hide the cost of the Python calls.
_CHUNK_NUMBERS = 400_000


class _ThreadState(threading.local):
    is_working = False  # for a `map_parallel` that has other threads too
    is_limited = False  # within `single_threaded_blas`


_local = _ThreadState()


def thread_count() -> int:
    """Return the number of threads that the environment grants, or else of usable cores.

    Snakemake grants threads by setting OMP_NUM_THREADS.
    """
    for variable in ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS"):
        granted = os.environ.get(variable, "")
        if granted.isdigit() and int(granted) > 0:
            return int(granted)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def chunks(count: int, numbers_per_item: int) -> list[slice]:
    """Return slices that split range(count) into chunks of about `_CHUNK_NUMBERS` numbers.

    Each item counts as `numbers_per_item`. The slices ignore the thread count, so results do too.
    """
    size = max(1, _CHUNK_NUMBERS // max(1, numbers_per_item))
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]


def map_parallel(work: Callable[[T], R], items: Iterable[T]) -> list[R]:
    """Return `work(item)` for each item in order, computed on all granted threads."""
    items = list(items)
    threads = 1 if _local.is_working else min(thread_count(), len(items))
    results: list[Any] = [None] * len(items)
    pending = deque(enumerate(items))

    def drain() -> None:
        was_working, _local.is_working = _local.is_working, threads > 1 or _local.is_working
        try:
            while True:
                try:
                    index, item = pending.popleft()
                except IndexError:
                    return
                results[index] = work(item)
        except BaseException:
            pending.clear()
            raise
        finally:
            _local.is_working = was_working

    with single_threaded_blas():
        helpers = [_pool().submit(drain) for _ in range(threads - 1)]
        try:
            drain()
        finally:
            wait(helpers)
    for helper in helpers:
        helper.result()
    return results


@cache
def _pool() -> ThreadPoolExecutor:
    """Return the lasting thread pool, since starting a thread costs as much as a short task."""
    return ThreadPoolExecutor(max_workers=4096)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """Limit BLAS to one thread during the block.

    After each call, BLAS's threads would spin for a tenth of a second on the cores that we need.
    """
    if _local.is_limited or _local.is_working:
        yield
        return
    _local.is_limited = True
    try:
        with _blas().limit(limits=1, user_api="blas"):
            yield
    finally:
        _local.is_limited = False


@cache
def _blas() -> Any:
    import scipy.linalg  # noqa: F401  (its BLAS must be loaded to be found)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
