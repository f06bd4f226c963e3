"""A node set names its own facets, and not those of which it only holds the corners."""

import meshio
import numpy as np
import pytest
from support import extent_of

import stokeslab
from stokeslab.mesh.generators.solids import grid, kuhn_cells


def with_sets(points, cells, **conditions):
    sets = {name: np.flatnonzero(holds(*points.T)) for name, holds in conditions.items()}
    return stokeslab.read_mesh(meshio.Mesh(points, cells, point_sets=sets))


def sizes(mesh):
    return {name: pytest.approx(extent_of(mesh, name)[0]) for name in mesh.boundary_names}


def on_walls(x, y, z):
    return (y % 1 == 0) | (z % 1 == 0)


DUCT = grid(4), [("tetra", kuhn_cells(4))]


def test_walls_do_not_get_the_triangles_in_the_corners_of_the_ends():
    assert sizes(with_sets(*DUCT, walls=on_walls)) == {"walls": 4}
    mesh = with_sets(*DUCT, walls=on_walls, inlet=lambda x, y, z: x == 0)
    assert sizes(mesh) == {"walls": 4, "inlet": 1}


def test_a_wall_does_not_get_the_corners_of_a_port_in_its_own_plane():
    with pytest.warns(UserWarning, match="node set 'plate' .* left to 'port'"):
        mesh = with_sets(
            *DUCT,
            plate=lambda x, y, z: (x == 0) & ((y != 0.5) | (z != 0.5)),
            port=lambda x, y, z: (x == 0) & (np.abs(y - 0.5) < 0.3) & (np.abs(z - 0.5) < 0.3),
        )
    assert sizes(mesh) == {"plate": 0.75, "port": 0.25}


def test_a_set_may_contain_another_and_one_of_all_nodes_is_the_region():
    mesh = with_sets(
        *DUCT,
        skin=lambda x, y, z: on_walls(x, y, z) | (x % 1 == 0),
        inlet=lambda x, y, z: x == 0,
        fluid=lambda x, y, z: x >= 0,
    )
    assert sizes(mesh) == {"skin": 6, "inlet": 1}


def one_row(is_quadratic):
    """The channel (0, 4) × (0, 1), whose points are on a grid of half steps."""
    points = np.array([[x / 2, y / 2] for x in range(9) for y in range(3)])
    nodes = 6 * np.arange(4)[:, None] + [0, 6, 8, 2, 3, 7, 5, 1]
    return points, [("quad8", nodes) if is_quadratic else ("quad", nodes[:, :4])]


ROW_SETS = {
    "inlet": lambda x, y: x == 0,
    "outlet": lambda x, y: x == 4,
    "walls": lambda x, y: y % 1 == 0,
}


def test_middle_nodes_decide_on_a_mesh_one_cell_wide():
    assert sizes(with_sets(*one_row(True), **ROW_SETS)) == {"inlet": 1, "outlet": 1, "walls": 8}


def test_a_set_may_list_only_the_corners_of_quadratic_cells():
    mesh = with_sets(*one_row(True), bottom=lambda x, y: (y == 0) & (x % 1 == 0))
    assert sizes(mesh) == {"bottom": 4}


def test_without_middle_nodes_the_smaller_set_wins_with_a_warning():
    with pytest.warns(UserWarning, match="node set 'walls' .* left to '(in|out)let'"):
        mesh = with_sets(*one_row(False), **ROW_SETS)
    assert sizes(mesh) == {"inlet": 1, "outlet": 1, "walls": 8}


def test_an_end_of_one_edge_that_no_other_set_has_gets_a_warning():
    points = np.array([[0, 0], [1, 0], [2, 0], [2, 0.5], [2, 1], [1, 1], [0, 1], [1, 0.5]])
    fan = [("triangle", [[i, (i + 1) % 7, 7] for i in range(7)])]
    with pytest.warns(UserWarning, match=r"node set 'walls' .* edge near x = 0, y = 0\.5"):
        assert sizes(with_sets(points, fan, walls=ROW_SETS["walls"])) == {"walls": 5}


def sizes_and_warnings(*mesh, **conditions):
    with pytest.warns(UserWarning, match="node set") as caught:
        return sizes(with_sets(*mesh, **conditions)), [str(each.message) for each in caught]


def test_a_set_of_probes_takes_no_edges_from_the_walls():
    points = np.array([[x, y] for x in range(4) for y in range(3)], float)
    cells = [("quad", [np.add([0, 3, 4, 1], first) for first in (0, 1, 3, 4, 6, 7)])]
    lengths, said = sizes_and_warnings(
        points,
        cells,
        bottom=lambda x, y: y == 0,
        top=lambda x, y: y == 2,
        monitor=lambda x, y: (x % 3 > 0) & (y != 1),
    )
    assert lengths == {"bottom": 3, "top": 3, "monitor": 2}
    assert len(said) == 2 and all("both this set and 'monitor'" in message for message in said)


def test_each_doubt_of_a_set_gets_a_warning():
    _, said = sizes_and_warnings(*one_row(False), **ROW_SETS)
    assert len(said) == 2 and "'inlet'" in said[0] and "'outlet'" in said[1]


def test_a_set_of_all_nodes_is_the_region_of_a_thin_mesh_whose_walls_have_names():
    sets = {"inlet": ROW_SETS["inlet"], "top": lambda x, y: y == 1, "all": lambda x, y: x < 9}
    assert sizes(with_sets(*one_row(False), **sets)) == {"inlet": 1, "top": 4}
