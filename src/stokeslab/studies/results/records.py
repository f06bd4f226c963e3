"""The stored result of a run: a JSON file with one entry for each mesh."""

import json
from collections.abc import Iterable
from dataclasses import dataclass

from stokeslab.errors import InputError
from stokeslab.inputs.conversion import from_plain, to_plain
from stokeslab.inputs.files import StrPath, read_text, write_text
from stokeslab.inputs.validation import located
from stokeslab.runtime.software import Software

FORMAT = 1


@dataclass(frozen=True)
class Case:
    """What a run solved."""

    paper: str
    study: str
    problem: str
    method: str
    degree: int
    options: str
    viscosity: float


@dataclass(frozen=True)
class Level:
    """What a run measured on one mesh."""

    level: int
    mesh: str
    mesher: str
    cells: int
    unknowns: int
    h: float
    seconds: float
    values: dict[str, float]
    round_off: tuple[str, ...]  # the values that are only noise
    solver: str = ""  # "direct" or "iterative"; the first release did not store this
    solver_steps: int | None = None  # of the iterative one


@dataclass(frozen=True)
class Record:
    """The content of a run's file."""

    case: Case
    machine: str
    levels: tuple[Level, ...]
    software: Software | None = None  # that computed it; the first release did not store this
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Row:
    """One measured value: a line of errors.csv."""

    case: Case
    level: Level
    quantity: str
    value: float
    round_off: bool


def check_format(version: object) -> None:
    """Refuses what a later release has stored."""
    if version != FORMAT:
        raise InputError(f"it has format {version}, but this stokeslab reads format {FORMAT}")


def write_record(path: StrPath, record: Record) -> None:
    """Stores it with the version of its format."""
    entries = {"format": FORMAT} | to_plain(record)
    write_text(path, json.dumps(entries, indent=1, allow_nan=False) + "\n")


def read_record(path: StrPath) -> Record:
    """The inverse of `write_record`."""
    with located(path):
        entries = json.loads(read_text(path))
        check_format(entries.get("format"))
    return from_plain(entries, Record)


def read_rows(paths: Iterable[StrPath]) -> list[Row]:
    """Every measured value of these records."""
    return [
        Row(record.case, level, quantity, value, quantity in level.round_off)
        for record in map(read_record, paths)
        for level in record.levels
        for quantity, value in level.values.items()
    ]
