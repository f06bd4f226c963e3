"""Meshes, problems and workflow runs that several test files need."""

import csv
import os
import re
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
import yaml

import stokeslab
from stokeslab.inputs.resources import WORKFLOW
from stokeslab.mesh.faces import from_faces, to_faces
from stokeslab.mesh.gmsh_session import gmsh_model, why_no_gmsh
from stokeslab.mesh.polygons import Polygons
from stokeslab.meshfiles import detection
from stokeslab.runtime.arrays import offsets_of

needs_gmsh = pytest.mark.skipif(bool(why_no_gmsh()), reason="needs gmsh")

# (0, 2) × (0, 1), with the curves 1 to 4: bottom, outlet, top, inlet.
CHANNEL_GEO = """
Point(1) = {0, 0, 0, 0.3}; Point(2) = {2, 0, 0, 0.3};
Point(3) = {2, 1, 0, 0.3}; Point(4) = {0, 1, 0, 0.3};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
Curve Loop(1) = {1, 2, 3, 4}; Plane Surface(1) = {1};
"""
RING = """SetFactory("OpenCASCADE"); Disk(1) = {0, 0, 0, 1}; Disk(2) = {0, 0, 0, 0.4};
BooleanDifference(3) = {Surface{1}; Delete;}{Surface{2}; Delete;};
Physical Curve("inner") = Curve In BoundingBox{-0.8, -0.8, -1, 0.8, 0.8, 1};
Physical Surface("fluid") = {3};
"""
PIPE = """SetFactory("OpenCASCADE"); Cylinder(1) = {0, 0, 0, 0, 0, 1, 1};
Physical Surface("wall") = {1}; Physical Surface("outlet") = {2}; Physical Surface("inlet") = {3};
Physical Volume("fluid") = {1};
"""


def save_with_gmsh(script, path, prepare=None, **options):
    """Meshes a geometry and has gmsh write it, in the format of the path's suffix."""
    geometry = path.with_name("source.geo")
    geometry.write_text(script + "\n")
    with gmsh_model() as gmsh:
        gmsh.merge(str(geometry))
        if not len(gmsh.model.mesh.getElementTypes(2)):
            gmsh.model.mesh.generate(2)
        for name, value in options.items():
            gmsh.option.setNumber(f"Mesh.{name}", value)
        if prepare:
            prepare(gmsh.model.mesh)
        gmsh.write(str(path))
    return path


def read_here(path):
    """Reads a mesh as `read_mesh` does, but without the time that a child process takes."""
    with (
        tempfile.TemporaryDirectory() as folder,
        mock.patch.object(detection, "run_in_child", lambda task, size: task(Path(folder))),
    ):
        return stokeslab.read_mesh(path)


def extent_of(mesh, name):
    """The length of a named boundary, and the integral of its normal."""
    normals = mesh.boundary_normals[mesh.boundary_mask(name)]
    return [np.linalg.norm(normals, axis=1).sum(), *normals.sum(axis=0)]


def overwrite(path, data):
    """Faster than `write_bytes` in a loop: a file system may flush a file that it truncates."""
    path.unlink(missing_ok=True)
    path.write_bytes(data)


def write_yaml(path, content):
    path.write_text(yaml.safe_dump(content, sort_keys=False, allow_unicode=True))
    return path


def polynomial_flow(folder, degree, pressure_degree, **entries):
    """A problem file whose velocity and pressure have these degrees."""
    velocity = [
        f"0.7*(0.3 + x - 0.7*y)^{degree} + (0.4*x + y)^{degree}",
        f"(0.3 + x - 0.7*y)^{degree} - 0.4*(0.4*x + y)^{degree}",
    ]
    exact = {"velocity": velocity, "pressure": f"(0.5 - x + 0.6*y)^{pressure_degree}"}
    content = {"viscosity": 0.3, "domain": "unit-square", "exact": exact} | entries
    return write_yaml(folder / "polynomial.yaml", content)


def solid_flow(folder, degree, pressure_degree, **entries):
    """The same in space: three shear flows, each along a direction in which it does not vary."""
    a, b, c = (f"({s})^{degree}" for s in ["0.3 + x - 0.7*y", "0.4*y + z - 0.2", "x - 0.5*z"])
    velocity = [f"0.7*{a} + 0.6*{b} + 0.5*{c}", f"{a} + {b} - 0.3*{c}", f"0.2*{a} - 0.4*{b} + {c}"]
    exact = {"velocity": velocity, "pressure": f"(0.5 - x + 0.6*y + 0.8*z)^{pressure_degree}"}
    content = {"viscosity": 0.3, "domain": "unit-cube", "exact": exact} | entries
    return write_yaml(folder / "solid.yaml", content)


def moved(mesh, points):
    """A mesh in space on other points, with its tags."""
    if mesh.dimension == 2:
        return replace(mesh, points=points)
    return replace(from_faces(points, *to_faces(mesh)), tagged=mesh.tagged)


