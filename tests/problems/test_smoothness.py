"""An exact solution with a jump or a kink solves another problem, and a warning says where."""

import re

import pytest

import stokeslab
from stokeslab.problems.loading import built_in_problems, load_problem
from stokeslab.problems.smoothness import warn_of_jumps


def problem(u, p=0, d=2):
    return load_problem({"exact": {"velocity": [u, 0, 0][:d], "pressure": p}})


@pytest.mark.parametrize("spec", ["triangles:4", "squares:1", "voronoi:30", "cubes:2"])
@pytest.mark.parametrize(
    ("u", "p", "fault", "y"),
    [
        ("abs(y - 0.5)", 0, "has a kink", 0.5),
        ("sqrt((y - 0.5)^2)", 0, "has a kink", 0.5),
        ("min(y, 0.37)", 0, "has a kink", 0.37),
        ("sin(3*y) + 1e-3*max(y - 0.25, 0)", 0, "has a kink", 0.25),
        ("acos(cos(y - 0.5))", 0, "has a kink", 0.5),
        ("asin(sin(3*y))", 0, "has a kink", 0.5236),
        ("sqrt(1 - cos(y - 0.13))", 0, "has a kink", 0.13),
        ("abs(y - 0.5)^1.2", 0, "has a kink", 0.5),
        ("sign(y - 0.8)", 0, "velocity jumps", 0.8),
        ("atan(1/(y - 0.3))", 0, "velocity jumps", 0.3),
        ("y", "atan2(y - 0.5, x - 0.6)", "pressure jumps", 0.5),
    ],
)
def test_the_warning_names_the_place(spec, u, p, fault, y):
    mesh = stokeslab.make_mesh(spec)
    with pytest.warns(UserWarning, match=fault) as caught:
        warn_of_jumps(problem(u, p, mesh.dimension), mesh)
    place = re.search(r"at \((.*?)\)", str(caught[0].message))[1].split(",")
    assert float(place[1]) == pytest.approx(y, abs=1e-4)


@pytest.mark.parametrize(
    ("u", "p"),
    [
        ("abs(y - 0.5)^3", "abs(x - 0.3)"),
        ("max(y - 0.3, 0)^2", "sqrt(abs(x - 0.5))"),
        ("abs(y)", "atan2(y, x - 0.5)"),
        ("tanh(1e3*(y - 0.4))/(2 + y)", "1/sqrt(x^2 + y^2)"),
        ("sin(y - 0.5)/(y - 0.5)", "(1 - cos(x - 0.5))/(x - 0.5)^2"),
        ("(1 - cos(y - 0.25))/(y - 0.25)^2", "(exp(x - 0.3) - 1)/(x - 0.3)"),
        ("y", "sqrt(1 + x)^2 - 1 - x"),
    ],
)
def test_what_is_smooth_enough_gets_none(u, p):
    for spec in "triangles:4", "voronoi:9":
        warn_of_jumps(problem(u, p), stokeslab.make_mesh(spec))


def test_a_cut_along_a_thin_wall_gets_none():
    mesh = stokeslab.make_mesh("squares:4")
    lower = [i for i, point in enumerate(mesh.points) if point[1] == 0.5 and point[0] <= 0.5]
    lower.sort(key=lambda i: mesh.points[i, 0])
    cells = mesh.vertices.reshape(-1, 4)
    plate = stokeslab.Mesh.from_cells(mesh.points, cells, {"plate": [lower[:2], lower[1:]]})
    exact = {"velocity": [1, 0], "pressure": "atan2(y - 0.5, x - 0.5)"}
    stokeslab.solve({"exact": exact, "boundary": {"plate": "slip"}}, plate, method="sdg")
    with pytest.warns(UserWarning, match="pressure jumps"):
        stokeslab.solve({"exact": exact}, plate, method="sdg")


@pytest.mark.parametrize("name", built_in_problems())
def test_the_built_in_problems_get_none(name):
    loaded = load_problem(name)
    if loaded.domain:
        warn_of_jumps(loaded, stokeslab.make_mesh("voronoi:4", loaded.domain.spec))
