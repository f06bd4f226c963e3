import json
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from support import needs_gmsh, planned_jobs, read_csv, snakemake, write_yaml

from stokeslab.store.receipts import Receipts, checksum


def test_it_produces_figures_tables_rates_and_verdicts(finished):
    results = finished / "results"
    assert (results / "tiny/figure1.pdf").read_bytes().startswith(b"%PDF")
    assert (results / "tiny/figure1.png").read_bytes().startswith(b"\x89PNG")
    assert r"\toprule" in (results / "tiny/table1.tex").read_text()
    assert [row["level"] for row in read_csv(results / "tiny/table1.csv")] == ["8", "16"]
    rates = [row for row in read_csv(results / "rates.csv") if row["method"] == "sdg-robust"]
    last = {row["quantity"]: row["fitted_rate"] for row in rates}
    assert float(last["p_l2"]) == pytest.approx(1, abs=0.2)
    assert last["u_l2"] == ""  # round-off
    verdicts = [row["verdict"] for row in read_csv(results / "verdicts.csv")]
    assert verdicts == ["matches", "differs", "matches", "matches"]


def test_the_report_is_self_contained_and_in_order(finished):
    page = (finished / "results/report.html").read_text()
    sections = re.findall(r'<section id="([\w-]+)"', page)
    assert sections == ["summary", "paper-tiny", "key", "provenance"]
    assert {source[:5] for source in re.findall(r'src="([^"]+)"', page)} == {"data:"}
    links = set(re.findall(r'href="([^"#:]+)"', page))
    assert links == {"tiny/figure1.pdf", "tiny/table1.csv", "tiny/table1.tex"}
    assert "<script" not in page


@pytest.fixture(scope="module")
def edited(finished, tmp_path_factory):
    """The results after a rerun with three unrelated edits, as each start takes seconds."""
    folder = tmp_path_factory.mktemp("edited")
    shutil.copytree(finished, folder, dirs_exist_ok=True)
    path = folder / "results/runs/tiny/flow/sdg-k0-nu1.json"
    software = {"commit": "abc123", "packages": {"numpy": "1.0.0"}}
    path.write_text(json.dumps(json.loads(path.read_text()) | {"software": software}))
    receipts = Receipts(str(folder / "results"))
    receipts.write(str(path), receipts.read(str(path))._replace(checksum=checksum(path)))
    write_yaml(folder / "run.yaml", {"papers": "tiny.yaml", "extras": "cylinder"})
    shutil.copy(Path(__file__).parents[1] / "studies/format1/tiny.expected.csv", folder)
    without_gmsh(folder, "all", "check")
    return folder / "results"


def test_the_report_gives_the_versions_in_the_records(finished, edited):
    record = json.loads((finished / "results/runs/tiny/flow/sdg-k0-nu1.json").read_text())
    assert record["software"]["packages"]["numpy"] == np.__version__
    page = (edited / "report.html").read_text()
    assert "commit abc123, numpy 1.0.0 (1 runs): tiny/flow/sdg-k0-nu1<" in page


def test_without_gmsh_the_cylinder_is_skipped_with_a_notice(edited):
    assert "cylinder is skipped" in (edited / "report.html").read_text()


def test_the_expected_verdicts_of_format_1_still_pass(edited):
    assert "no values on record" in (edited / "logs/check.log").read_text()


def test_the_fallback_mesher_warns_and_is_recorded(finished):
    assert "libGLU.so.1 is missing" in (finished / "output.txt").read_text()
    meshers = {row["mesher"] for row in read_csv(finished / "results/errors.csv")}
    assert meshers == {"scipy-delaunay, seed 0"}
    assert "gmsh could not be loaded" in (finished / "results/report.html").read_text()


def without_gmsh(finished, *arguments, ok=True):
    env = {"PYTHONPATH": str(finished / "broken")}
    return snakemake(finished, *arguments, "--configfile", "run.yaml", env=env, ok=ok)


def test_a_second_run_has_nothing_to_do(finished):
    assert "Nothing to be done" in without_gmsh(finished)


@needs_gmsh
def test_once_gmsh_loads_its_meshes_are_made_again(finished):
    jobs = planned_jobs(snakemake(finished, "--dry-run", "--configfile", "run.yaml"))
    assert (jobs["generate_meshes"], jobs["solve"]) == (1, 2)


def test_check_fails_until_the_difference_is_on_record(finished, tmp_path):
    shutil.copytree(finished, tmp_path, dirs_exist_ok=True)
    output = without_gmsh(tmp_path, "check", ok=False)
    assert "not true: expected matches, got differs" in output
    without_gmsh(tmp_path, "record_expected")
    log = (tmp_path / "results/logs/record_expected.log").read_text()
    assert "recorded in tiny.expected.csv" in log
    assert "differs" in (tmp_path / "tiny.expected.csv").read_text()


def test_bad_input_stops_before_any_job(tmp_path):
    study = {"problem": "no-flow", "methods": "sgd", "meshes": {"family": "squares", "n": 2}}
    write_yaml(tmp_path / "bad.yaml", {"studies": {"mine": study}})
    output = snakemake(tmp_path, "--configfile", "bad.yaml", ok=False)
    assert "studies: mine: methods: unknown method 'sgd'" in output
    assert "Traceback" not in output
    assert not (tmp_path / "results").exists()
