"""Files as VTK, gmsh, Netgen and meshio write them, and the child process that reads some."""

import random
import subprocess
import sys
import warnings
from functools import partial
from importlib.util import find_spec

import meshio
import numpy as np
import pytest
from support import CHANNEL_GEO, extent_of, needs_gmsh, overwrite, read_here, save_with_gmsh

import stokeslab
from stokeslab.meshfiles.formats import via_meshio
from stokeslab.meshfiles.formats.decks.abaqus import read_abaqus
from stokeslab.meshfiles.formats.decks.nastran import read_nastran
from stokeslab.meshfiles.formats.su2 import read_su2
from stokeslab.meshfiles.repair.steps import repaired

GROUPS = """Physical Curve("inlet", 1) = {4}; Physical Curve("walls", 3) = {1, 3};
Physical Surface("fluid", 9) = {1};"""
POINTS = np.array([[0, 0], [1, 0], [2, 0], [2, 1], [1, 1], [0, 1]], float)
QUADS, LINES = np.array([[0, 1, 4, 5], [1, 2, 3, 4]]), [[5, 0], [0, 1], [1, 2], [3, 4], [4, 5]]


def assert_is_the_channel(path, inlet="inlet", walls="walls", read=stokeslab.read_mesh):
    mesh = read(path)
    assert (mesh.volumes.sum(), np.abs(mesh.boundary_normals).sum()) == pytest.approx((2, 6), 1e-5)
    if inlet is not None:
        found = extent_of(mesh, inlet) + extent_of(mesh, walls)
        assert found == pytest.approx([1, -1, 0, 4, 0, 0], abs=1e-5)
    return mesh


@needs_gmsh
@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("a.msh", {"MshFileVersion": 3}),
        ("a.msh", {"MshFileVersion": 4.0}),
        ("a.msh", {"MshFileVersion": 2.2, "SaveParametric": 1}),
        ("a.msh", {"MshFileVersion": 2.2, "SaveParametric": 1, "Binary": 1}),
        ("a.unv", {}),
        ("a.inp", {"SaveGroupsOfNodes": 1}),
        ("a.su2", {}),
        ("a.med", {}),
    ],
)
def test_names_from_what_gmsh_writes(tmp_path, name, options):
    assert_is_the_channel(save_with_gmsh(CHANNEL_GEO + GROUPS, tmp_path / name, **options))


@needs_gmsh
@pytest.mark.parametrize("name", ["a.inp", "a.med", "a.unv", "a.mesh"])
def test_second_order_quadrilaterals_and_a_group_of_points(tmp_path, name):
    script = CHANNEL_GEO + GROUPS + 'Physical Point("pin") = {1}; Recombine Surface{1};'
    options = {"SaveElementTagType": 2, "SecondOrderIncomplete": name == "a.unv"}
    path = save_with_gmsh(script, tmp_path / name, lambda mesh: mesh.setOrder(2), **options)
    assert_is_the_channel(path, *([1, 3] if name == "a.mesh" else []), read=read_here)


@needs_gmsh
@pytest.mark.parametrize("name", ["a.msh1", "a.bdf"])
def test_numbers_from_what_gmsh_writes(tmp_path, name):
    path = save_with_gmsh(CHANNEL_GEO + GROUPS, tmp_path / name, SaveElementTagType=2)
    assert_is_the_channel(path, 1, 3)


@needs_gmsh
@pytest.mark.parametrize("binary", [0, 1])
def test_partitions_are_read_whole_or_not_at_all(tmp_path, binary):
    def save(**options):
        options |= {"Binary": binary, "PartitionCreateGhostCells": 1}
        path = tmp_path / "a.msh"
        return save_with_gmsh(CHANNEL_GEO + GROUPS, path, lambda mesh: mesh.partition(3), **options)

    assert_is_the_channel(save(), read=read_here)
    save(PartitionSplitMeshFiles=1)
    with pytest.raises(stokeslab.InputError, match="one of 3 partitions"):
        stokeslab.read_mesh(tmp_path / "a_2.msh")


