"""The generic profile against stand-ins, which answer as each scheduler's manual says."""

import json
import os

import pytest
from support import write_program

from stokeslab.pipeline import logs, schedulers
from stokeslab.pipeline.schedulers import SCHEDULERS, cancel_unfinished, find_scheduler

SUBMITTED = {
    "slurm": ("42;cluster", "42"),
    "lsf": ("Job <42> is submitted to default queue <normal>.", "42"),
    "pbs": ("42.head-1.example", "42.head-1.example"),
    "torque": ("42.head", "42.head"),
    "sge": ("42", "42"),
}


def jobscript(command="true", threads=1, **resources):
    job = {"threads": threads, "resources": {"mem_mb": 3000, "runtime": 75} | resources}
    return f"#!/bin/sh\n# properties = {json.dumps(job)}\n{command} && exit 0 || exit 1\n"


@pytest.fixture
def site(monkeypatch, tmp_path):
    """A folder of programs that come first."""
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    monkeypatch.setattr(schedulers, "LATENCY_SECONDS", -1)
    return tmp_path


def submit(site, name, command="true", runs=False):
    scheduler = SCHEDULERS[name]
    work = "sh" if runs else "cat"
    printed = f"echo 'Warning: 3 nodes are down'; echo '{SUBMITTED[name][0]}'"
    write_program(site / scheduler.command.split()[0], f"{work} >/dev/null; {printed}")
    write_program(site / scheduler.cancel_command, f'echo "$@" >> "{site}/cancelled"')
    (site / "job.sh").write_text(jobscript(command))
    return scheduler.submit(site / "job.sh", site)


@pytest.mark.parametrize(
    ("name", "wanted"),
    [
        ("slurm", "-c 4 --mem=3000 -t 75"),
        ("lsf", "-n 4 -R span[hosts=1] rusage[mem=3000MB] -W 75"),
        ("pbs", "-l select=1:ncpus=4:mem=3000mb -l walltime=1:15:00"),
        ("torque", "-l nodes=1:ppn=4,mem=3000mb -l walltime=1:15:00"),
        ("sge", "-pe shared 4 -l mem_free=750M -l h_rt=1:15:00"),
    ],
)
def test_submit_commands_carry_the_resources(name, wanted):
    script = jobscript(threads=4, slurm_account="my group", sge_pe="shared")
    words = SCHEDULERS[name].arguments(script)
    assert words[-1] == "my group" and wanted in " ".join(words)
    assert "-pe" not in SCHEDULERS[name].arguments(jobscript())


@pytest.mark.parametrize("name", SCHEDULERS)
@pytest.mark.parametrize(("command", "status"), [("true", "success"), ("false", "failed")])
def test_a_job_tells_its_own_end(site, name, command, status):
    job = submit(site, name, command, runs=True)
    write_program(site / SCHEDULERS[name].query.split()[0], "exit 1")
    assert (job, SCHEDULERS[name].status(job, site)) == (SUBMITTED[name][1], status)


@pytest.mark.parametrize(
    ("name", "answer", "status"),
    [
        ("slurm", "PENDING", "running"),
        ("slurm", "slurm_load_jobs error: Socket timed out on send/recv operation", "running"),
        ("slurm", "CANCELLED", "failed"),
        ("slurm", "COMPLETED", "failed"),
        ("slurm", "slurm_load_jobs error: Invalid job id specified", "failed"),
        ("lsf", "WAIT", "running"),
        ("lsf", "UNKWN", "running"),
        ("lsf", "LSF is down. Please wait ...", "running"),
        ("lsf", "EXIT", "failed"),
        ("lsf", "Job <42> is not found", "failed"),
        ("pbs", "    job_state = Q", "running"),
        ("pbs", "qstat: cannot connect to server head (errno=15010)", "running"),
        ("pbs", "qstat: 42.head Job has finished, use -x or -H", "failed"),
        ("torque", "    job_state = E", "running"),
        ("torque", "    job_state = C", "failed"),
        ("sge", "job_number: 42", "running"),
        ("sge", "job_number: 42\nerror reason    1: cannot chdir", "failed"),
        ("sge", "Following jobs do not exist: \n42", "failed"),
    ],
)
def test_a_job_that_has_not_told_its_end_is_never_a_success(site, name, answer, status):
    job = submit(site, name)
    write_program(site / SCHEDULERS[name].query.split()[0], f"echo '{answer}' >&2; exit 1")
    assert SCHEDULERS[name].status(job, site) == status


@pytest.mark.parametrize(
    ("name", "answer", "cause"),
    [
        ("slurm", "CANCELLED", "it was cancelled"),
        ("slurm", "TIMEOUT", "it was stopped at its time limit"),
        ("slurm", "OUT_OF_MEMORY", "it was killed for lack of memory"),
        ("slurm", "NODE_FAIL", "it lost its node"),
        (
            "slurm",
            "FAILED",
            "it was killed, perhaps for lack of memory or time, or it was cancelled",
        ),
        ("lsf", "EXIT TERM_OWNER: job killed by owner", "it was cancelled"),
        ("lsf", "EXIT TERM_RUNLIMIT: job killed", "it was stopped at its time limit"),
    ],
)
def test_the_schedulers_answer_is_the_cause(site, monkeypatch, name, answer, cause):
    monkeypatch.setenv(schedulers.FOLDER, str(site))
    job, log = submit(site, name, "false", runs=True), site / "solve.log"
    log.write_text("making a run\n")
    for said, status in ("COMPLETING", "running"), (answer, "failed"):
        write_program(site / SCHEDULERS[name].query.split()[0], f"echo '{said}'")
        assert SCHEDULERS[name].status(job, site) == status
    logs.note_cluster_failure([str(log)], job, "", [])
    assert logs.cause_of_failure(str(log)) == cause


def test_a_local_job_does_not_blame_a_scheduler(tmp_path):
    assert logs.cause_of_failure(str(tmp_path / "solve.log")) == "it did not start"


def test_a_slow_file_system_and_a_slow_query_get_time(site, monkeypatch):
    job = submit(site, "slurm")
    monkeypatch.setattr(schedulers, "_QUERY_SECONDS", 0.1)
    write_program(site / "squeue", "exec sleep 5")
    assert SCHEDULERS["slurm"].status(job, site) == "running"
    monkeypatch.setattr(schedulers, "_QUERY_SECONDS", 60)
    monkeypatch.setattr(schedulers, "LATENCY_SECONDS", 60)
    write_program(site / "squeue", "echo COMPLETED")
    assert SCHEDULERS["slurm"].status(job, site) == "running"


@pytest.mark.parametrize("has_run", [False, True])
def test_only_unfinished_jobs_are_cancelled_at_the_end(site, monkeypatch, has_run):
    monkeypatch.setenv("STOKESLAB_SCHEDULER", "lsf")
    submit(site, "lsf", runs=has_run)
    cancel_unfinished(site)
    assert (site / "cancelled").exists() != has_run


@pytest.mark.parametrize(
    ("version", "name"), [("pbs_version = 23.06", "pbs"), ("Version: 6.1.3", "torque")]
)
def test_the_two_kinds_of_pbs_are_told_apart(tmp_path, monkeypatch, version, name):
    monkeypatch.setenv("PATH", str(tmp_path))
    write_program(tmp_path / "qsub", f"echo '{version}'")
    assert find_scheduler() is SCHEDULERS[name]
