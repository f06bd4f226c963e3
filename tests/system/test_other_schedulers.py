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
    "bjobs": 'echo "7 $(cat state.txt)"',
}
# The real bindings, with a queue that notes what it is given and then refuses it.
HTCONDOR = """
import json
import htcondor2

class Schedd:
    def submit(self, description, **_):
        with open("submitted.json", "w") as file:
            json.dump(dict(description), file)
        raise RuntimeError("there is no pool")

htcondor2.Schedd = Schedd
"""


def test_lsf(plugins, tmp_path):
    for name, text in LSF.items():
        write_program(tmp_path / "bin" / name, text)
    (tmp_path / "lsbatch/test/configdir").mkdir(parents=True)
    (tmp_path / "lsbatch/test/configdir/lsb.params").touch()
    site = {"account": "flow", "partition": "short"}
    write_yaml(tmp_path / "a.yaml", {"studies": {"s": ONE_SOLVE}} | site)
    env = {"PYTHONPATH": str(plugins), "PATH": f"{tmp_path / 'bin'}:{os.environ['PATH']}"}
    snakemake(tmp_path, "--profile", PROFILES / "lsf", "--configfile", "a.yaml", env=env)
    request = (tmp_path / "bsub.txt").read_text()
    assert "-P flow -q short -W 3 -n 1 -R rusage[mem=1500.0]" in request
    assert read_csv(tmp_path / "results/errors.csv")


def test_htcondor(plugins, tmp_path):
    (tmp_path / "site").mkdir()
    (tmp_path / "site/sitecustomize.py").write_text(HTCONDOR)
    write_yaml(tmp_path / "a.yaml", {"studies": {"s": ONE_SOLVE}})
    env = {"PYTHONPATH": f"{plugins}:{tmp_path / 'site'}", "CONDOR_CONFIG": "ONLY_ENV"}
    arguments = ["--profile", PROFILES / "htcondor", "--configfile", "a.yaml"]
    assert "there is no pool" in snakemake(tmp_path, *arguments, env=env, ok=False)
    request = json.loads((tmp_path / "submitted.json").read_text())
    assert (request["request_memory"], request["request_cpus"]) == ("1500MB", "1")
    assert request["getenv"] == "True" and "STOKESLAB_SUBMITTED" in request["environment"]
