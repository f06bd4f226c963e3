"""An atmosphere at the outlet must not make the small drag of air pass for round-off."""

import json

import numpy as np
import pytest
from support import write_yaml

import stokeslab
from stokeslab.cli import main
from stokeslab.flow.measures import Force
from stokeslab.flow.quantities import Kind
from stokeslab.flow.round_off import round_off_in
from stokeslab.meshfiles.writing import write_mesh
from stokeslab.studies.planning.plan import make_plan
from stokeslab.studies.results.records import read_record
from stokeslab.studies.running.meshing import generate_series
from stokeslab.studies.running.solving import execute_run


@pytest.fixture
def mesh(tmp_path):
    """The file of a unit square with a square hole."""
    full = stokeslab.make_mesh("squares:5")
    cells = np.array(full.cells)[np.abs(full.centroids - 0.5).max(axis=1) > 0.1]
    write_mesh(stokeslab.Mesh.from_cells(full.points, cells), tmp_path / "hole.vtu")
    return str(tmp_path / "hole.vtu")


def air(folder, level):
    boundary = {
        "inlet": {"where": "x", "velocity": ["1e-5*y*(1 - y)", 0]},
        "outlet": {"where": "x - 1", "pressure": level},
        "body": {"where": "max(abs(x - 0.5), abs(y - 0.5)) - 0.1", "velocity": [0, 0]},
        "walls": {"where": "y*(1 - y)", "velocity": [0, 0]},
    }
    return str(write_yaml(folder / "air.yaml", {"viscosity": 1.5e-5, "boundary": boundary}))


def drag(problem, mesh, degree):
    return stokeslab.solve(problem, mesh, method="sdg", degree=degree).force("body")[0]


@pytest.mark.parametrize("level", [0, 101325])
def test_verify_reports_the_true_move_of_the_drag(tmp_path, mesh, capsys, level):
    low, high = (drag(air(tmp_path, 0), mesh, degree) for degree in (0, 1))
    words = ["solve", "--problem", air(tmp_path, level), "--mesh", mesh, "--method", "sdg"]
    words += ["--verify", "--force", "body"]
    assert main([*words, "--json"]) == 0
    move, _ = json.loads(capsys.readouterr().out)["verification"]["moved"]
    assert move["by"] == pytest.approx(abs(high - low), rel=1e-8, abs=0)
    assert move["relative"] == pytest.approx(abs(high - low) / max(low, high), rel=1e-8)
    assert move["relative"] > 0.05
    assert main(words) == 0 and "round-off" not in capsys.readouterr().out


def test_a_study_marks_the_lift_as_round_off_but_not_the_drag(tmp_path, mesh):
    directions = {"drag": [1, 0], "lift": [0, 1]}
    study = {"problem": air(tmp_path, 101325), "methods": "sdg", "degrees": 1, "meshes": mesh}
    study["measure"] = {name: {"force": "body", "direction": d} for name, d in directions.items()}
    (run,) = make_plan({"studies": {"s": study}}).runs.values()
    generate_series(run.series, tmp_path)
    execute_run(run, tmp_path, tmp_path / "run.json", tmp_path / "run.npz")
    (level,) = read_record(tmp_path / "run.json").levels
    assert level.values["drag"] == pytest.approx(drag(air(tmp_path, 0), mesh, 1), rel=1e-8, abs=0)
    assert set(level.round_off) & set(directions) == {"lift"}
    assert level.accuracy is not None and 0 < level.floors["drag"] < 1e-6 * level.values["drag"]


def test_the_level_does_not_blur_the_shear_on_a_straight_wall():
    def shear(level):
        ends = {"left": {"velocity": ["1e-5*y*(1 - y)", 0]}, "right": {"pressure": level}}
        problem = {"viscosity": 1.5e-5, "boundary": ends | {"default": {"velocity": [0, 0]}}}
        square = stokeslab.make_mesh("squares:2")
        solved = stokeslab.solve(problem, square, method="sdg", degree=2)._source
        measure = Force("bottom", (1, 0))
        value = float(measure.take(solved))
        return value, measure.round_off(value, solved, round_off_in(solved.flow))

    assert shear(101325) == pytest.approx(shear(0), rel=1e-12, abs=0)
    assert shear(0)[0] == pytest.approx(1.5e-10, rel=1e-10, abs=0)


def test_the_level_of_an_exact_pressure_counts_in_a_closed_domain():
    problem = {"exact": {"velocity": ["y", 0], "pressure": "101325 + x"}}
    solution = stokeslab.solve(problem, stokeslab.make_mesh("triangles:8"), method="sdg", degree=1)
    floor = round_off_in(solution._source.flow).norms[Kind.STRESS]
    assert 1e-12 < solution.errors()["p_l2"] < floor < 1e-7
