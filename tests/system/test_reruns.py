"""What a change makes Snakemake plan. Each test has a fresh copy of checkout and results."""

import os
import re
import shutil
import time

import pytest
from support import ONE_SOLVE, planned_jobs, snakemake, write_yaml

from stokeslab import make_mesh
from stokeslab.inputs.resources import WORKFLOW
from stokeslab.meshfiles.writing import write_mesh

FLOW = {"domain": "unit-square", "exact": {"velocity": ["y^2", 0], "pressure": "x"}}
STUDIES = {
    "both": ONE_SOLVE
    | {"methods": ["sdg", "sdg-pseudostress"], "meshes": {"family": "squares", "n": [2, 4]}},
    "own-mesh": ONE_SOLVE | {"meshes": "mesh.vtu"},
    "own-problem": ONE_SOLVE | {"problem": "flow.yaml"},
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
    path.write_text(path.read_text() + "\nedited = 1\n")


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
    own = {"compile_kernels": 1, "solve": 1, "render_figure": 1}
    assert plan(folder) == AFTER_ONE_STUDY | own


def test_shared_numerics(folder, options):
    edit(folder / "src/stokeslab/linalg/saddle.py")
    assert plan(folder, *options)["solve"] == 4


def test_one_more_viscosity(folder):
    more = STUDIES | {"both": STUDIES["both"] | {"viscosities": [1, 0.5]}}
    write_yaml(folder / "mine.yaml", {"studies": more})
    # The study also gains a figure and a table against the viscosity.
    assert plan(folder) == AFTER_ONE_STUDY | {"solve": 2, "render_figure": 2, "render_table": 2}


@pytest.fixture(params=["with records", "without records", "by times only"])
def options(request, folder):
    """Snakemake's own ways of noticing a change, or their absence."""
    if request.param == "without records":
        shutil.rmtree(folder / ".snakemake")
    return ["--rerun-triggers", "mtime"] if request.param == "by times only" else []


def test_a_users_mesh(folder, options):
    write_mesh(make_mesh("squares:3"), folder / "mesh.vtu")
    os.utime(folder / "mesh.vtu", (0, 0))  # as after moving an older file into its place
    assert plan(folder, *options) == AFTER_ONE_STUDY | {"generate_meshes": 1, "solve": 1}


def test_a_users_problem(folder, options):
    write_yaml(folder / "flow.yaml", FLOW | {"exact": {"velocity": ["y^3", 0], "pressure": 0}})
    assert plan(folder, *options) == AFTER_ONE_STUDY | {"solve": 1}


def test_nothing_but_file_times(folder):
    for path in folder.rglob("*"):
        if path.relative_to(folder).parts[0] not in ("results", ".snakemake"):
            path.touch()
    jobs = plan(folder, "--config", "local_seconds=0")  # nor does it matter where solves run
    assert not {"solve", "solve_small", "generate_meshes", "compile_kernels"} & set(jobs)


def test_the_users_files_are_inputs(folder):
    output = snakemake(folder, "-nF", "--configfile", "mine.yaml")
    inputs = {file for line in re.findall(r"input: (.*)", output) for file in line.split(", ")}
    assert {"flow.yaml", "mesh.vtu"} <= inputs


def test_a_study_that_loses_a_method(folder, options):
    write_yaml(
        folder / "mine.yaml", {"studies": STUDIES | {"both": STUDIES["both"] | {"methods": "sdg"}}}
    )
    assert plan(folder, *options) == AFTER_ONE_STUDY | {"render_figure": 1}


def test_results_from_the_future(folder):
    shutil.rmtree(folder / ".snakemake")
    later = time.time() + 3600
    for path in (folder / "results").rglob("*"):
        os.utime(path, (later, later))
    write_yaml(
        folder / "flow.yaml", FLOW | {"viscosity": 1, "exact": {"velocity": [1, 0], "pressure": 0}}
    )
    assert plan(folder)["solve"] == 1


def test_an_upgrade_of_numpy(folder, options):
    (folder / "src/numpy-99.dist-info").mkdir()
    (folder / "src/numpy-99.dist-info/METADATA").write_text("Name: numpy\nVersion: 99\n")
    assert plan(folder, *options)["solve"] == 4


def test_comments_a_seed_and_a_new_method_rerun_no_solve(folder, options):
    problem = folder / "flow.yaml"
    exact = "{pressure: x, velocity: [y ^ 2, '0']}"
    problem.write_text(f"# A comment\nexact: {exact}\ndomain: unit-square\ndescription: Mine\n")
    source = folder / "src/stokeslab/linalg/saddle.py"
    source.write_text("# A comment\n" + source.read_text().replace('"""', '"""Reworded. ', 1))
    with (folder / "src/stokeslab/methods/registry.py").open("a") as registry:
        registry.write("import dataclasses\n")
        registry.write('METHODS["sdg"] = dataclasses.replace(METHODS["sdg"], summary="")\n')
        registry.write('METHODS["new"] = dataclasses.replace(METHODS["sdg"], degrees=[1])\n')
    jobs = plan(folder, *options, "--config", "seed=7")
    assert set(jobs) == {"render_figure", "render_report", "all"}


def test_forcing_the_rule_reaches_every_solve(folder):
    assert plan(folder, "--forcerun", "solve")["solve"] == 4


def test_remaking_one_table_takes_the_outdated_summaries_away(folder):
    write_yaml(folder / "flow.yaml", FLOW | {"exact": {"velocity": ["y^3", 0], "pressure": 0}})
    snakemake(folder, "results/own-problem/table.csv", "--configfile", "mine.yaml")
    left = {path.name for path in (folder / "results").glob("*.*")}
    assert left == {".receipts"}
    assert not (folder / "results/own-problem/verdicts.csv").exists()
    assert (folder / "results/both/convergence.pdf").exists()


def test_a_study_that_grows_takes_its_summaries_away(folder):
    more = STUDIES | {"both": STUDIES["both"] | {"viscosities": [1, 0.5]}}
    write_yaml(folder / "mine.yaml", {"studies": more})
    snakemake(folder, "results/both/table.csv", "--configfile", "mine.yaml")
    assert not [*folder.glob("results/*.csv"), *folder.glob("results/both/*.pdf")]


def test_results_without_receipts_do_not_stay_beside_new_ones(folder):
    shutil.rmtree(folder / "results/.receipts")
    (folder / "results/own-mesh/rates.csv").write_text("of the first release")
    snakemake(folder, "results/own-mesh/table.csv", "--configfile", "mine.yaml")
    assert not [*folder.glob("results/*.csv"), *folder.glob("results/own-mesh/rates.csv")]


def test_an_edit_of_the_source_during_a_run_fails_its_jobs(folder):
    source = folder / "src/stokeslab/studies/results/tidy.py"
    editor = f'\nonstart:\n    open("{source}", "a").write("edited = 1")\n'
    (folder / "Snakefile").write_text((WORKFLOW / "Snakefile").read_text() + editor)
    arguments = ["results/errors.csv", "--force", "--configfile", "mine.yaml"]
    env = {"PYTHONPATH": str(folder / "src")}
    output = snakemake(folder, *arguments, snakefile=folder / "Snakefile", env=env, ok=False)
    assert "edited during this run" in output and not (folder / "results/errors.csv").exists()


def upgraded(folder, *arguments, ok=True, solver_fails=False):
    """Runs the copied checkout after an edit that outdates every mesh and every solve."""
    if "edited" not in (source := folder / "src/stokeslab/studies/results/archives.py").read_text():
        edit(source)
    if solver_fails:
        (folder / "src/sitecustomize.py").write_text(NO_SOLVES)
    arguments = [*arguments, "--configfile", "mine.yaml"]
    env = {"PYTHONPATH": str(folder / "src"), "STOKESLAB_WARM": str(int(not solver_fails))}
    output = snakemake(folder, *arguments, snakefile=folder / "Snakefile", env=env, ok=ok)
    (folder / "src/sitecustomize.py").unlink(missing_ok=True)
    return output


# The first solve ends, and the second kills the whole run.
NO_SOLVES = """
import os, sys
if any(word.endswith("solve.py") for word in sys.orig_argv):
    if os.path.exists("solving"):
        os.kill(os.getppid(), 9)
        os._exit(1)
    open("solving", "w").close()
"""


def runs_in(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.glob("[!.]*/*/*")}


def test_an_upgrade_that_is_killed_loses_no_run(folder):
    before = runs_in(folder / "results/runs")
    output = upgraded(
        folder,
        "--resources",
        "turn=1",
        "--set-resources",
        "solve:turn=1",
        ok=False,
        solver_fails=True,
    )
    assert "4 run(s) are set aside in results/runs.outdated" in output
    assert runs_in(folder / "results/runs.outdated") == before
    assert not list(folder.glob("results/*.csv"))

    upgraded(folder, "--unlock")
    jobs = planned_jobs(upgraded(folder, "--rerun-incomplete", "--config", "keep_runs=true"))
    assert jobs["bring_back"] == 3 and "solve" not in jobs
    after = runs_in(folder / "results/runs")
    assert sum(before[name] == after[name] for name in before if name.suffix == ".json") == 3
    assert re.search(r"Kept from .* \(3 runs\)", (folder / "results/report.html").read_text())
    assert "Nothing to be done" in upgraded(folder, "--config", "keep_runs=true")

    assert planned_jobs(upgraded(folder, "--rerun-incomplete"))["solve"] == 3
    assert not (folder / "results/runs.outdated").exists()


def test_runs_that_todays_code_computed_are_not_said_to_be_from_other_code(folder):
    in_turn = ["--resources", "turn=1", "--set-resources", "solve:turn=1"]
    upgraded(folder, *in_turn, ok=False, solver_fails=True)  # which replaces one of four runs
    snakemake(folder, "--unlock", "--configfile", "mine.yaml")
    keep = ["--rerun-incomplete", "--config", "keep_runs=true", "--configfile", "mine.yaml"]
    output = snakemake(folder, *keep)
    assert planned_jobs(output)["bring_back"] == 3 and "keep_runs keeps 1 run(s)" in output
    assert "keep_runs keeps 1 run(s)" in snakemake(folder, *keep)


def test_keep_runs_solves_only_what_is_new_or_edited(folder):
    shutil.rmtree(folder / "results/meshes")
    write_yaml(folder / "flow.yaml", FLOW | {"exact": {"velocity": ["y^3", 0], "pressure": 0}})
    more = STUDIES | {"both": STUDIES["both"] | {"viscosities": [1, 0.5]}}
    write_yaml(folder / "mine.yaml", {"studies": more, "keep_runs": True})
    assert planned_jobs(upgraded(folder))["solve"] == 3


def test_a_copy_without_file_times_is_current(done, tmp_path):
    shutil.copytree(done, tmp_path, dirs_exist_ok=True, copy_function=shutil.copy)
    for path in sorted(tmp_path.glob("results/meshes/**/*")):
        path.touch()
    assert "Nothing to be done" in snakemake(tmp_path, "--configfile", "mine.yaml")


def test_truncated_files_are_made_anew(folder):
    results = folder / "results"
    files = ["runs/both/both/sdg-k0-nu1.json", "runs/own-mesh/own-mesh/sdg-k0-nu1.npz"]
    tables = {
        name: (results / name).read_bytes() for name in ("rates.csv", "own-problem/table.tex")
    }
    for name in [*files, "errors.csv", "own-problem/table.tex"]:
        os.truncate(results / name, 100)
    output = snakemake(folder, "--configfile", "mine.yaml")
    assert planned_jobs(output)["solve"] == 2 and f"{files[0]} is damaged" in output
    assert tables == {name: (results / name).read_bytes() for name in tables}
    assert (results / "own-problem/table.tex.altered").stat().st_size == 100


def test_no_job_reads_an_outdated_input_whose_rule_is_left_out(folder):
    only = ["results/own-problem/table.csv", "--force", "--allowed-rules", "render_table"]
    snakemake(folder, *only, "--configfile", "mine.yaml")
    write_yaml(folder / "flow.yaml", FLOW | {"exact": {"velocity": ["y^3", 0], "pressure": 0}})
    assert "is out of date" in snakemake(folder, *only, "--configfile", "mine.yaml", ok=False)
