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
    with pytest.warns(UserWarning, match="only 1 digits of the velocity"):
        high = channel(method, 3e-3, level=1e5)
    assert 1e-5 < np.abs(high - channel(method, 3e-3, level=0)).max() / 3e-3 < 3e-2


@pytest.mark.parametrize("method", METHODS)
def test_neither_rest_nor_a_brisk_flow_is_warned_of(method):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert np.abs(channel(method, 0, level=1e5)).max() < 3e-4
        assert channel(method, 1, 1e4) == pytest.approx(channel(method, 1, 0), abs=1e-4)


def test_the_pressure_of_darcy_flow_is_not_warned_of():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        velocity = channel("hdiv-ipdg", 1, level=0, reaction=1e8)
    assert velocity == pytest.approx(channel("hdiv-ipdg", 1, level=0, reaction=1e4), abs=1e-6)


def test_flat_cells_cost_the_mixed_methods_more_digits():
    ends = {"left": {"pressure": 101.325 + 2.4e-4}, "right": {"pressure": 101.325}}
    problem = {"viscosity": 1e-6, "boundary": ends | {"default": {"velocity": [0, 0]}}}
    mesh = stokeslab.make_mesh("triangles:4", {"x": [0, 0.3], "y": [0, 1e-3]})
    with pytest.warns(UserWarning, match="only 1 digits of the velocity"):
        solution = stokeslab.solve(problem, mesh, method="pseudostress-rt", degree=2)
    assert solution.velocity([0.1, 5e-4]) == pytest.approx([1e-4, 0], abs=1e-5)


@pytest.mark.parametrize(
    ("method", "length", "lid"),
    [("pseudostress-rt", 30, 0), ("pseudostress-rt", 300, 0), ("sdg", 1, "sin(pi)")],
)
def test_newton_does_not_refuse_a_heavy_fluid_whose_velocity_is_round_off(method, length, lid):
    walls = {"top": {"velocity": [lid, 0]}, "default": {"velocity": [0, 0]}}
    problem = {"equation": "navier-stokes", "force": [0, -9.81], "boundary": walls}
    mesh = stokeslab.make_mesh("triangles:4", {"x": [0, length], "y": [0, 1]})
    with pytest.warns(UserWarning, match="only 0 digits of the velocity"):
        solution = stokeslab.solve(problem, mesh, method=method, degree=1, viscosity=1e-3)
    assert np.abs(solution.velocity(POINTS)).max() < 1e-7


def test_a_nonlinear_solve_that_an_atmosphere_spoils_advises_gauge_pressures():
    def duct_of_air(level):
        inlet = {"velocity": ["20*y*(0.2 - y)", 0]}
        sides = {"left": inlet, "right": {"pressure": level}, "default": {"velocity": [0, 0]}}
        problem = {"equation": "navier-stokes", "viscosity": 1.5e-5, "boundary": sides}
        mesh = stokeslab.make_mesh("triangles:12", {"x": [0, 1], "y": [0, 0.2]})
        return stokeslab.solve(problem, mesh, method="pseudostress-rt", degree=2)

    with pytest.raises(stokeslab.SolveError, match="round-off may be the cause: prescribe gauge"):
        duct_of_air(84_000)
    assert duct_of_air(0).velocity([0.5, 0.1]) == pytest.approx([0.2, 0], abs=1e-7)
