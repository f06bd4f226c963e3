"""Which Python runs the jobs, and what it imports."""

import os
import re
import sys

from support import (
    CHANNEL_GEO,
    ONE_SOLVE,
    needs_gmsh,
    reproduce,
    snakemake,
    write_program,
    write_yaml,
)

from stokeslab.inputs.resources import WORKFLOW

# No conda channel is needed: this one makes a virtual environment, and gives pip the file's pip
# section in that file's folder, as conda does.
CONDA = """
import json, subprocess, sys, venv, yaml
from pathlib import Path

words = sys.argv[2:]
if words[0] == "info":
    print(json.dumps({"conda_prefix": sys.argv[1], "platform": "linux-64"}))
elif words[0] == "config":
    print(json.dumps({"get": {"channel_priority": "strict"}}))
elif words[0] == "--version":
    print("conda 25.1.0")
elif words[:2] == ["env", "create"]:
    file, prefix = (Path(words[words.index(flag) + 1]) for flag in ("--file", "--prefix"))
    venv.create(prefix, with_pip=True, symlinks=True)
    pins = file.with_name("condaenv.requirements.txt")
    pins.write_text("\\n".join(yaml.safe_load(file.read_text())["dependencies"][-1]["pip"]))
    pip = [prefix / "bin/python", "-m", "pip", "install", "--quiet", "--no-compile", "-r", pins]
    subprocess.run(pip, cwd=file.parent, check=True)
    (site,) = prefix.glob("lib/*/site-packages")
    # At its end, each process says what it was and where it got NumPy from.
    note = "lambda: print(sys.orig_argv, sys.modules.get('numpy'), file=open('inside.txt', 'a'))"
    (site / "note.pth").write_text(f"import atexit, sys; atexit.register({note})\\n")
"""


@needs_gmsh
def test_conda_runs_every_job_in_the_environment(tmp_path):
    base = tmp_path / "conda"
    write_program(base / "bin/conda", f'exec "{sys.executable}" "{base}/conda.py" "{base}" "$@"')
    write_program(base / "bin/activate", 'export PATH="$1/bin:$PATH"')
    (base / "conda.py").write_text(CONDA)
    (tmp_path / "channel.geo").write_text(CHANNEL_GEO)
    write_yaml(tmp_path / "a.yaml", {"studies": {"s": ONE_SOLVE | {"meshes": "channel.geo"}}})
    env = {"PATH": f"{base / 'bin'}:{os.environ['PATH']}"}
    snakemake(tmp_path, "--configfile", "a.yaml", "--sdm", "conda", "--forceall", env=env)
    inside = (tmp_path / "inside.txt").read_text()
    for program in ("generate_meshes.py", "solve.py", "mesh.child"):
        assert re.search(rf"{program}.*'numpy' from '{tmp_path}/.snakemake/conda/", inside)
    assert "render_report.py" in inside


def test_nothing_is_imported_from_the_working_folder(tmp_path):
    for name in ("meshio", "gmsh", "numpy", "rich", "matplotlib"):
        (tmp_path / f"{name}.py").write_text("open('executed', 'w')")
    (tmp_path / "Snakefile").write_text((WORKFLOW / "Snakefile").read_text())
    (tmp_path / "workflow").symlink_to(WORKFLOW / "workflow")
    study = ONE_SOLVE | {"meshes": {"family": "unstructured", "n": 2}, "fields": True}
    write_yaml(tmp_path / "stokeslab.yaml", {"studies": {"s": study}})
    reproduce(tmp_path)
    # As in a checkout, where Snakemake puts the working folder on its own path.
    arguments = ["--configfile", "stokeslab.yaml", "--forceall"]
    snakemake(tmp_path, *arguments, snakefile="Snakefile", env={"PYTHONSAFEPATH": "1"})
    assert not (tmp_path / "executed").exists()
