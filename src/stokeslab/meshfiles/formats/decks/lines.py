"""This module yields the lines of a deck and its included files, and names them in messages."""

import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from stokeslab.errors import InputError
from stokeslab.inputs.files import read_bytes, text_encoding
from stokeslab.inputs.validation import shown

_DEEPEST_INCLUDE = 10  # Nastran's limit; that of Abaqus is 5


class Source(NamedTuple):
    """A source is one file of a deck."""

    file: Path
    deck: Path  # the file that the user has named
    depth: int = 0  # how many includes lead from there to this file

    def lines(self, data: bytes) -> Iterator["Line"]:
        """Yield the lines of this content that are not blank."""
        text = data.decode(text_encoding(data), errors="replace")
        for number, line in enumerate(re.split(r"\r\n?|\n", text), start=1):
            if line.strip():
                yield Line(line.rstrip(), number, self)


class Line(NamedTuple):
    """A line of a deck knows its text and its place."""

    text: str
    number: int
    source: Source

    @property
    def place(self) -> str:
        """Return the words by which messages name this line."""
        where = f" of {self.source.file.name}" if self.source.depth else ""
        return f"line {self.number}{where}"

    def error(self, cause: str) -> InputError:
        """Return the error that refuses this line."""
        return InputError(f"{self.place}: {cause}")

    def integer(self, word: str, owner: str) -> int:
        """Return the whole number in a field of the card `owner`, and refuse any other word."""
        if not (word.isascii() and word.removeprefix("+").isdigit() and len(word) < 12):
            raise self.error(f"{owner} has {shown(word)} where a whole number belongs")
        return int(word)

    def real(self, word: str, owner: str) -> float:
        """Return the number in a field, as Fortran reads it: blank is 0, and 1.5-3 is 0.0015."""
        try:
            return float(word or 0)
        except ValueError:
            parts = re.fullmatch(r"(?i)([-+]?(?:\d+\.?\d*|\.\d+))(?:D|(?=[-+]))([-+]?\d+)", word)
        if not parts:
            raise self.error(f"{owner} has {shown(word)} where a number belongs; write it out")
        return float(f"{parts[1]}e{parts[2]}")

    def included(self, name: str, keyword: str) -> Iterator["Line"]:
        """Return the lines of the file that this line includes.

        Refuse a file that cannot be read, or that is nested too deeply.
        """
        source = self.source
        if source.depth == _DEEPEST_INCLUDE:
            raise self.error(f"{keyword} nests deeper than the limit of {_DEEPEST_INCLUDE} files")
        file = find_included(name, source.file, source.deck)
        try:
            return Source(file, source.deck, source.depth + 1).lines(read_bytes(file))
        except InputError as error:
            raise self.error(
                f"{keyword} names {shown(name)}: {error}; put that file beside the deck, or remove "
                f"the {keyword} if the file holds no part of the mesh"
            ) from None


def find_included(name: str, includer: Path, deck: Path) -> Path:
    """Return the path of an included file: beside the deck, or else beside its includer."""
    names = name, name.replace("\\", "/")
    paths = [file.parent / spelling for file in (deck, includer) for spelling in names]
    return next(filter(os.path.isfile, paths), paths[0])
