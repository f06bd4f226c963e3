"""What a node does with the plan, through a submit command that runs each job at once."""

import json
import math
import re
import shutil

from support import ONE_SOLVE, snakemake, write_program, write_yaml

from stokeslab.inputs.resources import PACKAGE, WORKFLOW

TARGET = "results/runs/s/s/sdg-k0-nu1.json"
# Every solve counts as long, and the node has more cores than the submitting host.
MANY_CORES = """
import os, sys

if "snakemake" in sys.orig_argv:
    from stokeslab.studies.planning.runs import Run

    Run.seconds = 3500
    os.cpu_count = lambda: 64 if "ON_A_NODE" in os.environ else 2
"""


def submit(folder, *arguments, first="", env=None, ok=True):
    """The job's request, and what Snakemake has printed on the node."""
    write_yaml(folder / "a.yaml", {"studies": {"s": ONE_SOLVE}})
    job = f'{first}\ncp "$1" job.sh; ON_A_NODE=1 sh "$1" >node.log 2>&1; echo 1'
    write_program(folder / "submit", job)
    executor = ["--executor", "cluster-generic", "--cluster-generic-submit-cmd", "./submit"]
    options = ["--jobs", "1", "--seconds-between-status-checks", "1", "--configfile", "a.yaml"]
    snakemake(folder, TARGET, "-p", *executor, *options, *arguments, cores=800, env=env, ok=ok)
    request = re.search(r"# properties = (.*)", (folder / "job.sh").read_text())[1]
    return json.loads(request), (folder / "node.log").read_text()


def test_a_node_uses_the_planned_threads_and_the_limit_on_memory(tmp_path):
    (tmp_path / "site").mkdir()
    (tmp_path / "site/sitecustomize.py").write_text(MANY_CORES)
    env = {"PYTHONPATH": str(tmp_path / "site")}
    request, printed = submit(tmp_path, "--resources", "mem_mb=320", env=env)
    assert (request["threads"], request["resources"]["mem_mb"]) == (8, 320)
    assert "NUMBA_NUM_THREADS=8 " in printed and "STOKESLAB_ON_NODE:+320}" in printed
    per_slot = int(re.fullmatch(r"mem_free=(\d+)M", request["resources"]["sge_resources"])[1])
    assert per_slot == math.ceil(request["resources"]["htcondor_request_mem_mb"] / 8)


def test_a_grouped_solve_has_the_memory_of_its_job(tmp_path):
    request, printed = submit(tmp_path)
    assert request["resources"]["mem_mb"] == 1500 and "STOKESLAB_ON_NODE:+1500}" in printed


def test_a_queued_job_refuses_code_that_is_not_as_planned(tmp_path):
    """The node finds an edited copy of the package."""
    copy = tmp_path / "edited/src/stokeslab"
    shutil.copytree(PACKAGE, copy)
    for name in ("Snakefile", "scripts", "workflow", "config", "envs"):
        (tmp_path / "edited" / name).symlink_to(WORKFLOW / name)
    with (copy / "studies/running/solving.py").open("a") as file:
        file.write("\nEDITED = True\n")
    submit(tmp_path, first=f'export PYTHONPATH="{copy.parent}"', ok=False)
    log = (tmp_path / "results/logs/solve/s/s/sdg-k0-nu1.log").read_text()
    assert "differs from when this job was planned" in log and not (tmp_path / TARGET).exists()
