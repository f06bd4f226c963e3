import threading

import numpy as np
import pytest

from stokeslab.runtime.parallel import map_parallel
from stokeslab.runtime.sines import sine


@pytest.mark.parametrize(("turns", "function"), [(0, np.sin), (1, np.cos)])
def test_sines_are_numpys_to_two_units_of_the_last_place(turns, function):
    random = np.random.default_rng(0)
    zeros, tiny = np.arange(-6e4, 6e4) * np.pi / 2, 10 ** random.uniform(-300, 0, 9999)
    for x in random.uniform(-7, 7, (3, 9999)).T, random.uniform(-1e5, 1e5, 9999), zeros, tiny:
        assert np.all(np.abs(sine(x, turns) - function(x)) <= 2 * np.spacing(np.abs(function(x))))
    beyond = np.array([1.0, 1e22, np.nan])
    assert np.array_equal(sine(beyond, turns), function(beyond), equal_nan=True)


def test_all_granted_threads_work_and_calls_may_nest(monkeypatch):
    monkeypatch.setenv("NUMBA_NUM_THREADS", "20")
    barrier = threading.Barrier(20, timeout=60)

    def work(number):
        barrier.wait()
        return sum(map_parallel(abs, [number, -1]))

    assert map_parallel(work, range(20)) == list(range(1, 21))
    with pytest.raises(ZeroDivisionError):
        map_parallel(lambda number: 1 / number, range(-30, 30))
