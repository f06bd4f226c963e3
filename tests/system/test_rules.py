"""The workflow as a user of Snakemake reads, starts and extends it."""

import re
import shutil
import subprocess
import sys
from itertools import pairwise

import pytest
from support import ONE_SOLVE, planned_jobs, read_csv, snakemake, write_yaml

from stokeslab.inputs.resources import WORKFLOW

ARCHITECTURE = (WORKFLOW / "docs/architecture.md").read_text(encoding="utf-8")


def test_the_picture_in_the_docs_is_the_rule_graph(tmp_path):
    picture = ARCHITECTURE.partition("```mermaid")[2].partition("```")[0]
    chains = [line.strip().split(" --> ") for line in picture.splitlines() if "->" in line]
    drawn = {edge for chain in chains for edge in pairwise(chain)}
    export = "results/runs/zhao-park-chung/no-flow/sdg-k0-nu1.vtu"
    targets = ["all", "check", "benchmark", export]
    graph = snakemake(tmp_path, *targets, "--rulegraph", "--config", "papers=zhao-park-chung")
    rules = dict(re.findall(r'(\d+)\[label = "(\w+)"', graph))
    edges = {(rules[a], rules[b]) for a, b in re.findall(r"(\d+) -> (\d+)", graph)}
    assert drawn == {edge for edge in edges if edge[1] not in ("all", "benchmark")}


def test_the_added_rule_of_the_docs(local_run, tmp_path):
    shutil.copytree(local_run.parent, tmp_path, dirs_exist_ok=True)
    example = ARCHITECTURE.partition("## Adding a rule")[2].partition("```python")[2]
    (tmp_path / "Snakefile").write_text(example.partition("```")[0])
    target = "results/tiny/table1.md"
    output = snakemake(tmp_path, target, "--configfile", "small.yaml", snakefile="Snakefile")
    assert planned_jobs(output) == {"markdown_table": 1}
    last = read_csv(tmp_path / "results/tiny/table1.csv")[-1]
    assert f"| {last['u_l2']} |" in (tmp_path / target).read_text()


def test_an_added_rule_follows_a_run_that_was_solved_again_in_between(tmp_path):
    example = ARCHITECTURE.partition("## Adding a rule")[2].partition("```python")[2]
    (tmp_path / "Snakefile").write_text(example.partition("```")[0])
    table = "results/s/table.md"
    for problem, target in [
        ("vortex", table),
        ("no-flow", "results/errors.csv"),
        ("no-flow", table),
    ]:
        write_yaml(tmp_path / "a.yaml", {"studies": {"s": ONE_SOLVE | {"problem": problem}}})
        snakemake(tmp_path, target, "--configfile", "a.yaml", snakefile="Snakefile")
        (tmp_path / table).touch()  # as a copy of the folder would
    (error,) = [r for r in read_csv(tmp_path / "results/errors.csv") if r["quantity"] == "p_l2"]
    assert f"| {error['value']} |" in (tmp_path / table).read_text()


def test_plain_snakemake_starts_no_solver_for_its_scheduler(tmp_path):
    site = "import pulp; pulp.LpProblem.solve = lambda *_, **__: __import__('os')._exit(86)"
    (tmp_path / "sitecustomize.py").write_text(
        f"import sys\nif 'snakemake' in sys.orig_argv: {site}"
    )
    meshes = "{s: {problem: vortex, methods: sdg, meshes: {family: squares, n: 1}}}"
    (tmp_path / "a.yaml").write_text(f"studies: {meshes}")
    options = ["--until", "generate_meshes", "compile_kernels", "--configfile", "a.yaml"]
    snakemake(tmp_path, *options, cores=1, env={"PYTHONPATH": str(tmp_path)})
    assert list(tmp_path.glob("results/meshes/*/1.npz"))


@pytest.mark.parametrize("start", ["snakemake", "reproduce"])
def test_windows_is_told_at_once_to_use_wsl(tmp_path, start):
    pretend = "import sys, stokeslab.cli.commands.reproduce; sys.platform = 'win32'"
    (tmp_path / "Snakefile").write_text(f"{pretend}\ninclude: stokeslab.SNAKEFILE\n")
    arguments = {
        "snakemake": ["-m", "snakemake", "--dry-run"],
        "reproduce": ["-c", f"{pretend}; stokeslab.cli.main(['reproduce'])"],
    }
    command = [sys.executable, *arguments[start]]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 1 and "run it under WSL" in done.stderr
    assert "Traceback" not in done.stderr and not (tmp_path / "results").exists()
