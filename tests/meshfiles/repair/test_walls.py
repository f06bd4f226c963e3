"""Thin walls, slits and seams: where the fluid passes, and where it does not."""

import re

import meshio
import numpy as np
import pytest
from cases import degree_for, own_stress
from support import CHANNEL_GEO, extent_of, needs_gmsh, read_here, save_with_gmsh, write_yaml

import stokeslab
from stokeslab.cli import main
from stokeslab.mesh.refinement.choice import refiner_of
from stokeslab.meshfiles.writing import write_mesh
from stokeslab.methods.registry import METHODS

WALL = {"velocity": [0, 0]}
FLOW = {"inlet": {"velocity": ["4*y*(1 - y)", 0]}, "outlet": "outflow"}
ENDS = """Physical Curve("inlet") = {4}; Physical Curve("outlet") = {2};
Physical Surface("fluid") = {1};"""
PLATE = "Point(5) = {1, 0.2, 0, 0.06}; Point(6) = {1, 0.8, 0, 0.06}; Line(5) = {5, 6};"
BAFFLE = CHANNEL_GEO + ENDS + PLATE + "Curve{5} In Surface{1};"
CRACK = """Physical Curve("plate", 50) = {5}; Mesh 2;
Plugin(Crack).Dimension = 1; Plugin(Crack).PhysicalGroup = 50; Plugin(Crack).Run;"""


def solve(folder, mesh, boundary, method="sdg", degree=2, **entries):
    problem = write_yaml(folder / "problem.yaml", {"boundary": boundary} | entries)
    return stokeslab.solve(problem, mesh, method=method, degree=degree)


def read_geometry(folder, script):
    (folder / "a.geo").write_text(script + "\n")
    return read_here(folder / "a.geo")


def read_cells(folder, points, cells, lines=()):
    """Triangles, and lines with the tag 5."""
    blocks = [("triangle", cells)] + ([("line", lines)] if len(lines) else [])
    tags = {"tag": [np.full(len(block), 5 * (kind == "line")) for kind, block in blocks]}
    in_space = np.pad(points, [(0, 0), (0, 1)])
    meshio.write(folder / "a.vtu", meshio.Mesh(in_space, blocks, cell_data=tags))
    return stokeslab.read_mesh(folder / "a.vtu")


def doubled(chosen, n=4):
    """Triangles on the unit square; those above y = ½ have copies of the chosen nodes on it."""
    mesh = stokeslab.make_mesh(f"triangles:{n}")
    (x, y), cells = mesh.points.T, mesh.vertices.reshape(-1, 3).copy()
    copies = np.arange(len(x)) + len(x) * ((y == 0.5) & chosen(x))
    cells[mesh.centroids[:, 1] > 0.5] = copies[cells[mesh.centroids[:, 1] > 0.5]]
    middle = np.flatnonzero(y == 0.5)[np.argsort(x[y == 0.5])]
    return np.tile(mesh.points, (2, 1)), cells, np.c_[middle[:-1], middle[1:]]


def perimeter(mesh):
    return np.linalg.norm(mesh.boundary_normals, axis=1).sum()


@pytest.mark.parametrize("method", [name for name in METHODS if name != "sdg-robust"])
def test_each_side_of_a_thin_wall_has_its_own_flow(tmp_path, method):
    # Two Poiseuille flows of half the height, with p = 32(1 − x) below and 64(1 − x) above.
    mesh = stokeslab.make_mesh("triangles:4")
    mesh.tagged["plate"] = doubled(lambda x: x < 0)[2]
    inflow = "max(16*y*(0.5 - y), 0) + max(32*(y - 0.5)*(1 - y), 0)"
    boundary = {"left": {"velocity": [inflow, 0]}, "right": "outflow", "Plate": WALL}
    if method == "sdg-stress":
        boundary["right"] = {"pressure": 0, "normal_flow": True}
    solution = solve(tmp_path, mesh, boundary | {"default": WALL}, method, degree_for(method, 2, 1))
    assert solution.pressure([[0, 0.49], [0, 0.51]]) == pytest.approx([32, 64])
    assert solution.force("plate") == pytest.approx([8 + 16, 16 - 32])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("edges", [slice(1, 2), slice(1, 3), slice(0, 3)])
