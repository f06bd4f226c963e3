"""A flow rate enters fully developed, with exactly its flux."""

from dataclasses import replace

import numpy as np
import pytest
from support import PIPE, moved, needs_gmsh

import stokeslab

REST = {"velocity": [0, 0]}
CHANNEL = {"left": {"flow_rate": 2}, "right": "outflow", "default": REST}
DUCT = CHANNEL | {"default": {"velocity": [0, 0, 0]}}


def solve(boundary, mesh="squares:3", degree=2, **entries):
    domain = {"domain": "unit-square"} if isinstance(mesh, str) else {}
    problem = {"boundary": boundary} | domain | entries
    return stokeslab.solve(problem, mesh, method="sdg", degree=degree)


def test_an_oblique_inlet_gets_poiseuille_flow():
    square, turn = stokeslab.make_mesh("voronoi:3"), np.array([[0.6, 0.8], [-0.8, 0.6]])
    solution = solve(CHANNEL, replace(square, points=square.points @ turn + 40))
    assert solution.velocity([0.1, 0.25] @ turn + 40) == pytest.approx(2.25 * turn[0], rel=1e-9)
    assert solution.mean("left")["pressure"] == pytest.approx(24, rel=1e-9)


@pytest.mark.parametrize(
    ("others", "speed"),
    [
        ({"top": "slip"}, 3 * (1 - 0.7**2)),
        ({"default": "slip"}, 2),
        ({"top": {"periodic": "bottom"}}, 2),
        ({"left": {"flow_rate": -2}}, -12 * 0.3 * 0.7),
    ],
)
def test_symmetry_periods_and_suction(others, speed):
    assert solve(CHANNEL | others).velocity([0.05, 0.3]) == pytest.approx([speed, 0], abs=1e-9)


@pytest.mark.parametrize("degree", [0, 1])
def test_the_flux_is_exact_at_low_degrees(degree):
    solution = solve(DUCT, stokeslab.make_mesh("tetrahedra:2"), degree)
    assert [solution.flux("left"), solution.flux("right")] == pytest.approx([-2, 2], rel=1e-12)


def test_a_turned_quarter_of_a_duct_has_the_pressure_drop_of_the_series():
    cube = stokeslab.make_mesh("cubes:2")
    turn = np.linalg.qr(np.random.default_rng(0).normal(size=(3, 3)))[0]
    mesh = moved(cube, cube.points @ (turn * np.linalg.det(turn)))
    solution = solve(DUCT | {"top": "slip", "front": "slip"}, mesh, degree=3)
    assert solution.mean("left")["pressure"] == pytest.approx(28.454 * 8 / 2**4, rel=1e-3)


@needs_gmsh
def test_a_round_inlet_gets_the_paraboloid(mesh_of):
    boundary = {"inlet": {"flow_rate": np.pi / 2}, "outlet": "outflow", "wall": DUCT["default"]}
    solution = solve(boundary, mesh_of(PIPE + "Mesh.MeshSizeMin = 0.5;\n", 0.6))
    assert solution.flux("outlet") == pytest.approx(np.pi / 2, rel=1e-10)
    assert solution.velocity([0.3, 0.4, 0.05]) == pytest.approx([0, 0, 0.75], abs=1e-3)
    assert solution.mean("inlet")["pressure"] == pytest.approx(4, rel=2e-3)


@pytest.mark.parametrize(
    ("boundary", "entries", "cause"),
    [
        ({"left": {"flow_rate": "y"}}, {}, "must be a number"),
        ({"left": {"where": "x*y", "flow_rate": 1}}, {}, "not straight"),
        ({"left": {"where": "x*(1 - x)", "flow_rate": 1}, "right": None}, {}, "2 separate pieces"),
        ({"top": {"velocity": [1, 0]}}, {}, "meets a boundary that moves"),
        ({"top": REST, "bottom": REST, "default": {"flow_rate": 1}}, {}, "nothing is left"),
        ({"top": "outflow"}, {}, "meets another opening"),
        ({}, {"reaction": 5}, "reaction at the inlet"),
        ({}, {"viscosity": "1 + y"}, "varies with the place"),
        ({}, {"viscosity": "(1 + shear_rate^2)^(-1/4)"}, "varies with the shear rate"),
    ],
)
def test_an_inlet_without_that_profile_is_refused_by_cause(boundary, entries, cause):
    conditions = {name: c for name, c in (CHANNEL | boundary).items() if c}
    problem = {"domain": "unit-square", "boundary": conditions} | entries
    with pytest.raises(stokeslab.InputError, match=cause):
        stokeslab.solve(problem, "squares:3")
