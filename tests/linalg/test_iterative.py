"""The iterative solver, against the direct one."""

import numpy as np
import pytest
from support import distorted, distorted_solid, with_split_edge

import stokeslab
from stokeslab.dispatch.cost import MeshSize, choose_strategy, estimate
from stokeslab.dispatch.scheme import choose_scheme
from stokeslab.inputs.resources import WORKFLOW
from stokeslab.linalg.iterative import multilevel

AT_REST = {"velocity": [0, 0, 0]}
SIDES = {"left": {"periodic": "right"}, "top": "slip", "front": "outflow", "default": AT_REST}
MIXED_SIDES = {
    "domain": "unit-cube",
    "force": ["sin(2*pi*y)", "cos(2*pi*x)", "y"],
    "boundary": SIDES,
}
ROTATION = {"exact": {"velocity": ["-y*(x^2 + y^2)", "x*(x^2 + y^2)"], "pressure": "x"}}


def flow(problem, mesh, method, degree, solver="iterative", **keywords):
    solution = stokeslab.solve(
        problem, mesh, method=method, degree=degree, solver=solver, **keywords
    )
    return solution._source.flow


@pytest.mark.parametrize(
    ("problem", "mesh", "method", "degree"),
    [
        ("beltrami", lambda: distorted_solid("tetrahedra:3"), "sdg", 1),
        ("beltrami", lambda: distorted_solid("cubes:2"), "sdg-pseudostress", 0),
        ("beltrami", "cubes:3", "pseudostress-rt", 1),
        ("beltrami-navier-stokes", "tetrahedra:2", "pseudostress-bdm", 2),
        (MIXED_SIDES, "tetrahedra:3", "sdg", 1),
        (MIXED_SIDES, "cubes:3", "pseudostress-rt", 0),
        ("oseen-smooth", "voronoi:8", "sdg-robust", 2),
        ("vortex", lambda: with_split_edge(distorted("squares:4"), 1e-6), "sdg", 2),
        (ROTATION, WORKFLOW / "tests/studies/format1/curved.vtu", "sdg", 2),
    ],
)
def test_it_agrees_with_the_direct_solver(problem, mesh, method, degree):
    mesh = mesh() if callable(mesh) else mesh
    direct, found = (flow(problem, mesh, method, degree, s) for s in ("direct", "iterative"))
    assert direct.solver_steps is None and found.solver_steps > 5
    assert found.velocity.distance(direct.velocity) < 1e-8 * direct.velocity.norm()
    assert found.pressure.distance(direct.pressure) < 1e-8 * direct.pressure.norm()
    assert found.tractions == pytest.approx(direct.tractions, abs=1e-8)


def test_it_keeps_pressure_robustness():
    thick, thin = (
        flow("shifted-vortex", "voronoi:6", "sdg-robust", 1, viscosity=nu) for nu in (1, 1e-6)
    )
    assert thin.solver_steps and thin.velocity.distance(thick.velocity) < 1e-8


@pytest.mark.parametrize("has_pyamg", [True, False])
def test_its_steps_stay_flat_and_do_not_depend_on_the_threads(monkeypatch, has_pyamg):
    monkeypatch.setattr(multilevel, "_DIRECT_UP_TO", 0)
    if has_pyamg:
        pytest.importorskip("pyamg")
    else:
        monkeypatch.setattr(multilevel, "find_spec", lambda name: None)
    coarse, found = flow("beltrami", "tetrahedra:5", "sdg", 0), []
    for threads in "13":
        monkeypatch.setenv("NUMBA_NUM_THREADS", threads)
        found.append(flow("beltrami", "tetrahedra:10", "sdg", 0))
    assert np.array_equal(*(own.velocity.coefficients for own in found))
    assert found[0].solver_steps < min(1.3 * coarse.solver_steps, 45)


