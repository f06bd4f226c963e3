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
            task = json.dumps(_task_of(receipts, record))
            receipts.sign([record, fields], "second release", task, {})


def _task_of(receipts: Receipts, output: str) -> Any:
    receipt = json.loads(receipts.place_of(output).read_bytes())
    orders = [json.loads(text) for text in recorded_params(output) if text.startswith("{")]
    (order,) = [order for order in orders if order["receipt"] == receipt]
    task = json.loads(order["task"])
    for meshes in order.get("inputs", []):
        task["series"] = _task_of(receipts, meshes)  # which has the digests of its files
    return task
