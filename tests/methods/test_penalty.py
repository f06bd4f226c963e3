"""`hdiv-ipdg` and `ipdg`."""

import re

import pytest
from support import convergence, distorted

import stokeslab

METHODS = ["hdiv-ipdg", "ipdg"]


@pytest.mark.parametrize("k", range(1, 4))
def test_hdiv_conserves_mass_and_ignores_a_gradient_force(k):
    def solved(method, problem, nu=1):
        mesh = distorted("triangles:6")
        return stokeslab.solve(problem, mesh, method=method, degree=k, viscosity=nu)

    found = solved("hdiv-ipdg", "exponential").diagnostics()
    assert max(found["u_divergence"], found["u_normal_jump"]) < 1e-12
    large, small = (solved("hdiv-ipdg", "vortex", nu).errors()["u_l2"] for nu in (1, 1e-7))
    assert small == pytest.approx(large, rel=1e-6)
    assert solved("hdiv-ipdg", "no-flow").errors()["u_l2"] < 1e-13
    assert solved("ipdg", "vortex", 1e-7).errors()["u_l2"] > 100 * large


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("k", "size"), [(1, 1.3e-2), (2, 2.2e-4), (3, 2e-6)])
def test_rates_and_error_sizes(method, k, size):
    rates, errors = convergence("lshape-quartic", "triangles", [8, 16], method=method, degree=k)
    assert [rates["u_l2"], rates["grad_u_l2"]] == pytest.approx([k + 1, k], abs=0.12)
    assert size / 2 < errors["u_l2"] < size


@pytest.mark.parametrize("method", METHODS)
def test_the_estimator_follows_the_singular_error(method):
    coarse, fine = (
        stokeslab.solve("lshape-singular", f"triangles:{n}", method=method) for n in (8, 16)
    )
    assert coarse.errors()["grad_u_l2"] / fine.errors()["grad_u_l2"] == pytest.approx(
        2 ** (1 / 9), rel=0.01
    )
    ratios = [s.diagnostics()["estimator"] / s.errors()["energy_error"] for s in (coarse, fine)]
    assert ratios[0] == pytest.approx(ratios[1], rel=0.05)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("k", "small", "enough"), [(1, 2, 4), (2, 5, 9), (3, 10, 16)])
def test_a_small_penalty_is_refused_with_a_value_that_works(method, k, small, enough):
    def solve(penalty):
        return stokeslab.solve("vortex", "triangles:4", method=method, degree=k, penalty=penalty)

    with pytest.raises(stokeslab.InputError, match="too small for coercivity") as refusal:
        solve(small)
    suggested = re.search(r"penalty=(\d+)", str(refusal.value))[1]
    assert max(solve(penalty).errors()["u_l2"] for penalty in (suggested, enough)) < 0.1
