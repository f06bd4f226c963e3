"""The true wall from the nodes of high order in a mesh file."""

import meshio
import numpy as np
import pytest
from support import read_here, save_with_gmsh

import stokeslab
from stokeslab.mesh.gmsh_session import gmsh_model, why_no_gmsh
from stokeslab.meshfiles.formats import msh
from stokeslab.meshfiles.node_orders import face_steps

pytestmark = pytest.mark.skipif(bool(why_no_gmsh()), reason="needs gmsh")

DISK = 'SetFactory("OpenCASCADE"); Disk(1) = {0, 0, 0, 1}; Mesh.MeshSizeMax = 0.5;'
QUADS = DISK + "Recombine Surface{1};"
SHAPES = {
    "triangles": DISK + "Mesh 2;",
    "quadrilaterals": QUADS + "Mesh 2;",
    "tetrahedra": DISK + "Extrude{0, 0, 1}{Surface{1};} Mesh 3;",
    "prisms": DISK + "Extrude{0, 0, 1}{Surface{1}; Layers{2}; Recombine;} Mesh 3;",
    "hexahedra": QUADS + "Extrude{0, 0, 1}{Surface{1}; Layers{2}; Recombine;} Mesh 3;",
}


def distance_from_circle(mesh):
    which, curved = mesh.curved.among(mesh.side_points(mesh.boundary_sides))
    normals = mesh.boundary_normals
    is_round = np.abs(normals[:, 2:]).sum(axis=1) < 1e-9 + 0.5 * np.linalg.norm(normals, axis=1)
    assert np.array_equal(which[curved.is_bent(normals[which])], np.flatnonzero(is_round))
    hats = np.random.default_rng(0).dirichlet([1] * mesh.dimension, 20)
    points = curved.points_at(hats)[is_round[which]]
    return np.abs(np.linalg.norm(points[..., :2], axis=2) - 1).max()


def saved(folder, shape, suffix, order, **options):
    return save_with_gmsh(
        SHAPES[shape], folder / f"m.{suffix}", lambda m: m.setOrder(order), **options
    )


# Gmsh cannot describe its prisms above order 2.
@pytest.mark.parametrize("kind", sorted(set(msh._NODES) - {15, 90, 91, 106, 111, 112, 113}))
def test_the_node_tables_agree_with_gmsh(kind):
    element = msh.high_order_element(kind)
    with gmsh_model() as gmsh:
        _, d, order, count, places, corners = gmsh.model.mesh.getElementProperties(kind)
    assert (element.order if element else 1) == order
    if element:
        places = places.reshape(count, d)
        for nodes in element.edge_nodes().values():
            assert places[nodes] == pytest.approx(
                np.linspace(*places[[nodes[0], nodes[-1]]], order + 1)
            )
        for corners, nodes in element.face_nodes():
            axes = places[[corners[1], corners[-1]]] - places[corners[0]]
            steps = face_steps(order, len(corners))[: len(nodes)] / order
            assert places[nodes] == pytest.approx(places[corners[0]] + steps @ axes)


@pytest.mark.filterwarnings("ignore:.*no boundary names")
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(
    ("suffix", "order", "incomplete", "distance"),
    [
        ("msh", 2, 0, 1e-3),
        ("msh", 2, 1, 1e-3),
        ("msh", 4, 0, 1e-4),
        ("vtk", 2, 0, 1e-3),
        ("vtk", 2, 1, 1e-3),
    ],
)
def test_files_give_their_wall(tmp_path, shape, suffix, order, incomplete, distance):
    path = saved(tmp_path, shape, suffix, order, SecondOrderIncomplete=incomplete)
    assert distance_from_circle(stokeslab.read_mesh(path)) < distance


