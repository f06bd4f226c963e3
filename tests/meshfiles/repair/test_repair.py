"""What is odd in real meshes, whatever their format."""

import contextlib

import numpy as np
import pytest
from support import polynomial_flow

import stokeslab

SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1)]


def shifted(cell, x, y, scale=1):
    return [(x + scale * a, y + scale * b) for a, b in cell]


def read_cells(folder, cells, z=0.5, digits=17):
    """Each cell with nodes of its own, after one unused node."""
    points = [(9, 9), *(point for cell in cells for point in cell)]
    lines = ["OFF", f"{len(points)} {len(cells)} 0"]
    lines += [" ".join(f"{c:.{digits}g}" for c in (*point, z)[:3]) for point in points]
    numbers = iter(range(1, len(points)))
    lines += [" ".join(map(str, [len(cell), *(next(numbers) for _ in cell)])) for cell in cells]
    (folder / "mesh.off").write_text("\n".join(lines))
    return stokeslab.read_mesh(folder / "mesh.off")


HANGING = [SQUARE, *(shifted(SQUARE, 1, y / 3, 1 / 3) for y in range(3))]
TURN = np.array([[0.8, 0.6], [-0.6, 0.8]]) / 1.3**0.5
DART = [(0, 0), (1, 0), (0.1, 0.1), (0, 1)]
KINDS = {  # cells, area, perimeter
    "clockwise": ([SQUARE[::-1], shifted(SQUARE, 1, 0)], 2, 6),
    "repeated corner": ([[*SQUARE, SQUARE[0]], [(1, 0), (2, 0), (2, 0), (1, 1)]], 1.5, 4 + 2**0.5),
    "hole": (
        [shifted(SQUARE, i, j) for i in range(3) for j in range(3) if (i, j) != (1, 1)],
        8,
        16,
    ),
    "parts": ([SQUARE, shifted(SQUARE, 1, 0), shifted(SQUARE, 3, 0)], 3, 10),
    "touching corners": ([SQUARE, shifted(SQUARE, 1, 1)], 2, 8),
    "hanging nodes": (HANGING, 4 / 3, 14 / 3),
    "staggered bricks": ([SQUARE, shifted(SQUARE, 1, 0.5), shifted(SQUARE, 1, -0.5)], 3, 8),
    "centroid outside the kernel": ([DART, [(1, 0), (1, 1), (0, 1), (0.1, 0.1)]], 1, 4),
}


@pytest.mark.parametrize("kind", KINDS)
def test_polynomial_flows_are_exact_after_the_repair(tmp_path, kind):
    cells, area, perimeter = KINDS[kind]
    mesh = read_cells(tmp_path, cells)
    assert (mesh.cell_count, mesh.volumes.sum()) == (len(cells), pytest.approx(area))
    assert np.linalg.norm(mesh.boundary_normals, axis=1).sum() == pytest.approx(perimeter)
    problem = polynomial_flow(tmp_path, 2, 2)
    errors = stokeslab.solve(problem, mesh, method="sdg-pseudostress", degree=2).errors()
    assert max(errors.values()) < 1e-10


def test_rounded_hanging_nodes_and_duplicates_are_no_walls(tmp_path):
    noise = np.random.default_rng(0).uniform(-1e-7, 1e-7, (4, 4, 2))
    mesh = read_cells(tmp_path, (np.array(HANGING) @ TURN + noise).tolist(), digits=7)
    assert (len(mesh.points), len(mesh.boundary_sides)) == (10, 8)


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ([(1, 0), (2, 0), (3, 0)], "cell 1 .* degenerate"),
        ([(1, 0), (2, 0), (2, 0)], "cell 1 .* degenerate"),
        ([(1, 0), (2, np.nan), (1, 1)], "cell 1 .* NaN"),
        ([(1, 0), (2, 0, 3), (1, 1)], "surface in 3D.* cell 1 "),
        ([(2, 0), (5, 0), (5, 2), (4, 2), (4, 1), (3, 1), (3, 2), (2, 2)], "cell 1 .* star-shaped"),
        ([(2, 0), (4, 1), (4, 0), (2, 2)], "cell 1 .* star-shaped"),
        (
            [(4 + np.cos(a), np.sin(a)) for a in 0.8 * np.pi * np.arange(5)],
            "cell 1 .* crosses itself",
        ),
        (SQUARE, "cell 0 .* cell 1 overlap"),
        ([(1, 0), (0.5, 0.5), (1, 1)], "cell 0 .* cell 1 overlap"),
        (shifted(SQUARE, 0.9, 0.9), "overlap"),
        (shifted(SQUARE, 0.5, 0), "overlap"),
        (shifted(SQUARE, 0.4, 0.4, 0.1), "overlap"),
    ],
)
def test_refusals_name_cause_and_cell(tmp_path, cell, cause):
    with pytest.raises(stokeslab.InputError, match=cause):
        read_cells(tmp_path, [SQUARE, cell])


@pytest.mark.filterwarnings("ignore:.*seam")
def test_random_cells_are_refused_or_solvable(tmp_path):
    random, solved = np.random.default_rng(0), 0
    problem = polynomial_flow(tmp_path, 1, 1)
    for _ in range(600):
        cells = [random.integers(4, size=(random.integers(3, 5), 2)).tolist() for _ in range(2)]
        with contextlib.suppress(stokeslab.InputError):
            mesh = read_cells(tmp_path, cells)
            assert stokeslab.solve(problem, mesh, method="sdg", degree=1).errors()["u_l2"] < 1e-10
            solved += 1
    assert solved > 30
