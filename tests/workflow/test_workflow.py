import re

import pytest
from support import read_csv, snakemake, write_yaml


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
    assert verdicts == ["matches", "differs", "matches"]


def test_the_report_is_self_contained_and_in_order(finished):
    page = (finished / "results/report.html").read_text()
    assert re.findall(r'<section id="([\w-]+)"', page) == ["summary", "paper-tiny", "provenance"]
    assert {link[:5] for link in re.findall(r'(?:src|href)="([^"#]+)"', page)} == {"data:"}


def test_the_fallback_mesher_warns_and_is_recorded(finished):
    assert "libGLU.so.1 is missing" in (finished / "output.txt").read_text()
    meshers = {row["mesher"] for row in read_csv(finished / "results/errors.csv")}
    assert meshers == {"scipy-delaunay, seed 0"}
    assert "gmsh could not be loaded" in (finished / "results/report.html").read_text()


def test_a_second_run_has_nothing_to_do(finished):
    assert "Nothing to be done" in snakemake(finished, "--configfile", "run.yaml")


def test_check_fails_until_the_difference_is_on_record(finished):
    output = snakemake(finished, "check", "--configfile", "run.yaml", ok=False)
    assert "not true: expected matches, got differs" in output
    snakemake(finished, "record_expected", "--configfile", "run.yaml")
    assert "differs" in (finished / "tiny.expected.csv").read_text()


def test_bad_input_stops_before_any_job(tmp_path):
    study = {"problem": "no-flow", "methods": "sgd", "meshes": {"family": "squares", "n": 2}}
    write_yaml(tmp_path / "bad.yaml", {"studies": {"mine": study}})
    output = snakemake(tmp_path, "--configfile", "bad.yaml", ok=False)
    assert "studies: mine: methods: unknown method 'sgd'" in output
    assert "Traceback" not in output
    assert not (tmp_path / "results").exists()
