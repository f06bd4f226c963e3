"""Gravity makes the pressure large beside the flow, and its round-off acts as a force."""

import warnings

import numpy as np
import pytest
from cases import degree_for, own_stress
from support import promised_digits

import stokeslab
from stokeslab.methods.registry import METHODS

POINTS = np.random.default_rng(0).uniform(0.05, 0.95, (20, 2))


def channel(method, speed, gravity=0, **more):
    inlet = {"velocity": [f"{speed}*4*y*(1 - y)", 0]}
    sides = {"left": inlet, "right": {"pressure": f"-{gravity}*y"}, "default": {"velocity": [0, 0]}}
    problem = {"viscosity": 1e-6, "force": [0, -gravity], "boundary": sides} | more
    problem |= own_stress(method)
    mesh, degree = stokeslab.make_mesh("triangles:4"), degree_for(method, 2, 1)
    return stokeslab.solve(problem, mesh, method=method, degree=degree).velocity(POINTS)


@pytest.mark.parametrize("method", METHODS)
def test_a_warning_says_how_many_digits_a_large_pressure_leaves(method):
    with pytest.warns(UserWarning, match="gravity") as caught:
        heavy = channel(method, 1e-7, gravity=9.81)
    error = np.abs(heavy - channel(method, 1e-7)).max() / 1e-7
    assert 1e-3 < error * 10 ** promised_digits(caught, "velocity") < 3


@pytest.mark.parametrize("method", METHODS)
def test_neither_rest_nor_a_brisk_flow_is_warned_of(method):
    assert np.abs(channel(method, 0, gravity=9.81)).max() < 1e-8
    assert channel(method, 1, gravity=9.81) == pytest.approx(channel(method, 1), abs=1e-8)


def test_the_pressure_of_darcy_flow_is_not_warned_of():
    velocity = channel("hdiv-ipdg", 1, reaction=1e8)
    assert velocity == pytest.approx(channel("hdiv-ipdg", 1, reaction=1e4), abs=1e-6)


@pytest.mark.parametrize("method", ["sdg", "hdiv-ipdg"])
def test_pressures_that_differ_only_in_their_last_digits_are_warned_of(method):
    ends = {"left": {"pressure": "101325 + 1.2e-8"}, "right": {"pressure": 101325}}
    problem = {"viscosity": 1e-9, "boundary": ends | {"default": {"velocity": [0, 0]}}}
    with pytest.warns(UserWarning, match="digit") as caught:
        solution = stokeslab.solve(
            problem, stokeslab.make_mesh("triangles:4"), method=method, degree=2
        )
    assert 1e-5 < abs(solution.flux("right") - 1) < 10.0 ** -promised_digits(caught, "velocity")


@pytest.mark.parametrize(
    ("method", "length", "lid"),
    [("pseudostress-rt", 30, 0), ("pseudostress-rt", 300, 0), ("sdg", 1, "sin(pi)")],
)
def test_newton_does_not_refuse_a_heavy_fluid_whose_velocity_is_round_off(method, length, lid):
    walls = {"top": {"velocity": [lid, 0]}, "default": {"velocity": [0, 0]}}
    problem = {"equation": "navier-stokes", "force": [0, -9.81], "boundary": walls}
    mesh = stokeslab.make_mesh("triangles:4", {"x": [0, length], "y": [0, 1]})
    with warnings.catch_warnings(record=True, action="always") as caught:
        solution = stokeslab.solve(problem, mesh, method=method, degree=1, viscosity=1e-3)
    assert np.abs(solution.velocity(POINTS)).max() < 1e-7
    assert promised_digits(caught, "velocity") == (0 if lid else 6)


def test_air_flows_through_a_duct_into_an_atmosphere():
    inlet = {"velocity": ["20*y*(0.2 - y)", 0]}
    sides = {"left": inlet, "right": {"pressure": 84_000}, "default": {"velocity": [0, 0]}}
    problem = {"equation": "navier-stokes", "viscosity": 1.5e-5, "boundary": sides}
    mesh = stokeslab.make_mesh("triangles:12", {"x": [0, 1], "y": [0, 0.2]})
    solution = stokeslab.solve(problem, mesh, method="pseudostress-rt", degree=2)
    assert solution.velocity([0.5, 0.1]) == pytest.approx([0.2, 0], abs=1e-7)


HEAVY = {"equation": "navier-stokes", "force": [0, -9.81], "domain": "unit-square"}
HEAVY["boundary"] = {"default": {"velocity": [0, 0]}}


def test_a_heavy_fluid_in_one_cell_is_at_rest():
    solution = stokeslab.solve(
        HEAVY, "squares:1", method="pseudostress-rt", degree=1, viscosity=1e-6
    )
    assert np.abs(solution.velocity(POINTS)).max() < 1e-8


def test_a_huge_estimate_does_not_excuse_steps_that_diverge():
    with pytest.raises(stokeslab.SolveError, match="did not converge"):
        stokeslab.solve(HEAVY, "triangles:1", method="pseudostress-rt", viscosity=1e-6)