def test_a_short_wall_holds_the_fluid_and_the_forces_balance(tmp_path, method, edges):
    mesh = stokeslab.make_mesh("triangles:4")
    mesh.tagged["plate"] = plate = doubled(lambda x: x < 0)[2][edges]
    boundary = {"plate": WALL, "bottom": {"velocity": [0, 1]}, "top": "outflow", "default": WALL}
    solution = solve(tmp_path, mesh, boundary, method, None, **own_stress(method))
    assert extent_of(solution.mesh, "plate") == pytest.approx([len(plate) / 2, 0, 0])
    assert solution.force("plate")[1] > 5
    total = sum(solution.force(name) for name in solution.mesh.boundary_names)
    assert total == pytest.approx([0, 0], abs=1e-9)
    assert solution.diagnostics().get("u_divfree_normal_jump", 0) < 1e-10


def test_an_inner_curve_takes_no_outflow_and_no_force_unless_it_is_a_wall(tmp_path):
    mesh = stokeslab.make_mesh("triangles:4")
    mesh.tagged["plate"] = doubled(lambda x: x < 0)[2]
    with pytest.raises(stokeslab.InputError, match="opening 'plate' has edges inside"):
        solve(tmp_path, mesh, {"plate": "outflow", "default": WALL})
    with pytest.raises(stokeslab.InputError, match="no condition names it"):
        solve(tmp_path, mesh, {"default": WALL}).force("plate")


@needs_gmsh
def test_a_crack_and_a_named_inner_curve_are_the_same_wall(tmp_path, capsys):
    cracked = read_geometry(tmp_path, BAFFLE + CRACK)
    assert main(["mesh", str(tmp_path / "a.geo"), "--output", str(tmp_path / "b.vtu")]) == 0
    assert "repaired       kept a thin wall with 20 edges" in capsys.readouterr().out
    saved = stokeslab.read_mesh(save_with_gmsh(BAFFLE + CRACK, tmp_path / "a.msh"))
    grouped = read_geometry(tmp_path, BAFFLE + 'Physical Curve("walls") = {1, 3, 5};')
    solutions = [solve(tmp_path, grouped, FLOW | {"walls": WALL})]
    for mesh in (cracked, saved, stokeslab.read_mesh(tmp_path / "b.vtu")):
        assert extent_of(mesh, "plate") == pytest.approx([1.2, 0, 0])
        solutions.append(solve(tmp_path, mesh, FLOW | {"default": WALL}))
    pressures = [float(solution.pressure([0.1, 0.4])) for solution in solutions]
    assert pressures == pytest.approx(4 * [pressures[0]])
    assert pressures[0] == pytest.approx(134, rel=0.08)  # of a plate cut out 10⁻⁴ thick
    assert solve(tmp_path, grouped, FLOW | {"default": WALL}).pressure([0, 0.5]) == pytest.approx(
        16
    )
    assert extent_of(refiner_of(cracked).refine(), "plate")[0] == pytest.approx(1.2)


@needs_gmsh
def test_a_curve_that_the_mesh_does_not_follow_takes_no_condition(tmp_path):
    script = CHANNEL_GEO + ENDS + PLATE + 'Physical Curve("walls") = {1, 3, 5};'
    with pytest.warns(UserWarning, match="'walls' runs across cells near x = 1"):
        mesh = read_geometry(tmp_path, script)
    with pytest.raises(stokeslab.InputError, match="In Surface"):
        solve(tmp_path, mesh, FLOW | {"walls": WALL})


@pytest.mark.parametrize("chosen", [lambda x: x == 0.5, lambda x: x < 0.6, lambda x: x % 1 > 0.3])
def test_a_slit_without_a_tag_stays_open_with_a_warning(tmp_path, chosen):
    points, cells, _ = doubled(chosen)
    with pytest.warns(UserWarning, match="slit without a tag"):
        mesh = read_cells(tmp_path, points, cells)
    assert perimeter(mesh) > 4.9


@pytest.mark.parametrize("chosen", [lambda x: x > -1, lambda x: x % 1 > 0])
def test_two_pieces_are_joined_unless_their_contact_is_tagged(tmp_path, chosen):
    points, cells, lines = doubled(chosen)
    joined = read_cells(tmp_path, points, cells)
    assert perimeter(joined) == pytest.approx(4)
    assert "duplicate nodes" in joined.repairs[-1]
    with pytest.warns(UserWarning, match="tagged seam near x"):
        assert perimeter(read_cells(tmp_path, points, cells, lines)) == pytest.approx(6)


def test_a_tag_on_one_lip_covers_both(tmp_path):
    points, cells, lines = doubled(lambda x: x == 0.5)
    assert extent_of(read_cells(tmp_path, points, cells, lines[1:3]), 5) == pytest.approx([1, 0, 0])


