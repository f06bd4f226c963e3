"""The true wall from the nodes of high order in a mesh file."""

import meshio
import numpy as np
import pytest
from support import save_with_gmsh

import stokeslab
from stokeslab.mesh.formats import msh
from stokeslab.mesh.formats.node_orders import face_steps
from stokeslab.mesh.gmsh_session import gmsh_model, why_no_gmsh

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
@pytest.mark.parametrize("shape", ["triangles", "tetrahedra"])
@pytest.mark.parametrize("suffix", ["mesh", "inp", "unv"])
def test_further_formats_give_their_wall(tmp_path, shape, suffix):
    assert distance_from_circle(stokeslab.read_mesh(saved(tmp_path, shape, suffix, 2))) < 1e-3


@pytest.mark.parametrize("shape", ["quadrilaterals", "hexahedra"])
def test_a_geometry_gives_its_wall_whatever_order_it_asks_for(tmp_path, shape):
    (tmp_path / "m.geo").write_text(
        f"Mesh.ElementOrder = 2; Mesh.SecondOrderLinear = 1;{SHAPES[shape]}\n"
    )
    assert distance_from_circle(stokeslab.read_mesh(tmp_path / "m.geo")) < 1e-8


def test_straight_cells_of_high_order_have_no_wall_and_scrambled_ones_warn(tmp_path):
    corners = np.array([[0, 0, 0], [1, 0.1, 0], [0.2, 1, 0]])
    points = np.vstack([corners, (corners + np.roll(corners, -1, axis=0)) / 2]).astype(np.float32)
    meshio.write(tmp_path / "a.vtu", meshio.Mesh(points, [("triangle6", [[0, 1, 2, 3, 4, 5]])]))
    assert stokeslab.read_mesh(tmp_path / "a.vtu").curved is None
    meshio.write(tmp_path / "b.vtu", meshio.Mesh(points, [("triangle6", [[0, 1, 2, 4, 5, 3]])]))
    with pytest.warns(UserWarning, match="only their corners are used"):
        assert stokeslab.read_mesh(tmp_path / "b.vtu").curved is None
