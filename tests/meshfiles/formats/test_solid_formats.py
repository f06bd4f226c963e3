"""Meshes in space, as gmsh, meshio, VTK and Netgen write them."""

import meshio
import numpy as np
import pytest
from support import extent_of, needs_gmsh, read_here, save_with_gmsh

import stokeslab
from stokeslab.mesh.generators.solids import grid, kuhn_cells
from stokeslab.mesh.gmsh_session import gmsh_model
from stokeslab.meshfiles.formats import msh
from stokeslab.meshfiles.writing import write_mesh

# (0, 2) × (0, 1) × (0, 1): hexahedra, then tetrahedra with the pyramids between, and an inlet.
MIXED = """
Point(1) = {0, 0, 0, 0.6};
Extrude {0, 1, 0} { Point{1}; Layers{2}; }
Extrude {0, 0, 1} { Line{1}; Layers{2}; Recombine; }
first[] = Extrude {1, 0, 0} { Surface{5}; Layers{2}; Recombine; };
second[] = Extrude {1, 0, 0} { Surface{first[0]}; };
Physical Surface("inlet", 7) = {5}; Physical Surface("outlet", 8) = {second[0]};
Physical Volume("fluid", 7) = {first[1], second[1]};
Mesh 3;
"""
PRISMS = """
SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 1, 1};
Rotate {{0, 1, 0}, {0, 0, 0}, -Pi/2} { Surface{1}; }
out[] = Extrude {2, 0, 0} { Surface{1}; Layers{2}; Recombine; };
Physical Surface("inlet", 7) = {1}; Physical Surface("outlet", 8) = {out[0]};
Physical Volume("fluid") = {out[1]}; Mesh.MeshSizeMin = 0.5; Mesh 3;
"""
TETRAHEDRA = """
SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 2, 1, 1};
Physical Surface("inlet", 7) = {1}; Physical Surface("outlet", 8) = {2};
Physical Volume("fluid") = {1}; Mesh.MeshSizeMin = 0.6; Mesh 3;
"""


def assert_is_the_duct(mesh, inlet):
    assert mesh.dimension == 3 and mesh.volumes.sum() == pytest.approx(2)
    assert mesh.side_areas[mesh.boundary_sides].sum() == pytest.approx(10)
    assert extent_of(mesh, inlet) == pytest.approx([1, -1, 0, 0], abs=1e-6)


@needs_gmsh
@pytest.mark.parametrize(
    ("script", "name", "options", "inlet"),
    [
        (MIXED, "a.msh", {}, "inlet"),
        (MIXED, "a.msh", {"Binary": 1}, 7),
        (MIXED, "a.msh", {"MshFileVersion": 2.2}, "inlet"),
        (MIXED + "SetOrder 2;", "a.msh", {"MshFileVersion": 2.2, "Binary": 1}, "inlet"),
        (MIXED, "a.msh", {"MshFileVersion": 4.0}, "inlet"),
        (MIXED, "a.vtk", {}, 7),
        (PRISMS + "SetOrder 3;", "a.msh", {}, "inlet"),
        (TETRAHEDRA, "a.mesh", {"SaveElementTagType": 2}, 7),
        (PRISMS, "a.su2", {}, "inlet"),
        (PRISMS, "a.inp", {"SaveGroupsOfNodes": 1}, "inlet"),
        (TETRAHEDRA, "a.unv", {"SaveGroupsOfNodes": 0}, "inlet"),
        (TETRAHEDRA, "a.med", {}, "inlet"),
        (TETRAHEDRA + "PartitionMesh 2;", "a.msh", {}, "inlet"),
    ],
    ids=lambda value: value[1:9] if isinstance(value, str) and len(value) > 9 else None,
)
def test_what_gmsh_writes(tmp_path, script, name, options, inlet):
    assert_is_the_duct(read_here(save_with_gmsh(script, tmp_path / name, **options)), inlet)


@needs_gmsh
def test_a_geometry_has_only_its_physical_volumes(tmp_path):
    solid = "Box(2) = {0, 2, 0, 1, 1, 1};"
    (tmp_path / "a.geo").write_text(TETRAHEDRA.replace("Mesh 3;", solid))
    assert_is_the_duct(stokeslab.read_mesh(tmp_path / "a.geo"), "inlet")


@needs_gmsh
def test_a_surface_mesh_is_refused_by_cause(tmp_path):
    script = TETRAHEDRA.replace('Physical Volume("fluid") = {1};', "")
    with pytest.raises(stokeslab.InputError, match=r"surface in 3D.*Physical Volume"):
        stokeslab.read_mesh(save_with_gmsh(script, tmp_path / "a.msh"))


@needs_gmsh
def test_the_element_types_are_gmshs():
    with gmsh_model() as gmsh:
        for kind, nodes in msh._NODES.items():
            if msh._SHAPES[kind][0] == 3 and msh._SHAPES[kind][1] != 6:  # it knows few prisms
                _, dimension, _, count, _, corners = gmsh.model.mesh.getElementProperties(kind)
                assert (count, (dimension, corners)) == (nodes, msh._SHAPES[kind])


POINTS, CELLS = grid(1) * [2, 1, 1], kuhn_cells(1)
INLET, OUTLET = [[0, 2, 6], [0, 4, 6]], [[1, 3, 7], [1, 5, 7]]


