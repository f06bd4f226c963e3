"""Newton's method for a viscosity that depends on the shear rate."""

import numpy as np
import pytest
from support import distorted, distorted_solid

import stokeslab
from stokeslab.hybrid import system
from stokeslab.mesh.families import make_mesh

WALL = {"velocity": [0, 0]}


def power_law_channel(n, gradient=1.0, **options):
    """Returns the flux between y = ±1 over that of the closed form, and the steps taken."""
    rate = gradient ** (1 / n)  # at the walls
    problem = {
        "domain": {"x": [0, 1], "y": [-1, 1]},
        "viscosity": f"({(1e-4 * rate) ** 2} + shear_rate^2)^({(n - 1) / 2})",
        "force": [gradient, 0],
        "boundary": {"left": {"periodic": "right"}, "default": WALL},
    }
    solution = stokeslab.solve(problem, "squares:6", method="sdg-stress", degree=2, **options)
    steps = solution._source.flow.facts["iterations"]
    return solution.flux("right") / (rate * 2 * n / (2 * n + 1)), steps


@pytest.mark.parametrize("n", [0.2, 0.5, 1.5, 3])
def test_a_power_law_has_its_flux_in_any_units(n):
    results = [power_law_channel(n, gradient) for gradient in (1, 1e3, 1e-4)]
    fluxes, steps = np.transpose(results)
    assert fluxes == pytest.approx(1, abs=2e-4) and np.ptp(fluxes) < 1e-8
    assert steps.max() <= 18 and np.ptp(steps) <= 3


def test_picard_gives_the_same_flow():
    flux, steps = power_law_channel(0.6, iteration="picard")
    assert flux == pytest.approx(power_law_channel(0.6)[0], rel=1e-8) and steps > 15


def test_newton_fails_without_damping(monkeypatch):
    monkeypatch.setattr(system, "damping", lambda work: 1.0)
    with pytest.raises(stokeslab.SolveError):
        power_law_channel(0.2)


@pytest.mark.parametrize("equation", ["stokes", "navier-stokes"])
@pytest.mark.parametrize(
    "mesh",
    [
        lambda: make_mesh("voronoi:4", seed=2),
        lambda: distorted("l-cells:4"),
        lambda: distorted_solid("tetrahedra:2"),
    ],
    ids=["voronoi", "non-convex", "tetrahedra"],
)
def test_newton_converges_quadratically(monkeypatch, mesh, equation):
    residuals, step, mesh = [], system.HybridSystem.step, mesh()

    def recorded(*arguments):
        result = step(*arguments)
        residuals.append(result.residual)
        return result

    monkeypatch.setattr(system.HybridSystem, "step", recorded)
    d = mesh.dimension
    problem = {
        "equation": equation,
        "viscosity": "(1 + x)*(1 + shear_rate^2)^(-1/3)",
        "force": ["30*y^2", "-9*x*y", "9*x"][:d],
        "boundary": {"default": {"velocity": [0] * d}},
    }
    stokeslab.solve(problem, mesh, method="sdg-stress", degree=1)
    late = np.array([residual for residual in residuals if residual > 1e-14][-3:])
    first, second = np.diff(np.log(late))
    assert second / first > 1.7 and late[-1] < 1e-6


@pytest.mark.parametrize(
    ("viscosity", "velocity", "drop"),  # from converged Taylor–Hood elements
    [
        ("10^(x + y)", [-0.1188071, 0.2184367], 29.18795),
        ("(1 + shear_rate^2)^(-1/4)", [-0.0889670, 0.1184694], 1.566907),
    ],
)
def test_a_cavity_agrees_with_another_method(viscosity, velocity, drop):
    boundary = {"top": {"velocity": ["16*x^2*(1 - x)^2", 0]}, "default": WALL}
    problem = {"domain": "unit-square", "viscosity": viscosity, "boundary": boundary}
    solution = stokeslab.solve(problem, "triangles:12", method="sdg-stress", degree=4)
    assert solution.velocity([0.3, 0.6]) == pytest.approx(velocity, abs=2e-5)
    left, right = solution.pressure([[0.3, 0.6], [0.7, 0.6]])
    assert right - left == pytest.approx(drop, rel=2e-4)


@pytest.mark.parametrize("force", [0, -9.81])
def test_a_power_law_fluid_may_be_at_rest(force):
    problem = {"viscosity": "(1e-8 + shear_rate^2)^(-0.3)", "force": [0, force]}
    problem["boundary"] = {"default": WALL}
    solution = stokeslab.solve(problem, make_mesh("voronoi:3"), method="sdg-stress")
    assert np.abs(solution.velocity([0.3, 0.4])).max() < 1e-14
    assert solution.pressure([0.3, 0.4]) == pytest.approx(-0.1 * force, abs=1e-12)


def test_a_stress_that_cannot_carry_the_load_is_an_error():
    problem = {"viscosity": "1/(1 + shear_rate^2)", "force": [9, 0], "domain": "unit-square"}
    problem["boundary"] = {"left": {"periodic": "right"}, "default": WALL}
    with pytest.raises(stokeslab.SolveError, match="must grow with the shear rate"):
        stokeslab.solve(problem, "squares:4", method="sdg-stress")
