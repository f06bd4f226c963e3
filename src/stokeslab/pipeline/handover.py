"""This module hands the plan from the submitting process to its cluster jobs.

Snakemake starts anew on a node, where the configuration may have been edited in the meantime. So a
node takes the plan and its order from here, and only makes sure that its software is as planned.
"""

import atexit
import os
import shutil
import tempfile
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from stokeslab.errors import InputError
from stokeslab.inputs.conversion import from_json, to_json
from stokeslab.inputs.files import read_text, write_text
from stokeslab.inputs.validation import located
from stokeslab.pipeline.environment import SCRATCH
from stokeslab.pipeline.receipts import Order
from stokeslab.pipeline.schedulers import FOLDER, cancel_unfinished
from stokeslab.studies.planning.plan import Plan


@dataclass(frozen=True)
class Handover:
    """A handover is what cluster nodes get from the submitter: the plan and its solves' orders."""

    plan: Plan
    solves: dict[str, Order]

    def order(self, run: str, software: str) -> Order:
        """Return a run's planned order, with its `refusal` set if `software` is not as planned.

        `software` is the digest of the node's code and libraries. A `refusal` makes the job fail.
        """
        planned = self.solves[run]
        if planned.software == software:
            return planned
        refusal = "the code or a library differs from when this job was planned; run again"
        return replace(planned, refusal=refusal)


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