def test_a_tagged_part_of_a_contact_stays_a_wall_in_a_written_mesh(tmp_path):
    points, cells, lines = doubled(lambda x: x > -1)
    for count in (1, 2):
        with pytest.warns(UserWarning, match="tagged seam"):
            mesh = read_cells(tmp_path, points, cells, lines[1 : 1 + count])
        assert perimeter(mesh) == pytest.approx(4 + count / 2)
    write_mesh(mesh, tmp_path / "b.vtu")
    assert perimeter(stokeslab.read_mesh(tmp_path / "b.vtu")) == pytest.approx(5)


def test_the_cut_of_a_ring_and_a_stray_copy_are_joined(tmp_path):
    square = stokeslab.make_mesh("triangles:8")
    radius, angle = 1 + square.points[:, 0], 2 * np.pi * square.points[:, 1]
    ring = np.c_[radius * np.cos(angle), radius * np.sin(angle)]
    mesh = read_cells(tmp_path, ring, square.vertices.reshape(-1, 3))
    assert len(mesh.boundary_sides) == 16
    cells = square.vertices.reshape(-1, 3).copy()
    cells[40, 0] += len(square.points)
    assert perimeter(read_cells(tmp_path, np.tile(square.points, (2, 1)), cells)) == 4


@needs_gmsh
@pytest.mark.parametrize("thickness", [1e-4, 1e-6, 1e-8])
def test_a_plate_that_is_cut_out_stays(tmp_path, thickness, recwarn):
    script = f"""SetFactory("OpenCASCADE"); Geometry.Tolerance = 1e-12; Mesh.MeshSizeMax = 0.1;
    SetFactory("Built-in"); {CHANNEL_GEO.replace("Plane Surface(1) = {1};", "")} t = {thickness};
    Point(5) = {{1, .2, 0}}; Point(6) = {{1, .8, 0}}; Point(7) = {{1 + t, .8, 0}};
    Point(8) = {{1 + t, .2, 0}}; Line(5) = {{5, 6}}; Line(6) = {{6, 7}}; Line(7) = {{7, 8}};
    Line(8) = {{8, 5}}; Curve Loop(2) = {{5:8}}; Plane Surface(1) = {{1, 2}};
    Mesh.MeshSizeExtendFromBoundary = 0; Mesh.RandomFactor = 1e-13;"""
    assert perimeter(read_geometry(tmp_path, script)) == pytest.approx(7.2, abs=1e-3)


def slit_with_lips(first, second, more=""):
    return f"""{CHANNEL_GEO.replace("Plane Surface(1) = {1};", "")}{PLATE} Line(6) = {{6, 5}};
    Transfinite Curve{{5}} = {first + 1}; Transfinite Curve{{6}} = {second + 1};
    Point(7) = {{1, 0, 0, 0.3}}; Point(8) = {{1, 1, 0, 0.3}};
    Line(7) = {{1, 7}}; Line(8) = {{7, 5}}; Line(9) = {{6, 8}}; Line(10) = {{8, 4}};
    Line(11) = {{7, 2}}; Line(12) = {{3, 8}};
    Curve Loop(2) = {{7, 8, 5, 9, 10, 4}}; Curve Loop(3) = {{11, 2, 12, -9, 6, -8}};
    Plane Surface(2) = {{2}}; Plane Surface(3) = {{3}}; {more}"""


@needs_gmsh
@pytest.mark.parametrize("lips", [(1, 4), (8, 11), (8, 16)])
def test_a_tagged_slit_stays_whatever_the_nodes_on_its_lips(tmp_path, lips):
    mesh = read_geometry(tmp_path, slit_with_lips(*lips, 'Physical Curve("plate") = {5, 6};'))
    assert (mesh.shape, perimeter(mesh)) == ("triangles", pytest.approx(7.2))


@needs_gmsh
def test_doubtful_slits_are_named(tmp_path):
    with pytest.warns(UserWarning, match="joined.*slit"):
        assert perimeter(read_geometry(tmp_path, slit_with_lips(8, 11))) == pytest.approx(6)
    with pytest.warns(UserWarning, match="slit without a tag"):
        assert perimeter(read_geometry(tmp_path, slit_with_lips(8, 16))) == pytest.approx(7.2)
    with pytest.warns(UserWarning, match="'plate'.*crack"):
        read_geometry(tmp_path, BAFFLE + "Transfinite Curve{5} = 2;" + CRACK)


