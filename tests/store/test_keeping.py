from dataclasses import replace
from pathlib import Path

import pytest
from support import ONE_SOLVE

from stokeslab import make_mesh
from stokeslab.inputs.conversion import to_json
from stokeslab.meshfiles.writing import write_mesh
from stokeslab.store.keeping import ASIDE, StoredRuns
from stokeslab.store.receipts import Receipts
from stokeslab.studies.planning.plan import make_plan

RECEIPTS = Receipts("results")
STORED = StoredRuns(RECEIPTS)
NAME = "s/s/sdg-k0-nu1"
FILES, FILES_ASIDE = STORED.files_of(NAME), STORED.files_of(NAME, ASIDE)


def planned(**changes):
    study = ONE_SOLVE | {"meshes": "mesh.vtu"} | changes
    return make_plan({"studies": {"s": study}}).runs[NAME]


def solve(content, files=FILES):
    run = planned()
    run = replace(run, series=run.series.with_contents(lambda file: False))
    for path in files:
        RECEIPTS.remove(path)
        Path(path).parent.mkdir(parents=True, exist_ok=True)
        Path(path).write_text(content)
    RECEIPTS.sign(files, "some code", to_json(run), {})


@pytest.fixture(autouse=True)
def solved(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    write_mesh(make_mesh("squares:2"), tmp_path / "mesh.vtu")
    solve("old")


def test_a_run_is_kept_only_with_its_settings_and_its_mesh():
    assert STORED.to_keep([planned()]) == ({NAME}, set())
    for change in [{"problem": "no-flow"}, {"analysis": True}, {"fields": True}]:
        assert STORED.to_keep([planned(**change)]) == (set(), set())
    write_mesh(make_mesh("squares:3"), Path("mesh.vtu"))
    assert STORED.to_keep([planned()]) == (set(), set())


def test_every_built_in_run_can_be_kept():
    runs = make_plan({}).runs
    for name, run in runs.items():
        files = STORED.files_of(name)
        for path in files:
            Path(path).parent.mkdir(parents=True, exist_ok=True)
            Path(path).touch()
        whole = replace(run, series=run.series.with_contents(lambda file: False))
        RECEIPTS.sign(files, "some code", to_json(whole), {})
    assert STORED.to_keep(runs.values()) == (set(runs), set())


@pytest.mark.parametrize("file", FILES)
@pytest.mark.parametrize("damage", [Path.unlink, lambda path: path.write_text("ol")])
def test_a_damaged_run_is_not_kept(file, damage):
    damage(Path(file))
    assert STORED.to_keep([planned()]) == (set(), set())


@pytest.mark.parametrize("has_links", [True, False])
def test_half_a_replacement_leaves_the_run_that_was_set_aside(monkeypatch, has_links):
    def refuse(*_):
        raise PermissionError

    if not has_links:
        monkeypatch.setattr("os.link", refuse)
    assert STORED.set_aside(NAME)
    for path in FILES:
        RECEIPTS.remove(path)
    solve("new", FILES[1:])
    STORED.discard_replaced()
    STORED.set_aside(NAME)
    assert [Path(path).read_text() for path in FILES_ASIDE] == ["old", "old"]
    assert STORED.to_keep([planned()]) == (set(), {NAME})
    solve("new")
    STORED.discard_replaced()
    assert not Path("results", ASIDE).exists()
