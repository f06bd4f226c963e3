"""What can change the mesh in the further formats is used, refused by name, or warned of."""

import subprocess
import sys
from importlib.util import find_spec

import meshio
import numpy as np
import pytest
from support import CHANNEL_GEO, needs_gmsh, read_here, save_with_gmsh

import stokeslab

POINTS = np.array([[0, 0, 0], [1, 0, 0], [2, 0, 0], [2, 1, 0], [1, 1, 0], [0, 1, 0]], float)
QUADS = np.array([[0, 1, 4, 5], [1, 2, 3, 4]])
CHANNEL = meshio.Mesh(POINTS, [("quad", QUADS)])


def vtk_text(dataset, body):
    return f"# vtk DataFile Version 5.1\ngrid\nASCII\nDATASET {dataset}\n{body}\n"


SHEARED = "DIMENSIONS 3 2 1\nPOINTS 6 double\n0 0 0 1 0 0 3 0 0 1 1 0 2 1 0 4 1 0\n"
GHOSTS = "FIELD FieldData 1\nvtkGhostType 1 {} unsigned_char\n"


@pytest.mark.parametrize(
    ("dataset", "body", "volumes", "top_right"),
    [
        ("STRUCTURED_GRID", SHEARED, [1, 2], [4, 1]),
        ("STRUCTURED_GRID", SHEARED + "CELL_DATA 2\n" + GHOSTS.format(2) + "0 32", [1], [2, 1]),
        (
            "STRUCTURED_GRID",
            SHEARED + "POINT_DATA 6\n" + GHOSTS.format(6) + "2 0 0 0 0 0",
            [2],
            [4, 1],
        ),
        ("STRUCTURED_POINTS", "DIMENSIONS 2 2 3\nSPACING 1 2 3\nORIGIN 5 0 0", [6, 6], [6, 2, 6]),
        ("STRUCTURED_POINTS", "EXTENT 2 3 0 1 0 0\nSPACING 0.5 2 1", [1], [1.5, 2]),
        (
            "RECTILINEAR_GRID",
            "DIMENSIONS 3 2 1\nX_COORDINATES 3 float\n0 1 4\nY_COORDINATES 2 float\n0 2\n"
            "Z_COORDINATES 1 float\n0",
            [2, 6],
            [4, 2],
        ),
    ],
)
def test_structured_grids(tmp_path, dataset, body, volumes, top_right):
    (tmp_path / "a.vtk").write_text(vtk_text(dataset, body))
    mesh = stokeslab.read_mesh(tmp_path / "a.vtk")
    assert (mesh.volumes.tolist(), mesh.points.max(axis=0).tolist()) == (volumes, top_right)


@pytest.mark.parametrize("version", [42, 51])
@pytest.mark.parametrize("file_type", [1, 2])
@pytest.mark.parametrize("kind", ["Image", "Structured", "Rectilinear"])
def test_the_grids_that_vtk_writes(tmp_path, kind, file_type, version):
    vtk = pytest.importorskip("vtk")
    from vtk.util.numpy_support import numpy_to_vtk

    data = vtk.vtkImageData()
    data.SetExtent(1, 3, 0, 1, 0, 2)
    data.SetSpacing(0.5, 2, 1)
    if kind == "Structured":
        converter = vtk.vtkImageDataToPointSet()
        converter.SetInputData(data)
        converter.Update()
        data = converter.GetOutput()
    elif kind == "Rectilinear":
        data = vtk.vtkRectilinearGrid()
        data.SetDimensions(3, 2, 3)
        for axis, values in {"X": [0.5, 1, 1.5], "Y": [0, 2.0], "Z": [0, 1, 2.0]}.items():
            getattr(data, f"Set{axis}Coordinates")(numpy_to_vtk(np.array(values), deep=True))
    writer = vtk.vtkDataSetWriter()
    writer.SetInputData(data)
    writer.SetFileName(str(tmp_path / "a.vtk"))
    writer.SetFileType(file_type)
    writer.SetFileVersion(version)
    writer.Write()
    mesh = stokeslab.read_mesh(tmp_path / "a.vtk")
    assert (mesh.volumes.tolist(), mesh.points.min(axis=0).tolist()) == ([1] * 4, [0.5, 0, 0])


