import numpy as np
import pytest
from scipy.integrate import quad

import stokeslab
from stokeslab.fem.projection import project_exact
from stokeslab.mesh.triangulation import subtriangulate, triangulate
from stokeslab.problems.expressions import Function
from stokeslab.problems.parser import parse_formula


def projected(formula, triangles, degree, singularities=()):
    return project_exact(Function("f", [parse_formula(formula)]), triangles, degree, singularities)


def test_a_projection_keeps_the_whole_norm_and_reproduces_polynomials():
    triangles = subtriangulate(stokeslab.make_mesh("voronoi:3"))
    assert projected("sin(pi*x)*sin(pi*y)", triangles, 1).norm() == pytest.approx(0.5, rel=1e-9)
    cubic = projected("x^2*y - y^3", triangles, 3)
    assert cubic.remainder.max() < 1e-28
    assert (cubic.gradient().components([0]) - projected("2*x*y", triangles, 2)).norm() < 1e-12


@pytest.mark.parametrize("cut", [triangulate, subtriangulate])
def test_graded_rule_integrates_the_strongest_singularity(cut):
    triangles = cut(stokeslab.make_mesh("triangles:4", "l-shape"))
    exact = 6 * quad(lambda angle: 4.5 * np.cos(angle) ** (-2 / 9), 0, np.pi / 4)[0]
    formula = "(x^2 + y^2)^(-4/9)"
    assert projected(formula, triangles, 2, [(0, 0)]).norm() ** 2 == pytest.approx(exact, rel=1e-6)
    assert projected(formula, triangles, 2).norm() ** 2 < 0.9 * exact
