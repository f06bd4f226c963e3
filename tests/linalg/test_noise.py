import warnings

import numpy as np
import pytest

import stokeslab

METHODS = ["sdg", "sdg-robust", "sdg-pseudostress", "hdiv-ipdg", "pseudostress-rt"]
POINTS = np.random.default_rng(0).uniform(0.05, 0.95, (20, 2))


def channel(method, speed, level, **more):
    inlet = {"velocity": [f"{speed}*4*y*(1 - y)", 0]}
    sides = {"left": inlet, "right": {"pressure": level}, "default": {"velocity": [0, 0]}}
    problem = {"viscosity": 1e-6, "boundary": sides} | more
    mesh = stokeslab.make_mesh("triangles:4")
    return stokeslab.solve(problem, mesh, method=method, degree=2).velocity(POINTS)


@pytest.mark.parametrize("method", METHODS)
def test_a_warning_says_how_many_digits_a_large_pressure_leaves(method):
    with pytest.warns(UserWarning, match="only 2 digits of the velocity"):
        high = channel(method, 3e-3, level=1e5)
    assert 1e-5 < np.abs(high - channel(method, 3e-3, level=0)).max() / 3e-3 < 3e-2


@pytest.mark.parametrize("method", METHODS)
def test_neither_rest_nor_a_brisk_flow_is_warned_of(method):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert np.abs(channel(method, 0, level=1e5)).max() < 3e-4
        assert channel(method, 1, 1e5) == pytest.approx(channel(method, 1, 0), abs=3e-4)


def test_the_pressure_of_darcy_flow_is_not_warned_of():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        velocity = channel("hdiv-ipdg", 1, level=0, reaction=1e8)
    assert velocity == pytest.approx(channel("hdiv-ipdg", 1, level=0, reaction=1e4), abs=1e-6)
