"""Against the real Slurm that `.ci/slurm start` sets up."""

import os
import subprocess
import sys

import pytest
from support import SMALL, assert_same_results, snakemake, write_yaml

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


@pytest.mark.parametrize("profile", OPTIONS)
def test_a_cluster_gives_the_local_numbers(local_run, tmp_path, profile):
    folder, before = tmp_path / "cluster", finished_jobs()
    folder.mkdir()
    write_yaml(folder / "small.yaml", SMALL | {"local_seconds": 0, "partition": "other"})
    arguments = ["--profile", WORKFLOW / "workflow/profiles" / profile, *OPTIONS[profile]]
    snakemake(
        folder, "--configfile", "small.yaml", *arguments, "--seconds-between-status-checks", "2"
    )
    submitted = finished_jobs() - before
    assert len(submitted) == 4  # the solves, and nothing else
    assert {job[1:3] for job in submitted} == {("other", "COMPLETED")}
    assert len({job[3] for job in submitted}) > 1  # memory follows the problem
    assert_same_results(local_run, folder / "results")


@pytest.mark.parametrize("action", ["start", "stop"])
def test_the_script_leaves_a_foreign_configuration_alone(tmp_path, action):
    (tmp_path / "slurm.conf").write_text("ClusterName=production\n")
    env = os.environ | {"STOKESLAB_TEST_SLURM_CONF": str(tmp_path / "slurm.conf")}
    done = subprocess.run([WORKFLOW / ".ci/slurm", action], env=env, capture_output=True, text=True)
    assert (done.returncode, "not ours" in done.stderr) == (1, True)
    assert (tmp_path / "slurm.conf").read_text() == "ClusterName=production\n"
