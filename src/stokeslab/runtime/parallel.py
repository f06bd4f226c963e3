"""Threads. Kernels and numpy release the GIL, so chunks of cells run on a plain thread pool."""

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
    """It keeps the threads that it has started, because a start takes a short task's time."""
    return ThreadPoolExecutor(max_workers=4096)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """After each call, BLAS's own threads spin for a tenth of a second on the cores we need."""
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
