"""Neither the unit of length nor the level of the pressure may cost any method a digit."""

from functools import cache

import numpy as np
import pytest
from cases import degree_for, own_stress
from support import distorted, distorted_solid, moved

import stokeslab
from stokeslab.methods.registry import METHODS

MESHES = {
    "triangles": lambda: distorted("triangles:3"),
    "rectangles": lambda: stokeslab.make_mesh("squares:3"),
    "polygons": lambda: distorted("l-cells:4"),
    "tetrahedra": lambda: distorted_solid("tetrahedra:2"),
    "boxes": lambda: stokeslab.make_mesh("cubes:2"),
}
CASES = [
    (name, equation, shape)
    for name, method in METHODS.items()
    for equation, shapes in method.shapes.items()
    for shape in MESHES
    if shape in shapes
]
POINTS = np.random.default_rng(0).uniform(0.05, 0.95, (10, 3))


@cache
def duct(method, equation, shape, length=1.0, level=0, degree=1, **options):
    """Returns the velocity, the flux and the shear force of a slow flow of air, in units of 1."""
    mesh = MESHES[shape]()
    mesh, d, speed = moved(mesh, length * mesh.points), mesh.dimension, 1e-4
    profile = "*".join(f"sin(pi*{axis}/{length})" for axis in "yz"[: d - 1])
    boundary = {
        "left": {"velocity": [f"{speed}*{profile}", 0, 0][:d]},
        "right": {"pressure": level},
        "default": {"velocity": [0] * d},
    }
    problem = {"equation": equation, "viscosity": 1.5e-5 * length, "boundary": boundary}
    problem |= own_stress(method)
    if equation == "oseen":
        problem |= {"wind": [speed, speed / 2, 0][:d], "reaction": speed / length}
    solution = stokeslab.solve(problem, mesh, method=method, degree=degree, **options)
    area = length ** (d - 1)
    return np.r_[
        solution.velocity(length * POINTS[:, :d]).ravel() / speed,
        solution.flux("right") / (speed * area),
        solution.force("bottom")[0] / (1.5e-5 * speed * area),
    ]


@pytest.mark.parametrize(("method", "equation", "shape"), CASES)
def test_lengths_and_the_level_of_the_pressure_change_nothing(method, equation, shape):
    plain = duct(method, equation, shape)
    assert np.abs(plain[-2:]).min() > 0.1
    for length, level in (1e-9, 0), (1e7, 101325):
        assert duct(method, equation, shape, length, level) == pytest.approx(plain, abs=1e-10)


@pytest.mark.parametrize("length", [1e-9, 1e7])
@pytest.mark.parametrize("method", ["sdg", "pseudostress-rt"])
def test_so_with_the_iterative_solver_and_with_blocked_condensation(method, length):
    case = method, "stokes", "tetrahedra"
    assert duct(*case, length, 101325, solver="iterative") == pytest.approx(duct(*case), abs=1e-8)
    case = method, "stokes", "boxes"
    assert duct(*case, length, degree=2) == pytest.approx(duct(*case, degree=2), abs=1e-10)


def two_channels(method, **outlets):
    one = stokeslab.make_mesh("triangles:2")
    points = np.vstack([one.points, one.points + np.array([0, 2])])
    mesh = stokeslab.Mesh.from_cells(points, np.vstack([one.cells, np.add(one.cells, 9)]))
    boundary = {
        "in": {"where": "x", "velocity": ["1e-3*sin(pi*y)", 0]},
        "low": {"where": "abs(x - 1) + max(y - 1, 0)", **outlets["low"]},
        "high": {"where": "abs(x - 1) + max(2 - y, 0)", **outlets["high"]},
        "walls": {"where": "y*(y - 1)*(y - 2)*(y - 3)", "velocity": [0, 0]},
    }
    problem = {"viscosity": 1e-6, "boundary": boundary} | own_stress(method)
    return stokeslab.solve(problem, mesh, method=method, degree=degree_for(method, 1))


@pytest.mark.parametrize("method", METHODS)
def test_each_part_has_a_level_of_its_own_which_comes_back(method):
    gauge = two_channels(method, low={"outflow": True}, high={"pressure": 0})
    total = two_channels(method, low={"traction": [-101325, 0]}, high={"pressure": -3e6})
    points = [[0.3, 0.4], [0.3, 2.4]]
    assert total.velocity(points) == pytest.approx(gauge.velocity(points), abs=1e-16)
    levels = total.pressure(points) - gauge.pressure(points)
    assert levels == pytest.approx([101325, -3e6], rel=1e-15)
    assert total.force("low") - gauge.force("low") == pytest.approx([101325, 0], abs=1e-10)
    # The walls of each channel face each other, so the level adds nothing to their force.
    assert total.force("walls") == pytest.approx(gauge.force("walls"), abs=1e-18)


def test_a_pressure_drop_beside_an_atmosphere_drives_the_same_flow():
    def flux(level):
        ends = {"left": {"pressure": level + 2**-12}, "right": {"pressure": level}}
        problem = {"viscosity": 1e-6, "boundary": ends | {"default": {"velocity": [0, 0]}}}
        mesh = stokeslab.make_mesh("triangles:4", {"x": [0, 0.3], "y": [0, 1e-3]})
        return stokeslab.solve(problem, mesh, method="pseudostress-rt", degree=2).flux("right")

    assert flux(101325) == flux(0) == pytest.approx(2**-12 / 0.3 * 1e-9 / 12e-6, rel=1e-8)
