import json
import re

import meshio
import numpy as np
import pytest
from support import PIPE, RING, distorted, needs_gmsh, read_here

import stokeslab
from stokeslab.boundary.conditions import fitted_mesh
from stokeslab.boundary.data import boundary_data
from stokeslab.boundary.jumps import cells_at_jumps
from stokeslab.cli import main
from stokeslab.dispatch.adaptation import Adaptation
from stokeslab.dispatch.adaptivity import adapt, mark
from stokeslab.dispatch.scheme import choose_scheme
from stokeslab.dispatch.solving import solve_checked
from stokeslab.inputs.resources import CONFIG
from stokeslab.mesh.refinement.choice import refiner_of
from stokeslab.problems.loading import load_problem
from stokeslab.studies.planning.plan import make_plan


def smallest_angle(mesh):
    return np.arcsin(mesh.corner_sines.min())


@pytest.mark.parametrize("seed", range(3))
def test_twenty_rounds_of_random_marking(seed):
    random, mesh = np.random.default_rng(seed), distorted("triangles:2")
    refiner, first = refiner_of(mesh), smallest_angle(mesh)
    for _ in range(20):
        # The smallest cell is always among them, so the refinement goes twenty levels deep.
        marked = np.append(random.choice(mesh.cell_count, 4), mesh.volumes.argmin())
        before, mesh = mesh, refiner.refine(marked)
        assert mesh.cell_count > before.cell_count
        assert mesh.volumes.min() > 0
        assert mesh.volumes.sum() == pytest.approx(1)
        # A hanging node would show as more boundary.
        assert np.linalg.norm(mesh.boundary_normals, axis=1).sum() == pytest.approx(4, abs=1e-12)
        assert np.all(sum(mask.astype(int) for mask in mesh.boundaries.values()) == 1)
        assert smallest_angle(mesh) > first / 3
    assert mesh.volumes.min() < 1e-10


def test_marking():
    squares = np.array([1.0, 16.0, 4.0, 9.0])
    assert list(mark(squares, "maximum", 0.7)) == [1, 3]
    assert list(mark(squares, "bulk", 0.5)) == [1]
    assert list(mark(squares, "bulk", 0.9)) == [1, 2, 3]


@pytest.mark.parametrize(
    ("problem", "method", "k", "slope"),
    [("oseen-corner", "pseudostress-rt", 0, -0.5), ("stokes-corner", "hdiv-ipdg", 1, -0.5)],
)
def test_adaptivity_restores_the_rate_within_its_cap(problem, method, k, slope):
    mesh = stokeslab.make_mesh("triangles:2", "l-shape")
    scheme = choose_scheme(method, k, {})
    solutions = list(adapt(scheme, load_problem(problem), mesh, Adaptation(max_cells=3000)))[-5:]
    cells = [solution.flow.mesh.cell_count for solution in solutions]
    errors = [solution.errors["energy_error"] for solution in solutions]
    assert 1500 < cells[-1] <= 3000
    assert np.polyfit(np.log(cells), np.log(errors), 1)[0] == pytest.approx(slope, abs=0.1)
    if method == "pseudostress-rt":
        assert solutions[-1].diagnostics["estimator"] == pytest.approx(errors[-1], rel=0.05)


INPUTS, WALL = CONFIG / "extras" / "inputs", {"velocity": [0, 0]}


def history(problem, mesh, method, k, max_cells):
    """Returns the unknowns, the gradient's errors and the estimates of an adaptive run."""
    problem, settings = load_problem(problem), Adaptation(max_cells=max_cells)
    mesh = stokeslab.make_mesh(mesh, problem.domain) if isinstance(mesh, str) else mesh
    flows = [s.flow for s in adapt(choose_scheme(method, k, {}), problem, mesh, settings)]
    flows = [flow for flow in flows if flow.unknowns >= flows[-1].unknowns / 4]
    errors = [flow.exact_fields(problem.exact).gradient.distance(flow.gradient) for flow in flows]
    return np.array([[f.unknowns for f in flows], errors, [f.estimate for f in flows]])


def slope(unknowns, errors):
    return -np.polyfit(np.log(unknowns), np.log(errors), 1)[0]


@pytest.mark.parametrize(
    ("method", "family", "k"),
    [
        ("sdg", "voronoi-random", 1),
        ("sdg-robust", "l-cells", 0),
        ("sdg-pseudostress", "triangles", 2),
        ("sdg-stress", "trapezoids", 1),
        ("pseudostress-rt", "triangles", 2),
        ("pseudostress-bdm", "triangles", 1),
    ],
)
def test_the_gradient_has_its_optimal_slope_at_a_corner(method, family, k):
    unknowns, errors, estimates = history("stokes-corner", f"{family}:2", method, k, 700)
    assert slope(unknowns, errors) > 0.85 * (k + 1) / 2
    assert np.all((errors / 3 < estimates) & (estimates < 3 * errors))