@needs_gmsh
def test_a_geometry_without_a_last_line_end_finds_its_neighbours(tmp_path):
    (tmp_path / "channel.geo").write_text(CHANNEL_GEO)
    (tmp_path / "a.geo").write_text('Include "channel.geo";\n' + GROUPS, encoding="utf-8-sig")
    assert_is_the_channel(tmp_path / "a.geo")


@needs_gmsh
@pytest.mark.parametrize("name", ["a.msh", "a.unv", "a.msh1"])
def test_only_a_geo_file_is_run_as_a_script(tmp_path, name):
    script = f'Printf("ran") > "{tmp_path / "ran"}";\n'
    for text in (script, f"{script}$MeshFormat\n3 0 8\n$EndMeshFormat\n"):
        (tmp_path / name).write_text(text)
        with pytest.raises(stokeslab.InputError):
            stokeslab.read_mesh(tmp_path / name)
    path = save_with_gmsh(CHANNEL_GEO + GROUPS, tmp_path / name, MshFileVersion=3)
    (tmp_path / f"{name}.opt").write_text(script)
    stokeslab.read_mesh(path)
    assert not (tmp_path / "ran").exists()


@needs_gmsh
def test_a_reader_that_exits_or_never_ends_is_an_input_error(tmp_path, monkeypatch):
    (tmp_path / "a.geo").write_text("Exit;\n")
    with pytest.raises(stokeslab.InputError, match="ended without a mesh"):
        stokeslab.read_mesh(tmp_path / "a.geo")
    (tmp_path / "a.geo").write_text("Sleep 100;\n")
    monkeypatch.setattr("stokeslab.mesh.child._LONGEST_SECONDS", 1)
    with pytest.raises(stokeslab.InputError, match=r"limit.* 1 s"):
        stokeslab.read_mesh(tmp_path / "a.geo")


def test_a_header_cannot_claim_the_memory(tmp_path):
    text = '<dolfin><mesh celltype="triangle" dim="2"><vertices size="900000000"/></mesh></dolfin>'
    (tmp_path / "a.xml").write_text(text)
    with pytest.raises(stokeslab.InputError, match=r"limit.* 2 GB"):
        stokeslab.read_mesh(tmp_path / "a.xml")


def test_a_missing_library_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(via_meshio, "find_spec", lambda name: None)
    for name, library in [("xdmf", "h5py"), ("med", "h5py"), ("exodus", "netCDF4")]:
        with pytest.raises(stokeslab.InputError, match=f"pip install {library}"):
            via_meshio.read_with_meshio(name, b"", tmp_path / "a", tmp_path)


def with_meshio(path):
    tags = {"tag": [np.array([9, 9]), np.array([1, 3, 3, 3, 3])]}
    points = np.pad(POINTS, [(0, 0), (0, path.suffix != ".su2")])
    meshio.write(path, meshio.Mesh(points, [("quad", QUADS), ("line", LINES)], cell_data=tags))
    return path


@pytest.mark.parametrize("suffix", [".xdmf", ".meshb", ".avs", ".vol"])
def test_tags_from_what_meshio_writes(tmp_path, suffix):
    assert_is_the_channel(with_meshio(tmp_path / f"a{suffix}"), 1, 3)


@pytest.mark.parametrize("suffix", [".obj", ".ply", ".stl", ".xml"])
def test_formats_without_boundaries(tmp_path, suffix):
    cells = [("triangle", QUADS[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3).astype("i4"))]
    meshio.write(tmp_path / f"a{suffix}", meshio.Mesh(np.pad(POINTS, [(0, 0), (0, 1)]), cells))
    assert_is_the_channel(tmp_path / f"a{suffix}", None)


