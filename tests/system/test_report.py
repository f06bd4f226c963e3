"""The report of a user's own folder: its commands work, and its words follow the run."""

import html
import re
import shlex
import subprocess
import sys

import pytest
from support import ONE_SOLVE, planned_jobs, reproduce, snakemake, write_yaml

from stokeslab.inputs.resources import WORKFLOW
from stokeslab.inputs.yamlfile import load_yaml


@pytest.mark.parametrize(
    ("file", "arguments", "results"),
    [
        ("stokeslab.yaml", [], "results"),
        ("my study.yaml", ["--configfile", "my study.yaml", "--config", "results=a b"], "a b"),
    ],
)
def test_a_figures_command_redraws_it_and_nothing_else(tmp_path, file, arguments, results):
    write_yaml(tmp_path / file, {"studies": {"s": ONE_SOLVE | {"fields": True}}})
    reproduce(tmp_path, *arguments)
    page = (tmp_path / results / "report.html").read_text()
    assert "It is solved by sdg at k = 0." in page and "what reproduces" not in page
    command = shlex.split(html.unescape(re.search(r"Redraw with <code>(.*?)</code>", page)[1]))
    figure = tmp_path / results / "s/fields.pdf"
    before = figure.stat().st_mtime_ns
    assert command[:2] == ["stokeslab", "reproduce"]
    assert "Running 1 job(s)" in reproduce(tmp_path, *command[2:])
    assert figure.stat().st_mtime_ns > before
    assert (tmp_path / results / "report.html").read_text() == page


def test_the_command_of_a_users_snakefile_uses_that_file(tmp_path):
    write_yaml(tmp_path / "lab.yaml", {"studies": {"s": ONE_SOLVE | {"fields": True}}})
    text = 'import stokeslab\nconfigfile: "lab.yaml"\ninclude: stokeslab.SNAKEFILE\n'
    (tmp_path / "mine.smk").write_text(text)
    snakemake(tmp_path, "all", snakefile="mine.smk")
    page = (tmp_path / "results/report.html").read_text()
    command = shlex.split(html.unescape(re.search(r"Redraw with <code>(.*?)</code>", page)[1]))
    done = subprocess.run([sys.executable, "-m", *command], cwd=tmp_path, capture_output=True)
    assert planned_jobs(done.stderr.decode()) == {"render_figure": 1}


def test_a_summary_is_withheld_if_the_run_contradicts_it(tmp_path):
    paper = load_yaml(WORKFLOW / "tests/workflow/tiny.yaml") | {"summary": "Nothing reproduces."}
    findings = {"values": {"mark": "none", "says": "no digit agrees"}}
    write_yaml(tmp_path / "tiny.yaml", paper | {"findings": findings})
    reproduce(tmp_path, "--config", "papers=tiny.yaml")
    page = (tmp_path / "results/report.html").read_text()
    assert "Nothing reproduces" not in page and "no digit agrees" not in page
    assert "findings differ from those in the paper" in page
    assert re.search(r'href="#values-tiny">.*Yes</b></a>', page)