def test_in_space_it_beats_uniform_refinement_at_an_edge():
    mesh, problem = stokeslab.read_mesh(INPUTS / "edge.vtk"), INPUTS / "edge.yaml"
    unknowns, errors, estimates = history(problem, mesh, "sdg", 1, 900)
    assert slope(unknowns, errors) > 2 * 0.5445 / 3
    assert np.all((errors / 3 < estimates) & (estimates < 3 * errors))


@needs_gmsh
@pytest.mark.parametrize("method", ["sdg", "sdg-stress", "pseudostress-rt"])
def test_the_estimate_follows_the_error_within_curved_walls(tmp_path, method):
    (tmp_path / "ring.geo").write_text(RING + "Mesh.MeshSizeMax = 0.4;\n")
    exact = {"velocity": ["sin(2*x)*exp(y)", "-2*cos(2*x)*exp(y)"], "pressure": "x*y^3"}
    _, errors, estimates = history(
        {"exact": exact}, read_here(tmp_path / "ring.geo"), method, 2, 500
    )
    assert np.all((errors / 3 < estimates) & (estimates < 3 * errors)) and errors[-1] < 2e-3


@pytest.mark.parametrize(
    ("problem", "method"), [("graded-viscosity", "sdg-stress"), ("kovasznay", "sdg-robust")]
)
def test_so_it_does_under_a_viscosity_that_varies_and_under_convection(problem, method):
    _, errors, estimates = history(problem, "squares:4", method, 1, 200)
    assert np.all((errors / 3 < estimates) & (estimates < 3 * errors))


@pytest.mark.parametrize(
    ("boundary", "jumps"),
    [
        ({"top": {"velocity": [1, 0]}}, True),
        ({"top": {"velocity": ["x*(1 - x)", 0]}}, False),
        ({"top": {"velocity": ["(x*(1 - x))^(1/9)", 0]}}, False),
        ({"top": {"velocity": ["x*(1 - x) + 1e-4", 0]}}, True),
        ({"top": {"velocity": ["if(0.3 < x < 0.6, 1, 0)", 0]}}, True),
        ({"left": {"velocity": [1, 0]}, "right": "outflow"}, True),
        ({"left": {"velocity": [1, 0]}, "right": "outflow", "default": "slip"}, False),
        ({"left": {"velocity": [1, 1]}, "right": "outflow", "default": "slip"}, True),
        ({"top": {"velocity": [1, 0]}, "left": {"periodic": "right"}}, False),
        ({"top": {"velocity": [1, 0, 0]}, "default": {"velocity": [0, 0, 0]}}, True),
        ({"default": {"velocity": ["y", "abs(z - 0.4)", "x"]}}, False),
    ],
)
def test_a_jump_is_recognized_from_the_data(boundary, jumps):
    problem = load_problem({"boundary": {"default": WALL} | boundary})
    mesh = stokeslab.make_mesh("voronoi:3" if problem.dimension == 2 else "tetrahedra:2")
    mesh = fitted_mesh(
        problem, stokeslab.make_mesh("squares:3") if "periodic" in str(boundary) else mesh
    )
    assert (len(cells_at_jumps(problem, mesh, boundary_data(problem, mesh, 1))) > 0) == jumps


@needs_gmsh
def test_the_chords_of_a_round_inlet_make_no_jump(tmp_path):
    (tmp_path / "pipe.geo").write_text(f"{PIPE} Mesh.MeshSizeMax = 0.7;\n")
    mesh = read_here(tmp_path / "pipe.geo")
    for profile, jumps in ("1 - x^2 - y^2", False), (1, True):
        ends = {"inlet": {"velocity": [0, 0, profile]}, "outlet": "outflow"}
        problem = load_problem({"boundary": ends | {"wall": {"velocity": [0, 0, 0]}}})
        assert (len(cells_at_jumps(problem, mesh, boundary_data(problem, mesh, 1))) > 0) == jumps


def test_a_slight_jump_does_not_starve_a_corner():
    def estimate(jump):
        lid = {"where": "y - 1", "velocity": [f"(1 - x^2)^2 + {jump}", 0]}
        problem = {"domain": "l-shape", "boundary": {"lid": lid, "default": WALL}}
        solution = stokeslab.solve(problem, "squares:2", method="sdg", degree=2, adapt=200)
        return solution.diagnostics()["estimator"]

    assert estimate(1e-4) == pytest.approx(estimate(0), rel=0.05)


