"""Each file format, with one small mesh: a quadrilateral and two triangles on [0, 2] × [0, 1]."""

import contextlib
import gzip
import random
import re
import warnings

import meshio
import numpy as np
import pytest
from support import needs_gmsh, overwrite, save_with_gmsh

import stokeslab

POINTS = np.array([[0, 0, 0], [1, 0, 0], [2, 0, 0], [2, 1, 0], [1, 1, 0], [0, 1, 0]], float)
CELLS = [("quad", [[0, 1, 4, 5]]), ("triangle", [[1, 2, 3], [1, 4, 3]]), ("line", [[5, 0]])]
XY = "0 0\n1 0\n2 0\n2 1\n1 1\n0 1\n"
XYZ = XY.replace("\n", " 0\n")
TEXTS = {
    "a.off": f"OFF\n# a comment\n6 3 0\n{XYZ}4 0 1 4 5\n3 1 2 3 255 0 0\n3 1 4 3\n",
    "a.typ2": f" Vertices\n6\n{XY} cells\n3\n4 1 2 5 6\n3 2 3 4\n3 2 5 4\ncenters\n0.5D0 0.5\n",
    "a.mesh": f"MeshVersionFormatted 2\nDimension\n2\nVertices\n6\n{XYZ}Edges 1\n6 1 7\n"
    "Corners 1 1\nQuadrilaterals\n1\n1 2 5 6 0\nTriangles\n2\n2 3 4 0\n2 5 4 0\nEnd\n",
    "old.vtk": f"# vtk DataFile Version 3.0\n\nASCII\nDATASET POLYDATA\nPOINTS 6 float\n{XYZ}"
    "POLYGONS 3 13\n4 0 1 4 5\n3 1 2 3\n3 1 4 3\n",
    "new.vtk": f"# vtk DataFile Version 5.1\nx\nASCII\nDATASET POLYDATA\nPOINTS 6 double\n{XYZ}"
    "METADATA\nINFORMATION 0\n\nPOLYGONS 4 10\nOFFSETS vtktypeint64\n0 4 7 10\n"
    "CONNECTIVITY vtktypeint64\n0 1 4 5 1 2 3 1 4 3\n",
    "free.off": f"OFF 6 4 0\n{XYZ.replace(chr(10), ' ')}\n4 0 1 4 5 3 1 2 3\n3 1 4 3 2 0 5\n",
    "bamg.mesh": 'MeshVersionFormatted 0\nDimension 2\nIdentifier\n"G=a#b;4, Date: 1/2"\n'
    f"Vertices 6\n{XYZ}Edges 1\n6 1 7\nQuadrilaterals 1\n1 2 5 6 0\n"
    "Triangles\n2\n2 3 4 0\n2 5 4 0\nSubDomainFromMesh 1\n3 1 1 0\nEnd\n",
    "odd.vtk": "# vtk DataFile Version 4.2\nx\nascii\ndataset unstructured_grid\n"
    f"FIELD f 2\n2nd 1 2 string\nPOINTS\n\nNULL_ARRAY\nPOINTS 6 float {XYZ}"
    "CELLS 3 13\n4 0 1 4 5\n4 2 3 1 4\n2 5 0\nCELL_TYPES 3\n9 6 3\n"
    "POINT_DATA 6\nSCALARS inflow float\n1.#QNAN 0 0 0 0 0\nCELL_DATA 3\n"
    "COLOR_SCALARS c 2\n0 1 0 1 0 1\nSCALARS tag float 1\nLOOKUP_TABLE t\n0 0 7\n"
    "LOOKUP_TABLE t 1\n0 0 0 1\n",
    "parametric.msh": "$Comments\n$Nodes\n$EndComments\n$MeshFormat\n2.200000 0 8\n$EndMeshFormat\n"
    "$ParametricNodes\n6\n1 0 0 0 0 1\n2 1 0 0 1 1 0.5\n3 2 0 0 0 2\n4 2 1 0 0 3\n"
    "5 1 1 0 2 1 0.5 1\n6 0 1 0 0 4\n$EndParametricNodes\n$Elements\n4\n1 3 2 1 1 1 2 5 6\n"
    "2 2 2 1 1 2 3 4\n3 2 2 1 1 2 5 4\n4 1 2 -7 1 6 1\n$EndElements\n",
}
FREEFEM = f"6 4 1\n{XYZ}1 2 5 0\n1 5 6 0\n2 3 4 0\n2 4 5 0\n6 1 7\n"
TAGGED = ["a.mesh", "bamg.mesh", "odd.vtk", "parametric.msh"]
WRITERS = {
    f"{name}-{binary}.{suffix}": (name, binary)
    for name, suffix in [("gmsh22", "msh"), ("vtk42", "vtk"), ("vtk", "vtk"), ("vtu", "vtu")]
    for binary in (False, True)
}
GEO = """
Point(1) = {0, 0, 0}; Point(2) = {2, 0, 0}; Point(3) = {2, 1, 0}; Point(4) = {0, 1, 0};
Point(5) = {1, 0.2, 0}; Point(6) = {1, 0.8, 0};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1}; Line(5) = {5, 6};
Curve Loop(1) = {-4, -3, -2, -1}; Plane Surface(1) = {1}; Line{5} In Surface{1};
Physical Curve("the inlet", 7) = {4}; Physical Curve("all", 8) = {1:4};
Physical Curve("plate") = {5};
Physical Surface("fluid") = {1}; Physical Surface("again") = {1}; Mesh.MeshSizeMin = 0.7;
"""


