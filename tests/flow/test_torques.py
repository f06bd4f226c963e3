"""Torques are exact for the flows that a method holds, and converge on curved walls."""

import numpy as np
import pytest
from cases import degree_for, held_degrees, methods_on, own_stress
from support import RING, distorted, needs_gmsh, polynomial_flow, solid_flow

import stokeslab
from stokeslab.mesh.refinement.choice import refiner_of

ABOUT = np.array([0.3, -2, 0.7])


def moment_of_the_stress(solution, axis, at):
    """The torque about ABOUT on a face of the unit square or cube, by Gauss's rule."""
    d = solution.mesh.dimension
    nodes, weights = np.polynomial.legendre.leggauss(4)
    grid = np.stack(np.meshgrid(*[(nodes + 1) / 2] * (d - 1)), axis=-1).reshape(-1, d - 1)
    weights = np.prod(np.meshgrid(*[weights / 2] * (d - 1)), axis=0).ravel()
    points = np.insert(grid, axis, at, axis=1)
    tractions = (1 - 2 * at) * solution.stress(points)[:, :, axis]
    arms, tractions = (np.pad(v, [(0, 0), (0, 3 - d)]) for v in (points - ABOUT[:d], tractions))
    torque = weights @ np.cross(arms, tractions)
    return torque if d == 3 else torque[2]


@pytest.mark.parametrize("method", methods_on("triangles"))
@pytest.mark.parametrize("d", [2, 3])
def test_a_polynomial_flow_has_its_torque_on_walls_and_openings(tmp_path, method, d):
    degree, flow = degree_for(method, 2), polynomial_flow if d == 2 else solid_flow
    entries = {"boundary": {"right": "outflow"}} | own_stress(method)
    problem = flow(tmp_path, *held_degrees(method, degree), **entries)
    mesh = distorted("triangles:3") if d == 2 else "tetrahedra:1"
    solution = stokeslab.solve(problem, mesh, method=method, degree=degree)
    assert solution.errors()["stress_l2"] < 1e-9
    for name, axis, at in ("right", 0, 1), ("bottom", 1, 0):
        expected = moment_of_the_stress(solution, axis, at)
        assert solution.torque(name, about=ABOUT[:d]) == pytest.approx(expected, abs=1e-8)


@needs_gmsh
@pytest.mark.parametrize(
    ("method", "degree"),
    [("sdg", 0), ("sdg", 1), ("sdg-stress", 1), ("sdg-robust", 2), ("hdiv-ipdg", 2)],
)
def test_the_torque_of_circular_couette_flow_has_full_order(mesh_of, method, degree):
    boundary = {"inner": {"velocity": ["-y", "x"]}, "default": {"velocity": [0, 0]}}
    coarse = mesh_of(RING, 0.2)
    torques = [
        stokeslab.solve({"boundary": boundary}, mesh, method=method, degree=degree).torque("inner")
        for mesh in (coarse, refiner_of(coarse).refine())
    ]
    errors = np.abs(np.array(torques) / (-4 * np.pi * 0.16 / 0.84) - 1)
    assert np.log2(errors[0] / errors[1]) > degree + 1
    assert errors[1] < 0.1 ** (degree + 1)


@pytest.mark.parametrize("about", [[0, 0, 0], [[0, 0], [1, 1]], [np.nan, 0], "here"])
def test_the_centre_must_be_one_point(about):
    with pytest.raises(stokeslab.InputError, match="about"):
        stokeslab.solve("vortex", "squares:2", method="sdg").torque("top", about=about)