@pytest.mark.parametrize("method", ["sdg", "hdiv-ipdg"])
def test_a_lid_does_not_draw_all_refinement_into_its_corners(method):
    problem = {"boundary": {"top": {"velocity": [1, 0]}, "default": WALL}}
    mesh = stokeslab.make_mesh("triangles:2")
    adapted = stokeslab.solve(problem, mesh, method=method, degree=2, adapt=400).mesh
    assert np.median(adapted.cell_sizes) > 0.01 and adapted.cell_sizes.max() < 0.2


def test_a_mesh_too_coarse_for_newton_is_refined_everywhere(monkeypatch):
    def failing(scheme, problem, mesh):
        if not 20 < mesh.cell_count < 100:
            raise stokeslab.SolveError("no start")
        return solve_checked(scheme, problem, mesh)

    monkeypatch.setattr("stokeslab.dispatch.adaptivity.solve_checked", failing)
    with pytest.warns(UserWarning, match=r"ends early.*no start"):
        solution = stokeslab.solve("kovasznay", "squares:2", method="sdg", degree=1, adapt=150)
    assert 64 <= solution.previous.mesh.cell_count < solution.mesh.cell_count < 100
    with pytest.raises(stokeslab.SolveError, match="no start"):
        stokeslab.solve("kovasznay", "squares:2", method="sdg", adapt=30)


def test_only_the_last_mesh_is_warned_of():
    with pytest.warns(UserWarning, match="not resolved"):
        stokeslab.solve("kovasznay", "squares:3", method="sdg-stress", degree=2)
    solution = stokeslab.solve("kovasznay", "squares:3", method="sdg-stress", degree=2, adapt=200)
    assert 100 < solution.mesh.cell_count <= 200
    with pytest.warns(UserWarning, match="nothing was refined"):
        assert stokeslab.solve("vortex", "squares:3", method="sdg", adapt=9).previous is None


def test_names_from_formulas_survive_on_a_polygon():
    angles = np.linspace(0, 2 * np.pi, 7)[:-1]
    hexagon = stokeslab.Mesh.from_cells(np.c_[np.cos(angles), np.sin(angles)], [range(6)])
    problem = {"force": [0, "x^3 - 1"], "boundary": {"rim": {"where": "x^2 + y^2 - 1", **WALL}}}
    solution = stokeslab.solve(problem, hexagon, method="sdg", degree=1, adapt=60)
    assert solution.force("rim") == pytest.approx([0, -1.5 * 3**0.5])


def test_an_adapted_mesh_keeps_the_chords_that_a_formula_has_named():
    angles = np.arange(8) * np.pi / 4
    octagon = stokeslab.Mesh.from_cells(np.c_[np.cos(angles), np.sin(angles)], [range(8)])
    opening = {"where": "abs(x^2 + y^2 - 1) + max(0, -y)", "pressure": 0}
    problem = {"force": [1, 0], "boundary": {"open": opening, "default": WALL}}
    adapted = stokeslab.solve(problem, octagon, method="sdg", degree=1, adapt=30)
    again = stokeslab.solve(problem, adapted.mesh, method="sdg", degree=1)
    assert again.velocity([0, 0.5]) == pytest.approx(adapted.velocity([0, 0.5]))


def test_a_formula_that_shrinks_a_boundary_of_the_mesh_says_so():
    half = {"where": "abs(x) + max(0, y - 0.5)", "velocity": [0, 1]}
    problem = {"domain": "unit-square", "boundary": {"left": half, "default": WALL}}
    with pytest.warns(UserWarning, match="left: where leaves out 1 of the 2 sides"):
        stokeslab.solve(problem, "squares:2", method="sdg")


def test_a_formula_names_more_of_a_finer_mesh():
    inlet = {"where": "abs(x) + max(0, abs(y - 0.5) - 0.375)", "velocity": [1, 0]}
    problem = {
        "domain": "unit-square",
        "boundary": {"in": inlet, "right": "outflow", "default": WALL},
    }
    solution = stokeslab.solve(problem, "triangles:4", method="hdiv-ipdg", adapt=500)
    assert solution.flux("right") == pytest.approx(0.75)


def test_a_run_that_reaches_the_limit_of_double_precision_says_so(monkeypatch):
    monkeypatch.setattr("stokeslab.dispatch.adaptivity._SMALLEST_SIZE", 1e-3)
    with pytest.warns(UserWarning, match=r"ends early.*too small for double precision"):
        stokeslab.solve("stokes-corner", "squares:1", method="sdg", degree=2, adapt=999)