def sample(folder, name):
    path = folder / name
    if name in TEXTS or name == "freefem.msh":
        path.write_text(TEXTS.get(name, FREEFEM))
    else:
        tags = [np.array([1]), np.array([1, 1]), np.array([7])]
        points = POINTS.astype("f4") if "vt" in name else POINTS
        mesh = meshio.Mesh(
            points, CELLS, cell_data={"gmsh:physical": tags, "gmsh:geometrical": tags}
        )
        meshio.write(path, mesh, WRITERS[name][0], binary=WRITERS[name][1])
    return path


def from_gmsh(folder, order=1, **options):
    (folder / "a.geo").write_text(GEO)
    return save_with_gmsh(GEO, folder / "a.msh", lambda mesh: mesh.setOrder(order), **options)


def assert_is_the_rectangle(mesh, inlet=None):
    assert mesh.volumes.min() > 0
    assert mesh.volumes.sum() == pytest.approx(2)
    assert np.abs(mesh.boundary_normals).sum() == pytest.approx(6)
    if inlet:
        assert mesh.boundary_normals[mesh.boundary_mask(inlet)].sum(0) == pytest.approx([-1, 0])


@pytest.mark.parametrize("name", [*TEXTS, *WRITERS])
def test_formats(tmp_path, name):
    mesh = stokeslab.read_mesh(sample(tmp_path, name))
    assert mesh.sizes.tolist() == [4, 3, 3]
    assert_is_the_rectangle(mesh, 7 if name in WRITERS or name in TAGGED else None)


