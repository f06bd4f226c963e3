"""This module gives runs of the second release receipts of today's form, for `keep_runs`.

That release's receipts have only a digest, but Snakemake has each job's task on record.
"""

import json
from contextlib import suppress
from typing import Any
from zipfile import is_zipfile

from stokeslab.errors import InputError
from stokeslab.pipeline.internals import recorded_params
from stokeslab.store.receipts import Receipts
from stokeslab.studies.results.records import read_record


def migrate_run(receipts: Receipts, record: str, fields: str) -> None:
    """Rewrite the receipts of a whole run of that release. Leave any other run as it is."""
    with suppress(OSError, ValueError, LookupError, InputError):
        if not receipts.read(record) and is_zipfile(fields) and read_record(record):
            task, made_from = _order_of(receipts, record)
            for meshes, fingerprint in made_from.items():
                # The meshes' task has the digests of their files, as of the last meshing.
                task["series"], _ = _order_of(receipts, f"{receipts.results}/{meshes}", fingerprint)
            receipts.sign([record, fields], "second-release", json.dumps(task), {})


def _order_of(receipts: Receipts, output: str, fingerprint: str = "") -> tuple[Any, dict[str, str]]:
    """Return an output's task and its inputs' fingerprints. Its own must be any that is given."""
    receipt = json.loads(receipts.place_of(output).read_bytes())
    if fingerprint not in ("", receipt["fingerprint"]):
        raise LookupError(f"{output} has been made anew since")
    orders = [json.loads(text) for text in recorded_params(output) if text.startswith("{")]
    (order,) = [order for order in orders if order["receipt"] == receipt]
    return json.loads(order["task"]), receipt.get("made_from", {})