@needs_gmsh
@pytest.mark.parametrize(
    "cells", ["Recombine Surface{1};", ""], ids=["quadrilaterals", "triangles"]
)
def test_a_wall_that_folds_a_thin_cell_ends_the_run_and_loses_nothing(tmp_path, cells):
    (tmp_path / "bend.geo").write_text(
        "Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0}; Point(3) = {2, 0, 0}; Point(4) = {0, 2, 0};"
        "Point(5) = {0, 1, 0}; Line(1) = {2, 3}; Circle(2) = {3, 1, 4}; Line(3) = {5, 4};"
        "Circle(4) = {2, 1, 5}; Curve Loop(1) = {1, 2, -3, -4}; Plane Surface(1) = {1};"
        "Transfinite Curve{1, 3} = 5 Using Progression 4; Transfinite Curve{2, 4} = 4;"
        f"Transfinite Surface{{1}}; {cells}\n"
    )
    mesh, problem = (
        read_here(tmp_path / "bend.geo"),
        {"boundary": {"default": {"velocity": ["y", 0]}}},
    )
    with pytest.raises(stokeslab.InputError, match="turns inside out; start from"):
        refiner_of(mesh, keep_triangles=False).refine()
    with pytest.warns(UserWarning) as caught:
        solution = stokeslab.solve(problem, mesh, method="sdg", degree=1, adapt=2000)
    assert any(re.search("ends early.*turns inside out", str(w.message)) for w in caught)
    assert solution.velocity([1, 1]) == pytest.approx([1, 0], abs=1e-7)


def test_the_command_tells_its_steps_its_estimate_and_what_moved(tmp_path, capsys):
    words = "solve --problem stokes-corner --mesh squares:2 --method sdg --degree 1 --adapt 150"
    words = [*words.split(), "--point", "-0.5", "0.4", "--force", "top"]
    assert main([*words, "--output", f"{tmp_path}/a.vtu", "--plot", f"{tmp_path}/a.png"]) == 0
    text, steps = capsys.readouterr()
    assert len(re.findall(r"^\d+ cells, \d+ unknowns: estimated error", steps, re.M)) > 4
    assert re.search(r"estimated error is .*\n.*last step.*\nforce on top +moved by", text)
    assert main([*words, "--json", "--verify"]) == 0
    printed = json.loads(capsys.readouterr().out)
    solution = stokeslab.solve("stokes-corner", "squares:2", method="sdg", degree=1, adapt=150)
    step, moved = printed["adaptation"], solution.force("top") - solution.previous.force("top")
    assert step["moved"][0]["by"] == pytest.approx(np.linalg.norm(moved)) and not step["data_jump"]
    assert step["estimator"] == pytest.approx(solution.diagnostics()["estimator"])
    assert printed["verification"]["moved"][-1]["relative"] < 0.01  # so on the adapted mesh
    grid = meshio.read(tmp_path / "a.vtu")
    firsts = np.unique(grid.cell_data["cell"][0], return_index=True)[1]
    by_cell = grid.point_data["indicator"][grid.cells[0].data[firsts, 0]]
    assert np.linalg.norm(by_cell) == pytest.approx(step["estimator"])
    assert len(solution.plot().axes) == 4


@pytest.mark.parametrize(
    ("problem", "mesh", "keywords", "cause"),
    [
        ("beltrami", "cubes:1", {}, "only tetrahedra can be refined, but .* has boxes"),
        ("beltrami", "voronoi:2", {}, "only tetrahedra can be refined, but .* has polyhedra"),
        ("vortex", "squares:2", {"method": "pseudostress-rt"}, "no hanging nodes.*rectangles"),
        (
            "vortex",
            "squares:2",
            {"method": "sdg-robust", "reconstruction": "wachspress"},
            "hanging",
        ),
        ("vortex", "squares:2", {"adapt": 0}, "the most cells, must be a whole number"),
        ("vortex", "squares:2", {"adapt": True}, "the most cells, must be a finite number"),
    ],
)
def test_refusals(problem, mesh, keywords, cause):
    with pytest.raises(stokeslab.InputError, match=cause):
        stokeslab.solve(problem, mesh, **{"method": "sdg", "adapt": 99} | keywords)


def test_a_study_takes_a_number_and_is_refused_before_its_solves():
    def plan(**changes):
        study = {"problem": "vortex", "methods": "sdg", "meshes": {"family": "squares", "n": 2}}
        return make_plan({"studies": {"mine": study | {"adapt": 99} | changes}})

    (run,) = plan().runs.values()
    assert run.adapt == Adaptation(max_cells=99)
    with pytest.raises(stokeslab.InputError, match="no hanging nodes"):
        plan(methods="pseudostress-rt")
    with pytest.raises(stokeslab.InputError, match="only tetrahedra"):
        plan(problem="beltrami", meshes={"family": "cubes", "n": 2})