def distorted_solid(spec, amount=0.15):
    """With its inner points moved by a share of the grid's step; cubes get warped faces."""
    mesh, step = stokeslab.make_mesh(spec), 1 / int(spec.partition(":")[2])
    shifts = np.random.default_rng(1).uniform(-amount * step, amount * step, mesh.points.shape)
    return moved(mesh, mesh.points + np.where((mesh.points > 0) & (mesh.points < 1), shifts, 0))


def distorted(spec, amount=0.2, seed=1):
    """A generated mesh with its interior vertices moved by a share of their shortest edge."""
    mesh = stokeslab.make_mesh(spec)
    shortest = np.full(len(mesh.points), np.inf)
    np.minimum.at(shortest, mesh.vertices, np.linalg.norm(mesh.side_vectors, axis=1))
    shortest[mesh.vertices[mesh.boundary_sides]] = 0
    shifts = np.random.default_rng(seed).uniform(-amount, amount, mesh.points.shape)
    return replace(mesh, points=mesh.points + shortest[:, None] * shifts)


def with_split_edge(mesh, fraction):
    """The mesh with one more vertex, this far along an interior edge."""
    side = np.flatnonzero(mesh.flipped)[mesh.cell_count // 2]
    sides = np.array([side, mesh.twins[side]])
    point = mesh.points[mesh.vertices[side]] + fraction * mesh.side_vectors[side]
    sizes = mesh.sizes + np.isin(np.arange(mesh.cell_count), mesh.side_cells[sides])
    vertices = np.insert(mesh.vertices, sides + 1, len(mesh.points))
    return Polygons(np.vstack([mesh.points, point]), offsets_of(sizes), vertices, mesh.tagged)


def promised_digits(caught, field):
    """The digits of the velocity or the pressure that these warnings leave; six if none."""
    found = (
        re.search(rf"(\d+) digits? of the {field}", str(warning.message)) for warning in caught
    )
    return min((int(match[1]) for match in found if match), default=6)


def assert_round_off(errors, bound):
    """Assert that all errors are below the bound, or the maximum norms below 100 times it.

    On a sliver, the round-off at a point is far above its share of an L2 norm.
    """
    assert max(value for name, value in errors.items() if "linf" not in name) < bound
    assert max(errors.values()) < 100 * bound


def convergence(problem, family, levels, **keywords):
    """The fitted rates against h, and the errors on the last mesh."""
    solutions = [stokeslab.solve(problem, f"{family}:{n}", **keywords) for n in levels]
    log_h = [-np.log(s.mesh.cell_count) / s.mesh.dimension for s in solutions]
    errors = [solution.errors() for solution in solutions]
    rates = {key: np.polyfit(log_h, np.log([e[key] for e in errors]), 1)[0] for key in errors[0]}
    return rates, errors[-1]


def snakemake(folder, *arguments, snakefile=WORKFLOW / "Snakefile", cores=2, env=None, ok=True):
    """Runs the real workflow in a folder and returns all that it printed."""
    command = [sys.executable, "-m", "snakemake", *arguments, "-s", snakefile, f"--cores={cores}"]
    done = subprocess.run(
        command, cwd=folder, env=os.environ | (env or {}), capture_output=True, text=True
    )
    assert (done.returncode == 0) == ok, done.stdout + done.stderr
    return done.stdout + done.stderr


def reproduce(folder, *arguments, env=None, ok=True):
    """The same through `stokeslab reproduce`."""
    command = [sys.executable, "-P", "-m", "stokeslab", "reproduce", *arguments]
    done = subprocess.run(
        command, cwd=folder, env=os.environ | (env or {}), capture_output=True, text=True
    )
    assert (done.returncode == 0) == ok, done.stdout + done.stderr
    return done.stdout + done.stderr


def write_program(path, text):
    """A shell script that stands in for a program."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)


def wait_until(condition, seconds=120):
    """Its first result that is true."""
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.1)
    return result


def planned_jobs(output):
    """rule -> count, from the statistics that Snakemake prints."""
    table = output.partition("Job stats:")[2].partition("total")[0]
    return {rule: int(count) for rule, count in re.findall(r"^(\S+) +(\d+)$", table, re.M)}


def read_csv(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


ONE_SOLVE = {
    "problem": "vortex",
    "methods": "sdg",
    "meshes": {"family": "squares", "n": 2},
    "fields": False,
}
SMALL = {
    "papers": str(WORKFLOW / "tests" / "workflow" / "tiny.yaml"),
    "studies": {
        "flow": {
            "problem": "kovasznay",
            "methods": ["sdg", "pseudostress-rt"],
            "degrees": 1,
            "meshes": {"family": "triangles", "n": [8, 32]},
            "fields": False,
        }
    },
}


def assert_same_results(first, second):
    """The same verdicts, and the same errors up to round-off."""
    verdicts = [[row["verdict"] for row in read_csv(r / "verdicts.csv")] for r in (first, second)]
    assert verdicts[0] == verdicts[1] != []
    errors = [[float(row["value"]) for row in read_csv(r / "errors.csv")] for r in (first, second)]
    np.testing.assert_allclose(*errors, rtol=1e-9, atol=1e-10)