def test_an_inner_curve_along_the_border_of_two_vtu_pieces_stays_open(tmp_path):
    points, cells, lines = doubled(lambda x: x < 0)
    is_upper, texts = points[cells].mean(axis=1)[:, 1] > 0.5, []
    for part in (cells[is_upper], lines), (cells[~is_upper], ()):
        read_cells(tmp_path, points, *part)
        texts.append((tmp_path / "a.vtu").read_text())
    upper, lower = (re.search("<Piece.*</Piece>", text, re.S)[0] for text in texts)
    (tmp_path / "a.vtu").write_text(texts[0].replace(upper, upper + lower))
    mesh = stokeslab.read_mesh(tmp_path / "a.vtu")
    assert (perimeter(mesh), len(mesh.sides_on(mesh.tagged["5"]))) == (4, 8)


@pytest.mark.parametrize(("length", "origin", "dent"), [(5000, 0, 0.01), (100, 5e6, 0.001)])
def test_a_slight_dent_is_no_rounding(tmp_path, length, origin, dent):
    mesh = stokeslab.make_mesh("squares:4", {"x": [origin, origin + length], "y": [0, 1]})
    mesh.points[22, 1] -= dent
    write_mesh(mesh, tmp_path / "a.vtu")
    assert np.array_equal(stokeslab.read_mesh(tmp_path / "a.vtu").points, mesh.points)


def disc_in_a_channel(outer, inner, radius=0.25, more=""):
    return f"""SetFactory("OpenCASCADE");
    Rectangle(1) = {{0, 0, 0, 2, 1}}; Disk(2) = {{1, 0.5, 0, 0.25}};
    BooleanDifference(3) = {{Surface{{1}}; Delete;}}{{Surface{{2}}; Delete;}};
    hole() = Curve In BoundingBox{{0.7, 0.2, -1, 1.3, 0.8, 1}};
    Disk(4) = {{1, 0.5, 0, {radius}}}; rim() = Boundary{{Surface{{4}};}};
    Transfinite Curve{{hole(0)}} = {outer + 1}; Transfinite Curve{{rim(0)}} = {inner + 1};
    Mesh.MeshSizeMax = 0.3; {more}"""


@needs_gmsh
@pytest.mark.parametrize(("outer", "inner"), [(16, 8), (8, 16), (12, 17), (30, 6), (60, 59)])
def test_a_curved_seam_is_refused(tmp_path, outer, inner):
    with pytest.raises(stokeslab.InputError, match=r"near x = .* seam .* BooleanFragments"):
        read_geometry(tmp_path, disc_in_a_channel(outer, inner))


@needs_gmsh
def test_a_matching_seam_is_joined_and_a_doubtful_one_is_named(tmp_path):
    assert perimeter(read_geometry(tmp_path, disc_in_a_channel(12, 12))) == pytest.approx(6)
    with pytest.warns(UserWarning, match="seam.*gap"):
        read_geometry(tmp_path, disc_in_a_channel(12, 12, radius=0.249))
    with pytest.warns(UserWarning, match="seam.*gap"):
        read_geometry(tmp_path, disc_in_a_channel(16, 8, more="Physical Curve(1) = {hole(0)};"))


@needs_gmsh
@pytest.mark.parametrize(("nodes", "ratio", "turn"), [(21, 1.1, 0), (101, 1.08, 0), (21, 1.7, 0.4)])
def test_rectangles_as_gmsh_rounds_them(tmp_path, nodes, ratio, turn):
    script = f"""{CHANNEL_GEO}{ENDS} Rotate {{{{0, 0, 1}}, {{0, 0, 0}}, {turn}}} {{Surface{{1}};}}
    Transfinite Curve{{1, 3}} = 9; Transfinite Curve{{2, -4}} = {nodes} Using Progression {ratio};
    Transfinite Surface{{1}}; Recombine Surface{{1}};"""
    c, s, h = float(np.cos(turn)), float(np.sin(turn)), f"cos({turn})*y - sin({turn})*x"
    inflow = {"inlet": {"velocity": [f"4*h*(1 - h)*{c}", f"4*h*(1 - h)*{s}"]}, "default": WALL}
    mesh = read_geometry(tmp_path, script)
    solution = solve(tmp_path, mesh, FLOW | inflow, "pseudostress-rt", definitions={"h": h})
    assert solution.pressure(mesh.centroids) == pytest.approx(16 - 8 * mesh.centroids @ [c, s])
