"""A record is the stored result of a run: a JSON file with one entry for each level."""

import json
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from stokeslab.errors import InputError
from stokeslab.inputs.conversion import from_plain, to_plain
from stokeslab.inputs.files import StrPath, read_text, write_text
from stokeslab.inputs.validation import located
from stokeslab.linalg.accuracy import Accuracy
from stokeslab.runtime.software import Software

FORMAT = 1


@dataclass(frozen=True)
class Case:
    """A case says which problem a run solved, and by which method."""

    paper: str
    study: str
    problem: str
    method: str
    degree: int
    options: str
    viscosity: float
    chosen: dict[str, Any] = field(default_factory=dict)  # the `options`, as words and numbers
    swept: tuple[str, ...] = ()  # the names of those for which the study gives a list


@dataclass(frozen=True)
class Level:
    """A level holds what a run measured on one mesh of its series."""

    level: int
    mesh: str
    mesher: str
    cells: int
    unknowns: int
    h: float
    seconds: float
    values: dict[str, float]
    round_off: tuple[str, ...]  # the names of the values that are only round-off
    solver: str = ""  # "direct" or "iterative"; the first release did not store this
    solver_steps: int | None = None  # the steps of the iterative solver
    accuracy: Accuracy | None = None  # none for a method from a file, or from an earlier release
    floors: dict[str, float] = field(default_factory=dict)  # the size of each value's round-off
    own_quantities: tuple[str, ...] = ()  # the names of the values from a user's method


@dataclass(frozen=True)
class Record:
    """A record is the content of a run's JSON file."""

    case: Case
    machine: str
    levels: tuple[Level, ...]
    software: Software | None = None  # that computed the run; the first release stored none
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Row:
    """A row is one value of a quantity or a measure: a line of errors.csv."""

    case: Case
    level: Level
    quantity: str
    value: float
    round_off: bool


def check_format(version: object) -> None:
    """Refuse a stored format's version unless it is the one that this release reads."""
    if version != FORMAT:
        raise InputError(f"it has format {version}, but this stokeslab reads format {FORMAT}")


def write_record(path: StrPath, record: Record) -> None:
    """Write a record as JSON, with the version of its format."""
    entries = {"format": FORMAT} | to_plain(record)
    write_text(path, json.dumps(entries, indent=1, allow_nan=False) + "\n")


def read_record(path: StrPath) -> Record:
    """Return the record that `write_record` has written."""
    with located(path):
        try:
            entries = json.loads(read_text(path))
            check_format(entries.get("format"))
            return from_plain(entries, Record)
        except InputError:
            raise
        except Exception:  # damaged content can provoke any exception
            raise InputError("it is damaged, or is no run that stokeslab has stored") from None


def read_rows(paths: Iterable[StrPath]) -> list[Row]:
    """Return a row for every value in these records."""
    return [
        Row(record.case, level, quantity, value, quantity in level.round_off)
        for record in map(read_record, paths)
        for level in record.levels
        for quantity, value in level.values.items()
    ]
