"""Poiseuille flow on cells of aspect ratio 10⁴, and what happens beyond the reach of the solver."""

from dataclasses import replace

import numpy as np
import pytest
from support import promised_digits, write_yaml

import stokeslab

ROWS = 8
EXACT = [  # at these degrees Poiseuille flow is in the method's spaces
    *((m, k, f) for m in ("sdg", "sdg-pseudostress", "pseudostress-rt")
      for k in (2, 3) for f in ("triangles", "squares")),
    ("pseudostress-bdm", 3, "triangles"),
]  # fmt: skip


def channel(family, aspect_ratio, where="wall", angle=0.0, length=2.0):
    """(0, length) × (0, 1), graded towards a wall or with one thin row in the middle; turned."""
    mesh, thinnest = stokeslab.make_mesh(f"{family}:{ROWS}"), length / ROWS / aspect_ratio
    heights = np.linspace(0, 1, ROWS + 1)
    if where == "wall":
        heights[1:] = np.geomspace(thinnest, 1, ROWS)
    if where == "middle":
        heights[ROWS // 2 + 1] = 0.5 + thinnest
    x, y = length * mesh.points[:, 0], heights[np.rint(ROWS * mesh.points[:, 1]).astype(int)]
    c, s = np.cos(angle), np.sin(angle)
    return replace(mesh, points=np.c_[c * x - s * y, s * x + c * y])


def poiseuille(folder, angle=0.0, **entries):
    content = {
        "definitions": {"c": f"cos({angle})", "s": f"sin({angle})", "h": "c*y - s*x"},
        "exact": {"velocity": ["4*h*(1 - h)*c", "4*h*(1 - h)*s"], "pressure": "-8*(c*x + s*y)"},
        "boundary": {"right": "outflow"},
    }
    return write_yaml(folder / "poiseuille.yaml", content | entries)


def assert_poiseuille(solution, angle=0.0, mean_zero=False, length=2.0):
    c, s, points = np.cos(angle), np.sin(angle), solution.mesh.centroids
    along, across = points @ [c, s], points @ [-s, c]
    velocity = np.outer(4 * across * (1 - across), [c, s])
    assert solution.velocity(points) == pytest.approx(velocity, abs=1e-8)
    pressure = (4 * length if mean_zero else 0) - 8 * along
    assert solution.pressure(points) == pytest.approx(pressure, abs=1e-8 * length)
    assert solution.force("bottom") @ [c, s] == pytest.approx(4 * length, rel=1e-7)


@pytest.mark.parametrize(("method", "k", "family"), EXACT)
@pytest.mark.parametrize(("where", "angle", "closed"), [("wall", 0, False), ("middle", 0.5, True)])
def test_poiseuille_flow_at_aspect_ratio_1e4(tmp_path, method, k, family, where, angle, closed):
    problem = poiseuille(tmp_path, angle, **({"boundary": {}} if closed else {}))
    mesh = channel(family, 1e4, where, angle)
    assert mesh.aspect_ratios.max() == pytest.approx(1e4, rel=1e-3)
    assert_poiseuille(stokeslab.solve(problem, mesh, method=method, degree=k), angle, closed)


@pytest.mark.parametrize(
    ("method", "k"),
    [("sdg", 1), ("sdg-pseudostress", 1), ("pseudostress-rt", 1), ("pseudostress-bdm", 2)],
)
def test_lower_degrees_are_exact_for_a_shear_flow(tmp_path, method, k):
    problem = poiseuille(tmp_path, exact={"velocity": ["y", 0], "pressure": 3})
    errors = stokeslab.solve(problem, channel("triangles", 1e4), method=method, degree=k).errors()
    assert max(errors["u_l2"], errors["p_l2"]) < 1e-9


@pytest.mark.parametrize("method", ["sdg", "sdg-robust", "sdg-pseudostress", "pseudostress-rt"])
def test_degree_0_is_exact_for_a_uniform_flow(tmp_path, method):
    problem = poiseuille(tmp_path, exact={"velocity": [1, 2], "pressure": 3})
    errors = stokeslab.solve(problem, channel("triangles", 1e4), method=method).errors()
    assert max(errors["u_l2"], errors["p_l2"]) < 1e-9


@pytest.mark.parametrize(("method", "k"), [("sdg", 4), ("sdg-robust", 2), ("pseudostress-bdm", 3)])
def test_navier_stokes(tmp_path, method, k):
    problem = poiseuille(tmp_path, equation="navier-stokes")
    assert_poiseuille(stokeslab.solve(problem, channel("triangles", 1e4), method=method, degree=k))


@pytest.mark.parametrize(("method", "k"), [("sdg", 2), ("pseudostress-bdm", 3)])
def test_a_long_channel_needs_the_larger_modulus(tmp_path, method, k):
    mesh = channel("triangles", 500, "everywhere", length=500)
    solution = stokeslab.solve(poiseuille(tmp_path), mesh, method=method, degree=k)
    assert_poiseuille(solution, length=500)


@pytest.mark.parametrize("length", [1e4, 1e5])
def test_a_very_long_channel_warns_of_the_digits_that_it_loses(tmp_path, length):
    mesh = channel("triangles", length, "everywhere", length=length)
    with pytest.warns(UserWarning, match="digit") as caught:
        solution = stokeslab.solve(poiseuille(tmp_path), mesh, method="pseudostress-rt", degree=2)
    error = 10.0 ** (1 - promised_digits(caught, "velocity"))
    y = mesh.centroids[:, 1]
    assert solution.velocity(mesh.centroids)[:, 0] == pytest.approx(4 * y * (1 - y), abs=error)


def test_corrections_that_converge_too_slowly_are_an_error(tmp_path, monkeypatch):
    monkeypatch.setattr("stokeslab.hybrid.solving._BULK_MODULI", (1.0,))
    mesh = channel("triangles", 500, "everywhere", length=500)
    with pytest.raises(stokeslab.SolveError, match=r"do not converge.*worst cell"):
        stokeslab.solve(poiseuille(tmp_path), mesh, method="sdg", degree=2)


def test_the_corrected_system_is_the_plain_one(monkeypatch):
    def errors(method):
        return stokeslab.solve("oseen-smooth", "triangles:4", method=method, degree=2).errors()

    plain = [errors("sdg"), errors("pseudostress-rt")]
    monkeypatch.setattr("stokeslab.mesh.quality._STRETCHED", 0)
    assert errors("sdg") == pytest.approx(plain[0], rel=1e-8)
    assert errors("pseudostress-rt") == pytest.approx(plain[1], rel=1e-8)


@pytest.mark.parametrize("equation", ["stokes", "navier-stokes"])
def test_beyond_its_reach_the_error_names_the_cell(tmp_path, equation):
    mesh = channel("triangles", 1e11, "middle")
    cause = r"cell \d+ .*aspect ratio.*angles"
    with pytest.raises(stokeslab.SolveError, match=cause):
        stokeslab.solve(poiseuille(tmp_path, equation=equation), mesh, method="sdg", degree=2)


@pytest.mark.parametrize("iteration", ["newton", "picard"])
@pytest.mark.parametrize("method", ["pseudostress-rt", "pseudostress-bdm"])
def test_navier_stokes_converges_on_flat_cells_that_get_no_correction(method, iteration):
    turn = np.array([[np.cos(0.3), np.sin(0.3)], [-np.sin(0.3), np.cos(0.3)]])
    points = [(x, y) for y in (0, 0.0115, 0.023, 0.5, 1) for x in np.linspace(0, 1, 4)]
    firsts = [4 * j + i for j in range(4) for i in range(3)]
    cells = [cell for k in firsts for cell in ([k, k + 1, k + 5], [k, k + 5, k + 4])]
    mesh = stokeslab.Mesh.from_cells(points @ turn, cells)
    assert 25 < mesh.aspect_ratios.max() < 30
    problem = {"exact": {"velocity": ["1 + y", "x"], "pressure": "x"}, "equation": "navier-stokes"}
    errors = stokeslab.solve(problem, mesh, method=method, degree=3, iteration=iteration).errors()
    assert errors["u_l2"] < 1e-10 and errors["p_l2"] < 1e-6
