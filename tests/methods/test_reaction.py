"""The reaction term, in every method."""

import pytest
from cases import IRREGULAR, cases, degree_for, methods_on
from support import distorted, polynomial_flow, solid_flow, with_split_edge, write_yaml

import stokeslab
from stokeslab.methods.registry import METHODS

BRINKMAN = {
    "domain": "unit-square",
    "reaction": 1,
    "exact": {
        "velocity": ["sin(pi*x)*cos(pi*y)", "-cos(pi*x)*sin(pi*y)"],
        "pressure": "cos(pi*x)*exp(y)",
    },
}


@pytest.mark.parametrize(("method", "shape"), cases(2))
@pytest.mark.parametrize(
    "entries", [{"reaction": "30 + 9*x*y"}, {"equation": "oseen", "reaction": 4}]
)
def test_polynomial_flows_are_exact(tmp_path, method, shape, entries):
    problem = polynomial_flow(tmp_path, 2, 1, **entries)
    degree = degree_for(method, 2, 2)
    solution = stokeslab.solve(problem, IRREGULAR[shape](), method=method, degree=degree)
    assert max(solution.errors().values()) < 1e-10
    assert solution.diagnostics().get("estimator", 0) < 1e-9


@pytest.mark.parametrize(("method", "shape"), cases(3))
def test_they_are_in_space(tmp_path, method, shape):
    problem, degree = solid_flow(tmp_path, 1, 0, reaction="5 + x*z"), degree_for(method, 1)
    solution = stokeslab.solve(problem, IRREGULAR[shape](), method=method, degree=degree)
    assert max(solution.errors().values()) < 1e-10


@pytest.mark.parametrize("method", methods_on("polygons"))
def test_the_correction_for_slivers_has_the_reaction(tmp_path, method):
    problem = polynomial_flow(tmp_path, 2, 2, reaction="30 + x")
    mesh = with_split_edge(distorted("squares:3"), 1e-6)
    errors = stokeslab.solve(problem, mesh, method=method, degree=2).errors()
    assert max(errors["u_l2"], errors["p_l2"]) < 1e-9


def test_both_condensations_have_it(tmp_path):
    problem = write_yaml(tmp_path / "p.yaml", BRINKMAN)
    polygon, dual = (
        stokeslab.solve(
            problem, "l-cells:4", method="sdg-pseudostress", degree=1, condensation=form
        )
        for form in ("polygon", "dual")
    )
    assert dual.errors() == pytest.approx(polygon.errors(), rel=1e-8)


@pytest.mark.parametrize(
    ("method", "k", "spec", "least"),
    [("sdg-robust", k, spec, 1e-10) for k in range(4) for spec in ("voronoi:6", "l-cells:6")]
    + [("hdiv-ipdg", k, "triangles:6", 1e-30) for k in (1, 2, 3)],
)
def test_robust_errors_are_bounded_down_to_the_darcy_limit(tmp_path, method, k, spec, least):
    problem = write_yaml(tmp_path / "p.yaml", BRINKMAN)
    stokes, *others = (
        stokeslab.solve(problem, spec, method=method, degree=k, viscosity=nu).errors()
        for nu in (1, 1e-3, 1e-6, least)
    )
    assert stokes["u_l2"] < (0.5 if method == "hdiv-ipdg" else 0.2) * 0.1**k
    for key in ("u_l2", "p_l2"):
        assert max(errors[key] for errors in others) < 1.6 * stokes[key]


@pytest.mark.parametrize("method", [name for name in METHODS if METHODS[name].needs_viscosity])
def test_a_viscosity_that_round_off_would_hide_is_refused(tmp_path, method):
    thin = {"domain": {"x": [0, 1], "y": [0, 0.01]}, "viscosity": 1e-13}
    for entries in {"viscosity": 1e-16}, {"reaction": "1e16*max(0, x - 0.97)^2"}, thin:
        problem = write_yaml(tmp_path / "p.yaml", BRINKMAN | entries)
        with pytest.raises(stokeslab.SolveError, match=r"ch²/ν reaches.*hdiv-ipdg"):
            stokeslab.solve(problem, "triangles:2", method=method, degree=2)


@pytest.mark.parametrize("method", methods_on("triangles"))
def test_a_penalized_body_moves_with_the_fluid(tmp_path, method):
    c = "1e4*(1 + sign(0.04 - (x - 0.5)^2 - (y - 0.5)^2))"
    content = {"reaction": c, "force": [c, 0], "boundary": {"default": {"velocity": [1, 0]}}}
    problem, mesh = write_yaml(tmp_path / "p.yaml", content), distorted("triangles:5")
    with pytest.warns(UserWarning, match="jumps inside a cell"):
        solution = stokeslab.solve(problem, mesh, method=method, degree=1)
    assert abs(solution.velocity(mesh.centroids) - [1, 0]).max() < 1e-10


def test_a_reaction_that_vanishes_on_the_mesh_holds_no_translation(tmp_path):
    boundary = {"left": {"periodic": "right"}, "default": "slip"}
    content = {"domain": "unit-square", "reaction": "max(0, x - 2)", "boundary": boundary}
    with pytest.raises(stokeslab.InputError, match="rigid translation"):
        stokeslab.solve(write_yaml(tmp_path / "p.yaml", content), "triangles:4", method="ipdg")


def test_a_failure_names_a_negative_reaction(tmp_path):
    problem = write_yaml(tmp_path / "p.yaml", BRINKMAN | {"reaction": -100})
    with pytest.raises(stokeslab.SolveError, match="reaction is negative, down to -100"):
        stokeslab.solve(problem, "triangles:4", method="sdg", degree=1)
