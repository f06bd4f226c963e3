"""Boundary conditions, forces, point values and output, for every method."""

import meshio
import numpy as np
import pytest
from cases import degree_for, methods_on, own_stress
from support import distorted, polynomial_flow, write_yaml

import stokeslab
from stokeslab.problems.problem import EQUATIONS

WALL = {"velocity": [0, 0]}
CHANNEL = {"left": {"velocity": ["4*y*(1 - y)", 0]}, "right": "outflow", "default": WALL}
every_method = pytest.mark.parametrize("method", methods_on("triangles"))
every_equation = pytest.mark.parametrize(
    ("method", "equation"), [(m, e) for e in EQUATIONS for m in methods_on("triangles", e)]
)


def quadratic_degree(method, equation):
    return degree_for(method, 2, 1, wind=2 if equation == "navier-stokes" else 0)


def problem_with(folder, boundary, **entries):
    content = {"domain": "unit-square", "viscosity": 0.1, "boundary": boundary} | entries
    return write_yaml(folder / "problem.yaml", content)


def assert_poiseuille(solution):
    points = np.random.default_rng(0).random((40, 2))
    x, y = points.T
    assert solution.velocity(points) == pytest.approx(np.c_[4 * y * (1 - y), 0 * y], abs=1e-10)
    assert solution.pressure(points) == pytest.approx(0.8 * (1 - x), abs=1e-10)
    assert solution.force("bottom") == pytest.approx([0.4, -0.4], abs=1e-10)
    assert solution.force("left") == pytest.approx([-0.8, 0], abs=1e-10)


@every_equation
def test_poiseuille_flow_with_an_outflow_is_exact(tmp_path, method, equation):
    k = quadratic_degree(method, equation)
    wind = {"wind": [2, 0]} if equation == "oseen" else {}
    ends = {"right": {"pressure": 0, "normal_flow": True}} if method == "sdg-stress" else {}
    problem = problem_with(tmp_path, CHANNEL | ends, equation=equation, **wind)
    solution = stokeslab.solve(problem, distorted("triangles:3"), method=method, degree=k)
    assert solution.errors() == {}
    assert_poiseuille(solution)


def test_outflow_with_the_dual_condensation_and_with_rectangles(tmp_path):
    problem, dual = problem_with(tmp_path, CHANNEL), {"condensation": "dual"}
    assert_poiseuille(
        stokeslab.solve(problem, "l-cells:2", method="sdg-pseudostress", degree=2, **dual)
    )
    assert_poiseuille(stokeslab.solve(problem, "squares:3", method="pseudostress-rt", degree=2))


@every_equation
def test_an_outflow_takes_its_traction_from_the_exact_solution(tmp_path, method, equation):
    k = quadratic_degree(method, equation)
    wind = {"wind": [2, 1]} if equation == "oseen" else {}
    outflows = {"right": "outflow", "top": "outflow"}
    problem = polynomial_flow(
        tmp_path, 2, 1, boundary=outflows, equation=equation, **wind, **own_stress(method)
    )
    solution = stokeslab.solve(problem, distorted("triangles:3"), method=method, degree=k)
    assert max(solution.errors().values()) < 1e-9
    assert solution.diagnostics().get("estimator", 0) < 1e-9


@every_method
@pytest.mark.parametrize("boundary", [{}, {"right": "outflow", "top": "outflow"}])
@pytest.mark.parametrize(
    ("velocity", "strain"),  # ∇u + ∇uᵀ
    [(["-y", "x"], [[0, 0], [0, 0]]), (["x + 3*y", "-y"], [[2, 3], [3, -2]])],
)
def test_forces_are_those_of_the_physical_stress(tmp_path, method, boundary, velocity, strain):
    problem = problem_with(
        tmp_path, boundary, exact={"velocity": velocity, "pressure": 0}, **own_stress(method)
    )
    solution = stokeslab.solve(
        problem, distorted("triangles:3"), method=method, degree=degree_for(method, 1)
    )
    for side, normal in {"bottom": [0, -1], "right": [1, 0], "top": [0, 1]}.items():
        assert solution.force(side) == pytest.approx(-0.1 * np.dot(strain, normal), abs=1e-10)


