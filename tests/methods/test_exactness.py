"""In the plane, every method gives the polynomial flows that its spaces hold."""

import pytest
from cases import IRREGULAR, cases, degree_for, degrees_of, held_degrees, methods_on
from support import assert_round_off, distorted, polynomial_flow, with_split_edge

import stokeslab

MESHES = IRREGULAR | {
    "unstructured": lambda: distorted("unstructured:3"),
    "voronoi": lambda: distorted("voronoi-random:3"),
    "hanging node": lambda: with_split_edge(distorted("squares:3"), 0.5),
}
CASES = cases(2) + [(method, "unstructured") for method in methods_on("triangles")]
CASES += [(m, mesh) for m in methods_on("polygons") for mesh in ("voronoi", "hanging node")]


def assert_exact(problem, mesh, method, degree):
    solution = stokeslab.solve(problem, MESHES[mesh](), method=method, degree=degree)
    assert_round_off(solution.errors(), 1e-10)
    assert solution.diagnostics().get("estimator", 0) < 1e-9


@pytest.mark.parametrize(
    ("method", "mesh", "k"), [(m, mesh, k) for m, mesh in CASES for k in degrees_of(m, 4)]
)
def test_stokes_flows(tmp_path, method, mesh, k):
    assert_exact(polynomial_flow(tmp_path, *held_degrees(method, k)), mesh, method, k)


@pytest.mark.parametrize("velocity", range(4))
@pytest.mark.parametrize(("method", "mesh"), cases(2))
def test_brinkman_flows(tmp_path, method, mesh, velocity):
    k = degree_for(method, velocity)
    problem = polynomial_flow(tmp_path, *held_degrees(method, k), equation="oseen", reaction=40)
    assert_exact(problem, mesh, method, k)


@pytest.mark.parametrize("velocity", range(4))
@pytest.mark.parametrize(("method", "mesh"), cases(2, equation="oseen"))
def test_oseen_flows(tmp_path, method, mesh, velocity):
    k = degree_for(method, velocity, wind=2)
    terms = {"equation": "oseen", "wind": ["1 + y^2", "x"], "reaction": "2 + x*y"}
    problem = polynomial_flow(tmp_path, velocity, held_degrees(method, k)[1], **terms)
    assert_exact(problem, mesh, method, k)


@pytest.mark.parametrize("velocity", [1, 2])
@pytest.mark.parametrize(("method", "mesh"), cases(2, equation="navier-stokes"))
def test_navier_stokes_flows(tmp_path, method, mesh, velocity):
    k = degree_for(method, velocity, wind=velocity)
    pressure = held_degrees(method, k)[1]
    problem = polynomial_flow(tmp_path, velocity, pressure, equation="navier-stokes")
    assert_exact(problem, mesh, method, k)
