"""The profiles for LSF and HTCondor: their real plugins, with stand-ins for the schedulers."""

import json
import os

from support import ONE_SOLVE, read_csv, snakemake, write_program, write_yaml

from stokeslab.inputs.resources import WORKFLOW

PROFILES = WORKFLOW / "workflow/profiles"
LSF = {
    "badmin": r"printf 'MBD configuration\nLSB_SHAREDIR = .\nLSF_CONFDIR = .\n'",
    "lsclusters": r"printf 'CLUSTER_NAME STATUS\ntest ok\n'",
    "bsub": """echo "$@" > bsub.txt; for word; do :; done
sh -c "$word" >job.log 2>&1 && echo DONE > state.txt || echo EXIT > state.txt
echo 'Job <7> is submitted to queue <short>.'""",
    "bjobs": 'echo "7 $(cat state.txt || echo RUN)"',
}
# The real bindings make the job's arguments and environment. It runs, and is then refused.
HTCONDOR = """
import json, shlex, subprocess, sys

class Schedd:
    def submit(self, description, **_):
        job = next(htcondor.Submit(dict(description)).jobs())
        with open("submitted.json", "w") as file:
            json.dump([job.eval("RequestMemory"), job.eval("RequestCpus")], file)
        arguments = words(job["Arguments"]) if "Arguments" in job else job["Args"].split()
        variables = dict(word.split("=", 1) for word in words(job["Environment"]))
        subprocess.run([job["Cmd"], *arguments], env=variables, timeout=50)
        raise RuntimeError("there is no pool")

def words(text):
    lexer = shlex.shlex(text, posix=True)
    lexer.whitespace_split, lexer.quotes, lexer.escape, lexer.commenters = True, "'", "", ""
    return list(lexer)

if "--profile" in sys.argv:
    import htcondor, htcondor2

    htcondor2.Schedd = Schedd
"""
TARGET = "results/runs/s/s/sdg-k0-nu1.json"


def submit_to_lsf(plugins, folder, *arguments, env=None, ok=True, **programs):
    for name, text in (LSF | programs).items():
        write_program(folder / "bin" / name, text)
    (folder / "lsbatch/test/configdir").mkdir(parents=True)
    (folder / "lsbatch/test/configdir/lsb.params").touch()
    site = {"account": "flow", "partition": "short"}
    write_yaml(folder / "a.yaml", {"studies": {"s": ONE_SOLVE}} | site)
    paths = {"PYTHONPATH": str(plugins), "PATH": f"{folder / 'bin'}:{os.environ['PATH']}"}
    arguments = [*arguments, "--profile", PROFILES / "lsf", "--configfile", "a.yaml"]
    return snakemake(folder, *arguments, env=paths | (env or {}), ok=ok)


def test_lsf(plugins, tmp_path):
    defaults = ["--default-resources", "mem_mb_per_cpu=100", "cpus_per_task=1"]
    submit_to_lsf(plugins, tmp_path, "--set-threads", "solve=2", *defaults)
    request = (tmp_path / "bsub.txt").read_text()
    assert "-P flow -q short -W 3 -n 2 -R rusage[mem=1500.0]" in request
    assert read_csv(tmp_path / "results/errors.csv")


def test_an_lsf_that_reserves_per_task_and_stops_the_job(plugins, tmp_path):
    bsub = """echo "$@" > bsub.txt; echo EXIT > state.txt; echo 'Job <7> is submitted'
printf 'TERM_MEMLIMIT: job killed\\nTERM_RUNLIMIT: job killed\\n' > "$4" """
    arguments = [TARGET, "--set-threads", "solve=2", "--retries", "0"]
    env = {"SNAKEMAKE_LSF_MEMFMT": "percpu"}
    output = submit_to_lsf(plugins, tmp_path, *arguments, env=env, ok=False, bsub=bsub)
    assert "-n 2 -R rusage[mem=750.0]" in (tmp_path / "bsub.txt").read_text()
    assert "The cluster job 7 was stopped at its time limit." in output


def test_htcondor(plugins, tmp_path):
    folder = tmp_path / "my flows"
    (folder / "site").mkdir(parents=True)
    (folder / "site/sitecustomize.py").write_text(HTCONDOR)
    write_yaml(folder / "a.yaml", {"studies": {"s": ONE_SOLVE}})
    env = {"PYTHONPATH": f"{plugins}:{folder / 'site'}", "CONDOR_CONFIG": "ONLY_ENV"}
    arguments = [TARGET, "--profile", PROFILES / "htcondor", "--configfile", "a.yaml"]
    output = snakemake(folder, *arguments, "--envvars", "CONDOR_CONFIG", env=env, ok=False)
    assert "there is no pool" in output and (folder / TARGET).exists(), output
    assert json.loads((folder / "submitted.json").read_text()) == [1500, 1]
