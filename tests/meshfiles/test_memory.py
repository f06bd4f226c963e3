"""Meshes from and to arrays and meshio."""

import meshio
import numpy as np
import pytest
from support import CHANNEL_GEO, extent_of, needs_gmsh, save_with_gmsh

import stokeslab
from stokeslab import Mesh
from stokeslab.inputs.resources import WORKFLOW

SQUARE = [[0, 0], [1, 0], [1, 1], [0, 1]]
CUBE = [[*corner, z] for z in (0, 1) for corner in SQUARE]
SPECS = ["triangles:2", "voronoi:3", "l-cells:2", "tetrahedra:2", "cubes:2", "voronoi in space"]


def generated(spec):
    if spec == "voronoi in space":
        return stokeslab.make_mesh("voronoi:2", "unit-cube")
    return stokeslab.make_mesh(spec)


def assert_alike(first, second):
    assert np.sort(second.volumes) == pytest.approx(np.sort(first.volumes))
    assert second.boundary_names == first.boundary_names
    for name in first.boundary_names:
        assert extent_of(second, name) == pytest.approx(extent_of(first, name))


@pytest.mark.parametrize("spec", SPECS)
def test_a_mesh_comes_back_from_its_arrays_and_from_meshio(spec):
    mesh = generated(spec)
    again = Mesh.from_cells(mesh.points, mesh.cells)
    assert again.volumes == pytest.approx(mesh.volumes) and not again.repairs
    assert_alike(mesh, stokeslab.read_mesh(mesh.to_meshio()))


@pytest.mark.parametrize("spec", SPECS[:5])
def test_the_names_survive_meshios_own_files(tmp_path, spec):
    mesh = generated(spec)
    mesh.to_meshio().write(tmp_path / "m.vtu")
    assert_alike(mesh, stokeslab.read_mesh(meshio.read(tmp_path / "m.vtu")))
    assert_alike(mesh, stokeslab.read_mesh(tmp_path / "m.vtu"))


def test_mixed_solids_with_named_faces():
    points = [*CUBE, [0.5, 0.5, 2], [2, 0, 0], [2, 0, 1]]
    cells = [range(8), [4, 5, 6, 7, 8], [1, 9, 2, 5, 10, 6]]
    mesh = Mesh.from_cells(points, cells, {"floor": [[0, 1, 2, 3], [1, 9, 2]], 7: [[4, 5, 8]]})
    assert mesh.volumes == pytest.approx([1, 1 / 3, 1 / 2])
    assert extent_of(mesh, "floor")[0] == pytest.approx(1.5) and "7" in mesh.boundary_names
    kinds = [block.type for block in mesh.to_meshio().cells]
    assert kinds == ["pyramid", "wedge", "hexahedron", "triangle", "quad"]
    assert_alike(mesh, stokeslab.read_mesh(mesh.to_meshio()))


def test_arrays_get_the_repairs_of_a_file_and_are_copied():
    points = np.array([*SQUARE, [2, 0], [2, 0.5], [2, 1], [1, 0.5], [9, 9]], float)
    mesh = Mesh.from_cells(points, [[3, 2, 1, 0], [1, 4, 5, 7], [7, 5, 6, 2]], {"in": [[0, 3]]})
    assert len(mesh.repairs) == 3 and mesh.sizes.tolist() == [5, 4, 4]
    points[:], mesh.cells[0][:] = 0, 0
    assert stokeslab.solve("vortex", mesh, method="sdg", degree=4).errors()["u_l2"] < 1
    assert Mesh.from_cells(np.pad(SQUARE, [(0, 0), (0, 1)]), np.arange(4.0)[None]).dimension == 2


@pytest.mark.parametrize(
    ("points", "cells", "boundaries", "cause"),
    [
        (np.transpose(SQUARE), [[0, 1, 2]], None, "transpose it"),
        ([[0, 0], [1]], [[0, 1, 2]], None, "points: .*real numbers"),
        (SQUARE, [[2, 3, 4]], None, "cell 0 .* node.*not exist"),
        (SQUARE, [0, 1, 2], None, "cells: .*node numbers"),
        (SQUARE, [[0, 1, 2.5]], None, "whole numbers"),
        (SQUARE, [], None, "no 2D or 3D cells"),
        (SQUARE, [[0, 1, 2], [0, 1, 3]], None, "overlap"),
        (SQUARE, [[0, 1, 2]], {"in": [0, 1]}, "boundaries: in: expected lists"),
        (SQUARE, [[0, 1, 2]], {"in": [[0, 1, 2]]}, "an edge is a pair"),
        (SQUARE, [[0, 1, 2]], [[0, 1]], "boundaries: expected names"),
        (CUBE, [[0, 1, 6]], None, "surface in 3D"),
        (CUBE, [range(7)], None, "8 for a hexahedron"),
    ],
)
def test_bad_arrays_are_refused(points, cells, boundaries, cause):
    with pytest.raises(stokeslab.InputError, match=cause):
        Mesh.from_cells(points, cells, boundaries)


def test_the_sets_of_a_meshio_mesh_are_names():
    cells = [("triangle", [[0, 1, 2], [0, 2, 3]]), ("line", [[0, 1], [1, 2]])]
    sets = {"cell_sets": {"right": [[], [1]], "fluid": [[0, 1], []]}, "point_sets": {"top": [2, 3]}}
    mesh = stokeslab.read_mesh(meshio.Mesh(SQUARE, cells, **sets))
    assert sorted(mesh.boundary_names) == ["right", "top"]
    assert extent_of(mesh, "right") == pytest.approx([1, 1, 0])
    with pytest.raises(stokeslab.InputError, match=r"a file or a meshio\.Mesh"):
        stokeslab.read_mesh(SQUARE)


@needs_gmsh
@pytest.mark.parametrize("version", [2.2, 4.1])
def test_what_meshio_reads_from_gmsh_has_its_names(tmp_path, version):
    groups = 'Physical Curve("in") = {4}; Physical Curve(7) = {2}; Physical Surface("in2") = {1};'
    path = save_with_gmsh(CHANNEL_GEO + groups, tmp_path / "m.msh", MshFileVersion=version)
    assert_alike(stokeslab.read_mesh(path), stokeslab.read_mesh(meshio.read(path)))


def test_the_true_wall_survives_in_memory():
    mesh = stokeslab.read_mesh(WORKFLOW / "tests/studies/format1/curved.vtu")
    again = stokeslab.read_mesh(mesh.to_meshio())
    assert len(again.curved) == len(mesh.curved) > 0


def test_an_edit_of_the_sets_counts():
    given = stokeslab.make_mesh("squares:2").to_meshio()
    given.cell_sets["inlet"] = given.cell_sets.pop("left")
    assert stokeslab.read_mesh(given).boundary_names == ["bottom", "right", "top", "inlet"]
