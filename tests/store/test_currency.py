import os
from pathlib import Path

import pytest

from stokeslab.store.currency import Currency, why_outdated
from stokeslab.store.receipts import PlannedJob, Receipts

RECEIPTS = Receipts("results")
MESH = PlannedJob(("mine.geo",), frozenset(["mine.geo"]), ("results/m",), "", "mesher", "")
SOLVE = PlannedJob(("results/m",), frozenset(), ("results/a", "results/b"), "", "solver", "k=1")
TABLE = PlannedJob(("results/a",), frozenset(), ("results/t",), "", "writer", "")


def run(job, content="whole"):
    made_from = RECEIPTS.versions_of(job.inputs)
    for path in job.outputs:
        file = Path(path, "0.npz") if job is MESH else Path(path)
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(content)
    RECEIPTS.sign(job.outputs, job.code, job.task, made_from)


def is_table_current(solve=SOLVE):
    jobs = {path: job for job in (MESH, solve, TABLE) for path in job.outputs}
    return Currency(RECEIPTS, jobs.get).is_current("results/t")


@pytest.fixture(autouse=True)
def finished(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    Path("mine.geo").write_text("h = 1;")
    for job in (MESH, SOLVE, TABLE):
        run(job)
    assert is_table_current()


@pytest.mark.parametrize(
    ("change", "why"),
    [({"code": "new"}, "code"), ({"task": "k=2"}, "task"), ({"inputs": ()}, "other inputs")],
)
def test_a_change_of_the_plan_reaches_what_follows(change, why):
    assert why in why_outdated(SOLVE._replace(**change), RECEIPTS)
    assert not is_table_current(SOLVE._replace(**change))


@pytest.mark.parametrize("content", [b"", b"who", b"\0" * 5, b"whole\n"])
@pytest.mark.parametrize("file", ["results/b", "results/m/0.npz", "results/.receipts/b.json"])
def test_a_damaged_file_is_not_current(file, content):
    times = Path(file).stat()
    Path(file).write_bytes(content)
    os.utime(file, ns=(times.st_atime_ns, times.st_mtime_ns))
    assert not is_table_current()


@pytest.mark.parametrize(("content", "matters"), [("whole", False), ("other", True)])
def test_an_input_that_is_made_again_matters_by_its_content(content, matters):
    run(SOLVE, content)
    assert ("a has changed" in why_outdated(TABLE, RECEIPTS)) == matters


def test_what_changes_no_result():
    Path("mine.geo").write_text("h = 1; // the task has its meaning")
    Path("results/m/screenshot.png").touch()
    Path("results/a").unlink()
    os.utime("results/t", (0, 0))
    assert is_table_current()
