"""The quantities in which the papers state their theorems."""

from dataclasses import replace

import numpy as np
import pytest
from support import distorted, polynomial_flow

import stokeslab
from stokeslab.dispatch.scheme import choose_scheme
from stokeslab.dispatch.solving import solve_checked
from stokeslab.fem.fields import Field
from stokeslab.hybrid.method import Iteration
from stokeslab.hybrid.solving import solve_hybrid
from stokeslab.hybrid.system import HybridSystem
from stokeslab.linalg.strategy import DIRECT
from stokeslab.mesh.triangulation import triangulate
from stokeslab.methods.staggered.pseudostress import PseudostressMethod
from stokeslab.methods.staggered.sdg_flow import SdgFlow
from stokeslab.methods.staggered.sdg_method import SdgMethod
from stokeslab.problems.loading import load_problem


def measured(problem, mesh, method, degree, setup="", **options):
    scheme = replace(choose_scheme(method, degree, options), setup=setup)
    mesh = stokeslab.make_mesh(mesh) if isinstance(mesh, str) else mesh
    return solve_checked(scheme, load_problem(problem), mesh).measured(analysis=True)


def test_the_jump_norm_counts_each_interior_edge_once():
    triangles = triangulate(stokeslab.make_mesh("triangles:1"))
    assert Field(triangles, np.array([[[1.0]], [[4.0]]])).jump_norm() == pytest.approx(3)


@pytest.mark.parametrize(
    ("method", "vanishing"),
    [
        ("sdg", ["u_superclose_h1", "energy_superclose", "u_rt_divergence", "u_rt_normal_jump"]),
        ("sdg-pseudostress", ["sigma_superclose", "deviator_superclose", "deviator_interpolation"]),
        ("pseudostress-rt", ["sigma_div_l2", "sigma_superclose_div"]),
        ("hdiv-ipdg", ["u_l2_far", "p_jump"]),
    ],
)
def test_distances_vanish_for_a_polynomial_flow_only(tmp_path, method, vanishing):
    mesh = distorted("triangles:3")
    exact = measured(polynomial_flow(tmp_path, 2, 1), mesh, method, 2)
    assert max(exact[name] for name in vanishing) < 1e-10
    inexact = measured("oseen-smooth" if method == "pseudostress-rt" else "vortex", mesh, method, 2)
    assert all(inexact[name] > 1e-6 for name in vanishing if "_rt_" not in name)


@pytest.mark.parametrize("degree", [0, 1, 2])
def test_the_stress_interpolant_is_the_one_of_lemma_4_1(degree):
    """Its proof rests on 𝒜(σ − σ_h) ⊥ 𝒜(J_h σ − σ_h), which no other interpolant gives."""
    found = measured("vortex", "l-cells:4", "sdg-pseudostress", degree)
    hypotenuse = np.hypot(found["grad_u_l2"], found["deviator_superclose"])
    assert hypotenuse == pytest.approx(found["deviator_interpolation"], rel=1e-5)


def test_the_discrete_h1_norm_approaches_that_of_the_flow(tmp_path):
    found = measured(polynomial_flow(tmp_path, 1, 0), "voronoi:3", "sdg", 1)
    assert found["u_h1"] == pytest.approx(np.linalg.norm([1.1, 0.51, 0.84, -1.1]))


def test_picard_takes_more_steps_than_newton():
    mesh = stokeslab.make_mesh("triangles:8", {"x": [-0.5, 1.5], "y": [0, 2]})
    newton, picard = (
        measured("kovasznay", mesh, "sdg", 1, iteration=i) for i in ("newton", "picard")
    )
    assert 3 < newton["iterations"] < 9 < picard["iterations"] and picard["continuations"] == 0


def test_the_size_and_the_conditioning_of_the_dual_hybridization():
    mesh = stokeslab.make_mesh("squares:2")
    found = measured("vortex", mesh, "sdg-pseudostress", 1, setup="hybridization")
    problem = load_problem("vortex")
    system = HybridSystem(PseudostressMethod(problem, mesh, 1, is_dual=True), DIRECT)
    system.linearize(None, problem.fluid, Iteration.LINEAR)
    assert found["unknowns_dual"] == system.unknowns and found["deviation_dual"] < 1e-12
    traces = system.unknowns - len(mesh.facet_sides)
    free = np.flatnonzero(system.saddle.free)[:traces]
    dense = np.array(
        [system.saddle.matrix.multiply(column).values for column in np.eye(len(system.saddle.free))]
    )
    assert found["condition_dual"] == pytest.approx(np.linalg.cond(dense[free][:, free]))


def test_the_dual_hybridization_breaks_down_on_a_finer_random_mesh():
    mesh = stokeslab.make_mesh("voronoi-random:32")
    with pytest.raises(stokeslab.SolveError):
        solve_hybrid(PseudostressMethod(load_problem("vortex"), mesh, 2, is_dual=True))


@pytest.mark.parametrize("degree", [0, 1])
def test_the_reconstructions_defects_show_a_velocity_with_sources(degree):
    problem = load_problem("vortex")
    scheme = SdgMethod(problem, stokeslab.make_mesh("triangles:2"), degree)
    scheme.load = scheme.plain_load()
    solution = solve_hybrid(scheme)
    noise = np.random.default_rng(0).normal(size=solution.state[0].shape)
    flow = SdgFlow(scheme, solution._replace(state=[noise]))
    assert flow.analysis(flow.exact_fields(problem.exact))["u_rt_divergence"] > 0.1
