"""Where the results came from: commit, packages, meshers and machines."""

import json
import subprocess
from collections.abc import Sequence
from importlib import metadata

from stokeslab.inputs.resources import WORKFLOW
from stokeslab.studies.results.records import Record

_PACKAGES = (
    "stokeslab",
    "snakemake",
    "numpy",
    "scipy",
    "numba",
    "fenics-basix",
    "gmsh",
    "meshio",
    "pandas",
    "matplotlib",
)


def commit() -> str:
    """Of the checkout, or of the repository that pip installed from."""
    if (WORKFLOW / ".git").exists():
        try:
            command = ["git", "describe", "--always", "--dirty", "--abbrev=40", "--exclude=*"]
            return subprocess.check_output(command, cwd=WORKFLOW, text=True).strip()
        except (OSError, subprocess.CalledProcessError):
            return "unknown (git failed)"
    origin = json.loads(metadata.distribution("stokeslab").read_text("direct_url.json") or "{}")
    return str(origin.get("vcs_info", {}).get("commit_id", "unknown (not installed from git)"))


def provenance(records: Sequence[Record], seed: int) -> dict[str, str]:
    """The lines of the report's last section."""
    meshers = {level.mesher for record in records for level in record.levels}
    return {
        "Commit": commit(),
        "Packages": ", ".join(f"{name} {_version(name)}" for name in _PACKAGES),
        "Seed": str(seed),
        "Meshers": "; ".join(sorted(meshers)),
        "Machines": "; ".join(sorted({record.machine for record in records})),
    }


def _version(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "(not installed)"
