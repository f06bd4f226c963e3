"""Each measure has one class, which the schema, a study and a stored run all agree with."""

import dataclasses
import subprocess
import sys

import pytest
from support import ONE_SOLVE

from stokeslab import InputError
from stokeslab.flow.measures import Measure, PointValue, measure_class
from stokeslab.inputs.conversion import from_json, to_json
from stokeslab.inputs.resources import WORKFLOW
from stokeslab.inputs.yamlfile import load_yaml
from stokeslab.studies.planning.plan import make_plan
from stokeslab.studies.planning.runs import Run
from stokeslab.studies.results.stored import load_run
from stokeslab.studies.running.meshing import generate_series
from stokeslab.studies.running.solving import execute_run

# Each definition with its value for u = (y(1 − y), 0) and p = 1 − 2x on the unit square.
KNOWN = {
    "drag": ({"force": "bottom", "direction": [2, 0], "scale": 3}, 6),
    "lift": ({"force": "bottom", "direction": [0, 1]}, 0),
    "outflow": ({"flux": "right", "reciprocal": True}, 6),
    "turning": ({"torque": "bottom", "about": [0.5, 1]}, 1 + 1 / 6),
    "level": ({"mean": "pressure", "over": "left"}, 1),
    "leak": ({"flux": "top"}, 0),
    "drop": ({"value": "pressure", "at": [0.1, 0.3], "minus": [0.6, 0.3]}, 1),
    "across": ({"value": "u2", "at": [0.1, 0.3]}, 0),
    "top": ({"max": "speed"}, 0.25),
    "least": ({"min": "vorticity", "along": [[0.3, 0.25], [0.3, 1]]}, -0.5),
    "none": ({"cells_within": [[2, 3], [0, 1]]}, 0),
}


@pytest.fixture
def run(tmp_path):
    problem = tmp_path / "channel.yaml"
    problem.write_text("domain: unit-square\nexact: {velocity: [y*(1 - y), 0], pressure: 1 - 2*x}")
    study = {"problem": str(problem), "methods": "sdg", "degrees": 2}
    study |= {"meshes": {"family": "squares", "n": 2}}
    study |= {"measure": {name: entries for name, (entries, _) in KNOWN.items()}}
    (run,) = make_plan({"studies": {"s": study}}).runs.values()
    return run


def test_the_classes_have_the_keys_of_the_schema():
    schema = load_yaml(WORKFLOW / "workflow/schemas/config.schema.yaml")["$defs"]["measure"]
    classes = Measure.__subclasses__()
    selecting = [key for choice in schema["oneOf"] for key in choice["required"]]
    assert sorted(key for kind in classes for key in kind.KEYS) == sorted(selecting)
    fields = {field.name for kind in classes for field in dataclasses.fields(kind)}
    assert fields == set(schema["properties"])


def test_a_key_without_a_class_is_an_error():
    with pytest.raises(LookupError, match="forgotten"):
        measure_class({"forgotten": "wall"})


def test_a_key_of_another_measure_is_refused():
    study = ONE_SOLVE | {"measure": {"half": {"flux": "right", "along": [[1, 0], [1, 0.5]]}}}
    with pytest.raises(InputError, match="along goes only"):
        make_plan({"studies": {"s": study}})


def test_the_reciprocal_of_round_off_is_warned_of(tmp_path, run):
    run = dataclasses.replace(run, measure={"odd": PointValue("u2", (0.3, 0.4), reciprocal=True)})
    generate_series(run.series, tmp_path)
    with pytest.warns(UserWarning, match="odd is the reciprocal"):
        execute_run(run, tmp_path, tmp_path / "run.json", tmp_path / "run.npz")


def test_every_measure_survives_the_way_to_a_job(run):
    assert set(map(type, run.measure.values())) == set(Measure.__subclasses__())
    assert from_json(to_json(run), Run) == run


def test_a_study_and_its_stored_run_give_the_known_values(tmp_path, run):
    generate_series(run.series, tmp_path)
    execute_run(run, tmp_path, tmp_path / "run.json", tmp_path / "run.npz")
    stored = load_run(tmp_path / "run.npz")
    (level,) = stored.record.levels
    for name, (_, value) in KNOWN.items():
        assert level.values[name] == pytest.approx(value, abs=1e-10)
        assert run.measure[name].take(stored) == pytest.approx(value, abs=1e-10)
    assert set(level.round_off) & set(KNOWN) == {"lift", "leak", "across"}


def test_planning_loads_no_numba():
    code = "import sys; from stokeslab.studies.planning.plan import make_plan; make_plan({})"
    subprocess.run([sys.executable, "-c", f"{code}; assert 'numba' not in sys.modules"], check=True)