def test_xdmf_with_the_tags_in_a_second_grid_as_fenicsx_writes_it(tmp_path):
    def item(values, kind="Int"):
        shape, text = " ".join(map(str, np.shape(values))), " ".join(map(str, np.ravel(values)))
        return f'<DataItem Dimensions="{shape}" NumberType="{kind}" Format="XML">{text}</DataItem>'

    (tmp_path / "a.xdmf").write_text(
        f"""<Xdmf Version="3.0" xmlns:xi="urn:include"><Domain><Grid Name="mesh">
        <Topology TopologyType="Quadrilateral">{item(QUADS)}</Topology>
        <Geometry GeometryType="XY">{item(POINTS, "Float")}</Geometry></Grid>
        <Grid Name="facets"><xi:include xpointer="xpointer(/Xdmf/Domain/Grid/Geometry)"/>
        <Topology TopologyType="PolyLine" NodesPerElement="2">{item(LINES)}</Topology>
        <Attribute Name="facets" Center="Cell">{item([[1], [3], [3], [3], [3]])}</Attribute>
        </Grid></Domain></Xdmf>"""
    )
    assert_is_the_channel(tmp_path / "a.xdmf", 1, 3)


def test_exodus_side_sets_and_node_sets(tmp_path):
    import netCDF4

    mesh = meshio.Mesh(POINTS, [("quad", QUADS)], point_sets={"inlet": np.array([0, 5])})
    meshio.write(tmp_path / "a.e", mesh)
    with netCDF4.Dataset(tmp_path / "a.e", "a") as stored:
        stored.createDimension("num_side_sets", 1)
        stored.createDimension("num_side_ss1", 4)
        stored.createVariable("ss_prop1", "i4", "num_side_sets")[:] = [30]
        stored.createVariable("elem_ss1", "i4", "num_side_ss1")[:] = [1, 2, 1, 2]
        stored.createVariable("side_ss1", "i4", "num_side_ss1")[:] = [1, 1, 3, 3]
    assert_is_the_channel(tmp_path / "a.e", "inlet", 30)


