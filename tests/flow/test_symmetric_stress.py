"""A scheme whose tractions are those of 2νε(u) − pI must not get ν(∇u)ᵀn a second time."""

import numpy as np
import pytest

import stokeslab
from stokeslab.flow.discrete import DiscreteFlow, SolveReport

GRADIENT = np.array([[1, 3], [0, -1]])
SHEAR = {"viscosity": 0.1, "exact": {"velocity": ["x + 3*y", "-y"], "pressure": 0}}


class SymmetricFlow(DiscreteFlow):
    has_symmetric_stress = True


@pytest.mark.parametrize(
    ("kind", "own"), [(DiscreteFlow, GRADIENT), (SymmetricFlow, GRADIENT + GRADIENT.T)]
)
def test_either_kind_of_traction_gives_the_physical_force(kind, own):
    mesh = stokeslab.make_mesh("triangles:2")
    solved = stokeslab.solve(SHEAR, mesh, method="sdg", degree=1)._source.flow
    tractions = 0.1 * solved.mesh.boundary_normals @ own.T
    fields = solved.velocity, solved.pressure
    flow = kind(solved.problem, solved.boundary, *fields, tractions, SolveReport(0))
    assert flow.force("right") == pytest.approx([-0.2, -0.3], abs=1e-12)
    assert flow.force("top") == pytest.approx([-0.3, 0.2], abs=1e-12)
