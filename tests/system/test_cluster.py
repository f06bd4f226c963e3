"""Against the real Slurm that `.ci/slurm start` sets up."""

import os
import re
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import accumulate

import pytest
from support import (
    ONE_SOLVE,
    SMALL,
    assert_same_results,
    read_csv,
    reproduce,
    snakemake,
    wait_until,
    write_yaml,
)

from stokeslab.inputs.resources import WORKFLOW

OPTIONS = {
    "slurm": ["--slurm-status-command", "squeue", "--slurm-init-seconds-before-status-checks", "3"],
    "generic": [],
}


def finished_jobs():
    listing = subprocess.check_output(
        ["squeue", "-h", "-t", "all", "-o", "%i %P %T %m %l"], text=True
    )
    return {tuple(line.split()) for line in listing.splitlines()}


@pytest.mark.parametrize("profile", OPTIONS)
def test_submitting_from_an_environment_with_a_space_in_its_path(tmp_path, profile):
    (tmp_path / "an env").symlink_to(sys.prefix)
    python = tmp_path / "an env/bin/python"
    study = {"problem": "vortex", "methods": "sdg", "meshes": {"family": "squares", "n": 2}}
    write_yaml(tmp_path / "a.yaml", {"studies": {"s": study}, "local_seconds": 0})
    target = "results/runs/s/s/sdg-k0-nu1.json"
    arguments = [target, "--configfile", "a.yaml", "--seconds-between-status-checks", "2"]
    arguments += ["--profile", WORKFLOW / "workflow/profiles" / profile, *OPTIONS[profile]]

    def run(*command):
        return subprocess.run([*command, *arguments], cwd=tmp_path, capture_output=True, text=True)

    refused = run(python, "-m", "snakemake", "--snakefile", WORKFLOW / "Snakefile")
    assert refused.returncode and "`stokeslab reproduce`" in refused.stderr
    done = run(python, "-m", "stokeslab", "reproduce")
    assert done.returncode == 0 and (tmp_path / target).exists(), done.stderr


def submitting(profile):
    chosen = ["--profile", WORKFLOW / "workflow/profiles" / profile, *OPTIONS[profile]]
    return ["--configfile", "a.yaml", *chosen, "--seconds-between-status-checks", "1"]


@pytest.mark.parametrize("profile", OPTIONS)
def test_a_cluster_gives_the_local_numbers(local_run, tmp_path, profile):
    before = finished_jobs()
    write_yaml(tmp_path / "a.yaml", SMALL | {"local_seconds": 0, "partition": "other"})
    snakemake(tmp_path, *submitting(profile))
    submitted = finished_jobs() - before
    assert len(submitted) == 4  # the solves, and nothing else
    assert {job[1:3] for job in submitted} == {("other", "COMPLETED")}
    assert len({job[3] for job in submitted}) > 1  # memory follows the problem
    assert_same_results(local_run, tmp_path / "results")
    assert "Nothing to be done" in snakemake(tmp_path, *submitting(profile))


@pytest.mark.parametrize("profile", OPTIONS)
def test_short_solves_share_a_job_in_the_sites_partition(local_run, tmp_path, profile):
    before = finished_jobs()
    write_yaml(tmp_path / "a.yaml", SMALL)
    defaults = ["--default-resources", "slurm_partition=other", "mem_mb_per_cpu=100"]
    snakemake(tmp_path, *submitting(profile), *defaults, cores=800)
    one_for_each_study = 2 * [("other", "COMPLETED", "1500M", "6:00")]
    assert [job[1:] for job in finished_jobs() - before] == one_for_each_study
    assert_same_results(local_run, tmp_path / "results")
    assert "Nothing to be done" in snakemake(tmp_path, "--configfile", "a.yaml")


