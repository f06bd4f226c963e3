"""Which numbers in a file become boundary names."""

import meshio
import numpy as np
import pytest
from support import CHANNEL_GEO, extent_of, needs_gmsh, save_with_gmsh

import stokeslab

SQUARE = stokeslab.make_mesh("triangles:2")
LINES = np.concatenate([SQUARE.tagged[side] for side in ("left", "right", "bottom", "top")])
TAGS = [0] * 8 + [1, 1, 2, 2, 3, 3, 3, 3]  # eight triangles, then the lines
LEFT = [1, -1, 0]


def read(folder, arrays, suffix=".vtu", lines=LINES):
    cells = [("triangle", SQUARE.vertices.reshape(-1, 3)), ("line", lines)]
    data = {name: np.split(np.array(values), [8]) for name, values in arrays.items()}
    mesh = meshio.Mesh(np.pad(SQUARE.points, [(0, 0), (0, 1)]), cells, cell_data=data)
    meshio.write(folder / f"a{suffix}", mesh)
    return stokeslab.read_mesh(folder / f"a{suffix}")


@pytest.mark.parametrize("suffix", [".vtu", ".vtk"])
@pytest.mark.parametrize(
    "others",
    [
        {},
        {"ids": range(16), "vtkOriginalCellIds": range(100, 116)},
        {"number": [*range(8), *range(8)]},
        {"quality": np.linspace(0, 1, 16), "pressure": np.zeros(16), "material": [4] * 16},
        {"is_boundary": [0] * 8 + [1] * 8},
        {"colour": [0, 1] * 8, "velocity": np.ones((16, 3))},
    ],
)
def test_the_tags_are_found_among_other_arrays(tmp_path, suffix, others):
    mesh = read(tmp_path, others | {"foo": np.array(TAGS, float)}, suffix)
    assert mesh.boundary_names == ["1", "2", "3"]
    assert extent_of(mesh, 1) == pytest.approx(LEFT)


@pytest.mark.parametrize("suffix", [".vtu", ".mesh"])
@pytest.mark.parametrize("left", [0, -5])
def test_tags_may_be_zero_or_negative(tmp_path, suffix, left):
    mesh = read(tmp_path, {"foo": [9] * 8 + [left, left, *TAGS[10:]]}, suffix)
    assert extent_of(mesh, left) == pytest.approx(LEFT)


def test_a_constant_array_loses_or_is_doubted(tmp_path):
    assert extent_of(read(tmp_path, {"boundary_layer": [0] * 16, "tag": TAGS}), 1)[1] == -1
    with pytest.warns(UserWarning, match="same.*'foo'"):
        read(tmp_path, {"boundary_layer": [0] * 16, "foo": TAGS})


def test_a_telling_name_decides(tmp_path):
    mesh = read(tmp_path, {"zone": [0] * 8 + [5, 6] * 4, "Boundary ID": TAGS})
    assert extent_of(mesh, 1) == pytest.approx(LEFT)
    assert len(mesh.repairs) == 1 and "'Boundary ID'" in mesh.repairs[0]


@pytest.mark.parametrize(
    ("arrays", "reason"),
    [
        ({}, "no cell data"),
        ({"ids": range(16)}, "'ids' numbers the cells"),
        ({"foo": np.array(TAGS) / 2}, "'foo' has fractions"),
        ({"foo": TAGS, "bar": [0] * 8 + [5, 6] * 4}, "foo, bar"),
    ],
)
def test_lines_without_tags_give_a_warning(tmp_path, arrays, reason):
    with pytest.warns(UserWarning, match=f"a.vtu: .*no boundary names.*{reason}"):
        assert read(tmp_path, arrays).boundary_names == []


def test_minus_one_is_not_one_unless_gmsh_wrote_it(tmp_path):
    with pytest.warns(UserWarning, match="1 and -1"):
        mesh = read(tmp_path, {"foo": [*TAGS[:12], -1, -1, -1, -1]})
    assert extent_of(mesh, 1) == pytest.approx(LEFT)


def test_where_every_edge_is_listed_the_inner_ones_are_no_curve(tmp_path):
    inner = SQUARE.segments(np.flatnonzero(SQUARE.flipped))
    tags = [*TAGS[:12], *[0] * (4 + len(inner))]
    assert len(read(tmp_path, {"foo": tags}, lines=np.r_[LINES, inner]).tagged["0"]) == 4


@needs_gmsh
@pytest.mark.parametrize(("suffix", "options"), [(".vtk", {}), (".msh", {"MshFileVersion": 2.2})])
def test_reversed_curves_keep_their_group(tmp_path, suffix, options):
    script = CHANNEL_GEO + "Physical Curve(1) = {-4}; Physical Curve(7) = {1, -3};"
    path = save_with_gmsh(script + "Physical Surface(9) = {1};", tmp_path / f"a{suffix}", **options)
    mesh = stokeslab.read_mesh(path)
    assert extent_of(mesh, 1) + extent_of(mesh, 7) == pytest.approx([*LEFT, 4, 0, 0])


@needs_gmsh
def test_a_name_wins_over_a_number(tmp_path):
    groups = 'Physical Curve("2", 1) = {4}; Physical Curve("1", 2) = {2};'
    groups += 'Physical Curve("3", 4) = {1}; Physical Curve(3) = {3}; Physical Surface(9) = {1};'
    mesh = stokeslab.read_mesh(save_with_gmsh(CHANNEL_GEO + groups, tmp_path / "a.msh"))
    assert extent_of(mesh, 2) + extent_of(mesh, 1) == pytest.approx([*LEFT, 1, 1, 0])
    assert extent_of(mesh, 3) + extent_of(mesh, "tag 3") == pytest.approx([2, 0, -2, 2, 0, 2])
