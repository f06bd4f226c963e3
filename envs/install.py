"""This script creates .venv for `make`, and installs the pinned libraries into it from wheels."""

import platform
import subprocess
import sys
from pathlib import Path

PINS = "envs/requirements.txt"
PIP = [".venv/bin/python", "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]

# What a user loses without each. envs/essential.txt has none of them.
OPTIONAL = {
    "gmsh": "geometries cannot be meshed and the benchmarks with cylinders are skipped",
    "pyamg": "the iterative solver factorizes its coarse problem",
    "h5py": "XDMF and MED files cannot be read",
    "netcdf4": "Exodus files cannot be read",
    "snakemake-executor-plugin-slurm": "the profile slurm cannot be used",
    "snakemake-executor-plugin-cluster-generic": "the profile generic cannot be used",
}

NO_NUMBA = (
    "stokeslab needs Python 3.11 to 3.13 on an Intel Mac, because numba has no wheel for a newer "
    "one there; try: make PYTHON=python3.13"
)
FAILED = (
    "A library that stokeslab needs could not be installed; pip says why above. There are wheels "
    "for Python 3.11 to 3.13 on Linux with glibc 2.28, macOS 11 on Intel and macOS 12 on ARM, or "
    "newer systems. Python 3.14 also needs a C compiler. To try another Python, remove .venv and "
    "run: make PYTHON=python3.13"
)


def built_from_source(python: tuple[int, int]) -> list[str]:
    """Return the essential libraries that have no wheel for this Python on any platform."""
    return ["immutables"] if python >= (3, 14) else []  # Snakemake imports it


def refusal(system: str, machine: str, python: tuple[int, int]) -> str:
    """Return why the installation cannot succeed here, or an empty string."""
    return NO_NUMBA if (system, machine) == ("darwin", "x86_64") and python >= (3, 14) else ""


def main() -> None:
    """Install the essential libraries or exit, then each optional one or print a notice."""
    python = sys.version_info[:2]
    # This comes first, because a .venv keeps the Python that created it.
    if reason := refusal(sys.platform, platform.machine(), python):
        sys.exit(reason)
    print("Installing stokeslab and its libraries into .venv", flush=True)
    if subprocess.run([sys.executable, "-m", "venv", ".venv"]).returncode:
        sys.exit(1)  # venv has said why

    wheels = [*PIP, "--only-binary=:all:"]
    sources = [f"--no-binary={name}" for name in built_from_source(python)]
    if subprocess.run([*wheels, *sources, "--no-deps", "-r", "envs/essential.txt"]).returncode:
        sys.exit(FAILED)

    pins = Path(PINS).read_text().splitlines()
    for name, loss in OPTIONAL.items():
        # With its dependencies, so that pip installs all of them or none.
        own = [pin for pin in pins if pin.startswith(f"{name}==")]
        if subprocess.run([*wheels, "--constraint", PINS, *own], capture_output=True).returncode:
            print(f"Going on without {name}, which could not be installed: {loss}.", flush=True)


if __name__ == "__main__":
    main()
