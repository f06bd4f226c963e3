"""This module says which commit, packages, meshers and machines the results came from."""

import json
import subprocess
from collections import defaultdict
from collections.abc import Collection, Mapping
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


def provenance(
    runs: Mapping[str, Record], kept: Collection[str], seed: int
) -> dict[str, list[str]]:
    """Return the lines of the report's last section by heading, mostly from the runs' records.

    `runs` has the records by name, and `kept` names those from other code than today's.
    """
    computed = defaultdict(list)
    for name, record in runs.items():
        computed[("Kept from " if name in kept else "") + _described(record.software)].append(name)
    meshers = {level.mesher for record in runs.values() for level in record.levels}
    drawing = running_software(["numpy", "meshio", "pandas", "matplotlib", "jinja2"])
    return {
        "Computed by": [
            f"{software} ({len(names)} runs): {_in_short(names, runs)}"
            for software, names in sorted(computed.items(), key=lambda item: -len(item[1]))
        ],
        "This page by": [_described(drawing)],
        "Seed": [str(seed)],
        "Meshers": sorted(meshers),
        "Machines": sorted({record.machine for record in runs.values()}),
    }


def _in_short(names: Collection[str], everyone: Collection[str]) -> str:
    """Return the names of runs, with a paper's or a study's name in place of all of its runs."""
    others = {place for name in set(everyone) - set(names) for place in _places_of(name)}
    places = (next(place for place in _places_of(name) if place not in others) for name in names)
    return ", ".join(dict.fromkeys(places))


def _places_of(run: str) -> list[str]:
    paper, study, _ = run.split("/")
    return [paper, f"{paper}/{study}", run]


def _described(software: Software | None) -> str:
    if software is None:
        return "software that is not on record"
    packages = ", ".join(f"{name} {version}" for name, version in software.packages.items())
    return f"commit {software.commit}, {packages}"
