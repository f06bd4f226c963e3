"""Against the real Grid Engine that `.ci/gridengine` sets up."""

import re
import subprocess
import sys

import pytest
from support import SMALL, assert_same_results, snakemake, wait_until, write_yaml

from stokeslab.inputs.resources import WORKFLOW
from stokeslab.pipeline.schedulers import SCHEDULERS


def accounted(field):
    listing = subprocess.run(["qacct", "-j"], capture_output=True, text=True).stdout
    return re.findall(rf"^{field} +(.*?) *$", listing, re.MULTILINE)


@pytest.mark.parametrize("profile", ["generic", "sge"])
def test_it_gives_the_local_numbers(local_run, plugins, tmp_path, profile):
    before = len(accounted("category"))
    write_yaml(tmp_path / "a.yaml", SMALL | {"partition": "main"})
    arguments = ["--profile", WORKFLOW / "workflow/profiles" / profile, "--configfile", "a.yaml"]
    arguments += ["--seconds-between-status-checks", "2", "--retries", "0"]
    if profile == "generic":  # with any defaults, the plugin asks for tscratch, which is not here
        arguments += ["--default-resources", "mem_mb_per_cpu=100"]
    snakemake(tmp_path, *arguments, env={"PYTHONPATH": str(plugins)})
    assert_same_results(local_run, tmp_path / "results")
    request = wait_until(lambda: accounted("category")[before:])[0]
    assert "-q main" in request and "-l h_rt=360,mem_free=1500M" in request


def submit(folder, command, threads=1):
    (folder / ".snakemake").mkdir(exist_ok=True)
    properties = f'{{"threads": {threads}, "resources": {{"mem_mb": 500, "runtime": 1}}}}'
    (folder / "job.sh").write_text(f"# properties = {properties}\n{command}\n")
    return SCHEDULERS["sge"].submit(folder / "job.sh", folder)


def outcome(job, folder):
    wait_until(lambda: SCHEDULERS["sge"].status(job, folder) != "running")
    return SCHEDULERS["sge"].status(job, folder)


def test_threads_find_the_sites_parallel_environment(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    job = submit(tmp_path, f'test $NSLOTS = 2 && "{sys.executable}" -c "import scipy.linalg"', 2)
    assert outcome(job, tmp_path) == "success"


def test_the_error_state_is_a_failure_and_leaves_the_queue(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    subprocess.run(["qmod", "-d", "main"], check=True)
    job = submit(tmp_path, "true")
    (tmp_path / ".snakemake").rmdir()  # where its output is to go
    subprocess.run(["qmod", "-e", "main"], check=True)
    wait_until(lambda: "Eqw" in subprocess.check_output("qstat", text=True))
    assert SCHEDULERS["sge"].status(job, tmp_path) == "failed"
    wait_until(lambda: not subprocess.check_output("qstat"))


def test_a_deleted_job_is_a_failure(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("stokeslab.pipeline.schedulers.LATENCY_SECONDS", 1)
    job = submit(tmp_path, "sleep 100")
    SCHEDULERS["sge"].cancel([job])
    assert outcome(job, tmp_path) == "failed"