def test_a_stall_falls_back_or_fails_with_its_history(monkeypatch):
    case = "oseen-smooth", "triangles:24", "sdg", 1
    with pytest.warns(UserWarning, match="stalled.*direct solver"):
        found = flow(*case, viscosity=1e-5)
    assert found.solver_steps is None
    assert found.velocity.distance(flow(*case, "direct", viscosity=1e-5).velocity) == 0
    lacking = choose_strategy(
        choose_scheme("sdg", 1, {"solver": "iterative"}), "oseen", MeshSize(9, 3), 0
    )
    monkeypatch.setattr("stokeslab.dispatch.solving.choose_strategy", lambda *_: lacking)
    with pytest.raises(stokeslab.SolveError, match=r"stalled.*were \d\.\de.*, \d.*lack the memory"):
        flow(*case, viscosity=1e-5)


def test_an_overflow_in_the_coarse_solver_falls_back():
    pytest.importorskip("pyamg")
    with pytest.warns(UserWarning, match="overflows.*direct solver"):
        assert flow("oseen-smooth", "triangles:48", "sdg", 1, viscosity=1e-5).solver_steps is None


def test_a_cluster_job_keeps_to_its_memory(monkeypatch):
    windy = MIXED_SIDES | {"equation": "oseen", "wind": [1, 0, 0]}
    case = windy, "tetrahedra:4", "sdg", 1, "auto"
    assert flow(*case).solver_steps is None
    monkeypatch.setenv("STOKESLAB_JOB_MB", "0")  # no limit
    assert flow(*case).solver_steps is None
    monkeypatch.setenv("STOKESLAB_JOB_MB", "300")
    assert flow(*case).solver_steps
    with pytest.raises(stokeslab.SolveError, match="would lack the memory"):
        flow(*case, viscosity=1e-5)


def test_a_jobs_memory_must_be_a_number(monkeypatch):
    monkeypatch.setenv("STOKESLAB_JOB_MB", "4G")
    with pytest.raises(stokeslab.InputError, match="STOKESLAB_JOB_MB"):
        flow("vortex", "triangles:2", "sdg", 0, "auto")


def test_auto_goes_by_time_and_by_memory():
    scheme = choose_scheme("sdg", 1, {})
    small, large, flat = MeshSize(3e3, 4, 3), MeshSize(8e4, 4, 3), MeshSize(1e6, 3)
    assert not choose_strategy(scheme, "stokes", small, 1e12).is_iterative
    assert choose_strategy(scheme, "stokes", large, 1e12) == (True, True, False)
    assert choose_strategy(scheme, "stokes", large, 8e9) == (True, False, False)
    assert not choose_strategy(scheme, "stokes", flat, 1e12).is_iterative
    mixed = choose_scheme("pseudostress-rt", 1, {})
    assert choose_strategy(mixed, "stokes", MeshSize(1e4, 4, 3), 1e12).is_iterative
    curved = MeshSize(4600, 4, 3, is_curved=True)
    cubic = choose_scheme("sdg", 3, {})
    assert not choose_strategy(cubic, "navier-stokes", curved, 1e12).is_iterative
    too_little = 0.99 * estimate(scheme, "stokes", small, is_iterative=False).memory
    assert choose_strategy(scheme, "stokes", small, too_little) == (True, False, False)


def test_where_it_does_not_apply():
    with pytest.raises(stokeslab.InputError, match=r"hdiv-ipdg.*direct"):
        flow("vortex", "triangles:2", "hdiv-ipdg", 1)
    with pytest.raises(stokeslab.InputError, match="not for condensation=dual"):
        flow("vortex", "triangles:2", "sdg-pseudostress", 1, condensation="dual")
    thin = stokeslab.make_mesh("triangles:2", {"x": [0, 1], "y": [0, 0.01]})
    with pytest.warns(UserWarning, match="aspect ratio.*direct solver"):
        assert flow("vortex", thin, "sdg", 1).solver_steps is None