def edited(folder, name, edit, **options):
    path = folder / name
    meshio.write(path, CHANNEL, **options)
    path.write_text(edit(path.read_text()))
    return path


def second_zone(text, edit=lambda zone: zone):
    return text + edit(text[text.index("ZONE") :])


XML = {"data_format": "XML"}


@pytest.mark.parametrize(
    ("name", "edit", "options", "message"),
    [
        (
            "a.dat",
            lambda t: second_zone(t, lambda z: z.replace("2.0", "3.0")),
            {},
            r"line \d+: this ZONE",
        ),
        ("a.obj", lambda t: t + "surf 0 1 0 1 1 2 3 4\n", {}, r"line \d+: its 'surf'"),
        ("a.post", lambda t: t.replace("$COOR", "$COOR CYL"), {}, r"line \d+: its '\$COOR CYL'"),
        ("a.mdpa", lambda t: t.replace(" 6 0.0", " 9 0.0"), {}, "not numbered 1, 2, 3"),
        (
            "a.mesh",
            lambda t: t.replace("End", "Polygons\n0\nEnd"),
            {},
            r"line \d+: its section 'Polygons'",
        ),
        ("a.xdmf", lambda t: t.replace("<Topology", '<Topology BaseOffset="1"'), XML, "BaseOffset"),
        (
            "a.xdmf",
            lambda t: t.replace("Quadrilateral", "Polyhedron"),
            XML,
            "not know .*'Polyhedron'",
        ),
        ("a.avs", lambda t: t[: len(t) // 2], {}, "truncated or damaged"),
    ],
)
def test_refusals_name_the_cause(tmp_path, name, edit, options, message):
    with pytest.raises(stokeslab.InputError, match=message) as refusal:
        read_here(edited(tmp_path, name, edit, **options))
    assert "Error" not in str(refusal.value)


def test_a_zone_that_repeats_the_cells_is_harmless(tmp_path):
    assert read_here(edited(tmp_path, "a.dat", second_zone)).volumes == pytest.approx([1, 1])


def test_a_second_xdmf_grid_with_other_cells_is_refused(tmp_path):
    def grid(cell):
        return f"""<Grid><Topology TopologyType="Quadrilateral">
        <DataItem Dimensions="1 4" NumberType="Int" Format="XML">{cell}</DataItem></Topology>
        <Geometry GeometryType="XYZ"><DataItem Dimensions="6 3" Format="XML">
        {" ".join(map(str, POINTS.ravel()))}</DataItem></Geometry></Grid>"""

    path = tmp_path / "a.xdmf"
    path.write_text(f"<Xdmf><Domain>{grid('0 1 4 5')}{grid('1 4 5 0')}</Domain></Xdmf>")
    assert read_here(path).cell_count == 1
    path.write_text(f"<Xdmf><Domain>{grid('0 1 4 5')}{grid('1 2 3 4')}</Domain></Xdmf>")
    with pytest.raises(stokeslab.InputError, match=r"grids.*cells"):
        read_here(path)


@pytest.mark.parametrize(
    ("name", "edit", "message"),
    [
        (
            "a.mesh",
            lambda t: t.replace("End", "Cracks\n0\nCorners\n0\nEnd"),
            r"section Cracks \(line \d+\);",
        ),
        (
            "a.vol",
            lambda t: t.replace("endmesh", "scaling\n2\nendmesh"),
            r"section scaling \(line \d+\);",
        ),
        (
            "a.vol",
            lambda t: t.replace("endmesh", "curvedelements\n0\nendmesh"),
            "walls are straight",
        ),
    ],
)
def test_unknown_sections_are_named(tmp_path, name, edit, message):
    with pytest.warns(UserWarning, match=message):
        assert read_here(edited(tmp_path, name, edit)).volumes == pytest.approx([1, 1])


NAMED = CHANNEL_GEO + 'Physical Curve("inlet") = {4}; Physical Surface("fluid") = {1};'


@needs_gmsh
def test_su2_and_unv_name_what_they_do_not_read(tmp_path):
    su2, unv = (save_with_gmsh(NAMED, tmp_path / name) for name in ("a.su2", "a.unv"))
    su2.write_text("AOA_OFFSET= 0\nSCALE= 2\n" + su2.read_text())
    with pytest.warns(UserWarning, match=r"its SCALE \(line 2\);"):
        read_here(su2)
    text = unv.read_text()
    unv.write_text("    -1\n   780\n    -1\n" + text)
    with pytest.warns(UserWarning, match=r"its dataset 780 \(line 2\);"):
        read_here(unv)
    unv.write_text(text.replace("        91         ", "        93         ", 1))
    with pytest.raises(stokeslab.InputError, match="dataset 2412 has the type 93"):
        read_here(unv)


@needs_gmsh
def test_a_geometry_that_saves_all_has_all_its_surfaces(tmp_path):
    script = NAMED + "Translate{3, 0, 0}{Duplicata{Surface{1};}}"
    for option, area in [("", 2), ("Mesh.SaveAll = 1;", 4)]:
        (tmp_path / "a.geo").write_text(f"{script}{option}\n")
        assert read_here(tmp_path / "a.geo").volumes.sum() == pytest.approx(area)


def test_exodus_refuses_a_partition_and_blocks_of_polyhedra(tmp_path):
    import netCDF4

    meshio.write(tmp_path / "a.exo", CHANNEL)
    with netCDF4.Dataset(tmp_path / "a.exo", "a") as stored:
        stored["connect1"].elem_type = "NSIDED"
    with pytest.raises(stokeslab.InputError, match="NSIDED"):
        read_here(tmp_path / "a.exo")
    with netCDF4.Dataset(tmp_path / "a.exo", "a") as stored:
        stored.createDimension("num_processors", 4)
    with pytest.raises(stokeslab.InputError, match="one of 4 partitions"):
        read_here(tmp_path / "a.exo")


def test_med_refuses_other_coordinates_and_polygons(tmp_path):
    import h5py

    meshio.write(tmp_path / "a.med", CHANNEL)
    with h5py.File(tmp_path / "a.med", "a") as stored:
        (step,) = stored["ENS_MAA/mesh"].values()
        step["MAI"].create_group("POG")
    with pytest.raises(stokeslab.InputError, match="type POG"):
        read_here(tmp_path / "a.med")
    with h5py.File(tmp_path / "a.med", "a") as stored:
        stored["ENS_MAA/mesh"].attrs["REP"] = 1
    with pytest.raises(stokeslab.InputError, match="cylindrical"):
        read_here(tmp_path / "a.med")


@pytest.mark.skipif(not find_spec("netgen"), reason="needs Netgen")
def test_netgens_curved_elements_warn_and_the_remedy_works(tmp_path):
    script = """from netgen.geom2d import SplineGeometry
geometry = SplineGeometry()
geometry.AddCircle((0, 0), 1, bc="wall")
for name, bend in {"a": lambda m: m.Curve(3), "b": lambda m: m.SecondOrder()}.items():
    mesh = geometry.GenerateMesh(maxh=0.4)
    bend(mesh)
    mesh.Save(f"{name}.vol")"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True, capture_output=True)
    with pytest.warns(UserWarning, match="curvedelements .* SecondOrder"):
        assert read_here(tmp_path / "a.vol").curved is None
    on_wall = read_here(tmp_path / "b.vol").curved.points_at(np.array([[0.5, 0.5]]))
    assert np.linalg.norm(on_wall, axis=2) == pytest.approx(1, abs=1e-6)
