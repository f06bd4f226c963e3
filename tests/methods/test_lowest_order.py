"""SDG1 and SDG2 of Zhao, Park and Chung."""

import pytest
from support import convergence, distorted, polynomial_flow, with_split_edge

import stokeslab

SDG2 = {"method": "sdg"}
SUBTRIANGLE = {"method": "sdg-robust"}
WACHSPRESS = {"method": "sdg-robust", "reconstruction": "wachspress"}


@pytest.mark.parametrize("scheme", [SDG2, SUBTRIANGLE, WACHSPRESS])
@pytest.mark.parametrize("spec", ["triangles:3", "trapezoids:4", "voronoi-random:4"])
def test_constant_flows_and_linear_gradients_are_exact(tmp_path, scheme, spec):
    mesh = distorted(spec, 0.02)
    errors = stokeslab.solve(polynomial_flow(tmp_path, 0, 0), mesh, **scheme).errors()
    assert max(errors.values()) < 1e-11
    errors = stokeslab.solve(polynomial_flow(tmp_path, 1, 0), mesh, **scheme).errors()
    assert max(errors[key] for key in ("grad_u_l2", "p_l2", "u_superclose")) < 1e-11


@pytest.mark.parametrize("scheme", [SDG2, SUBTRIANGLE, WACHSPRESS])
@pytest.mark.parametrize("family", ["trapezoids", "unstructured", "voronoi"])
def test_rates_and_error_sizes(scheme, family):
    rates, errors = convergence("shifted-vortex", family, [16, 32, 64], **scheme)
    assert [rates["u_l2"], rates["grad_u_l2"]] == pytest.approx([1, 1], abs=0.07)
    assert rates["p_l2"] > 0.93
    assert rates["u_superclose"] == pytest.approx(2, abs=0.12)
    assert 2e-3 < errors["u_l2"] < 3.2e-3
    assert 2e-2 < errors["grad_u_l2"] < 6e-2
    assert errors["p_l2"] < 1e-2


@pytest.mark.parametrize("scheme", [SUBTRIANGLE, WACHSPRESS])
def test_velocity_does_not_depend_on_viscosity(scheme):
    errors = [
        stokeslab.solve("shifted-vortex", "voronoi-random:16", viscosity=nu, **scheme).errors()
        for nu in (1, 1e-2, 1e-4, 1e-6)
    ]
    for key in ("u_l2", "grad_u_l2", "u_superclose"):
        assert [e[key] for e in errors] == pytest.approx(4 * [errors[0][key]], rel=1e-7)
    assert errors[-1]["u_l2"] < 0.015


def test_without_the_reconstruction_it_does():
    small, smaller = (
        stokeslab.solve("shifted-vortex", "voronoi-random:8", viscosity=nu, **SDG2).errors()["u_l2"]
        for nu in (1e-5, 1e-6)
    )
    assert smaller / small == pytest.approx(10, rel=1e-3)


def test_subtriangles_stay_robust_where_wachspress_is_refused():
    for mesh in (distorted("l-cells:6"), with_split_edge(stokeslab.make_mesh("squares:4"), 0.5)):
        assert stokeslab.solve("no-flow", mesh, **SUBTRIANGLE).errors()["u_l2"] < 1e-13
        with pytest.raises(stokeslab.InputError, match="strictly convex"):
            stokeslab.solve("no-flow", mesh, **WACHSPRESS)


def test_the_reconstructions_coincide_on_triangles():
    mesh = distorted("triangles:5")
    first, second = (
        stokeslab.solve("shifted-vortex", mesh, **scheme).errors()
        for scheme in (SUBTRIANGLE, WACHSPRESS)
    )
    assert first == pytest.approx(second, rel=1e-8)
