"""A problem with a density is physical in what goes in and what comes out."""

import meshio
import numpy as np
import pytest
from cases import degree_for, own_stress
from support import write_yaml

import stokeslab
from stokeslab.methods.registry import METHODS
from stokeslab.studies.planning.plan import make_plan
from stokeslab.studies.running.meshing import generate_series
from stokeslab.studies.running.solving import execute_run

REST = {"velocity": [0, 0]}
LENGTH, SPEED, DENSITY = 2e-4, 0.03, 998.0
PRESSURE = DENSITY * SPEED**2


def twin(method, length, speed, density, key):
    """One flow with every kind of datum, at these scales. Its Reynolds number is 5."""
    pressure, nu = density * speed**2, speed * length / 5
    equation = "navier-stokes" if "navier-stokes" in METHODS[method].shapes else "stokes"
    problem = {
        "equation": equation,
        "domain": {"x": [0, 2 * length], "y": [0, length]},
        "definitions": {"X": f"x/{length}", "Y": f"y/{length}"},
        key: nu * density if key == "dynamic_viscosity" else nu,
        "reaction": f"{density * speed / length}*max(0, X - 1)",
        "force": [f"{pressure / length}*Y", f"{pressure / length}*X^2"],
        "boundary": {
            "left": {"flow_rate": speed * length},
            "right": {"pressure": f"{pressure}*(3 + Y)"},
            "top": {"velocity": [f"{speed}*X*(2 - X)", 0]},
            "bottom": REST,
        },
    }
    problem |= own_stress(method) | ({} if key == "viscosity" else {"density": density})
    solution = stokeslab.solve(problem, "triangles:3", method=method, degree=degree_for(method, 1))
    points = length * np.array([[0.3, 0.4], [1.7, 0.9]])
    return {
        "velocity": solution.velocity(points) / speed,
        "pressure": solution.pressure(points) / pressure,
        "stress": solution.stress(points) / pressure,
        "force": solution.force("bottom") / (pressure * length),
        "torque": solution.torque("top", about=points[0]) / (pressure * length**2),
        "flux": solution.flux("right") / (speed * length),
        "mean": solution.mean("left")["pressure"] / pressure,
        "shear": solution.sample(boundary="bottom")["shear_stress"].to_numpy() / pressure,
        "reynolds": solution.diagnostics().get("reynolds", 1),
    }


@pytest.mark.parametrize("method", METHODS)
def test_a_problem_in_si_units_equals_its_dimensionless_twin(method):
    plain = twin(method, 1, 1, 1, "viscosity")
    key = "kinematic_viscosity" if "ipdg" in method else "dynamic_viscosity"
    for name, values in twin(method, LENGTH, SPEED, DENSITY, key).items():
        assert np.abs(values - plain[name]).max() < 1e-9 * np.abs(plain[name]).max(), name


WATER = {
    "equation": "navier-stokes",
    "density": 1000,
    "dynamic_viscosity": 1e-3,
    "domain": {"x": [0, 4e-4], "y": [0, 1e-4]},
    "boundary": {"left": {"flow_rate": 1e-6}, "right": {"pressure": 100}, "default": REST},
}


def test_a_traction_and_an_exact_pressure_are_physical():
    pulled = WATER | {"boundary": WATER["boundary"] | {"right": {"traction": [-100, 0]}}}
    assert stokeslab.solve(pulled, "squares:2").mean("left")["pressure"] == pytest.approx(104.8)
    exact = {"velocity": ["y*(1 - y)", 0], "pressure": "7*x^3"}
    water = {"density": 1000, "kinematic_viscosity": 2e-3, "domain": "unit-square", "exact": exact}
    plain = {"viscosity": 2, "domain": "unit-square", "exact": exact}
    errors = [stokeslab.solve(p, "squares:2", method="sdg").errors() for p in (water, plain)]
    for name in "u_l2", "p_l2", "p_linf", "stress_l2", "p_relative":
        assert errors[0][name] == pytest.approx(errors[1][name], rel=1e-9)


def test_a_stored_run_is_physical_too(tmp_path):
    study = {"problem": str(write_yaml(tmp_path / "water.yaml", WATER))}
    study |= {"methods": "sdg-robust", "degrees": 2, "meshes": {"family": "squares", "n": 2}}
    (run,) = make_plan({"studies": {"s": study}}).runs.values()
    generate_series(run.series, tmp_path)
    execute_run(run, tmp_path, tmp_path / "run.json", tmp_path / "run.npz")
    stored = stokeslab.load(tmp_path / "run.npz")
    assert stored.mean("left")["pressure"] == pytest.approx(104.8)
    assert stored.force("bottom") == pytest.approx([2.4e-4, -102.4 * 4e-4])
    assert stored.torque("bottom", about=[2e-4, 0]) == pytest.approx(12000 * 4e-4**3 / 12)
    assert stored.sample(boundary="bottom")["shear_stress"].to_numpy() == pytest.approx(0.6)
    stored.write(tmp_path / "run.vtu")
    assert meshio.read(tmp_path / "run.vtu").point_data["pressure"].max() == pytest.approx(104.8)
    assert stored.stress([[0, 0]])[0] == pytest.approx(np.array([[-104.8, 0.6], [0.6, -104.8]]))


def test_the_reynolds_number_is_stated_with_its_scales(capsys):
    solution = stokeslab.solve(WATER | {"domain": {"x": [0, 1e-2], "y": [0, 1e-4]}}, "squares:8")
    assert solution.diagnostics()["reynolds"] == pytest.approx(0.015 * 2e-4 / 1e-6, rel=0.03)
    assert "kinematic viscosity 1e-06" in capsys.readouterr().err
    duct = {"equation": "navier-stokes", "domain": {"x": [0, 100], "y": [0, 1], "z": [0, 1]}}
    plug = stokeslab.solve(duct | {"boundary": {"default": {"velocity": [3, 0, 0]}}}, "cubes:1")
    assert plug.diagnostics()["reynolds"] == pytest.approx(3, rel=0.01)


@pytest.mark.parametrize(
    ("entries", "cause"),
    [
        ({"density": 1000, "viscosity": 1e-3}, "dynamic_viscosity.*kinematic_viscosity"),
        ({"density": 1000}, "give a dynamic_viscosity or a kinematic_viscosity"),
        ({"dynamic_viscosity": 1e-3}, "needs a density"),
        ({"density": 2, "dynamic_viscosity": "nu*(1 + x^2)"}, "nu is kinematic"),
        ({"density": 0, "dynamic_viscosity": 1}, "density must be positive"),
        ({"density": 1, "dynamic_viscosity": 1, "kinematic_viscosity": 1}, "not both"),
        (
            {"density": 2, "dynamic_viscosity": 1, "regions": {"oil": {"viscosity": 3}}},
            "oil: .*ambiguous",
        ),
    ],
)
def test_a_viscosity_of_unclear_kind_is_refused(entries, cause):
    with pytest.raises(stokeslab.InputError, match=cause):
        stokeslab.solve({"boundary": {"default": REST}} | entries, "squares:2")
