"""This module parses Nastran's bulk data: cards in small, large or free fields, over any lines."""

import re
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from stokeslab.errors import InputError
from stokeslab.meshfiles.formats.decks.lines import Line, Source
from stokeslab.meshfiles.formats.stream import truncated

_FURTHER_MODELS = "SUPER|AUXMODEL|AFPM|ARBMODEL|MODULE|MASSID|FLXBDY|TRMC|UDS"
_BEGIN_BULK = re.compile(rf"(?i)\s*BEGIN\s+BULK\b(?![\s,]*({_FURTHER_MODELS})\b)")
_INDENTED_WORD = re.compile(r"\s+([A-Z]\w*)\*?")
_INCLUDE = re.compile(r"(?i)\s*INCLUDE(?![A-Z0-9])[\s,]*(.*)")


@dataclass
class Card:
    """A card holds the fields of all its lines, without its name and its continuation marks."""

    line: Line
    name: str
    fields: list[str]
    mark: str = ""  # that its last line asks for in a continuation
    is_in_order: bool = True  # whether each continuation has the mark that was asked for

    def error(self, cause: str) -> InputError:
        """Return the error that refuses this card. The cause follows its name."""
        return self.line.error(f"{self.name} {cause}")

    def field(self, index: int) -> str:
        """Return one field, counted from 0 after the name. Beyond the last, all are blank."""
        return self.fields[index] if index < len(self.fields) else ""

    def integer(self, index: int, default: int | None = None) -> int:
        """Return the whole number in one field, or the default if there is one and it is blank."""
        if default is not None and not self.field(index):
            return default
        return self.line.integer(self.field(index), self.name)

    def reals(self, first: int, count: int) -> list[float]:
        """Return the numbers in several fields."""
        return [self.line.real(self.field(i), self.name) for i in range(first, first + count)]


def read_cards(data: bytes, file: Path, is_of_mesh: Callable[[str], bool]) -> Iterator[Card]:
    """Yield the cards of the bulk data, with those of the files that it includes.

    An indented word that reaches beyond column 8 may start a card or continue the one before. It
    starts a card if `is_of_mesh` holds for the word or for the name of the card before, since no
    card of the mesh goes on with a word.
    """
    card = None
    for line in _bulk_data(list(Source(file, file).lines(data))):
        text = line.text.partition("$")[0]
        word = _INDENTED_WORD.match(text.expandtabs(8).upper())
        if word and word.end() > 8 and (not card or is_of_mesh(card.name) or is_of_mesh(word[1])):
            text = text.lstrip()
        start, fields, mark = _fields_of(text)
        if card and start[:1] in ("", "+", "*"):
            # The first character of a mark does not count.
            card.is_in_order &= not card.mark or start[1:].strip() in ("", card.mark, card.mark[1:])
            card.fields += fields
            card.mark = mark
        elif start[:1] not in ("", "+", "*"):
            if card:
                yield card
            card = Card(line, start.rstrip("* "), fields, mark)
    if card:
        yield card


def _bulk_data(lines: list[Line]) -> Iterator[Line]:
    """Yield the lines between BEGIN BULK, which a mesher need not write, and ENDDATA.

    Refuse a truncated deck or a further model, and warn of cards after ENDDATA.
    """
    if not any(_BEGIN_BULK.match(line.text) for line in lines):
        lines = list(_with_includes(iter(lines)))
    first = next((i for i, line in enumerate(lines) if _BEGIN_BULK.match(line.text)), -1)
    if any(re.match(r"(?i)\s*(GRID\b|BEGIN\s)", line.text) for line in lines[: max(first, 0)]):
        first = -1  # this BEGIN BULK is that of an included file
    rest = _with_includes(iter(lines[first + 1 :]))
    for line in rest:
        start = line.text.lstrip()[:7].upper()
        if start == "ENDDATA":
            return _warn_of_cards_after(line, rest)
        if start.startswith("BEGIN") and not _BEGIN_BULK.match(line.text):
            raise line.error(
                f"{line.text.strip()[:40]} starts a further model, which is not read; write the "
                "fluid's cells as plain bulk data"
            )
        if not start.startswith(("$", "//", "#", "BEGIN")):
            yield line
    raise truncated("ENDDATA is missing")


def _warn_of_cards_after(end: Line, rest: Iterator[Line]) -> None:
    """Warn if a card follows ENDDATA, which ends the whole deck even in an included file."""
    try:
        cards = (line for line in rest if re.match(r"(?i)\s*(?!ENDDATA|BEGIN)[A-Z]", line.text))
        first = next((f"the card on {line.place}" for line in cards), None)
    except InputError:
        first = "an INCLUDE"
    if first:
        warnings.warn(
            f"the ENDDATA on {end.place} ends the deck, so {first} and all after it are not read; "
            "remove that ENDDATA if they belong to the mesh",
            stacklevel=1,
        )


def _with_includes(lines: Iterator[Line]) -> Iterator[Line]:
    for line in lines:
        statement = _INCLUDE.match(line.text)
        if not statement:
            yield line
            continue
        name = statement[1]
        quote = name[:1] if name[:1] in ("'", '"') else ""
        while quote and name.count(quote) < 2:  # the name goes on in the next line
            name += next(lines, line._replace(text=quote)).text.strip()
        name = name.split(quote)[1] if quote else name.partition("$")[0]
        yield from _with_includes(line.included(name.strip(), "INCLUDE"))


def _fields_of(text: str) -> tuple[str, list[str], str]:
    """Return a line's first field, its 8 small or 4 large fields, and its continuation mark."""
    if "," in text:
        start, *fields = (word.strip().upper() for word in text.split(","))
        count = 4 if "*" in start else 8
        # Free fields may run on beyond the ninth, so a number is a mark only with a sign there.
        last, is_tenth = fields[-1], len(fields) == count + 1
        is_number = bool(re.fullmatch(r"[-+]?\.?\d[-+.\dED]*", last))
        has_plus = last.startswith("+")
        has_mark = (has_plus and is_tenth) if is_number else (has_plus or is_tenth)
        mark = fields.pop() if has_mark else ""
        return start, fields + [""] * (count - len(fields)), mark.lstrip("+* ")
    text = text.expandtabs(8).upper()
    start = text[:8].strip()
    width = 16 if "*" in start else 8
    fields = [text[first : first + width].strip() for first in range(8, 72, width)]
    return start, fields, text[72:80].lstrip("+* ").strip()