@pytest.mark.parametrize("name", [*TEXTS, "gmsh22-False.msh", "vtu-False.vtu"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_text_as_windows_saves_it(tmp_path, name, encoding):
    path = sample(tmp_path, name)
    path.write_bytes(path.read_text().replace("\n", "\r\n").encode(encoding))
    assert_is_the_rectangle(stokeslab.read_mesh(path))


@pytest.mark.parametrize("name", [*TEXTS, "gmsh22-True.msh", "vtu-True.vtu"])
@pytest.mark.parametrize("suffix", [".mesh", ".geo", ".txt", ".gz"])
def test_the_content_wins_over_the_suffix(tmp_path, name, suffix):
    data, path = sample(tmp_path, name).read_bytes(), tmp_path / f"renamed{suffix}"
    path.write_bytes(gzip.compress(data) if suffix == ".gz" else data)
    assert_is_the_rectangle(stokeslab.read_mesh(path))


def test_freefem(tmp_path):
    (tmp_path / "a.msh").write_text(FREEFEM)
    assert_is_the_rectangle(stokeslab.read_mesh(tmp_path / "a.msh"), 7)
    for size in range(len(FREEFEM) - 1):
        (tmp_path / "a.msh").write_text(FREEFEM[:size])
        with pytest.raises(stokeslab.InputError):
            stokeslab.read_mesh(tmp_path / "a.msh")


@needs_gmsh
@pytest.mark.parametrize("binary", [0, 1])
@pytest.mark.parametrize(("version", "save_all"), [(2.2, 0), (4.1, 0), (4.1, 1)])
def test_gmsh_names_numbers_and_inner_curves(tmp_path, version, save_all, binary):
    path = from_gmsh(tmp_path, MshFileVersion=version, SaveAll=save_all, Binary=binary)
    mesh = stokeslab.read_mesh(path)
    assert mesh.boundary_names == ["the inlet", "7", "all", "8"]
    assert_is_the_rectangle(mesh, "the inlet")
    assert mesh.boundary_mask(8).all()
    with pytest.raises(stokeslab.InputError, match="inside the domain"):
        mesh.boundary_mask("plate")


@needs_gmsh
def test_gmsh_second_order_save_all_and_geometry(tmp_path):
    assert_is_the_rectangle(stokeslab.read_mesh(from_gmsh(tmp_path, order=2)), 7)
    with pytest.warns(UserWarning, match=r"Mesh\.SaveAll = 0, or as MSH 4\.1"):
        stokeslab.read_mesh(from_gmsh(tmp_path, MshFileVersion=2.2, SaveAll=1))
    assert_is_the_rectangle(stokeslab.read_mesh(tmp_path / "a.geo"), "the inlet")
    (tmp_path / "a.geo").write_text("Point(1) = {0, 0")
    with pytest.raises(stokeslab.InputError, match="gmsh cannot mesh it"):
        stokeslab.read_mesh(tmp_path / "a.geo")


def test_all_pieces_of_a_vtu_are_read(tmp_path):
    pieces = []
    for cells in (CELLS[:1], CELLS[1:]):  # the line is not in the piece of its cell
        tags = {"tag": [np.full(len(block), 7) for _, block in cells]}
        meshio.write(tmp_path / "a.vtu", meshio.Mesh(POINTS, cells, cell_data=tags))
        text = (tmp_path / "a.vtu").read_text()
        pieces.append(re.search("<Piece.*</Piece>", text, re.S)[0])
    (tmp_path / "a.vtu").write_text(text.replace(pieces[1], "".join(pieces)))
    assert_is_the_rectangle(stokeslab.read_mesh(tmp_path / "a.vtu"), 7)


def test_a_big_endian_vtu_with_appended_raw_data(tmp_path):
    arrays = [POINTS.astype(">f4"), *(np.array(a, ">i4") for a in ([0, 2, 5, 3], [4], [8]))]
    blocks = [np.array(array.nbytes, ">u8").tobytes() + array.tobytes() for array in arrays]
    names = [("Float32", "Points"), *(("Int32", n) for n in ("connectivity", "offsets", "types"))]
    points, *cells = (
        f'<DataArray type="{kind}" Name="{name}" format="appended" '
        f'offset="{sum(map(len, blocks[:i]))}"/>'
        for i, (kind, name) in enumerate(names)
    )
    head = (
        '<VTKFile byte_order="BigEndian" header_type="UInt64"><UnstructuredGrid>'
        f'<Piece NumberOfPoints="6" NumberOfCells="1"><Points>{points}</Points>'
        f"<Cells>{''.join(cells)}</Cells></Piece></UnstructuredGrid>"
        '<AppendedData encoding="raw">_'
    )
    (tmp_path / "a.vtu").write_bytes(
        head.encode() + b"".join(blocks) + b"</AppendedData></VTKFile>"
    )
    assert_is_the_rectangle(stokeslab.read_mesh(tmp_path / "a.vtu"))


# A cut may take the tags, or leave the start of a keyword, which is then an unknown one.
@pytest.mark.filterwarnings("ignore:.*no boundary names", "ignore:.*does not read")
@pytest.mark.parametrize("name", [*TEXTS, *WRITERS])
@pytest.mark.usefixtures("repairing_once")
def test_a_truncated_file_is_refused_or_still_whole(tmp_path, name):
    path = sample(tmp_path, name)
    data = path.read_bytes()
    # Medit's End is optional, so a cut between two sections cannot be told from a whole file.
    undetectable = range(data.find(b"\nTriangles"), data.find(b"\nTriangles") + 2)
    for size in set(range(0, len(data), 1 + len(data) // 300)) - set(undetectable):
        overwrite(path, data[:size])
        with contextlib.suppress(stokeslab.InputError):
            assert_is_the_rectangle(stokeslab.read_mesh(path))


@pytest.mark.parametrize(
    "name", [*TEXTS, *WRITERS, "freefem.msh", pytest.param("4.1", marks=needs_gmsh)]
)
@pytest.mark.usefixtures("repairing_once")
def test_a_damaged_file_ends_in_a_mesh_or_an_input_error(tmp_path, name):
    generator, refused = random.Random(name), 0
    originals = [from_gmsh(tmp_path, Binary=b).read_bytes() for b in (0, 1) if name == "4.1"]
    path = tmp_path / "a.msh" if originals else sample(tmp_path, name)
    originals = originals or [path.read_bytes()]
    words = [
        b"",
        b"0",
        b"1",
        b"2",
        b"5",
        b"-1",
        b"9" * 12,
        b"nan",
        b"1e300",
        b"0.5",
        b"\n",
        b"\xff" * 4,
    ]
    for _ in range(400):
        data = bytearray(generator.choice(originals))
        for _ in range(generator.randint(1, 3)):
            place = generator.randrange(len(data))
            data[place : place + generator.choice([0, 1, 1, 4])] = generator.choice(words)
        overwrite(path, data)
        try:
            with warnings.catch_warnings(action="ignore"):
                assert stokeslab.read_mesh(path).volumes.min() > 0
        except stokeslab.InputError:
            refused += 1
    assert refused > 100
