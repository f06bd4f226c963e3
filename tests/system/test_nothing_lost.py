import os
import re
import signal
import subprocess
import sys
import time

from support import SMALL, assert_same_results, snakemake, write_yaml

from stokeslab.inputs.resources import SNAKEFILE


def test_one_core_and_a_cold_start_give_the_same_results(local_run, tmp_path):
    write_yaml(tmp_path / "small.yaml", SMALL)
    snakemake(tmp_path, "--configfile", "small.yaml", cores=1, env={"STOKESLAB_WARM": "0"})
    assert_same_results(local_run, tmp_path / "results")


def test_a_killed_run_is_finished_without_repeating_its_solves(local_run, tmp_path):
    write_yaml(tmp_path / "small.yaml", SMALL)
    command = [
        sys.executable,
        "-m",
        "snakemake",
        "-s",
        SNAKEFILE,
        "-c1",
        "--configfile",
        "small.yaml",
    ]
    output = tmp_path / "output.txt"
    with output.open("w") as log:
        run = subprocess.Popen(command, cwd=tmp_path, stderr=log, start_new_session=True)
    while len(re.findall(r"Finished jobid.*Rule: solve", output.read_text())) < 2:
        assert run.poll() is None, output.read_text()
        time.sleep(0.02)
    kept = {path: path.stat().st_mtime_ns for path in tmp_path.glob("results/runs/**/[a-z]*.json")}
    time.sleep(0.1)
    os.killpg(run.pid, signal.SIGKILL)
    run.wait()
    assert not (tmp_path / "results/report.html").exists()

    snakemake(tmp_path, "--configfile", "small.yaml", "--unlock")
    snakemake(tmp_path, "--configfile", "small.yaml", "--rerun-incomplete")
    assert sum(path.stat().st_mtime_ns == stamp for path, stamp in kept.items()) >= 2
    assert_same_results(local_run, tmp_path / "results")


def test_a_failure_is_logged_retried_with_more_and_spares_the_rest(tmp_path):
    good = {"problem": "vortex", "methods": "sdg", "meshes": {"family": "triangles", "n": [2, 4]}}
    bad = good | {"methods": "ipdg", "options": {"penalty": 0.1}}
    write_yaml(tmp_path / "mixed.yaml", {"studies": {"bad": bad, "good": good}})
    output = snakemake(tmp_path, "--configfile", "mixed.yaml", "-k", "--retries", "1", ok=False)
    (log,) = tmp_path.glob("results/logs/solve/bad/*/*.log")
    assert "too small for coercivity" in log.read_text()
    assert not list(tmp_path.glob("results/runs/bad/*/*"))
    assert (tmp_path / "results/good/convergence.pdf").exists()
    for resource in ("mem_mb", "runtime"):
        pattern = rf"wildcards: run=bad.*\n *resources:.*{resource}=(\d+)"
        first, second = map(int, re.findall(pattern, output))
        assert second >= 2 * first - 1


def test_unlocking_needs_no_number_of_cores(tmp_path):
    command = [sys.executable, "-m", "snakemake", "-s", SNAKEFILE, "--unlock"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
