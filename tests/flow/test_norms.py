"""The maximum norms and the relative errors."""

import numpy as np
import pytest

import stokeslab


@pytest.mark.parametrize(
    ("method", "mesh"), [("sdg", "voronoi:3"), ("pseudostress-rt", "squares:3")]
)
def test_the_maximum_norms_bound_dense_samples_closely(method, mesh):
    exact = {"velocity": ["sin(3*y)", "cos(2*x)"], "pressure": "5 + x^3"}
    problem = {"domain": "unit-square", "exact": exact}
    solution = stokeslab.solve(problem, mesh, method=method, degree=1)
    pieces = solution._source.flow.simplices.corners()
    hats = np.random.default_rng(0).dirichlet([0.3] * 3, 400) * (1 - 3e-5) + 1e-5
    x, y = (points := (hats @ pieces).reshape(-1, 2)).T
    velocity = np.column_stack([np.sin(3 * y), np.cos(2 * x)]) - solution.velocity(points)
    pressure = x**3 - 0.25 - solution.pressure(points)
    errors = solution.errors()
    assert errors["u_linf"] == pytest.approx(np.linalg.norm(velocity, axis=1).max(), rel=0.02)
    assert errors["p_linf"] == pytest.approx(np.abs(pressure).max(), rel=0.02)
    squared_speed = 1 - np.sin(6) / 12 + np.sin(4) / 8
    assert errors["u_relative"] == pytest.approx(errors["u_l2"] / squared_speed**0.5)
    assert errors["p_relative"] == pytest.approx(errors["p_l2"] / (1 / 7 - 1 / 16) ** 0.5)


def test_what_is_infinite_is_left_out():
    shear = {"domain": "unit-square", "exact": {"velocity": ["y", 0], "pressure": 3}}
    for problem, missing in [
        ("stokes-corner", {"p_linf"}),
        ("no-flow", {"u_relative"}),
        (shear, {"p_relative"}),
    ]:
        errors = stokeslab.solve(problem, "squares:2", method="sdg").errors()
        assert {"u_linf", "p_linf", "u_relative", "p_relative"} - set(errors) == missing
