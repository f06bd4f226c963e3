"""`pseudostress-rt` and `pseudostress-bdm`."""

import pytest
from cases import turned_rectangles
from support import convergence, distorted, polynomial_flow

import stokeslab
from stokeslab.fem.projection import project_data
from stokeslab.mesh.triangulation import triangulate
from stokeslab.methods.mixed.recovery import recover
from stokeslab.problems.expressions import Function
from stokeslab.problems.parser import parse_formula


@pytest.mark.parametrize("mesh", [turned_rectangles, lambda: distorted("triangles:3")])
def test_the_lifting_is_exact_one_degree_higher(tmp_path, mesh):
    problem = polynomial_flow(tmp_path, 2, 1)
    errors = stokeslab.solve(problem, mesh(), method="pseudostress-rt", degree=1).errors()
    assert errors["u_ritz_l2"] < 1e-12 < 1e-4 < errors["u_l2"]


@pytest.mark.parametrize(
    ("method", "family", "k", "orders", "size"),
    [
        ("pseudostress-rt", "triangles", 0, [1, 1, 2, 2], 5e-2),
        ("pseudostress-rt", "triangles", 2, [3, 3, 4, 4], 2e-5),
        ("pseudostress-rt", "squares", 1, [2, 2, 3, 3], 7e-4),
        ("pseudostress-bdm", "triangles", 1, [1, 2, 2, 2], 5e-2),
    ],
)
def test_rates_and_error_sizes(method, family, k, orders, size):
    rates, errors = convergence("oseen-smooth", family, [16, 32], method=method, degree=k)
    found = [rates[key] for key in ("u_l2", "sigma_l2", "u_superclose", "u_ritz_l2")]
    assert found[:2] + found[3:] == pytest.approx(orders[:2] + orders[3:], abs=0.1)
    assert found[2] > orders[2] - 0.1
    assert size / 2 < errors["u_l2"] < size


@pytest.mark.parametrize("spec", ["triangles:2", "triangles:5", "unstructured:4"])
def test_the_recovery_reproduces_linear_fields_up_to_the_boundary(spec):
    formulas = ["1 + 2*x - y", "3*y - x", "0.5*x + 4*y", "2 - x - 3*y"]
    function = Function("σ", [parse_formula(formula) for formula in formulas])
    linear = project_data(function, triangulate(distorted(spec)), 1)
    assert (recover(linear) - linear).norm() < 1e-11


def test_the_recovery_superconverges():
    rates, _ = convergence("oseen-smooth", "triangles", [16, 32], method="pseudostress-rt")
    for key in ("sigma_recovered_l2", "p_recovered_l2", "stress_recovered_l2", "sigma_superclose"):
        assert rates[key] > 1.8


def test_unsuitable_combinations_are_refused(tmp_path):
    with pytest.raises(stokeslab.InputError, match="needs triangles or rectangles"):
        stokeslab.solve("vortex", "trapezoids:4", method="pseudostress-rt")
    with pytest.raises(stokeslab.InputError, match="does not solve the oseen"):
        stokeslab.solve("oseen-smooth", "triangles:4", method="ipdg")
