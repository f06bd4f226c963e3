"""What a change makes Snakemake plan. Each test has a fresh copy of checkout and results."""

import shutil

import pytest
from support import planned_jobs, snakemake, write_yaml

from stokeslab import make_mesh
from stokeslab.inputs.resources import WORKFLOW
from stokeslab.mesh.formats.writing import write_mesh

FLOW = {"domain": "unit-square", "exact": {"velocity": ["y^2", 0], "pressure": "x"}}
STUDY = {
    "problem": "vortex",
    "methods": "sdg",
    "meshes": {"family": "squares", "n": 2},
    "fields": False,
}
STUDIES = {
    "both": STUDY
    | {"methods": ["sdg", "sdg-pseudostress"], "meshes": {"family": "squares", "n": [2, 4]}},
    "own-mesh": STUDY | {"meshes": "mesh.vtu"},
    "own-problem": STUDY | {"problem": "flow.yaml"},
}
SUMMARIES = dict.fromkeys(
    ["collect_errors", "fit_rates", "collect_verdicts", "render_report", "all"], 1
)
AFTER_ONE_STUDY = SUMMARIES | {"render_table": 1, "judge_claims": 1}


@pytest.fixture(scope="module")
def done(tmp_path_factory):
    folder = tmp_path_factory.mktemp("done")
    write_yaml(folder / "flow.yaml", FLOW)
    write_mesh(make_mesh("squares:2"), folder / "mesh.vtu")
    write_yaml(folder / "mine.yaml", {"studies": STUDIES})
    snakemake(folder, "--configfile", "mine.yaml")
    return folder


@pytest.fixture
def folder(done, tmp_path):
    shutil.copytree(done, tmp_path, dirs_exist_ok=True)
    shutil.copy(WORKFLOW / "Snakefile", tmp_path)
    for name in ("src", "benchmarks", "scripts", "workflow", "config", "envs"):
        shutil.copytree(WORKFLOW / name, tmp_path / name)
    return tmp_path


def plan(folder, *targets):
    arguments = [*targets, "--dry-run", "--configfile", "mine.yaml"]
    env = {"PYTHONPATH": str(folder / "src")}
    return planned_jobs(snakemake(folder, *arguments, snakefile=folder / "Snakefile", env=env))


def edit(path):
    path.write_text(path.read_text() + "\n# changed\n")


def test_a_deleted_or_forced_figure(folder):
    figure = "results/both/convergence.pdf"
    assert plan(folder, figure, "--force") == {"render_figure": 1}
    (folder / figure).unlink()
    assert plan(folder) == {"render_figure": 1, "render_report": 1, "all": 1}


@pytest.mark.parametrize("file", ["journal.mplstyle", "cells.py"])
def test_plot_style_or_code(folder, file):
    edit(folder / "src/stokeslab/plots" / file)
    assert plan(folder) == {"render_figure": 1, "render_report": 1, "all": 1}


def test_one_methods_source(folder):
    edit(folder / "src/stokeslab/methods/staggered/pseudostress.py")
    own = {"compile_kernels": 1, "solve_small": 1, "render_figure": 1}
    assert plan(folder) == AFTER_ONE_STUDY | own


def test_shared_numerics(folder):
    edit(folder / "src/stokeslab/linalg/saddle.py")
    assert plan(folder)["solve_small"] == 4


def test_one_more_viscosity(folder):
    more = STUDIES | {"both": STUDIES["both"] | {"viscosities": [1, 0.5]}}
    write_yaml(folder / "mine.yaml", {"studies": more})
    assert plan(folder) == AFTER_ONE_STUDY | {"solve_small": 2, "render_figure": 2}


def test_a_users_mesh(folder):
    write_mesh(make_mesh("squares:3"), folder / "mesh.vtu")
    assert plan(folder) == AFTER_ONE_STUDY | {"generate_meshes": 1, "solve_small": 1}


def test_a_users_problem(folder):
    write_yaml(folder / "flow.yaml", FLOW | {"exact": {"velocity": ["y^3", 0], "pressure": 0}})
    assert plan(folder) == AFTER_ONE_STUDY | {"solve_small": 1}


def test_nothing_but_file_times(folder):
    for path in folder.rglob("*"):
        if path.relative_to(folder).parts[0] not in ("results", ".snakemake"):
            path.touch()
    jobs = plan(folder, "--config", "local_seconds=0")  # nor does it matter where solves run
    assert not {"solve", "solve_small", "generate_meshes", "compile_kernels"} & set(jobs)
