"""The stored result of a run: a JSON file with one entry for each mesh."""

import json
from collections.abc import Iterable
from typing import Any

from stokeslab.errors import InputError
from stokeslab.inputs.files import StrPath, read_text, write_text
from stokeslab.inputs.validation import located
from stokeslab.studies.results.selection import Row

FORMAT = 1


def check_format(version: object) -> None:
    if version != FORMAT:
        raise InputError(f"it has format {version}, but this stokeslab reads format {FORMAT}")


def write_record(path: StrPath, record: dict[str, Any]) -> None:
    write_text(path, json.dumps({"format": FORMAT} | record, indent=1, allow_nan=False) + "\n")


def read_record(path: StrPath) -> dict[str, Any]:
    with located(path):
        record = dict(json.loads(read_text(path)))
        check_format(record.get("format"))
    return record


def read_rows(paths: Iterable[StrPath]) -> list[Row]:
    """One row for each measured value."""
    rows = []
    for record in map(read_record, paths):
        for level in record["levels"]:
            values, noise = level.pop("values"), level.pop("round_off")
            rows += [
                record["case"] | level | {"quantity": q, "value": value, "round_off": q in noise}
                for q, value in values.items()
            ]
    return rows