def test_lowest_order_outflow_converges(tmp_path):
    solution = stokeslab.solve(problem_with(tmp_path, CHANNEL), "voronoi:24", method="sdg-robust")
    assert solution.force("left") == pytest.approx([-0.8, 0], abs=0.01)


@every_method
def test_forces_use_the_pressure_of_mean_zero(tmp_path, method):
    problem = problem_with(tmp_path, {"default": WALL}, force=[0, -3])
    degree = degree_for(method, 0, 1)
    solution = stokeslab.solve(problem, distorted("triangles:3"), method=method, degree=degree)
    assert solution.force("bottom") == pytest.approx([0, -1.5], abs=1e-11)


@every_method
def test_the_cavitys_corner_jumps_work(tmp_path, method):
    problem = problem_with(tmp_path, {"top": {"velocity": [1, 0]}, "default": WALL})
    solution = stokeslab.solve(
        problem, "triangles:12", method=method, degree=degree_for(method, 2, 1)
    )
    assert solution.velocity([0.5, 0.5])[0] == pytest.approx(-0.2052, abs=1e-3)


def test_a_mismatch_from_quadrature_is_removed(tmp_path):
    # A jump inside an edge: both ends carry the flux 0.37.
    ends = {"left": {"velocity": ["(1 + sign(0.37 - y))/2", 0]}, "right": {"velocity": [0.37, 0]}}
    problem = problem_with(tmp_path, ends | {"default": WALL})
    solution = stokeslab.solve(problem, "triangles:4", method="hdiv-ipdg")
    assert solution.diagnostics()["u_divergence"] < 1e-12
    assert solution.velocity([0.6, 0])[1] == pytest.approx(0, abs=1e-14)


@pytest.mark.parametrize(
    ("boundary", "cause"),
    [
        ({"left": {"velocity": [2, 0]}, "default": WALL}, "net outward flux of -2 "),
        ({"default": {"velocity": ["1 + 1e-4*x", 0]}}, "net outward flux of 0.0001 "),
        ({"left": WALL}, "no condition.*bottom, right, top, default"),
        ({"lft": WALL, "default": WALL}, "did you mean 'left'"),
        ({"left": WALL, "LEFT": "outflow", "default": WALL}, "overlap"),
        ({"default": "outflow"}, "only outflow"),
        ({"default": "wall"}, "expected outflow, slip"),
    ],
)
def test_refusals(tmp_path, boundary, cause):
    with pytest.raises(stokeslab.InputError, match=cause):
        stokeslab.solve(problem_with(tmp_path, boundary), "squares:3", method="sdg")


def test_points_outside_and_shapes():
    solution = stokeslab.solve("vortex", "squares:2", method="sdg")
    assert solution.velocity(np.zeros((3, 4, 2))).shape == (3, 4, 2)
    assert np.isnan(solution.pressure([[2, 2], [1, 1]], outside=np.nan)).tolist() == [True, False]
    with pytest.raises(stokeslab.InputError, match=r"\(2, 2\) is outside"):
        solution.velocity([2, 2])


def test_the_vtu_holds_the_fields_at_full_degree(tmp_path):
    solution = stokeslab.solve(problem_with(tmp_path, CHANNEL), "voronoi:2", method="sdg", degree=3)
    solution.write(tmp_path / "flow.vtu")
    stored = meshio.read(tmp_path / "flow.vtu")
    (x, y, _), (cells,) = stored.points.T, stored.cells
    assert (cells.type, cells.data.shape[1]) == ("VTK_LAGRANGE_TRIANGLE", 10)
    assert stored.point_data["velocity"][:, 0] == pytest.approx(4 * y * (1 - y), abs=1e-10)
    assert stored.point_data["pressure"] == pytest.approx(0.8 * (1 - x), abs=1e-10)
    assert stored.point_data["vorticity"] == pytest.approx(8 * y - 4, abs=1e-9)
