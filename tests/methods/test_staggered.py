"""`sdg` and `sdg-pseudostress` at any degree."""

import numpy as np
import pytest
from support import assert_round_off, convergence, distorted, polynomial_flow, with_split_edge

import stokeslab
from stokeslab.fem.projection import project_data
from stokeslab.methods.staggered.sdg import convected_by
from stokeslab.methods.staggered.sdg_method import SdgMethod
from stokeslab.problems.loading import load_problem

METHODS = ["sdg", "sdg-pseudostress"]
MESHES = {
    "triangles": lambda: distorted("triangles:3"),
    "voronoi": lambda: distorted("voronoi-random:3"),
    "non-convex": lambda: distorted("l-cells:4"),
    "hanging node": lambda: with_split_edge(distorted("squares:3"), 0.5),
    "tiny edge": lambda: with_split_edge(distorted("squares:3"), 1e-6),
}


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("k", range(5))
def test_polynomial_flows_are_exact_beside_a_tiny_edge(tmp_path, method, k):
    problem = polynomial_flow(tmp_path, k, k)
    errors = stokeslab.solve(problem, MESHES["tiny edge"](), method=method, degree=k).errors()
    # Postprocessing magnifies round-off by the sliver's aspect ratio.
    assert max(errors.pop(key, 0) for key in ("u_ritz_l2", "u_divfree_l2")) < 1e-6
    assert max(errors.values()) < 1e-8


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("mesh", ["triangles", "non-convex"])
def test_postprocessing_is_exact_one_degree_higher(tmp_path, method, mesh):
    problem = polynomial_flow(tmp_path, 3, 2)
    errors = stokeslab.solve(problem, MESHES[mesh](), method=method, degree=2).errors()
    assert max(errors["u_divfree_l2"], errors.get("u_ritz_l2", 0)) < 1e-11 < 1e-5 < errors["u_l2"]


@pytest.mark.parametrize("wind", [["1 + y", "2 - x"], ["1 + x", "y"]])  # the second has sources
@pytest.mark.parametrize("mesh", ["voronoi", "non-convex"])
def test_oseen_flows_are_exact_if_the_momentum_flux_fits(tmp_path, wind, mesh):
    problem = polynomial_flow(tmp_path, 2, 3, equation="oseen", wind=wind)
    errors = stokeslab.solve(problem, MESHES[mesh](), method="sdg", degree=3).errors()
    assert_round_off(errors, 1e-10)


@pytest.mark.parametrize("k", range(4))
@pytest.mark.parametrize("mesh", ["triangles", "hanging node", "non-convex"])
def test_both_condensations_give_one_solution(k, mesh):
    polygon, dual = (
        stokeslab.solve("vortex", MESHES[mesh](), method=METHODS[1], degree=k, condensation=form)
        for form in ("polygon", "dual")
    )
    assert dual.unknowns > polygon.unknowns
    for name in ("velocity", "stress", "divergence_free"):
        assert (
            getattr(polygon._source.flow, name) - getattr(dual._source.flow, name)
        ).norm() < 1e-9


def test_dual_condensation_warns_of_short_edges_and_refuses_tiny_ones():
    with pytest.warns(UserWarning, match="loses digits"):
        stokeslab.solve(
            "vortex", MESHES["voronoi"](), method=METHODS[1], degree=1, condensation="dual"
        )
    mesh = MESHES["tiny edge"]()
    with pytest.raises(stokeslab.InputError, match="condensation=polygon"):
        stokeslab.solve("vortex", mesh, method=METHODS[1], degree=1, condensation="dual")


@pytest.mark.parametrize("k", range(3))
def test_convection_is_skew_symmetric_inside_the_domain(k):
    mesh, problem = distorted("voronoi:5"), load_problem("vortex")
    scheme = SdgMethod(problem, mesh, k)
    wind = project_data(problem.exact.velocity, scheme.simplices, k + 1)
    _, sides = max(mesh.blocks(), key=lambda block: np.sum(mesh.twins[block[1]].min(axis=1) >= 0))
    sides = sides[mesh.twins[sides].min(axis=1) >= 0]
    matrices = convected_by(scheme.cells, wind)(
        sides, scheme.cells.scalar_operators(sides).to_duals
    )
    assert np.abs(matrices + matrices.swapaxes(1, 2)).max() < 1e-15 < 1e-3 < np.abs(matrices).max()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("k", range(4))
@pytest.mark.parametrize("mesh", ["triangles", "voronoi", "non-convex"])
def test_postprocessed_velocity_conserves_mass(method, k, mesh):
    found = stokeslab.solve("exponential", MESHES[mesh](), method=method, degree=k).diagnostics()
    assert max(found["u_divfree_divergence"], found["u_divfree_normal_jump"]) < 1e-10
    assert found["u_normal_jump"] > 1e-7
    if method == "sdg-pseudostress":
        assert (found["u_ritz_divergence"] < 1e-12) == (k == 0)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("k", "size"), [(0, 7e-3), (1, 2e-4), (2, 4e-6), (3, 3e-8)])
def test_rates_and_error_sizes(method, k, size):
    rates, errors = convergence("vortex", "voronoi", [12, 24, 36], method=method, degree=k)
    assert [rates["u_l2"], rates["sigma_l2"]] == pytest.approx([k + 1, k + 1], abs=0.2)
    for key in {"u_ritz_l2", "u_divfree_l2"} & set(rates):
        assert rates[key] == pytest.approx(k + 2, abs=0.25)
    assert size / 5 < errors["u_l2"] < size


def test_the_corner_singularity_limits_the_rate():
    rates, _ = convergence("stokes-corner", "squares", [4, 8, 16], method=METHODS[1], degree=2)
    assert [rates["sigma_l2"], rates["u_l2"]] == pytest.approx([0.544, 1.09], abs=0.08)
