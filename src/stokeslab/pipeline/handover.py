"""This module hands the plan from the submitting process to its cluster jobs.

Snakemake starts anew on a node, where the configuration may have been edited in the meantime. So a
node takes the plan from here, and only makes sure that its software is as planned.
"""

import atexit
import os
import shutil
import tempfile
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from stokeslab.errors import InputError
from stokeslab.inputs.conversion import from_json, to_json
from stokeslab.inputs.files import read_text, write_text
from stokeslab.inputs.validation import located
from stokeslab.pipeline.environment import SCRATCH
from stokeslab.pipeline.schedulers import FOLDER, cancel_unfinished
from stokeslab.studies.planning.plan import Plan
from stokeslab.studies.planning.runs import Series


@dataclass(frozen=True)
class Handover:
    """A handover is what cluster nodes get from the process that submits their jobs."""

    plan: Plan
    series: dict[str, Series] = field(default_factory=dict)  # with the contents of their files
    code: dict[str, str] = field(default_factory=dict)  # of each run's solver
    requests: dict[str, tuple[int, float, float]] = field(default_factory=dict)  # see request_of
    most_megabytes: int | None = None


@cache
def open_handover() -> None:
    """Make the folder through which this process hands its plans to cluster jobs, once.

    At exit, the unfinished cluster jobs are cancelled and the folder is removed.
    """
    SCRATCH.mkdir(parents=True, exist_ok=True)
    folder = Path(tempfile.mkdtemp(prefix="submitted-", dir=SCRATCH.absolute()))
    os.environ[FOLDER] = str(folder)
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    atexit.register(cancel_unfinished, folder)


def write_handover(handover: Handover, place: int) -> None:
    """Store the handover for the cluster nodes, under the number `place`.

    The numbers tell the plans apart if a workflow uses this one as a module several times.
    """
    write_text(_path(place), to_json(handover))


def read_handover(place: int) -> Handover:
    """Return, on a cluster node, the handover that the submitting process stored for `place`."""
    if FOLDER not in os.environ:
        raise InputError(f"{FOLDER} is not set; have the scheduler pass on the environment")
    with located("the plan of the run that submitted this job"):
        return from_json(read_text(_path(place)), Handover)


def _path(place: int) -> Path:
    return Path(os.environ[FOLDER], f"plan-{place}.json")
