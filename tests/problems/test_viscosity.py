"""A viscosity that is a formula: what it means, and what is refused or warned of."""

import numpy as np
import pytest
from support import write_yaml

import stokeslab
from stokeslab import InputError
from stokeslab.methods.registry import METHODS
from stokeslab.problems.loading import load_problem
from stokeslab.studies.planning.plan import make_plan
from stokeslab.studies.planning.preflight import preflight

SHEAR = {
    "domain": "unit-square",
    "boundary": {
        "left": {"periodic": "right"},
        "bottom": {"velocity": [0, 0]},
        "top": {"velocity": [2, 0]},
    },
}


def shear_stress(entries, method="sdg-stress", mesh="squares:2", **options):
    solution = stokeslab.solve(SHEAR | entries, mesh, method=method, degree=1, **options)
    return solution.force("bottom")[0]


@pytest.mark.parametrize(
    ("entries", "given", "stress"),
    [
        ({"viscosity": "1/4"}, None, 0.5),
        ({"viscosity": "1/Re", "definitions": {"Re": 4}}, 3, 6),
        ({"viscosity": "5*nu"}, None, 10),
        ({"viscosity": "twice", "definitions": {"twice": "2*nu"}}, 3, 12),
        ({"viscosity": "shear_rate", "definitions": {"shear_rate": 7}}, None, 14),
        ({"viscosity": "if", "definitions": {"if": 7}}, None, 14),
    ],
)
def test_a_formula_that_is_constant_is_for_every_method(entries, given, stress):
    assert shear_stress(entries, "sdg", viscosity=given) == pytest.approx(stress)


def test_nu_is_the_value_of_plain_arithmetic_and_else_1():
    for viscosity, nu in ("1/4", 0.25), ("5*nu", 1), ("1 + x", 1):
        problem = load_problem(SHEAR | {"viscosity": viscosity, "force": ["nu", 0]})
        assert problem.force.at(np.zeros((1, 2)))[0] == nu


def test_a_definition_may_have_the_shear_rate_and_nu():
    entries = {"viscosity": "law", "definitions": {"law": "nu*(1 + shear_rate^2)"}}
    assert shear_stress(entries, viscosity=3) == pytest.approx(3 * 5 * 2)


@pytest.mark.parametrize(
    ("entries", "cause"),
    [
        ({"viscosity": "x - 0.5"}, r"positive and finite, but it is -0\.\d+ at .*0\.\d"),
        ({"viscosity": "sqrt(y - 0.5)"}, "not defined at"),
        ({"viscosity": "shear_rate^(-1/2)"}, r"infinite at .* shear rate 0\. .*needs a floor"),
        ({"viscosity": "x*shear_rate^0.5"}, "is 0 at .*needs a floor"),
        ({"viscosity": "1.5 - shear_rate"}, r"is -0\.5 at .* for the shear rate 2"),
        ({"viscosity": "-nu"}, "must be positive"),
        ({"viscosity": "1 + shearrate"}, "did you mean 'shear_rate'"),
        ({"viscosity": "0,01"}, "decimal point"),
        ({"force": ["shear_rate", 0]}, "force: only the viscosity may depend on shear_rate"),
        ({"viscosity": "1 + x", "stress": "pseudo"}, "stress: .*needs the symmetric stress"),
        ({"stress": "cauchy"}, "valid choices: pseudo, symmetric"),
    ],
)
def test_refusals(entries, cause):
    with pytest.raises(InputError, match=cause):
        shear_stress(entries)


@pytest.mark.parametrize(
    "law", ["min(1e3, shear_rate^(-1/2))", "max(shear_rate, 1e-6)^(-1/2)", "2/(shear_rate + 0.83)"]
)
def test_any_floor_will_do(law):
    assert shear_stress({"viscosity": law}) == pytest.approx(2**0.5, rel=1e-3)


@pytest.mark.parametrize("method", [name for name in METHODS if name != "sdg-stress"])
def test_the_other_methods_name_the_one_that_can(method):
    with pytest.raises(InputError, match=r"constant viscosity.*valid choices: sdg-stress"):
        shear_stress({"viscosity": "1 + y"}, method, "triangles:2")


