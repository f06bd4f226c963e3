"""Two chambers and a narrow neck: a tiny flux through it stands for a large jump in pressure."""

import warnings
from functools import cache

import numpy as np
import pytest
from hard_flows import chambers
from support import promised_digits, read_here

import stokeslab

CHAMBERS = """SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 1, 1}; Rectangle(2) = {1 + 3*w, 0, 0, 1, 1};
Rectangle(3) = {0.9, 0.5, 0, 0.3, w};
BooleanUnion{Surface{1}; Delete;}{Surface{2, 3}; Delete;}
MeshSize{:} = 0.3; MeshSize{Point In BoundingBox{0.9, 0.4, -1, 1.2, 0.6, 1}} = w/2;
"""
QUADRATIC = {"exact": {"velocity": ["y^2", "x^2"], "pressure": "x"}}
AT_REST = {"exact": {"velocity": [0, 0], "pressure": "x"}}


@pytest.fixture(scope="module")
def graded(tmp_path_factory):
    @cache
    def mesh(width):
        path = tmp_path_factory.mktemp("neck") / "chambers.geo"
        path.write_text(f"w = {width};\n{CHAMBERS}")
        return read_here(path)

    return mesh


def stretched(width):
    """Three rows of rectangles; the middle one is as thin as the neck."""
    x, y = np.linspace(0, 2.5, 6), [0, 0.5, 0.5 + width, 1]
    points = [(a, b) for b in y for a in x]
    firsts = [6 * j + i for j in range(3) for i in range(5) if i != 2 or j == 1]
    return stokeslab.Mesh.from_cells(points, [[n, n + 1, n + 7, n + 6] for n in firsts])


def pressure_error(problem, mesh, method="sdg", **options):
    return stokeslab.solve(problem, mesh, method=method, degree=2, **options).errors()["p_l2"]


@pytest.mark.parametrize(
    ("method", "solver"),
    [
        ("sdg", "direct"),
        ("sdg", "iterative"),
        ("pseudostress-rt", "direct"),
        ("hdiv-ipdg", "direct"),
    ],
)
@pytest.mark.parametrize("problem", [QUADRATIC, AT_REST])
def test_the_pressure_keeps_five_digits(graded, problem, method, solver):
    assert pressure_error(problem, graded(1e-3), method, solver=solver) < 1e-5


@pytest.mark.parametrize("width", [4e-3, 2e-3])
def test_newton_keeps_them_with_the_iterative_solver(graded, width):
    problem = QUADRATIC | {"equation": "navier-stokes"}
    assert pressure_error(problem, graded(width), "pseudostress-rt", solver="iterative") < 1e-6


def error_and_promise(problem, mesh, method="sdg", **options):
    """The pressure's error, and the one that a warning, or its absence, leads one to expect."""
    with warnings.catch_warnings(record=True, action="always") as caught:
        error = pressure_error(problem, mesh, method, **options)
    assert sum("digit" in str(warning.message) for warning in caught) <= 1
    return error, 10.0 ** -promised_digits(caught, "pressure")


@pytest.mark.parametrize("solver", ["direct", "iterative"])
@pytest.mark.parametrize("width", [1e-4, 1e-5])
def test_a_warning_tells_the_digits_that_are_left(graded, width, solver):
    error, promise = error_and_promise(QUADRATIC, graded(width), solver=solver)
    assert error < 10 * promise < 1e4 * error


def test_after_newton_too(graded):
    problem = QUADRATIC | {"equation": "navier-stokes"}
    error, promise = error_and_promise(problem, graded(1e-5), "pseudostress-rt")
    assert 1e-6 < error < 10 * promise <= 0.1


@pytest.mark.parametrize("method", ["sdg", "pseudostress-rt"])
@pytest.mark.parametrize("width", [2e-3, 1e-3, 3e-4, 1.5e-4])
def test_on_stretched_cells_too(method, width):
    error, promise = error_and_promise(QUADRATIC, stretched(width), method)
    stress = 2.5 / 2 + 2.5**2  # digits refer to the largest pressure plus νU/L, at least this
    assert error / stress < 10 * promise <= 0.01


@pytest.mark.parametrize("method", ["sdg", "pseudostress-rt"])
@pytest.mark.parametrize("width", [1e-4, 3e-5])
def test_on_stretched_cells_a_narrower_one_is_refused(method, width):
    with pytest.raises(stokeslab.SolveError, match="narrow neck"):
        pressure_error(QUADRATIC, stretched(width), method)


def triangles(width, length, columns=1):
    """Two unit squares of triangles, and a neck of two rows."""
    neck = np.linspace(1, 1 + length, columns + 1)[1:]
    x = np.r_[np.linspace(0, 1, 4), neck, np.linspace(1 + length, 2 + length, 4)[1:]]
    y = np.r_[0, 0.2, np.linspace(0.4, 0.4 + width, 3), np.linspace(0.4 + width, 1, 3)[1:]]
    n, walls = len(x), {(i, j) for i in range(3, 3 + columns) for j in (0, 1, 4, 5)}
    firsts = [n * j + i for j in range(6) for i in range(n - 1) if (i, j) not in walls]
    cells = [cell for k in firsts for cell in ([k, k + 1, k + n + 1], [k, k + n + 1, k + n])]
    return stokeslab.Mesh.from_cells([(a, b) for b in y for a in x], cells)


LINEAR = {"exact": {"velocity": ["1 + y", "x"], "pressure": "x - y"}}
DRIFTING = LINEAR | {"equation": "navier-stokes", "viscosity": 0.1}
ATMOSPHERIC = {
    "exact": {"velocity": [0, 0], "pressure": "x - y + 1e5"},
    "boundary": {"outlet": {"where": "x", "outflow": None}},
}


@pytest.mark.parametrize(
    ("problem", "neck"), [(DRIFTING, (8e-5, 10 * 8e-5)), (ATMOSPHERIC, (2e-3, 0.5, 3))]
)
def test_a_high_level_of_the_pressure_does_not_hide_its_error(problem, neck):
    """These are at the limit, so round-off decides between a result and a refusal."""
    try:
        error, promise = error_and_promise(problem, triangles(*neck), "pseudostress-rt")
    except stokeslab.SolveError as refusal:
        assert "converge" in str(refusal)
    else:
        assert error < 100 * promise


def test_noise_is_not_taken_for_slow_convergence():
    assert pressure_error(LINEAR, triangles(3e-3, 10 * 3e-3), "pseudostress-rt") < 1e-6


@pytest.mark.parametrize("method", ["sdg", "pseudostress-rt", "pseudostress-bdm"])
def test_all_that_a_pressure_drives_through_a_neck_has_entered(method):
    mesh = chambers(1e-7, 1e-7)
    left, right = mesh.points[:, 0].min(), mesh.points[:, 0].max()
    ends = {"in": {"where": f"x - {left}", "pressure": 1}}
    ends["out"] = {"where": f"x - {right}", "pressure": 0}
    problem = {"boundary": ends | {"default": {"velocity": [0, 0]}}}
    solution = stokeslab.solve(problem, mesh, method=method, degree=1)
    assert -solution.flux("in") == pytest.approx(solution.flux("out"), rel=1e-6, abs=0)
    assert solution.flux("out") > 1e-16
