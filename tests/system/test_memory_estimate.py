"""The estimate of memory, against the peak of a process that makes a large solve."""

import subprocess
import sys

import pytest

import stokeslab
from stokeslab.dispatch.cost import estimate
from stokeslab.dispatch.fill import size_of
from stokeslab.dispatch.scheme import choose_scheme


@pytest.mark.parametrize(("method", "spec"), [("sdg", "tetrahedra:9"), ("ipdg", "tetrahedra:9")])
def test_the_memory_estimate_is_within_a_factor_of_two(method, spec):
    program = (
        "import stokeslab; from stokeslab.runtime.machine import peak_gigabytes; "
        f"stokeslab.solve('beltrami', '{spec}', method='{method}', degree=1).errors(); "
        "print(peak_gigabytes())"
    )
    measured = 1e9 * float(subprocess.check_output([sys.executable, "-c", program]))
    size = size_of(stokeslab.make_mesh(spec))
    assert 0.5 < estimate(choose_scheme(method, 1, {}), "stokes", size, False).memory / measured < 2
