"""A small study runs on the lowest versions that pyproject.toml allows."""

import json
import os
import subprocess
import sys
import tomllib

import meshio
import numpy as np
import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from packaging.version import Version
from support import read_csv, write_yaml

import stokeslab
from stokeslab.inputs.resources import WORKFLOW

EXTRAS = ["formats", "cluster"]  # those that `make` installs


def run(*command, folder):
    env = os.environ | {"STOKESLAB_CACHE": str(folder / "cache")}
    done = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def lower_bounds():
    project = tomllib.loads((WORKFLOW / "pyproject.toml").read_text())["project"]
    extras = [line for extra in EXTRAS for line in project["optional-dependencies"][extra]]
    bounds = {}
    for wanted in map(Requirement, project["dependencies"] + extras):
        if not wanted.marker or wanted.marker.evaluate():
            found = [Version(part.version) for part in wanted.specifier if part.operator == ">="]
            bounds.setdefault(canonicalize_name(wanted.name), []).extend(found)
    return {name: max(found, default=None) for name, found in bounds.items()}


@pytest.mark.skipif(sys.version_info >= (3, 12), reason="old versions need the oldest Python")
def test_a_study_runs_on_the_lowest_versions(tmp_path):
    uv, python = [sys.executable, "-m", "uv"], tmp_path / "env/bin/python"
    run(*uv, "venv", "--python", sys.executable, "env", folder=tmp_path)
    install = [*uv, "pip", "install", "--python", python]
    wanted = ["-r", WORKFLOW / "pyproject.toml", *(f"--extra={extra}" for extra in EXTRAS)]
    run(*install, "--resolution", "lowest-direct", *wanted, folder=tmp_path)
    run(*install, "--no-deps", "--no-cache", WORKFLOW, folder=tmp_path)

    square = stokeslab.make_mesh("triangles:4")
    points = np.pad(square.points, [(0, 0), (0, 1)])
    cells = [("triangle", square.vertices.reshape(-1, 3))]
    meshio.write_points_cells(tmp_path / "square.vtu", points, cells)
    meshes = {"file": "square.vtu", "refinements": [0, 1]}
    study = {"problem": "vortex", "methods": "sdg", "degrees": 1, "meshes": meshes}
    write_yaml(tmp_path / "stokeslab.yaml", {"studies": {"s": study}})
    run(python.with_name("stokeslab"), "reproduce", "--cores", "2", folder=tmp_path)

    rows = [row for row in read_csv(tmp_path / "results/errors.csv") if row["quantity"] == "u_l2"]
    pinned = stokeslab.solve("vortex", "triangles:8", method="sdg", degree=1).errors()["u_l2"]
    assert float(rows[-1]["value"]) == pytest.approx(pinned, rel=1e-6)
    assert (tmp_path / "results/s/convergence.pdf").read_bytes().startswith(b"%PDF")

    # A bound that another library overrules, or none at all, would go untested.
    listed = run(*uv, "pip", "list", "--python", python, "--format", "json", folder=tmp_path)
    installed = {canonicalize_name(p["name"]): Version(p["version"]) for p in json.loads(listed)}
    bounds = lower_bounds()
    assert {name: installed[name] for name in bounds} == bounds
