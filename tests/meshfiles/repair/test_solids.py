"""Repairs and refusals of meshes in space."""

import numpy as np
import pytest
from support import solid_flow, write_yaml

import stokeslab
from stokeslab.mesh.faces import faces_of_cells, stacked, to_faces
from stokeslab.mesh.generators.solids import grid, kuhn_cells
from stokeslab.meshfiles.raw import RawMesh
from stokeslab.meshfiles.repair.steps import repaired
from stokeslab.meshfiles.writing import write_mesh

CUBE = grid(1)[[0, 1, 3, 2, 4, 5, 7, 6]]


def of_cells(points, *blocks, **tagged):
    listed = faces_of_cells([np.array(block) for block in blocks])
    tagged = {name: np.array(faces) for name, faces in tagged.items()}
    return repaired(RawMesh(np.array(points, float), *listed, tagged))


def apart(*cells, **tagged):
    """Each cell from its own coordinates."""
    ends = np.cumsum([len(cell) for cell in cells])
    blocks = [[range(end - len(cell), end)] for cell, end in zip(cells, ends, strict=True)]
    return of_cells(np.concatenate(cells), *blocks, **tagged)


def boundary_area(mesh):
    return mesh.side_areas[mesh.boundary_sides].sum()


def test_orientation_and_unused_and_duplicate_nodes_are_repaired():
    cells = grid(2)[kuhn_cells(2)].astype(np.float32) + np.float32(0.1)
    cells += np.random.default_rng(0).uniform(-1e-7, 1e-7, cells.shape).astype(np.float32)
    mesh = of_cells([*cells.reshape(-1, 3), [9, 9, 9]], np.arange(192).reshape(48, 4))
    assert len(mesh.points) == 27 and boundary_area(mesh) == pytest.approx(6, rel=1e-5)
    assert mesh.volumes.min() > 0
    assert [repair.split()[:2] for repair in mesh.repairs] == [
        ["merged", "165"],
        ["dropped", "1"],
        ["reversed", "24"],
    ]


def test_faces_may_be_listed_either_way_round():
    voronoi = stokeslab.make_mesh("voronoi:2", "unit-cube")
    counts, faces = to_faces(voronoi)
    is_turned = np.random.default_rng(0).random((len(faces), 1)) < 0.5
    mesh = repaired(RawMesh(voronoi.points, counts, np.where(is_turned, faces[:, ::-1], faces)))
    assert mesh.volumes == pytest.approx(voronoi.volumes)


def test_all_four_standard_cells_fit_together(tmp_path):
    points = [*CUBE, [0.5, 0.5, 1.6], [2, 0, 0], [2, 0, 1], [1.3, 0.5, 1.8]]
    collapsed = [1, 9, 2, 2, 5, 10, 6, 6]  # a prism, as some programs write it
    mesh = of_cells(points, [range(8), collapsed], [[4, 5, 6, 7, 8]], [[5, 6, 8, 11]])
    assert mesh.sizes.tolist() == [24, 14, 8, 4] and mesh.parts.max() == 0
    errors = stokeslab.solve(solid_flow(tmp_path, 1, 1), mesh, method="sdg", degree=1).errors()
    assert errors["sigma_l2"] < 1e-11


def prism_over(outline):
    count = len(outline)
    points = np.array([[x, y, z] for z in (0, 1) for x, y in outline], float)
    sides = [[i, (i + 1) % count, (i + 1) % count + count, i + count] for i in range(count)]
    faces = stacked([np.array(sides), np.arange(2 * count).reshape(2, -1)])
    return repaired(RawMesh(points, np.array([count + 2]), faces))


def test_a_face_and_a_cell_need_not_hold_their_own_centres(tmp_path):
    mesh = prism_over([(0, 0), (5, 0), (5, 1), (1, 1), (1, 5), (0, 5)])
    assert mesh.volumes == pytest.approx([9]) and boundary_area(mesh) == pytest.approx(38)
    errors = stokeslab.solve(solid_flow(tmp_path, 1, 1), mesh, method="sdg", degree=1).errors()
    assert errors["sigma_l2"] < 1e-10


def inverted():
    points = grid(2)
    points[13] = [0.9, 0.9, 1.2]
    return of_cells(points, kuhn_cells(2))


def quadrilateral_on_triangles(warp):
    points = np.array([*CUBE, [0.5, 0.5, 2]])
    points[[5, 7], 2] += warp
    return of_cells(points, [range(8)], [[4, 5, 7, 8], [5, 6, 7, 8]])


