"""A scheme whose tractions are those of 2νε(u) − pI must not get ν(∇u)ᵀn a second time."""

import numpy as np
import pytest
from support import PIPE, needs_gmsh, read_here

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


@needs_gmsh
def test_symmetric_tractions_give_the_force_on_a_lid_up_to_its_curved_rim(tmp_path):
    """In the plane a constant stress gives an arc the force on its chord, so this needs space."""
    (tmp_path / "pipe.geo").write_text(PIPE + "Mesh.MeshSizeMin = 0.5; Mesh.MeshSizeMax = 0.7;\n")
    gradient = np.array([[1, 0, 3], [0, 1, 0], [2, -1, -2]])
    exact = {"velocity": ["x + 3*z", "y", "2*x - y - 2*z"], "pressure": 0}
    problem, mesh = {"viscosity": 0.1, "exact": exact}, read_here(tmp_path / "pipe.geo")
    plain = stokeslab.solve(problem, mesh, method="sdg", degree=1)._source.flow
    tractions = plain.tractions + 0.1 * plain.mesh.boundary_normals @ gradient
    fields = plain.velocity, plain.pressure
    symmetric = SymmetricFlow(plain.problem, plain.boundary, *fields, tractions, SolveReport(0))
    force = -0.1 * np.pi * (gradient + gradient.T)[:, 2]
    assert symmetric.force("outlet") == pytest.approx(force, abs=1e-5)
