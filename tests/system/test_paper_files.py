"""The example of docs/paper-files.md runs, and its commands do what the page says."""

import pytest
from support import read_csv, reproduce
from system.test_tutorials import follow

from stokeslab.inputs.resources import CONFIG
from stokeslab.inputs.yamlfile import load_as_written


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Return the folder of a reader who has saved the page's file and run its commands."""
    folder = tmp_path_factory.mktemp("paper file")
    follow("paper-files.md", folder)
    return folder


def test_both_columns_and_the_claim_match_in_the_inferred_set_up(folder):
    verdicts = read_csv(folder / "results/small/verdicts.csv")
    assert [(v["place"], v["verdict"]) for v in verdicts if v["kind"] != "cell"] == [
        ("Remark 3.3", "matches-inferred"),
        ("Table 2", "matches-inferred"),
        ("Table 2", "matches-inferred"),
    ]
    assert any("‖ω−ω_h‖" in v["claim"] for v in verdicts)
    assert (folder / "results/small/convergence.pdf").read_bytes().startswith(b"%PDF")
    assert "A fluid at rest" in (folder / "results/report.html").read_text(encoding="utf-8")


def test_the_published_rows_are_those_of_the_built_in_paper(folder):
    example, paper = (
        load_as_written(path)["tables"]["table2"]
        for path in (folder / "small.yaml", CONFIG / "papers/zhao-park-chung.yaml")
    )
    assert example["quantities"] == paper["quantities"][:2]
    for row, numbers in example["blocks"][0]["published"].items():
        assert numbers.split() == paper["blocks"][0]["published"][row].split()[:4]


def test_the_check_fails_once_a_value_differs_from_its_record(folder):
    expected = folder / "small.expected.csv"
    recorded = expected.read_text(encoding="utf-8")
    expected.write_text(recorded.replace(" 8:1.12", " 8:1.13"), encoding="utf-8")
    assert "expected 1.13" in reproduce(folder, "check", ok=False)
