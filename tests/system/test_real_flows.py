"""Flows with known answers whose meshes are too large for the quick tests."""

import numpy as np
import pytest
from support import needs_gmsh

import stokeslab
from stokeslab.mesh.refinement.choice import refiner_of

pytestmark = needs_gmsh

SHELL = """SetFactory("OpenCASCADE"); Sphere(1) = {0, 0, 0, 2}; Sphere(2) = {0, 0, 0, 1};
BooleanDifference(3) = {Volume{1}; Delete;}{Volume{2}; Delete;}; Physical Volume("fluid") = {3};
Physical Surface("ball") = Surface In BoundingBox{-1.1, -1.1, -1.1, 1.1, 1.1, 1.1};
Mesh.MeshSizeFromCurvature = 12;"""
CHANNEL = """SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 3, 1};
Disk(2) = {1.2, 0.45, 0, 0.25}; Mesh.MeshSizeFromCurvature = 96;"""
TEE = """SetFactory("OpenCASCADE");
Cylinder(1) = {-2, 0, 0, 4, 0, 0, 0.5}; Cylinder(2) = {0, 0, 0, 0, 2, 0, 0.35};
BooleanUnion(3) = {Volume{1}; Delete;}{Volume{2}; Delete;};
Rectangle(100) = {-1, -1, 0, 2, 2}; Rotate {{0, 1, 0}, {0, 0, 0}, Pi/2} {Surface{100};}
Translate {-1, 0, 0} {Surface{100};} Translate {2, 0, 0} {Duplicata{Surface{100};}}
Rectangle(200) = {-0.6, -0.6, 0, 1.2, 1.2}; Rotate {{1, 0, 0}, {0, 0, 0}, Pi/2} {Surface{200};}
Translate {0, 1.2, 0} {Surface{200};}
BooleanFragments{Volume{3}; Delete;}{Surface{100, 101, 200}; Delete;}
Physical Surface("stem") = Surface In BoundingBox{-1.01, -0.6, -0.6, -0.99, 0.6, 0.6};
Physical Surface("run") = Surface In BoundingBox{0.99, -0.6, -0.6, 1.01, 0.6, 0.6};
Physical Surface("branch") = Surface In BoundingBox{-0.4, 1.19, -0.4, 0.4, 1.21, 0.4};
Physical Volume("fluid") = Volume{:}; Mesh.MeshSizeFromCurvature = 10;"""


@pytest.mark.parametrize(("method", "degree"), [("sdg", 0), ("sdg-robust", 1), ("sdg-stress", 1)])
def test_the_torque_on_a_turning_sphere_has_full_order(mesh_of, method, degree):
    boundary = {"ball": {"velocity": ["-y", "x", 0]}, "default": {"velocity": [0, 0, 0]}}
    coarse = mesh_of(SHELL, 0.9)
    torques = [
        stokeslab.solve({"boundary": boundary}, mesh, method=method, degree=degree).torque("ball")
        for mesh in (coarse, refiner_of(coarse).refine())
    ]
    errors = np.linalg.norm(np.array(torques) / (-8 * np.pi * 8 / 7) - [0, 0, 1], axis=1)
    assert np.log2(errors[0] / errors[1]) > degree + 1
    assert errors[1] < 0.05 ** (degree + 1)


@pytest.mark.parametrize("method", [None, "sdg", "hdiv-ipdg"])
def test_a_tight_inclusion_acts_as_a_solid_disk(mesh_of, method):
    ends = {"in": {"where": "x", "pressure": 100}, "out": {"where": "x - 3", "pressure": 0}}
    problem = {"boundary": ends | {"default": {"velocity": [0, 0]}}}
    both = "{Surface{1}; Delete;}{Surface{2}; Delete;}"
    solid = stokeslab.solve(problem, mesh_of(f"{CHANNEL} BooleanDifference{both}\n", 0.15))
    named = 'Physical Surface("disk") = {2}; Physical Surface("fluid") = {3};'
    mesh = mesh_of(f"{CHANNEL} BooleanFragments{both} {named}", 0.15)
    problem["regions"] = {"disk": {"reaction": 1e10}}
    porous = stokeslab.solve(problem, mesh, method=method, degree=2)
    assert porous.flux("out") == pytest.approx(solid.flux("out"), rel=0.01)
    points = [[1.2, 0.85], [1.2, 0.1], [1.8, 0.45]]
    assert porous.velocity(points)[:, 0] == pytest.approx(solid.velocity(points)[:, 0], rel=0.01)


def test_the_fluxes_through_a_junction_of_round_pipes_add_up(mesh_of):
    boundary = {
        "in": {"where": "x + 2", "flow_rate": 1},
        "ahead": {"where": "x - 2", "pressure": 0},
        "aside": {"where": "y - 2", "pressure": 0},
        "default": {"velocity": [0, 0, 0]},
    }
    flux = stokeslab.solve({"boundary": boundary}, mesh_of(TEE, 0.4), degree=1).flux
    assert 0.15 < flux("branch") < 0.3
    assert [flux("stem"), flux("run") + flux("branch")] == pytest.approx([1, 1], abs=1e-10)
    assert flux("branch") == pytest.approx(flux("aside"), abs=1e-10)