@pytest.mark.filterwarnings("ignore:.*no boundary names")
@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("order", "incomplete"), [(2, 0), (2, 1), (3, 0)])
def test_all_formats_that_gmsh_writes_give_their_wall(tmp_path, shape, order, incomplete):
    suffixes = {"inp", "bdf", "su2", "vtk", "mesh", "unv", "med"}
    # Gmsh cannot write these: it leaves the cells out, or crashes.
    suffixes -= {"med"} if order == 3 else set()
    suffixes -= {"mesh"} if shape == "prisms" else set()
    suffixes -= {"bdf"} if order == 3 and shape in ("prisms", "hexahedra") else set()
    suffixes -= {"vtk", "su2"} if order == 3 and shape == "prisms" else set()
    for suffix in sorted(suffixes):
        path = saved(tmp_path, shape, suffix, order, SecondOrderIncomplete=incomplete)
        assert distance_from_circle(read_here(path)) < 1e-3, suffix


@pytest.mark.parametrize("suffix", ["inp", "bdf", "su2", "vtk", "med", "mesh", "unv"])
def test_pyramids_are_read_or_missed_aloud(tmp_path, suffix):
    script = (
        DISK
        + """Extrude{0, 0, 1}{Surface{1};} Recombine Surface{2}; Mesh.MeshSizeMax = 0.7;
        Physical Surface("wall", 7) = {2}; Physical Volume("fluid") = {1}; Mesh 3;"""
    )
    options = {"SecondOrderIncomplete": 1, "SaveElementTagType": 2}
    path = save_with_gmsh(script, tmp_path / f"m.{suffix}", lambda m: m.setOrder(2), **options)
    if suffix in ("mesh", "unv"):  # gmsh leaves them out
        with pytest.warns(UserWarning, match="cells may be missing"):
            read_here(path)
    else:
        assert distance_from_circle(read_here(path)) < 1e-3


@pytest.mark.parametrize("factor", [1e-3, 25.4])
def test_a_scaling_factor_scales_the_cells_and_their_wall(tmp_path, factor):
    script = f"{SHAPES['triangles']} Mesh.ScalingFactor = {factor};\n"
    (tmp_path / "m.geo").write_text(script)
    mesh = stokeslab.read_mesh(tmp_path / "m.geo")
    with pytest.warns(UserWarning, match="no boundary names"):
        as_saved = stokeslab.read_mesh(save_with_gmsh(script, tmp_path / "m.msh"))
    assert mesh.volumes == pytest.approx(as_saved.volumes, rel=1e-12, abs=0)
    on_wall = mesh.curved.points_at(np.array([[0.3, 0.7]]))
    assert np.linalg.norm(on_wall, axis=2) == pytest.approx(factor, rel=1e-8)


@pytest.mark.parametrize("shape", ["quadrilaterals", "hexahedra"])
def test_a_geometry_gives_its_wall_whatever_order_it_asks_for(tmp_path, shape):
    (tmp_path / "m.geo").write_text(
        f"Mesh.ElementOrder = 2; Mesh.SecondOrderLinear = 1;{SHAPES[shape]}\n"
    )
    assert distance_from_circle(stokeslab.read_mesh(tmp_path / "m.geo")) < 1e-8


def test_straight_cells_of_high_order_have_no_wall_and_a_node_far_off_warns(tmp_path):
    corners = np.array([[0, 0, 0], [1, 0.1, 0], [0.2, 1, 0]])
    points = np.vstack([corners, (corners + np.roll(corners, -1, axis=0)) / 2]).astype(np.float32)
    for nodes in [0, 1, 2, 3, 4, 5], [0, 1, 2, 4, 5, 3]:
        meshio.write(tmp_path / "a.vtu", meshio.Mesh(points, [("triangle6", [nodes])]))
        assert read_here(tmp_path / "a.vtu").curved is None
    points[3, 1] = -0.7
    meshio.write(tmp_path / "b.vtu", meshio.Mesh(points, [("triangle6", [range(6)])]))
    with pytest.warns(UserWarning, match="only their corners are used"):
        assert stokeslab.read_mesh(tmp_path / "b.vtu").curved is None