@pytest.mark.parametrize("name", ["a.vtu", "a.vtk", "a.xdmf", "a.meshb"])
def test_what_meshio_writes(tmp_path, name):
    key = "medit:ref" if name == "a.meshb" else "boundary"
    cells = [("tetra", CELLS), ("triangle", INLET + OUTLET)]
    meshio.write(
        tmp_path / name, meshio.Mesh(POINTS, cells, cell_data={key: [[0] * 6, [7, 7, 8, 8]]})
    )
    assert_is_the_duct(stokeslab.read_mesh(tmp_path / name), 7)


def test_freefem(tmp_path):
    rows = [[8, 6, 2], *([*point, 0] for point in POINTS)]
    rows += [*([*cell + 1, 0] for cell in CELLS), *([*np.add(face, 1), 7] for face in INLET)]
    (tmp_path / "a.msh").write_text("\n".join(" ".join(f"{x:g}" for x in row) for row in rows))
    assert_is_the_duct(stokeslab.read_mesh(tmp_path / "a.msh"), 7)


HEXAHEDRON = np.array([0, 1, 3, 2, 4, 5, 7, 6])


def test_an_abaqus_surface_counts_its_sides_from_the_base(tmp_path):
    nodes = [f"{i + 1}, {x}, {y}, {z}" for i, (x, y, z) in enumerate(POINTS[HEXAHEDRON])]
    lines = ["*NODE", *nodes, "*ELEMENT, TYPE=FC3D8", "1, 1, 2, 3, 4, 5, 6, 7, 8"]
    lines += ["*SURFACE, NAME=inlet", "1, S6", "*SURFACE, NAME=lid", "1, S2"]
    (tmp_path / "a.inp").write_text("\n".join(lines))
    mesh = stokeslab.read_mesh(tmp_path / "a.inp")
    assert_is_the_duct(mesh, "inlet")
    assert extent_of(mesh, "lid") == pytest.approx([2, 0, 0, 2])


def test_an_exodus_side_set_counts_them_from_the_first_edge(tmp_path):
    netcdf = pytest.importorskip("netCDF4")
    meshio.write(tmp_path / "a.exo", meshio.Mesh(POINTS, [("hexahedron", [HEXAHEDRON])]))
    with netcdf.Dataset(tmp_path / "a.exo", "a") as stored:
        stored.createDimension("one", 1)
        for name, value in {"ss_prop1": 7, "elem_ss1": 1, "side_ss1": 4}.items():
            stored.createVariable(name, "i4", "one")[:] = value
    assert_is_the_duct(stokeslab.read_mesh(tmp_path / "a.exo"), 7)


def test_what_netgen_writes(tmp_path):
    occ = pytest.importorskip("netgen.occ")
    duct = occ.Box((0, 0, 0), (2, 1, 1))
    duct.faces.Min(occ.X).name = "inlet"
    duct.faces.Max(occ.Y).name = duct.faces.Min(occ.Y).name = "walls"
    occ.OCCGeometry(duct).GenerateMesh(maxh=0.7).Save(str(tmp_path / "a.vol"))
    mesh = stokeslab.read_mesh(tmp_path / "a.vol")
    assert_is_the_duct(mesh, "inlet")
    assert extent_of(mesh, "walls")[0] == pytest.approx(4)


@pytest.mark.parametrize("spec", ["tetrahedra:2", "cubes:2", "voronoi:2"])
def test_a_written_mesh_comes_back_with_its_names(tmp_path, spec):
    mesh = stokeslab.make_mesh(spec, {"x": [0, 2], "y": [0, 1], "z": [0, 1]})
    write_mesh(mesh, tmp_path / "a.vtu")
    again = stokeslab.read_mesh(tmp_path / "a.vtu")
    assert_is_the_duct(again, "left")
    assert again.volumes == pytest.approx(mesh.volumes) and not again.repairs
    assert (again.shape, again.boundary_names) == (mesh.shape, mesh.boundary_names)


@pytest.mark.parametrize(("name", "version"), [("b.vtu", 0), ("b.vtk", 42), ("b.vtk", 51)])
def test_vtk_reads_our_polyhedra_and_we_read_its(tmp_path, name, version):
    vtk = pytest.importorskip("vtk")
    write_mesh(
        stokeslab.make_mesh("voronoi:2", {"x": [0, 2], "y": [0, 1], "z": [0, 1]}),
        tmp_path / "a.vtu",
    )
    reader = vtk.vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(tmp_path / "a.vtu"))
    writer = vtk.vtkUnstructuredGridWriter() if version else vtk.vtkXMLUnstructuredGridWriter()
    if version:
        writer.SetFileVersion(version)
    writer.SetInputConnection(reader.GetOutputPort())
    writer.SetFileName(str(tmp_path / name))
    writer.Write()
    assert_is_the_duct(stokeslab.read_mesh(tmp_path / name), "left")


def test_a_voxel_and_a_hexagonal_prism(tmp_path):
    hexagon = [(3, 0), (4, 0), (5, 1), (4, 2), (3, 2), (2.5, 1)]
    points = [*POINTS, *((x, y, z) for z in (0, 1) for x, y in hexagon)]
    lines = ["# vtk DataFile Version 2.0", "", "ASCII", "DATASET UNSTRUCTURED_GRID"]
    lines += ["POINTS 20 double", *(" ".join(map(str, point)) for point in points), "CELLS 2 22"]
    lines += [" ".join(map(str, [8, *range(8), 12, *range(8, 20)])), "CELL_TYPES 2", "11 16"]
    (tmp_path / "a.vtk").write_text("\n".join(lines))
    assert stokeslab.read_mesh(tmp_path / "a.vtk").volumes == pytest.approx([2, 3.5])