@pytest.mark.skipif(not find_spec("netgen"), reason="needs Netgen")
def test_netgen_with_one_name_for_two_curves(tmp_path):
    script = """from netgen.geom2d import SplineGeometry
geometry = SplineGeometry()
geometry.AddRectangle((0, 0), (2, 1), bcs=("walls", "outlet", "walls", "inlet"))
geometry.GenerateMesh(maxh=0.5).Save("a.vol.gz")"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True, capture_output=True)
    assert_is_the_channel(tmp_path / "a.vol.gz")


def vtk_grid(vtk, is_legacy):
    """The channel with a ghost of its first cell, and with an array of every kind."""

    def array(kind, name, values, components=1):
        made = getattr(vtk, f"vtk{kind}Array")()
        made.SetName(name)
        made.SetNumberOfComponents(components)
        for value in values:
            made.InsertNextValue(value)
        return made

    grid, points = vtk.vtkUnstructuredGrid(), vtk.vtkPoints()
    for x, y in POINTS:
        points.InsertNextPoint(x, y, 0)
    grid.SetPoints(points)
    for cell in [*QUADS.tolist(), QUADS[0].tolist(), *LINES]:
        grid.InsertNextCell(9 if len(cell) == 4 else 3, len(cell), cell)
    grid.GetFieldData().AddArray(array("String", "a note", ["CELLS 1 2", "", "x" * 70]))
    data, named = grid.GetCellData(), array("SignedChar", "1st", range(24), 3)
    named.SetComponentName(1, "y")
    data.SetScalars(array("UnsignedChar", "tag", [9, 9, 9, 1, 3, 3, 3, 3]))
    data.SetTCoords(array("Float", "infinite", 16 * [np.inf], 2))
    data.SetTensors(array("Double", "stress", 48 * [0.5], 6))
    data.SetGlobalIds(array("IdType", "g", range(8)))
    strings = array("String", "p", list("abcdefgh"))
    data.SetPedigreeIds(strings) if is_legacy else data.AddArray(strings)  # or the writer crashes
    data.AddArray(named)
    data.AddArray(array("Bit", "bits", 4 * [0, 1]))
    data.AddArray(array("UnsignedChar", "vtkGhostType", [0, 2, 1, 0, 0, 0, 0, 0]))
    return grid


def with_vtk(folder, writer, settings):
    vtk = pytest.importorskip("vtk")
    path = folder / ("a.vtu" if "XML" in writer else "a.vtk")
    made = getattr(vtk, f"vtk{writer}Writer")()
    made.SetInputData(vtk_grid(vtk, path.suffix == ".vtk"))
    made.SetFileName(str(path))
    for name, value in settings.items():
        getattr(made, f"Set{name}")(value)
    made.Write()
    return path


VTK_FORMS = [
    *(("UnstructuredGrid", {"FileType": t, "FileVersion": v}) for t in (1, 2) for v in (42, 51)),
    *(("XMLUnstructuredGrid", {"DataMode": m, "CompressorType": 0}) for m in (0, 1, 2)),
    ("XMLUnstructuredGrid", {"EncodeAppendedData": 0, "CompressorType": 3, "HeaderType": 64}),
]


@pytest.mark.parametrize(("writer", "settings"), VTK_FORMS)
def test_what_vtk_writes(tmp_path, writer, settings):
    mesh = assert_is_the_channel(with_vtk(tmp_path, writer, settings), 1, 3)
    assert "dropped 1 ghost cells" in mesh.repairs


def test_lz4_is_refused_by_name(tmp_path):
    with pytest.raises(stokeslab.InputError, match=r"LZ4.*save it with zlib"):
        stokeslab.read_mesh(with_vtk(tmp_path, "XMLUnstructuredGrid", {"CompressorType": 2}))


def damaged(original, seed, count):
    generator = random.Random(seed)
    words = [b"", b"0", b"3", b"-1", b"9" * 12, b"nan", b"0.5", b"\n", b"\xff" * 4]
    for _ in range(count):
        data = bytearray(original)
        for _ in range(generator.randint(1, 3)):
            place = generator.randrange(len(data))
            data[place : place + generator.choice([0, 1, 1, 4])] = generator.choice(words)
        yield bytes(data)


def count_refusals(read, variants):
    """Anything but a mesh or an InputError fails the test."""
    refused = 0
    for data in variants:
        try:
            with warnings.catch_warnings(action="ignore"):
                assert read(data).volumes.min() > 0
        except stokeslab.InputError:
            refused += 1
    return refused


@pytest.mark.parametrize(("writer", "settings"), VTK_FORMS)
@pytest.mark.usefixtures("repairing_once")
def test_damaged_vtk_files_end_in_a_mesh_or_an_input_error(tmp_path, writer, settings):
    path = with_vtk(tmp_path, writer, settings)

    def read(data):
        overwrite(path, data)
        return stokeslab.read_mesh(path)

    assert count_refusals(read, damaged(path.read_bytes(), str(settings), 300)) > 50


@needs_gmsh
@pytest.mark.parametrize(
    ("suffix", "reader"),
    [
        ("inp", read_abaqus),
        ("bdf", read_nastran),
        ("su2", lambda data, *_: read_su2(data)),
        ("vol", partial(via_meshio.read_with_meshio, "netgen")),
    ],
    ids=["abaqus", "nastran", "su2", "netgen"],
)
def test_damaged_files_end_in_a_mesh_or_an_input_error(tmp_path, suffix, reader):
    path = tmp_path / f"a.{suffix}"
    with_meshio(path) if suffix == "vol" else save_with_gmsh(CHANNEL_GEO + GROUPS, path)

    def read(data):
        with np.errstate(all="ignore"):
            return repaired(reader(data, path, tmp_path))

    assert count_refusals(read, damaged(path.read_bytes(), suffix, 150)) > 20
