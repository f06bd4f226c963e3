import gc

import numpy as np
import pytest
from support import convergence, distorted, distorted_solid, polynomial_flow, write_yaml

import stokeslab
from stokeslab.hybrid import continuation, iterating
from stokeslab.hybrid.method import HybridMethod, Iteration
from stokeslab.hybrid.system import HybridSystem


@pytest.fixture
def stages(monkeypatch):
    """The viscosity of each attempt, and the relative changes of its steps."""
    found = []

    def spy(system, start, fluid, *more):
        attempt = iterating.iterate(system, start, fluid, *more)
        found.append((fluid.viscosity, attempt.refinement.sizes))
        return attempt

    monkeypatch.setattr(continuation, "iterate", spy)
    return found


@pytest.mark.parametrize("method", ["sdg", "sdg-robust", "pseudostress-rt"])
def test_newton_and_picard_agree_and_newton_is_quadratic(stages, method):
    newton, picard = (
        stokeslab.solve("kovasznay", "triangles:8", method=method, degree=1, iteration=name)
        for name in ("newton", "picard")
    )
    assert newton.errors() == pytest.approx(picard.errors(), rel=1e-7)
    assert len(stages[0][1]) <= 7 < 15 < len(stages[1][1])


@pytest.mark.parametrize("method", ["sdg", "pseudostress-rt", "pseudostress-bdm"])
def test_polynomial_flows_are_exact(tmp_path, method):
    problem = polynomial_flow(tmp_path, 1, 2, equation="navier-stokes", viscosity=0.1)
    errors = stokeslab.solve(problem, distorted("triangles:3"), method=method, degree=2).errors()
    assert max(errors.values()) < 1e-10


def test_rates_for_navier_stokes():
    rates, errors = convergence("kovasznay", "triangles", [16, 32], method="sdg", degree=2)
    assert [rates["u_l2"], rates["u_divfree_l2"]] == pytest.approx([3, 4], abs=0.3)
    assert errors["u_l2"] < 2e-4


def test_continuation_takes_over_when_a_start_from_zero_fails(stages, tmp_path):
    boundary = {"top": {"velocity": [1, 0]}, "default": {"velocity": [0, 0]}}
    cavity = {"equation": "navier-stokes", "domain": "unit-square", "boundary": boundary}
    problem = write_yaml(tmp_path / "cavity.yaml", cavity)
    solution = stokeslab.solve(problem, "triangles:12", method="sdg", degree=2, viscosity=1e-3)
    viscosities = [nu for nu, _ in stages]
    assert viscosities[0] == viscosities[-1] == 1e-3 < max(viscosities)
    assert max(solution._source.flow.accuracy.relative) < 1e-11


def test_no_convergence_is_an_error_with_the_history(monkeypatch):
    patience = iterating._PATIENCE[Iteration.NEWTON]._replace(steps=1)
    monkeypatch.setitem(iterating._PATIENCE, Iteration.NEWTON, patience)
    advice = r"from zero: \d\.\de.\d\d.*Reynolds number is 1\d\d,.* try a finer"
    with pytest.raises(stokeslab.SolveError, match=advice):
        stokeslab.solve("kovasznay", "triangles:4", method="sdg", degree=1)


@pytest.mark.parametrize("method", ["sdg", "sdg-robust", "pseudostress-rt"])
def test_a_finished_solve_frees_its_system_without_the_garbage_collector(method):
    gc.collect()
    gc.disable()
    try:
        stokeslab.solve("kovasznay", "triangles:4", method=method, degree=2)
        assert not [
            item
            for item in gc.get_objects()
            if issubclass(type(item), (HybridSystem, HybridMethod))
        ]
    finally:
        gc.enable()


@pytest.mark.parametrize("method", ["sdg", "sdg-robust"])
@pytest.mark.parametrize("k", range(4))
@pytest.mark.parametrize("spec", ["voronoi-random:4", "l-cells:4"])
def test_newton_is_quadratic_on_polygons(stages, method, k, spec):
    stokeslab.solve("kovasznay", spec, method=method, degree=k, viscosity=0.2)
    ((_, history),) = stages
    assert history[-1] < 1e-6 and np.log(history[-1]) / np.log(history[-2]) > 1.6


@pytest.mark.parametrize("method", ["sdg", "sdg-robust"])
@pytest.mark.parametrize(("kind", "k"), [("voronoi", 0), ("warped", 1)])
def test_newton_is_quadratic_on_polyhedra(stages, method, kind, k):
    mesh = "voronoi:2" if kind == "voronoi" else distorted_solid("cubes:2")
    stokeslab.solve("beltrami-navier-stokes", mesh, method=method, degree=k)
    ((_, history),) = stages
    assert history[-1] < 1e-4 and np.log(history[-1]) / np.log(history[-2]) > 1.6


