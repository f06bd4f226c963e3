"""How Snakemake learns from a receipt that a job is due, whatever its own records say.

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
    """All inputs of a job. `made` are those of its sources that a rule makes."""
    _CHANGES.mkdir(parents=True, exist_ok=True)
    changes = ancient(str(_CHANGES)) if order.is_fulfilled() else _newer_than(order.outputs)
    # The fingerprint has their contents, so their times do not matter. Braces would be wildcards.
    given = [ancient(file) for file in order.sources if file not in made and "{" not in file]
    return [*order.inputs, *order.awaited, *made, *given, changes]


def reset_trigger() -> None:
    """Once the jobs are chosen. Snakemake fails a job whose input is from the future."""
    if _CHANGES.is_dir():
        os.utime(_CHANGES)


def _newer_than(outputs: list[str]) -> str:
    before = _CHANGES.stat().st_mtime
    os.utime(_CHANGES)
    times = [Path(output).stat().st_mtime + 1 for output in outputs if Path(output).exists()]
    latest = max([before, *times])
    if latest > _CHANGES.stat().st_mtime:  # a coarse clock, or results from another machine
        os.utime(_CHANGES, (latest, latest))
    return str(_CHANGES)
