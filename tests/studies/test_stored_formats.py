"""format1/ holds results as format 1 stored them. They must open in every later release."""

from pathlib import Path

import numpy as np
import pytest

from stokeslab import InputError, load, read_mesh
from stokeslab.flow.probing import probe
from stokeslab.inputs.yamlfile import load_yaml
from stokeslab.studies.planning.plan import make_plan
from stokeslab.studies.results.archives import load_archive
from stokeslab.studies.results.records import read_record, read_rows
from stokeslab.verdicts.scale import read_verdicts

STORED = Path(__file__).with_name("format1")


def test_format_1_opens():
    values = {row.quantity: row.value for row in read_rows([STORED / "run.json"])}
    assert values["u_l2"] == pytest.approx(8.754, abs=1e-3)
    mesh, fields = load_archive(STORED / "run.npz")
    assert (mesh.cell_count, mesh.boundary_names) == (8, ["bottom", "right", "top", "left"])
    assert fields["velocity"].norm() == pytest.approx(values["u_l2"])
    assert len(make_plan(load_yaml(STORED / "config.yaml")).runs) == 1


def test_a_record_without_an_accuracy_and_floors_opens():
    (level,) = read_record(STORED / "run.json").levels
    assert (level.accuracy, level.floors) == (None, {})


def test_a_later_format_is_refused(tmp_path):
    (tmp_path / "run.json").write_text('{"format": 2}')
    with pytest.raises(InputError, match="has format 2"):
        read_rows([tmp_path / "run.json"])


def test_the_verdicts_of_format_1_open():
    verdicts = read_verdicts([STORED / "verdicts.csv"])
    assert [verdict.verdict for verdict in verdicts] == ["matches", "differs", "matches"]


def test_a_run_in_space_opens():
    mesh, fields = load_archive(STORED / "solid.npz")
    assert (mesh.shape, len(mesh.boundary_names)) == ("boxes", 6)
    velocity = probe(fields["velocity"], np.array([[0.3, 0.4, 0.9]]))
    assert velocity[0] == pytest.approx([0.0, -0.53733, 1.621139], abs=1e-6)


@pytest.mark.parametrize("name", ["curved.npz", "curved.vtu"])
def test_a_mesh_with_a_true_wall_opens(name):
    path = STORED / name
    mesh = read_mesh(path) if path.suffix == ".vtu" else load_archive(path).mesh
    points = mesh.curved.points_at(np.array([[0.4, 0.6]]))
    assert np.linalg.norm(points, axis=2).ravel() == pytest.approx([1] * len(mesh.boundary_sides))


def test_a_run_of_the_first_release_loads():
    solution = load(STORED / "run.npz")
    assert solution.errors()["u_l2"] == pytest.approx(8.754, abs=1e-3) and solution.unknowns > 0
    assert solution.pressure([[0.3, 0.1]]).shape == solution.vorticity([[0.3, 0.1]]).shape == (1,)
    assert len(solution.plot().axes) == 3
    for ask in lambda: solution.gradient([0.3, 0.1]), lambda: solution.force("top"):
        with pytest.raises(InputError, match=r"stored no .*run its study again"):
            ask()


def test_a_run_with_its_gradient_forces_and_fluxes_loads():
    """It is Poiseuille's flow u = (4y(1 − y), 0), p = 4 − 8x in the unit square."""
    solution = load(STORED / "channel.npz")
    assert solution.gradient([0.3, 0.25]).ravel() == pytest.approx([0, 2, 0, 0], abs=1e-12)
    assert solution.force("bottom") == pytest.approx([4, 0], abs=1e-12)
    assert solution.flux("right") == pytest.approx(2 / 3)
    with pytest.raises(InputError, match=r"needs the viscosity in .*channel\.json"):
        solution.stress([0.3, 0.25])


def test_a_run_of_the_second_release_has_a_stress():
    path = STORED.parents[1] / "system/second-release/results/runs/s/s/sdg-k1-nu1.npz"
    solution = load(path)
    point = solution.mesh.points.mean(axis=0) + 0.01
    gradient, pressure = solution.gradient(point), solution.pressure(point)
    assert np.abs(gradient).max() > 0.1
    assert solution.stress(point) == pytest.approx(gradient + gradient.T - pressure * np.eye(2))
    with pytest.raises(InputError, match="stored no torques"):
        solution.torque("top")
