"""What `make` installs has wheels for each platform, and no optional library can stop it."""

import os
import re
import shutil
import subprocess
import sys
import tomllib
from collections import defaultdict

import pytest
from packaging import tags
from packaging.requirements import Requirement
from packaging.utils import parse_wheel_filename

from stokeslab.inputs.resources import WORKFLOW

PINS = {
    pin
    for name in ("requirements", "dev")
    for pin in (WORKFLOW / f"envs/{name}.txt").read_text().splitlines()
    if not pin.startswith("connection-pool==")  # `make` leaves it out
}


def linux(machine):
    wheels = [f"manylinux_2_{minor}_{machine}" for minor in range(5, 29)]
    return "linux", machine, [*wheels, f"manylinux2014_{machine}"]


def mac(version, machine):
    return "darwin", machine, list(tags.mac_platforms((version, 0), machine))


# The oldest systems of docs/installation.md, with the optional libraries that they go without.
PLATFORMS = {
    "Linux Intel": (linux("x86_64"), set()),
    "Linux ARM": (linux("aarch64"), set()),
    "macOS 11 Intel": (mac(11, "x86_64"), {"netcdf4"}),
    "macOS 12 Intel": (mac(12, "x86_64"), set()),
    "macOS 12 ARM": (mac(12, "arm64"), {"netcdf4"}),
    "macOS 14 ARM": (mac(14, "arm64"), set()),
}


@pytest.fixture(scope="module")
def published(tmp_path_factory):
    """The tags of the wheels that the index has, by name and version."""
    lock = tmp_path_factory.mktemp("wheels") / "pylock.toml"
    command = [sys.executable, "-m", "uv", "pip", "compile", "-", "--universal", "--no-deps"]
    options = ["--python-version", "3.11", "--quiet", "-o", lock]
    subprocess.run([*command, *options], input="\n".join(sorted(PINS)), text=True, check=True)
    found = defaultdict(set)
    for package in tomllib.loads(lock.read_text())["packages"]:
        for wheel in package.get("wheels", []):
            file = wheel.get("name") or wheel["url"].rpartition("/")[2]
            found[package["name"], package["version"]] |= parse_wheel_filename(file)[3]
    return found


@pytest.mark.parametrize("minor", [11, 12, 13, 14])
@pytest.mark.parametrize("name", PLATFORMS)
def test_every_pin_has_a_wheel(published, name, minor):
    (system, machine, platforms), lacking = PLATFORMS[name]
    if (system, machine, minor) == ("darwin", "x86_64", 14):
        pytest.skip("numba has no wheel, so `make` asks for another Python")
    environment = {
        "sys_platform": system,
        "platform_system": system.title(),
        "platform_machine": machine,
        "python_version": f"3.{minor}",
        "python_full_version": f"3.{minor}.0",
    }
    usable = {
        *tags.cpython_tags((3, minor), [f"cp3{minor}"], platforms),
        *tags.compatible_tags((3, minor), f"cp3{minor}", platforms),
    }
    chosen = [
        (pin.name, str(pin.specifier).removeprefix("=="))
        for pin in map(Requirement, PINS)
        if not pin.marker or pin.marker.evaluate(environment)
    ]
    assert len(dict(chosen)) == len(chosen)
    assert {"numba", "numpy", "netcdf4", "snakemake"} <= set(dict(chosen))
    compiled = {"immutables"} if minor == 14 else set()
    assert {pin[0] for pin in chosen if not published[pin] & usable} == lacking | compiled


def checkout_without(folder, *libraries):
    """A copy of the checkout in which these libraries are pinned to a version that nobody has."""
    large = {str(WORKFLOW): ["results", "tests", *(path.name for path in WORKFLOW.glob(".*"))]}
    shutil.copytree(WORKFLOW, folder, ignore=lambda parent, _: large.get(str(parent), []))
    for file in folder.glob("envs/*.txt"):
        pattern = rf"^({'|'.join(libraries)})==\S+"
        file.write_text(re.sub(pattern, r"\1==999", file.read_text(), flags=re.M))
    return folder


def run(folder, *command):
    env = os.environ | {"PIP_COMPILE": "0"}  # saves time
    return subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True)


def test_make_goes_on_without_optional_libraries(tmp_path):
    absent = ["gmsh", "pyamg", "netcdf4", "snakemake-executor-plugin-slurm"]
    folder = checkout_without(tmp_path / "my checkout", *absent)
    done = run(folder, "make", ".venv/.ready", f"PYTHON={sys.executable}")
    assert done.returncode == 0, done.stdout + done.stderr
    assert re.findall(r"^Going on without (\S+),", done.stdout, re.M) == absent
    assert "ERROR" not in done.stdout + done.stderr

    assert run(folder, ".venv/bin/python", "-c", "import h5py").returncode == 0
    done = run(folder, ".venv/bin/stokeslab", "reproduce", "--dry-run")
    assert done.returncode == 0, done.stdout + done.stderr
    (folder / "a.exo").write_bytes(b"CDF\x01" + bytes(100))
    (folder / "a.geo").write_text("Point(1) = {0, 0, 0};\n")
    solve = [".venv/bin/stokeslab", "solve", "--problem", "vortex", "--method", "sdg", "--mesh"]
    for mesh, message in {"a.exo": "needs netCDF4", "a.geo": "gmsh cannot be loaded"}.items():
        errors = run(folder, *solve, mesh).stderr
        assert message in errors
        assert "Traceback" not in errors


def test_make_names_the_platforms_if_an_essential_library_has_no_wheel(tmp_path):
    folder = checkout_without(tmp_path / "checkout", "annotated-types")
    done = run(folder, "make", ".venv/.ready", f"PYTHON={sys.executable}")
    assert done.returncode != 0
    assert "macOS 12 on ARM" in done.stderr
    assert not (folder / ".venv/.ready").exists()
