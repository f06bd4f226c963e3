"""One test for each use of what Snakemake does not document, on a workflow of three small rules."""

import json
import os
import re
from pathlib import Path

import pytest
from support import planned_jobs, snakemake

from stokeslab.inputs.resources import PACKAGE, WORKFLOW
from stokeslab.pipeline.internals import recorded_params

PARENT = """
configfile: "parent.yaml"

rule all:
    input: "last", "plain"

module inner:
    snakefile: "inner.smk"
    config: config

use rule * from inner

onstart:
    inner.note("executor", inner.S.executor)
    inner.note("due", [job.outputs for job in inner.S.due_jobs()])
    inner.note("unasked", inner.S.job_making("unasked-7")[2:])
    inner.note("makes", [inner.S.makes(file) for file in ("plain", "given")])
    inner.S.lift_rate_limit()
    inner.note("limiter", bool(workflow.scheduler.job_rate_limiter))
    if config.get("rename"):
        os.rename(os.getcwd(), config["rename"])

onerror:
    inner.note("failed", [job.outputs for job in inner.S.failed_jobs()])
"""
INNER = """
import json
from stokeslab.pipeline.internals import Snakemake

def note(key, value):
    print("NOTE", key, json.dumps(value, default=str))

S = Snakemake(workflow)
S.decide_by(lambda job: config.get(f"why_{job.code}", ""))
S.drop_targets(["./old"])
S.limit_resource("licences", 3)
S.pass_to_cluster("PATH")
S.name_group("small-one", known_as="small")
note("settings", {key: value for key, value in vars(S).items() if key[0] != "_"})
note("passed", sorted(workflow.envvars))

rule first:
    input: "given", ancient("old")
    output: "first"
    params: code="a", task="it's"
    shell: "cp given first"

rule last:
    input: "first"
    output: "last"
    group: "small-one"
    params: code="b"
    shell: "grep good first > last"

rule plain:
    input: "given"
    output: "plain"
    shell: "cp given plain"

rule unasked:
    output: "unasked-{n}"
    log: "{n}.log"
    params: code="c", task="{n}"
    shell: "false"
"""


def write_workflow(folder):
    files = {"Snakefile": PARENT, "inner.smk": INNER, "given": "good", "old": ""}
    for name, text in (files | {"parent.yaml": "a: ''", "mine.yaml": "b: ''"}).items():
        (folder / name).write_text(text)


def run(folder, *arguments, ok=True):
    arguments = [*arguments, "--scheduler=greedy", "--configfile", "mine.yaml"]
    output = snakemake(folder, *arguments, snakefile="Snakefile", ok=ok)
    return {key: json.loads(value) for key, value in re.findall(r"NOTE (\w+) (.*)", output)}, output


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    """The notes, the output and the folder of a first run, which renames its own folder."""
    parent = tmp_path_factory.mktemp("internals")
    (parent / "before").mkdir()
    write_workflow(parent / "before")
    return *run(parent / "before", "--config", f"rename={parent / 'after'}"), parent / "after"


def test_the_settings_of_a_local_run_of_a_module(first):
    settings = first[0]["settings"]
    flags = ["deploys", "uses_conda", "is_main_process", "is_on_node", "submits", "is_module"]
    assert [settings[flag] for flag in flags] == [False, False, True, False, False, True]
    assert (settings["earlier_rules"], first[0]["executor"]) == (1, "local")
    assert [Path(file).name for file in settings["config_files"]] == ["mine.yaml"]
    assert Path(settings["main_snakefile"]).name == "Snakefile"
    assert settings["config_entries"] == [f"rename={first[2]}"]
    assert "parent.yaml" in map(os.path.basename, settings["parent_config_files"])


def test_a_dropped_target_needs_no_rule(tmp_path):
    write_workflow(tmp_path)
    assert "Nothing to be done" in run(tmp_path, "old")[1]
    assert "No rule to produce given" in run(tmp_path, "given", ok=False)[1]


def test_which_files_rules_make(first):
    assert first[0]["makes"] == [True, False]


def test_a_job_that_no_target_needs(first):
    assert first[0]["unasked"] == [["unasked-7"], "7.log", "c", "7"]


def test_the_due_jobs_are_those_with_receipts(first):
    assert sorted(first[0]["due"]) == [["first"], ["last"]]


def test_a_limit_on_a_resource(first):
    assert re.search(r"Provided resources: licences=.*3", first[1])


def test_a_variable_for_the_cluster(first):
    assert first[0]["passed"] == ["PATH"]


def test_the_rate_limit_is_lifted(first):
    assert first[0]["limiter"] is False


def test_a_project_that_is_renamed_during_a_run_is_unlocked_and_complete(first):
    left = [*first[2].glob(".snakemake/locks/*"), *first[2].glob(".snakemake/incomplete/*")]
    assert (first[2] / "last").exists() and not left


def test_the_parameters_on_record(first, monkeypatch):
    monkeypatch.chdir(first[2])
    assert sorted(recorded_params("first")) == ["a", "it's"]


def test_receipts_decide_in_place_of_file_times(first):
    (first[2] / "given").write_text("good, and newer")
    _, output = run(first[2], "--dry-run", "--sdm", "conda", "--config", "why_b=Because")
    assert planned_jobs(output) == {"plain": 1, "last": 1, "all": 1}
    assert "reason: Because\n" in output and "receipt is out of date" in output
    assert '"deploys": true, "uses_conda": true' in output


@pytest.fixture(scope="module")
def failed_group(tmp_path_factory):
    """The notes and the output of a run on a cluster that runs each job where it is submitted."""
    folder = tmp_path_factory.mktemp("cluster")
    write_workflow(folder)
    (folder / "given").write_text("bad")
    extra = 'rule other:\n    output: "other"\n    group: "small-one"\n    shell: "touch other"\n'
    (folder / "inner.smk").write_text(INNER + extra)
    (folder / "first").write_text("bad")
    submit = "sh -c 'sh $0 > node.txt 2>&1; echo 1'"
    cluster = ["--executor", "cluster-generic", "--cluster-generic-submit-cmd", submit, "--jobs=2"]
    cluster += [
        "--local-cores=5",
        "--group-components",
        "small=2",
        "--seconds-between-status-checks=0",
    ]
    return *run(folder, "last", "other", *cluster, ok=False), (folder / "node.txt").read_text()


def test_the_settings_on_a_cluster(failed_group):
    notes, _, node = failed_group
    settings = notes["settings"]
    assert (settings["submits"], settings["local_cores"], notes["executor"]) == (True, 5, "cluster")
    assert '"is_main_process": false, "is_on_node": true' in node


def test_a_group_is_known_by_another_name(failed_group):
    assert failed_group[1].count("Submitted group job") == 1


def test_the_failed_jobs_of_a_group(failed_group):
    assert failed_group[0]["failed"] == [["last"]]


def test_no_other_file_reaches_into_snakemake():
    files = [WORKFLOW / "Snakefile", *WORKFLOW.glob("workflow/rules/*"), *PACKAGE.rglob("*.py")]
    inner = r"\bworkflow\.(?!rst)[a-z_]|from snakemake\.(?!cli |exceptions |utils )"
    assert [file.name for file in files if re.search(inner, file.read_text())] == ["internals.py"]