def test_thin_bent_cells_give_their_wall_in_any_order_of_nodes():
    """The wall bulges by 300 times the cell's thickness."""
    steps = np.array([[0, 0], [2, 0], [2, 2], [0, 2], [1, 0], [2, 1], [1, 2], [0, 1], [1, 1]]) / 2
    angles, radii = 0.5 * steps[:, 0], 1 + 1e-4 * steps[:, 1]
    points = radii[:, None] * np.stack([np.cos(angles), np.sin(angles)], axis=1)
    for seed in range(5):
        nodes = [0, 1, 2, 3, *4 + np.random.default_rng(seed).permutation(5)]
        mesh = stokeslab.read_mesh(meshio.Mesh(points, [("quad9", [nodes])]))
        middles = mesh.curved.points_at(np.array([[0.5, 0.5]]))[:, 0]
        assert np.sort(np.linalg.norm(middles, axis=1)) == pytest.approx([1, 1.0001], abs=1e-12)


@pytest.mark.parametrize("bulge", [0, 0.4])
@pytest.mark.parametrize("kind", ["HEXAHEDRON", "WEDGE"])
def test_cubic_hexahedra_and_wedges_may_list_their_nodes_in_any_order(tmp_path, kind, bulge):
    base = [(0, 0), (3, 0), (0, 3)] if kind == "WEDGE" else [(0, 0), (3, 0), (3, 3), (0, 3)]
    corners = [(x, y, z) for z in (0, 3) for x, y in base]
    steps = [s for s in np.ndindex(4, 4, 4) if kind != "WEDGE" or s[0] + s[1] <= 3]
    further = np.random.default_rng(0).permutation([s for s in steps if s not in corners])
    points = np.vstack([corners, further]) / 3
    points[:, 2] *= 1 + bulge * points[:, 0] * (1 - points[:, 0])
    cells = [(f"VTK_LAGRANGE_{kind}", [np.arange(len(points))])]
    meshio.write(tmp_path / "a.vtu", meshio.Mesh(points, cells))
    wall = read_here(tmp_path / "a.vtu").curved
    assert bool(wall) == bool(bulge)
    if wall:
        lid = wall[np.flatnonzero(wall.corners[:, :, 2].min(axis=1) > 0.9)]
        x, _, z = lid.points_at(np.random.default_rng(0).dirichlet([1, 1, 1], 9)).T
        assert z == pytest.approx(1 + bulge * x * (1 - x), abs=1e-12)


# After the corners, Exodus has the base's edges, the upright ones, the lid's, and then the middle.
EXODUS_HEX = "01 12 23 30 04 15 26 37 45 56 67 74 01234567 0123 4567 0473 1265 0154 2376"
EXODUS_WEDGE = "01 12 20 03 14 25 34 45 53"


@pytest.mark.parametrize("kind", ["HEX20", "HEX27", "WEDGE15"])
def test_exodus_has_its_own_order_of_nodes(tmp_path, kind):
    import netCDF4

    base = [[0, 0], [1, 0], [1, 1], [0, 1]] if "HEX" in kind else [[0, 0], [1, 0], [0, 1]]
    corners = np.array([[x, y, z] for z in (0, 1) for x, y in base], float)
    groups = (EXODUS_HEX if "HEX" in kind else EXODUS_WEDGE).split()
    middles = [corners[list(map(int, group))].mean(axis=0) for group in groups]
    points = np.vstack([corners, middles])[: int(kind[-2:])]
    points[:, 2] *= 1 + 0.4 * points[:, 0] * (1 - points[:, 0])  # an arch
    with netCDF4.Dataset(tmp_path / "a.exo", "w") as stored:
        for name, size in {"num_dim": 3, "num_nodes": len(points), "num_elem": 1}.items():
            stored.createDimension(name, size)
        stored.createVariable("coord", "f8", ("num_dim", "num_nodes"))[:] = points.T
        block = stored.createVariable("connect1", "i4", ("num_elem", "num_nodes"))
        block[:], block.elem_type = 1 + np.arange(len(points)), kind
    wall = read_here(tmp_path / "a.exo").curved
    lid = wall[np.flatnonzero(wall.corners[:, :, 2].min(axis=1) > 0.9)]
    x, _, z = lid.points_at(np.random.default_rng(0).dirichlet([1, 1, 1], 9)).T
    assert z == pytest.approx(1 + 0.4 * x * (1 - x), abs=1e-12)
