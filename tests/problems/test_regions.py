"""Regions come from files and arrays, stay with their cells, and carry coefficients."""

from dataclasses import replace

import meshio
import numpy as np
import pytest
from support import needs_gmsh, read_here, save_with_gmsh

import stokeslab
from stokeslab.cli import main
from stokeslab.mesh.refinement.choice import refiner_of
from stokeslab.studies.results.archives import load_archive, save_archive

REST = {"velocity": [0, 0]}
# The bed is the lowest quarter of the unit square, and is in two groups.
LAYERS = """SetFactory("OpenCASCADE");
Rectangle(1) = {0, 0, 0, 1, 0.25}; Rectangle(2) = {0, 0.25, 0, 1, 0.75}; Coherence;
Physical Surface("sand bed", 7) = {1}; Physical Surface("all", 9) = {1, 2};
Mesh.MeshSizeMin = 0.3;"""
SHEAR = {"left": {"periodic": "right"}, "top": {"velocity": [1, 0]}, "bottom": REST}


def layered(spec):
    mesh = stokeslab.make_mesh(spec)
    return replace(mesh, regions={"sand bed": np.flatnonzero(mesh.centroids[:, 1] < 0.5)})


def assert_bed(mesh, height):
    assert np.array_equal(mesh.region_mask("sand bed"), mesh.centroids[:, 1] < height)


@needs_gmsh
@pytest.mark.parametrize(("version", "binary"), [(2.2, 0), (2.2, 1), (4.1, 0), (4.1, 1)])
def test_gmsh_gives_names_and_numbers_that_may_overlap(tmp_path, version, binary):
    path = save_with_gmsh(LAYERS, tmp_path / "a.msh", MshFileVersion=version, Binary=binary)
    mesh = read_here(path)
    assert_bed(mesh, 0.25)
    assert np.array_equal(mesh.region_mask(7), mesh.region_mask("sand bed"))
    assert mesh.region_mask("all").all() and mesh.volumes.sum() == pytest.approx(1)


@needs_gmsh
def test_the_mesh_command_lists_and_saves_them(tmp_path, capsys):
    (tmp_path / "a.geo").write_text(LAYERS + "\n")
    assert main(["mesh", str(tmp_path / "a.geo"), "--output", str(tmp_path / "a.vtu")]) == 0
    assert "sand bed" in capsys.readouterr().out
    assert_bed(read_here(tmp_path / "a.vtu"), 0.25)


@needs_gmsh
def test_fluid_that_gmsh_drops_gets_a_warning_but_a_named_solid_does_not(tmp_path):
    script = LAYERS.replace('Physical Surface("all", 9) = {1, 2};', "")
    (tmp_path / "a.geo").write_text(script + "\n")
    with pytest.warns(UserWarning, match="surface 2 is in no physical group"):
        read_here(tmp_path / "a.geo")
    (tmp_path / "a.geo").write_text(script + 'Physical Curve("lid") = {3};\n')
    assert read_here(tmp_path / "a.geo").volumes.sum() == pytest.approx(0.25)


def test_a_given_viscosity_reaches_a_region():
    problem = {"viscosity": "if(y < 2, 1, 3)", "regions": {"sand bed": {"viscosity": "nu"}}}
    solution = stokeslab.solve(problem | {"boundary": SHEAR}, layered("squares:2"), viscosity=3)
    assert solution.force("bottom")[0] == pytest.approx(1.5)
    with pytest.raises(stokeslab.InputError, match="sdg-stress has no degree 0"):
        stokeslab.solve(problem | {"boundary": SHEAR}, layered("squares:2"), degree=0)


def test_cell_data_give_numbers_and_other_formats_say_that_they_do_not(tmp_path):
    mesh = stokeslab.make_mesh("triangles:2")
    data = {"quality": [np.linspace(0, 1, 8)], "material": [3 + (mesh.centroids[:, 1] < 0.5)]}
    written = meshio.Mesh(np.pad(mesh.points, [(0, 0), (0, 1)]), {"triangle": mesh.cells}, {}, data)
    written.write(tmp_path / "a.vtu")
    for read in read_here(tmp_path / "a.vtu"), stokeslab.read_mesh(written):
        assert read.region_names == ["3", "4"]
        assert np.array_equal(read.region_mask(4), read.centroids[:, 1] < 0.5)
    written.write(tmp_path / "a.off")
    problem = {"regions": {4: {"reaction": 1}}, "boundary": {"default": REST}}
    with pytest.raises(stokeslab.InputError, match="regions of this mesh's format are not read"):
        stokeslab.solve(problem, read_here(tmp_path / "a.off"))