def test_a_formula_need_not_hold_at_rates_that_the_flow_never_has():
    slow = SHEAR["boundary"] | {"top": {"velocity": [1e-3, 0]}}
    assert shear_stress({"viscosity": "1 - 2*shear_rate", "boundary": slow}) == pytest.approx(
        998e-6
    )


@pytest.mark.parametrize("where", ["y > 0.999", "y ≥ 0.999", "if(y > 0.999, 1, 0)", "lid", "y = 1"])
def test_a_comparison_names_no_boundary(where):
    boundary = {"top": {"where": where, "velocity": [1, 0]}}
    with pytest.raises(InputError, match="vanishes on the boundary"):
        load_problem({"definitions": {"lid": "y > 0.999"}, "boundary": boundary})


def study_of(folder, viscosity, **entries):
    problem = write_yaml(folder / "p.yaml", SHEAR | {"viscosity": viscosity})
    study = {"problem": str(problem), "methods": "sdg-stress"} | entries
    study["meshes"] = {"family": "squares", "n": 2}
    return preflight(make_plan({"studies": {"s": study}}, []))


def test_a_given_viscosity_is_refused_for_a_formula_without_nu(tmp_path):
    with pytest.raises(InputError, match="has no nu"):
        shear_stress({"viscosity": "1 + y"}, viscosity=1)
    with pytest.raises(InputError, match=r"viscosities: .*has no nu"):
        study_of(tmp_path, "1 + y", viscosities=[1, 2])
    (run,) = study_of(tmp_path, "1 + y").runs.values()
    assert run.viscosity == 1 and run.load_problem().fluid.law


def test_a_study_is_refused_before_its_solves(tmp_path):
    with pytest.raises(InputError, match="needs a floor"):
        study_of(tmp_path, "shear_rate^(-1/2)")


@pytest.mark.parametrize(
    ("viscosity", "place"),
    [
        ("if(y < 0.4, 1e-9, 2e-9)", r", 0\.4\)"),
        ("(1e-8 + shear_rate^2)^if(y < 0.3, 0, -0.3)", r", 0\.3\)"),
        ("2 + sign(x - 0.3)", r"\(0\.3,"),
        ("(1 + shear_rate)*if((x - 0.6)^2 + (y - 0.6)^2 < 0.003, 9, 1)", r"\(0\.[56]"),
    ],
)
def test_a_jump_inside_cells_is_warned_of(viscosity, place):
    with pytest.warns(UserWarning, match=f"viscosity jumps inside a cell, at .*{place}"):
        shear_stress({"viscosity": viscosity}, mesh="triangles:8")


@pytest.mark.parametrize(
    "viscosity", ["if(y < 0.5, 1, 9)", "1 + abs(y - 0.4)", "2 + tanh(50*(y - 0.4))", "10^(9*y/2)"]
)
def test_a_fitted_jump_a_kink_and_a_layer_are_not(viscosity):
    assert shear_stress({"viscosity": viscosity}, mesh="triangles:8") > 0


def test_an_exact_solution_must_keep_its_traction_continuous_where_the_viscosity_jumps():
    def errors(velocity):
        problem = {"domain": "unit-square", "viscosity": "if(y < 0.5, 1, 4)"}
        problem["exact"] = {"velocity": [velocity, 0], "pressure": 0}
        return stokeslab.solve(problem, "triangles:4", method="sdg-stress").errors()

    assert max(errors("if(y < 0.5, 4*y, 1.5 + y)").values()) < 1e-11
    with pytest.warns(UserWarning, match=r"exact traction jumps at .*, 0\.5\)"):
        errors("y")


def test_a_manufactured_flow_may_have_no_shear_at_a_quadrature_point():
    exact = {"velocity": ["y^2", 0], "pressure": 0}
    problem = load_problem({"viscosity": "1/(1 + shear_rate^0.8)", "exact": exact})
    assert problem.force.at(np.array([[0.3, 0.0]])).ravel() == pytest.approx([-2, 0])