SMALL = [0.5 * CUBE + [1, y, z] for y in (0, 0.5) for z in (0, 0.5)]


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (inverted, r"cell \d+ .* is inverted"),
        (lambda: of_cells(CUBE, [range(8), range(8)]), "listed twice"),
        (
            lambda: of_cells(CUBE, [[0, 1, 3, 4], [0, 1, 2, 3]]),
            "cell 1 .* degenerate.*vol",
        ),
        (lambda: of_cells(CUBE, [[0, 1, 3, 4], [1, 2, 2, 6]]), "cell 1 .* repeats a corner"),
        (lambda: of_cells(CUBE, [[0, 1, 3, 8]]), "cell 0 .* node.*not exist"),
        (lambda: of_cells(CUBE * [1, 1, np.nan], [range(8)]), "cell 0 .* NaN"),
        (
            lambda: repaired(
                RawMesh(CUBE, np.array([5]), faces_of_cells([np.arange(8)[None]])[1][:5])
            ),
            "do not close",
        ),
        (
            lambda: prism_over([(0, 0), (3, 0), (3, 3), (2, 3), (2, 1), (1, 1), (1, 3), (0, 3)]),
            "cell 0 .* not star-shaped",
        ),
        (lambda: apart(CUBE, *SMALL), "cell . .* do not conform"),
        (lambda: apart(CUBE, *SMALL, seam=[[1, 2, 6, 5]]), "do not conform"),
        (lambda: apart(CUBE, CUBE + np.array([1, 0.3, 0])), "do not conform"),
        (lambda: apart(CUBE, 0.2 * CUBE + 0.3), "overlap"),
        (lambda: quadrilateral_on_triangles(0), "do not conform"),
        (lambda: quadrilateral_on_triangles(0.05), "do not conform"),
        (lambda: quadrilateral_on_triangles(-0.05), "do not conform"),
        (lambda: quadrilateral_on_triangles(0.5), "do not conform"),
    ],
)
def test_refusals_name_cause_and_cell(build, message):
    with pytest.raises(stokeslab.InputError, match=message):
        build()


def test_a_narrow_gap_and_a_tagged_seam_stay_boundaries_with_a_warning():
    with pytest.warns(UserWarning, match="narrow gap"):
        assert apart(CUBE, CUBE + np.array([1.01, 0, 0])).parts.tolist() == [0, 1]
    with pytest.warns(UserWarning, match="tagged seam"):
        mesh = apart(CUBE, CUBE + np.array([1, 0, 0]), seam=[[1, 2, 6, 5]])
    assert boundary_area(mesh) == pytest.approx(12)


def with_plate(is_doubled, **tags):
    """Kuhn's tetrahedra with a plate at x = ½ that reaches from the bottom to y = ½."""
    points, cells = grid(4), kuhn_cells(4)
    faces = faces_of_cells([cells])[1]
    on_plate = (points[:, 0] == 0.5) & (points[:, 1] <= 0.5)
    plate = faces[on_plate[faces].all(axis=1)]
    if is_doubled:
        is_copied = (on_plate & (points[:, 1] < 0.5))[cells]
        is_copied &= points[cells].mean(axis=1)[:, :1] > 0.5
        points, cells = np.concatenate([points, points]), cells + len(points) * is_copied
    return of_cells(points, cells, **dict.fromkeys(tags, plate))


@pytest.mark.parametrize("method", ["sdg", "pseudostress-rt", "hdiv-ipdg"])
def test_a_thin_wall_is_the_same_by_doubled_nodes_or_by_a_condition(tmp_path, method):
    at_rest = {"velocity": [0, 0, 0]}
    content = {"force": ["y", 0, 0], "boundary": {"plate": at_rest, "default": at_rest}}
    problem = write_yaml(tmp_path / "p.yaml", content)
    write_mesh(with_plate(True, plate=True), tmp_path / "doubled.vtu")
    doubled, named = (
        stokeslab.solve(problem, mesh, method=method, degree=1)
        for mesh in (tmp_path / "doubled.vtu", with_plate(False, plate=True))
    )
    assert boundary_area(doubled.mesh) == boundary_area(named.mesh) == pytest.approx(7)
    assert doubled.force("plate") == pytest.approx(named.force("plate"), abs=1e-12)
    assert abs(named.force("plate")[0]) > 0.01
    assert doubled.diagnostics() == pytest.approx(named.diagnostics(), abs=1e-11)


def test_a_slit_without_a_tag_stays_and_a_single_stray_copy_does_not():
    with pytest.warns(UserWarning, match="slit without a tag"):
        assert boundary_area(with_plate(True)) == pytest.approx(7)
    cells = kuhn_cells(2)
    cells[0, 3] += 27
    assert boundary_area(of_cells([*grid(2), *grid(2)], cells)) == pytest.approx(6)


def test_disconnected_parts_each_get_their_own_pressure(tmp_path):
    mesh = apart(CUBE, CUBE + np.array([2, 0, 0]))
    for method in ("sdg", "pseudostress-rt"):
        solution = stokeslab.solve(solid_flow(tmp_path, 1, 1), mesh, method=method, degree=1)
        assert solution.errors()["p_l2"] < 1e-11


def test_tags_find_their_faces_by_place_and_stray_ones_take_no_condition(tmp_path):
    with pytest.warns(UserWarning, match="'cut' runs across cells"):
        mesh = of_cells([*CUBE, *CUBE], [range(8)], lid=[[12, 13, 14, 15]], cut=[[0, 1, 6, 7]])
    assert mesh.boundary_normals[mesh.boundary_mask("lid")].sum(axis=0) == pytest.approx([0, 0, 1])
    with pytest.raises(stokeslab.InputError, match="In Volume"):
        stokeslab.solve(solid_flow(tmp_path, 1, 1, boundary={"cut": "outflow"}), mesh, method="sdg")


@pytest.mark.parametrize(
    "shift", [(1, 0.8, 0.8), (1, 0.97, 0), (0.95, 0.95, 0.95), (0.97, 0.97, 0)]
)
def test_cells_that_touch_or_overlap_only_in_part_are_refused(shift):
    with pytest.raises(stokeslab.InputError, match="not conform"):
        apart(CUBE, CUBE + shift)


def test_tagged_faces_may_have_a_very_thin_solid_between_them():
    upper = CUBE * [1, 0.7, 1] + [0, 0, 1.0002]
    assert apart(CUBE, upper, plate=[[4, 5, 6, 7], [8, 9, 10, 11]]).parts.tolist() == [0, 1]