def test_sdg_on_polygons_is_exact_if_the_momentum_flux_fits(tmp_path):
    problem = polynomial_flow(tmp_path, 1, 2, equation="navier-stokes", viscosity=0.1)
    errors = stokeslab.solve(problem, distorted("l-cells:4"), method="sdg", degree=2).errors()
    assert max(errors.values()) < 1e-10


def test_sdg_on_polygons_has_its_orders():
    rates, errors = convergence("kovasznay", "voronoi", [12, 24], method="sdg", degree=2)
    assert min(rates["u_l2"], rates["grad_u_l2"]) > 2.8
    assert errors["u_l2"] < 1e-3


@pytest.mark.filterwarnings("ignore:only 5 digits")
@pytest.mark.parametrize("method", ["sdg", "sdg-robust"])
def test_gravity_does_not_hide_that_newton_diverges(method):
    """Water in a cavity at Re = 1000. Beside its weight, any residual looks small."""
    walls = {"top": {"velocity": [1e-3, 0]}, "default": {"velocity": [0, 0]}}
    cavity = {"equation": "navier-stokes", "viscosity": 1e-6, "boundary": walls}
    mesh = stokeslab.make_mesh("squares:12")
    weightless, heavy = (
        stokeslab.solve(cavity | {"force": [0, -g]}, mesh, method=method, degree=2)
        for g in (0, 9.81)
    )
    assert heavy.velocity([0.51, 0.2]) == pytest.approx(weightless.velocity([0.51, 0.2]), abs=1e-9)


@pytest.mark.parametrize("iteration", ["newton", "picard"])
def test_an_atmospheric_outlet_does_not_end_the_iteration_early(iteration):
    def velocity(level):
        inlet = {"velocity": ["0.1*max(0, 16*(y - 0.5)*(1 - y))", 0]}
        sides = {"left": inlet, "right": {"pressure": level}, "default": {"velocity": [0, 0]}}
        problem = {"equation": "navier-stokes", "viscosity": 2e-4, "boundary": sides}
        mesh = stokeslab.make_mesh("triangles:12", {"x": [0, 3], "y": [0, 1]})
        solution = stokeslab.solve(problem, mesh, method="sdg", degree=1, iteration=iteration)
        return solution.velocity([1.3, 0.3])

    assert velocity(101_325) == pytest.approx(velocity(0), abs=1e-14)


def cavity_of_water(speed, gravity):
    walls = {"top": {"velocity": [speed, 0]}, "default": {"velocity": [0, 0]}}
    flow = {"equation": "navier-stokes", "viscosity": 1e-6}
    return flow | {"force": [0, -gravity], "boundary": walls}


def test_gravity_does_not_let_continuation_skip_ahead():
    mesh = stokeslab.make_mesh("triangles:8")
    weightless, heavy = (
        stokeslab.solve(cavity_of_water(5e-3, g), mesh, method="sdg-robust", degree=1)
        for g in (0, 9.81)
    )
    assert heavy.velocity([0.51, 0.2]) == pytest.approx(weightless.velocity([0.51, 0.2]), abs=1e-9)


@pytest.mark.parametrize("iteration", ["newton", "picard"])
def test_a_diverging_flow_does_not_pass_for_the_round_off_of_its_pressure(iteration):
    mesh = stokeslab.make_mesh("triangles:12", {"x": [0, 10], "y": [0, 10]})
    options = {"method": "sdg", "degree": 2, "iteration": iteration}
    weightless = stokeslab.solve(cavity_of_water(1e-4, 0), mesh, **options)
    with pytest.warns(UserWarning, match="only . digits? of the velocity"):
        heavy = stokeslab.solve(cavity_of_water(1e-4, 9.81), mesh, **options)
    points = np.random.default_rng(0).uniform(0.5, 9.5, (40, 2))
    assert heavy.velocity(points) == pytest.approx(weightless.velocity(points), abs=1e-7)


def test_a_failed_linear_solve_is_named_in_the_error(monkeypatch):
    step = HybridSystem.step

    def only_from_rest(system, before, *more):
        if before:
            raise stokeslab.SolveError("the matrix is singular")
        return step(system, before, *more)

    monkeypatch.setattr(HybridSystem, "step", only_from_rest)
    with pytest.raises(stokeslab.SolveError, match="singular"):
        stokeslab.solve("kovasznay", "triangles:2", method="sdg", degree=1)
