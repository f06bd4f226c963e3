"""This module makes Snakemake rerun a job whose receipt is outdated, whatever its metadata say.

Every job has one folder among its inputs, whose time is that of the last planning that found a
result out of date. A job whose receipt is in order takes it as `ancient`; for any other it is an
input newer than the outputs. A folder has no checksum, so Snakemake goes by its time alone.
"""

import os
from pathlib import Path

from snakemake.io import ancient

from stokeslab.pipeline.environment import SCRATCH
from stokeslab.pipeline.receipts import Order

_CHANGES = SCRATCH / "changed-plan"


def inputs_of(order: Order, made: list[str]) -> list[str]:
    """Return the inputs for an order's rule, such that Snakemake reruns the job if it is outdated.

    The last is a trigger folder, which is made newer than the outputs unless the order is
    fulfilled. `made` lists those of the user's files that a rule makes; the times of the other
    sources are ignored.
    """
    _CHANGES.mkdir(parents=True, exist_ok=True)
    changes = ancient(str(_CHANGES)) if order.is_fulfilled() else _newer_than(order.outputs)
    # Sources count by their contents, not by their times. Braces in a name would be wildcards.
    given = [ancient(file) for file in order.sources if file not in made and "{" not in file]
    return [*order.inputs, *order.awaited, *made, *given, changes]


def reset_trigger() -> None:
    """Set the trigger folder's time to now, since Snakemake fails on an input from the future.

    Call this once the jobs are chosen.
    """
    if _CHANGES.is_dir():
        os.utime(_CHANGES)


def _newer_than(outputs: list[str]) -> str:
    """Make the trigger folder newer than all the outputs, and return its path."""
    before = _CHANGES.stat().st_mtime
    os.utime(_CHANGES)
    times = [Path(output).stat().st_mtime + 1 for output in outputs if Path(output).exists()]
    latest = max([before, *times])
    if latest > _CHANGES.stat().st_mtime:  # a coarse clock, or results from another machine
        os.utime(_CHANGES, (latest, latest))
    return str(_CHANGES)