def test_arrays_keep_them_through_repairs():
    points = [[0, 0], [1, 0], [1, 0.5], [0, 0.5], [0, 0.5], [0.5, 0.5], [1, 0.5], [1, 1], [0, 1]]
    cells = [[4, 5, 8], [3, 2, 1, 0], [5, 6, 7, 8]]  # clockwise, a seam and a hanging node
    for members in [1], [False, True, False], [0, 1, 0]:
        assert_bed(stokeslab.Mesh.from_cells(points, cells, regions={"sand bed": members}), 0.5)
    for members in [3], [-1], [0.5], [], [True], [1, 1, 2], "all":
        with pytest.raises(stokeslab.InputError, match="regions: bed"):
            stokeslab.Mesh.from_cells(points, cells, regions={"bed": members})


@pytest.mark.parametrize("spec", ["triangles:2", "squares:2", "l-cells:4", "tetrahedra:2"])
def test_they_survive_refinement_export_and_storage(tmp_path, spec):
    mesh = refiner_of(layered(spec)).refine()
    assert_bed(mesh, 0.5)
    assert_bed(stokeslab.read_mesh(mesh.to_meshio()), 0.5)
    save_archive(tmp_path / "a.npz", mesh, {})
    assert_bed(load_archive(tmp_path / "a.npz").mesh, 0.5)


@pytest.mark.parametrize(("method", "spec"), [(None, "squares:4"), ("ipdg", "triangles:4")])
def test_they_survive_adaptivity(method, spec):
    boundary = {"top": {"velocity": ["x*(1 - x)", 0]}, "default": REST}
    problem = {"regions": {"sand bed": {"reaction": 50}}, "boundary": boundary}
    mesh = stokeslab.solve(problem, layered(spec), method=method, degree=1, adapt=80).mesh
    assert mesh.cell_count > 40
    assert_bed(mesh, 0.5)


@pytest.mark.parametrize(
    ("key", "inside", "outside"),
    [("reaction", "50*(1 + y)", 2), ("force", ["y", 1], [3, 0]), ("viscosity", 10, 2)],
)
def test_a_region_equals_a_formula_that_follows_the_edges(tmp_path, key, inside, outside):
    formula = np.vectorize("if(y < 0.5, {}, {})".format)(inside, outside).tolist()
    by_region = {key: outside, "regions": {"sand bed": {key: inside}}}
    first, second, plain = (
        stokeslab.solve(entries | {"boundary": SHEAR}, layered("squares:2"))
        for entries in (by_region, {key: formula}, {key: outside})
    )
    assert first.force("bottom") == pytest.approx(second.force("bottom"), abs=1e-10)
    assert first.flux("right") == pytest.approx(second.flux("right"), rel=1e-10)
    assert first.flux("right") != pytest.approx(plain.flux("right"), rel=0.01)
    first.write(tmp_path / "a.vtu")
    assert meshio.read(tmp_path / "a.vtu").cell_data["region:sand%20bed"][0].mean() == 0.5


@pytest.mark.parametrize(
    ("regions", "cause"),
    [
        ({"sand": {"reaction": 1}}, "unknown region 'sand'.*sand bed"),
        ({"sand bed": {"porosity": 1}}, "porosity"),
        ({"sand bed": {}}, "expected a value"),
        ({"sand bed": {"viscosity": -2}}, "viscosity must be positive.*-2"),
        (["sand bed"], "expected entries"),
        ({"sand bed": {"reaction": 1}, "first": {"reaction": 2}}, "overlap"),
    ],
)
def test_a_wrong_region_is_refused(regions, cause):
    mesh = layered("squares:2")
    mesh = replace(mesh, regions={**mesh.regions, "first": np.array([0])})
    with pytest.raises(stokeslab.InputError, match=cause):
        stokeslab.solve({"regions": regions, "boundary": SHEAR}, mesh)


@pytest.mark.parametrize("key", ["reaction", "force"])
def test_a_coefficient_that_jumps_inside_cells_gets_a_warning(key):
    disk = "if((x - 0.5)^2 + (y - 0.5)^2 < 0.04, 100, 0)"
    problem = {key: disk if key == "reaction" else [disk, 0], "boundary": SHEAR}
    with pytest.warns(UserWarning, match=f"the {key} jumps inside a cell"):
        stokeslab.solve(problem, stokeslab.make_mesh("squares:4"))


def test_a_solid_region_does_not_hide_a_jump():
    problem = {"reaction": "100*(y > 0.8)", "regions": {"sand bed": {"reaction": 1e10}}}
    with pytest.warns(UserWarning, match="the reaction jumps inside a cell"):
        stokeslab.solve(problem | {"boundary": SHEAR}, layered("squares:4"), method="sdg")
