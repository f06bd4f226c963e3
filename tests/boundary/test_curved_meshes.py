"""A mesh keeps its true wall as it is read, refined and stored."""

import numpy as np
import pytest
from support import PIPE, RING, needs_gmsh

import stokeslab
from stokeslab.mesh.refinement.choice import refiner_of
from stokeslab.meshfiles.writing import write_mesh
from stokeslab.studies.results.archives import load_archive, save_archive

pytestmark = needs_gmsh


@pytest.mark.parametrize("command", ["Compound Curve{1, 2};", "Mesh 2; PartitionMesh 2;"])
def test_compounds_and_partitions_keep_their_wall(mesh_of, command):
    disk = """Point(1) = {0, 0, 0}; Point(2) = {1, 0, 0}; Point(3) = {0, 1, 0};
    Point(4) = {-0.6, -0.8, 0}; Circle(1) = {2, 1, 3}; Circle(2) = {3, 1, 4}; Circle(3) = {4, 1, 2};
    Curve Loop(1) = {1:3}; Plane Surface(1) = {1}; Mesh.MeshSizeMax = 0.3;"""
    mesh = mesh_of(disk + command, 0.3)
    assert len(mesh.curved) == len(mesh.boundary_sides)
    points = mesh.curved.points_at(np.array([[0.3, 0.7]]))
    assert np.linalg.norm(points, axis=2) == pytest.approx(1, abs=1e-7)


def test_refinement_puts_new_nodes_on_the_wall(mesh_of):
    refiner = refiner_of(mesh_of(RING, 0.3))
    for step in range(6):
        mesh = refiner.refine(np.arange(step, refiner.mesh.cell_count, 5))
    radii = np.linalg.norm(mesh.side_points(mesh.boundary_sides), axis=2)
    assert np.minimum(abs(radii - 1), abs(radii - 0.4)).max() < 1e-9
    assert len(mesh.curved) == len(mesh.boundary_sides) > 100


@pytest.mark.parametrize("geometry", [RING, PIPE], ids=["ring", "pipe"])
def test_stored_meshes_keep_their_wall(tmp_path, mesh_of, geometry):
    mesh = mesh_of(geometry, 0.7)
    write_mesh(mesh, tmp_path / "m.vtu")
    save_archive(tmp_path / "m.npz", mesh, {})
    for stored in stokeslab.read_mesh(tmp_path / "m.vtu"), load_archive(tmp_path / "m.npz").mesh:
        which, curved = stored.curved.among(mesh.curved.corners)
        assert len(which) == len(mesh.curved) and np.array_equal(curved.shifts, mesh.curved.shifts)


@pytest.mark.filterwarnings("ignore:.*crack of a single edge", "ignore:.*cannot follow")
def test_a_geometry_is_read_even_if_gmsh_cannot_raise_its_order(mesh_of):
    geometry = """SetFactory("OpenCASCADE"); Disk(1) = {0, 0, 0, 1};
    Point(5) = {0, 0, 0}; Point(6) = {0.2, 0, 0}; Line(5) = {5, 6}; Curve{5} In Surface{1};
    Transfinite Curve{5} = 2; Physical Curve("plate", 50) = {5}; Physical Surface(1) = {1}; Mesh 2;
    Plugin(Crack).Dimension = 1; Plugin(Crack).PhysicalGroup = 50; Plugin(Crack).Run;"""
    assert mesh_of(geometry, 0.3).volumes.sum() == pytest.approx(np.pi, rel=0.1)
