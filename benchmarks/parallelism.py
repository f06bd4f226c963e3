"""This module measures work over critical path, the most that more cores can gain on a solve.

All threads are started by `map_parallel`. So the solve runs on one thread, and of each such call
only the longest task counts towards the critical path.
"""

import sys
import time
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from typing import Any
from unittest.mock import patch

from stokeslab.runtime.parallel import map_parallel, thread_count

_MANY_THREADS = 256  # for work that is cut into one task for each thread


class _Tasks:
    """This stand-in for `map_parallel` sums the time of all tasks but the longest of each call."""

    def __init__(self) -> None:
        self.seconds_beside_the_path = 0.0
        self._is_inside = False

    def __call__(self, work: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
        items, seconds = list(items), []
        if self._is_inside or len(items) < 2:  # a nested call gets no threads of its own
            return map_parallel(work, items)

        def timed(item: Any) -> Any:
            start = time.perf_counter()
            result = work(item)
            seconds.append(time.perf_counter() - start)
            return result

        self._is_inside = True
        try:
            results = map_parallel(timed, items)
        finally:
            self._is_inside = False
        self.seconds_beside_the_path += sum(seconds) - max(seconds)
        return results


def work_and_path(solve: Callable[[], Any]) -> dict[str, float]:
    """Return a solve's total work and its critical path, both in seconds.

    The modules that the solve uses must have been imported.
    """
    assert thread_count() == 1
    tasks = _Tasks()
    stand_ins = {"map_parallel": tasks, "thread_count": lambda: _MANY_THREADS}
    with ExitStack() as patches:
        for name, module in list(sys.modules.items()):
            if name.startswith("stokeslab.") and name != map_parallel.__module__:
                for key in vars(module).keys() & stand_ins.keys():
                    patches.enter_context(patch.object(module, key, stand_ins[key]))
        start = time.perf_counter()
        solve()
        work = time.perf_counter() - start
    return {"work": work, "path": work - tasks.seconds_beside_the_path}
