"""This module says which commit, packages, meshers and machines the results came from."""

import json
import subprocess
from collections import Counter
from collections.abc import Sequence
from importlib import metadata

from stokeslab.inputs.resources import WORKFLOW
from stokeslab.runtime.software import Software, running_software
from stokeslab.studies.results.records import Record


def commit() -> str:
    """Return the commit of the checkout, or of the repository that pip installed from."""
    if (WORKFLOW / ".git").exists():
        try:
            command = ["git", "describe", "--always", "--dirty", "--abbrev=40", "--exclude=*"]
            return subprocess.check_output(
                command, cwd=WORKFLOW, text=True, stderr=subprocess.DEVNULL
            ).strip()
        except (OSError, subprocess.CalledProcessError):
            return "unknown (git failed)"
    installed = next(iter(metadata.distributions(name="stokeslab")), None)
    origin = json.loads((installed and installed.read_text("direct_url.json")) or "{}")
    return str(origin.get("vcs_info", {}).get("commit_id", "unknown (not installed from git)"))


def provenance(records: Sequence[Record], seed: int) -> dict[str, list[str]]:
    """Return the lines of the report's last section by heading, mostly from the runs' records."""
    solvers = Counter(_described(record.software) for record in records)
    meshers = {level.mesher for record in records for level in record.levels}
    drawing = running_software(["numpy", "meshio", "pandas", "matplotlib", "jinja2"])
    return {
        "Computed by": [f"{software} ({count} runs)" for software, count in solvers.most_common()],
        "This page by": [_described(drawing)],
        "Seed": [str(seed)],
        "Meshers": sorted(meshers),
        "Machines": sorted({record.machine for record in records}),
    }


def _described(software: Software | None) -> str:
    if software is None:
        return "software that is not on record"
    packages = ", ".join(f"{name} {version}" for name, version in software.packages.items())
    return f"commit {software.commit}, {packages}"
