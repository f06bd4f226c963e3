"""This module writes and reads CSV files that a spreadsheet can open safely.

A spreadsheet runs a cell that starts with =, +, - or @ as a formula, and users choose the names in
our cells. Such text gets an apostrophe in front, which reading takes off again.
"""

import csv
import io
import re
from collections.abc import Iterable, Sequence

from stokeslab.inputs.files import StrPath, read_text, write_text

_FORMULA = re.compile(r"'*\s*[-=+@]|'*[\t\r]")
_NUMBER = re.compile(r"[-+]?((\d+\.?\d*|\.\d+)([eE][-+]?\d+)?|inf)")


def as_cell(value: object) -> object:
    """Return the value, with an apostrophe in front of text that would start a formula."""
    is_formula = isinstance(value, str) and _FORMULA.match(value) and not _NUMBER.fullmatch(value)
    return f"'{value}" if is_formula else value


def write_csv(path: StrPath, rows: Iterable[Sequence[object]]) -> None:
    """Write the rows with Unix line ends, whole or not at all."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(as_cell, row) for row in rows)
    write_text(path, text.getvalue())


def read_csv(path: StrPath) -> list[dict[str, str]]:
    """Return each line of a CSV file as a dictionary, keyed by the names in the heading."""
    heading, *rows = [*csv.reader(io.StringIO(read_text(path)))] or [[]]
    names = list(map(_from_cell, heading))
    return [dict(zip(names, map(_from_cell, row), strict=False)) for row in rows if row]


def _from_cell(text: str) -> str:
    return text[1:] if as_cell(text[1:]) == text else text