@pytest.mark.parametrize("profile", OPTIONS)
def test_local_work_keeps_to_the_local_cores(tmp_path, profile):
    before = finished_jobs()
    studies = {f"s{n}": ONE_SOLVE | {"meshes": {"family": "squares", "n": n}} for n in range(2, 8)}
    write_yaml(tmp_path / "a.yaml", {"studies": studies, "local_seconds": 20})
    output = snakemake(tmp_path, *submitting(profile), cores=800)
    events = re.findall(r"^(localrule|Finished jobid)", output, re.MULTILINE)
    assert max(accumulate(1 if event == "localrule" else -1 for event in events)) == 2
    assert finished_jobs() == before


def queued_jobs():
    return subprocess.check_output(["squeue", "-h", "-o", "%i"], text=True).split()


def set_partition(state):
    subprocess.run(["scontrol", "update", "PartitionName=other", f"State={state}"], check=True)


@pytest.fixture(params=OPTIONS)
def pending(request, tmp_path):
    """A run whose one solve, of an edited problem, waits in a partition that is down."""
    write_yaml(tmp_path / "flow.yaml", flow("y^2"))
    study = ONE_SOLVE | {"problem": "flow.yaml"}
    write_yaml(tmp_path / "a.yaml", {"studies": {"s": study}, "partition": "other"})
    snakemake(tmp_path, "--configfile", "a.yaml")
    write_yaml(tmp_path / "flow.yaml", flow("y^3"))
    set_partition("DOWN")
    command = [sys.executable, "-m", "stokeslab", "reproduce", *submitting(request.param)]
    run = subprocess.Popen(
        [*command, "--retries", "0"],
        cwd=tmp_path,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    try:
        wait_until(queued_jobs)
        time.sleep(1)  # for Snakemake to note the job's number
        yield run
    finally:
        run.kill()
        run.wait()
        run.stderr.close()
        for job in queued_jobs():
            subprocess.run(["scancel", job])
        set_partition("UP")


def flow(speed):
    return {"domain": "unit-square", "exact": {"velocity": [speed, 0], "pressure": 0}}


def test_a_job_cancelled_while_pending_is_a_failure(pending, tmp_path):
    subprocess.run(["scancel", *queued_jobs()], check=True)
    output = pending.communicate(timeout=120)[1]
    assert pending.returncode == 1 and "it did not start" in output
    assert not list(tmp_path.glob("results/runs/s/s/*")) + list(tmp_path.glob("results/*.csv"))
    assert "This run is incomplete" in (tmp_path / "results/report.html").read_text()


def test_an_interrupt_cancels_the_queued_jobs(pending):
    os.killpg(pending.pid, signal.SIGINT)
    output = pending.communicate(timeout=120)[1]
    assert pending.returncode and "Interrupted" in output
    assert queued_jobs() == []


def test_a_queued_job_ignores_an_edit_of_the_configuration(pending, tmp_path):
    write_yaml(tmp_path / "a.yaml", {"studies": {"s": ONE_SOLVE}})
    set_partition("UP")
    output = pending.communicate(timeout=120)[1]
    assert pending.returncode == 0, output
    assert {row["problem"] for row in read_csv(tmp_path / "results/errors.csv")} == {"flow"}


def test_a_queued_job_refuses_an_edited_problem(pending, tmp_path):
    write_yaml(tmp_path / "flow.yaml", flow("y^4"))
    set_partition("UP")
    output = pending.communicate(timeout=120)[1]
    assert pending.returncode == 1 and "flow.yaml has changed since this job was planned" in output


# Holds each solve in a call of C, where no handler in Python would run.
STALLER = """
import ctypes, sys

def hook(event, arguments):
    if event == "open" and "/meshes/" in str(arguments[0]) and "solve.py" in " ".join(sys.argv):
        open("stalled", "w").close()
        ctypes.CDLL(None).sleep(100)

sys.addaudithook(hook)
"""


@pytest.mark.parametrize(
    ("profile", "command", "fate"),
    [
        ("slurm", "scancel {}", "was cancelled"),
        ("generic", "scancel {}", "was cancelled"),
        ("slurm", "scontrol update JobId={} EndTime=now", "was stopped at its time limit"),
    ],
)
def test_a_running_group_that_is_stopped_says_why(tmp_path, profile, command, fate):
    (tmp_path / "site").mkdir()
    (tmp_path / "site/sitecustomize.py").write_text(STALLER)
    write_yaml(tmp_path / "a.yaml", {"studies": {"s": ONE_SOLVE | {"degrees": [0, 1]}}})
    env, arguments = {"PYTHONPATH": str(tmp_path / "site")}, [*submitting(profile), "--retries=0"]
    with ThreadPoolExecutor() as pool:
        run = pool.submit(reproduce, tmp_path, *arguments, env=env, ok=False)
        wait_until((tmp_path / "stalled").exists)
        subprocess.run(command.format(*queued_jobs()).split(), check=True)
    for text in (run.result(), (tmp_path / "results/report.html").read_text()):
        assert f"it {fate}" in text and f"it did not start: its cluster job {fate}" in text
        assert "lack of memory" not in text


def test_a_failure_spares_other_studies_and_then_its_own_group(tmp_path):
    good = ONE_SOLVE | {"meshes": {"family": "triangles", "n": 2}}
    mixed = good | {"methods": ["ipdg", "sdg"], "options": {"penalty": 0.1}}
    write_yaml(tmp_path / "a.yaml", {"studies": {"mixed": mixed, "good": good}})
    for result in ("good/table.csv", "runs/mixed/mixed/sdg-k0-nu1.json"):
        snakemake(tmp_path, *submitting("generic"), "--retries", "0", ok=False)
        assert (tmp_path / "results" / result).exists()


PARENT = """
import stokeslab

rule hello:
    output: "hello.txt"
    shell: "echo hello > {output}"

module lab:
    snakefile: stokeslab.SNAKEFILE
    config: {"papers": "chung-qiu"}

use rule * from lab as lab_*
"""


def test_a_workflow_that_uses_this_one_submits_its_own_jobs(tmp_path):
    (tmp_path / "Snakefile").write_text(PARENT)
    snakemake(tmp_path, *submitting("slurm")[2:], snakefile=tmp_path / "Snakefile")
    assert (tmp_path / "hello.txt").exists()


@pytest.mark.parametrize("action", ["start", "stop"])
def test_the_script_leaves_a_foreign_configuration_alone(tmp_path, action):
    (tmp_path / "slurm.conf").write_text("ClusterName=production\n")
    env = os.environ | {"STOKESLAB_TEST_SLURM_CONF": str(tmp_path / "slurm.conf")}
    done = subprocess.run([WORKFLOW / ".ci/slurm", action], env=env, capture_output=True, text=True)
    assert (done.returncode, "not ours" in done.stderr) == (1, True)
    assert (tmp_path / "slurm.conf").read_text() == "ClusterName=production\n"


def test_a_job_chooses_its_solver_by_its_own_memory(tmp_path):
    solid = {"problem": "beltrami", "degrees": 1, "meshes": {"family": "tetrahedra", "n": 6}}
    write_yaml(tmp_path / "a.yaml", {"studies": {"s": ONE_SOLVE | solid}})
    target = "results/runs/s/s/sdg-k1-nu1.json"
    snakemake(tmp_path, target, "--set-resources", "solve:mem_mb=370", *submitting("generic"))
    assert '"iterative"' in (tmp_path / target).read_text()


def test_a_method_from_a_file_is_submitted(tmp_path):
    before = finished_jobs()
    study = {"problem": "vortex", "methods": str(WORKFLOW / "examples/taylor_hood.py")}
    study["meshes"] = {"family": "triangles", "n": [8, 16]}
    write_yaml(tmp_path / "a.yaml", {"studies": {"s": study}})
    snakemake(tmp_path, "results/s/table.csv", *submitting("slurm"))
    assert len(finished_jobs() - before) == 1
    assert float(read_csv(tmp_path / "results/s/table.csv")[-1]["u_l2_order"]) > 2.9
