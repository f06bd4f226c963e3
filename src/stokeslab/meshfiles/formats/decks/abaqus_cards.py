"""This module parses Abaqus's input files into keyword lines with parameters, and data lines."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from stokeslab.errors import InputError
from stokeslab.meshfiles.formats.decks.lines import Line, Source

# A line that starts like this goes on with the parameters of a keyword line that ends in a comma.
_FURTHER_PARAMETERS = re.compile(r"(?i)[^*]*=|\s*(GENERATE|INTERNAL|UNSORTED)\b")
_UP_TO_A_COMMA = re.compile(r'(?:"[^"]*"|[^,])+')


@dataclass
class Card:
    """A card is a keyword line with its data lines. Case and blanks do not matter in a keyword."""

    line: Line
    name: str  # as messages show it, such as "*END PART"
    parameters: dict[str, str]  # by their names in capitals and without blanks
    data: list[Line] = field(default_factory=list)

    @property
    def keyword(self) -> str:
        """Return the card's name without the star and the blanks, such as "ENDPART"."""
        return self.name[1:].replace(" ", "")

    def error(self, cause: str) -> InputError:
        """Return the error that refuses this card. The cause follows the keyword."""
        return self.line.error(f"{self.name} {cause}")

    def required(self, parameter: str) -> str:
        """Return the value of a parameter that the card must have."""
        if not self.parameters.get(parameter):
            raise self.error(f"has no {parameter}")
        return self.parameters[parameter]

    def reals(self, row: int, count: int) -> list[float]:
        """Return the first `count` numbers of one data line, with 0 for each that is left out."""
        if row >= len(self.data):
            return [0.0] * count
        words = fields_of(self.data[row]) + [""] * count
        return [self.data[row].real(word, self.name) for word in words[:count]]


def fields_of(line: Line) -> list[str]:
    """Return the fields of a data line, without the empty ones at its end."""
    return [word.strip(' \t"') for word in line.text.rstrip(", \t").split(",")]


def read_cards(data: bytes, file: Path) -> list[Card]:
    """Return the cards of a deck and of the files that it includes, in their order."""
    cards: list[Card] = []
    _collect(Source(file, file).lines(data), cards)
    return cards


def _collect(lines: Iterator[Line], cards: list[Card]) -> None:
    for line in _with_whole_keyword_lines(lines):
        if not line.text.lstrip().startswith("*"):
            if cards:
                cards[-1].data.append(line)
            continue
        card = _card_of(line)
        if card.keyword == "INCLUDE":
            _collect(line.included(card.required("INPUT"), card.name), cards)
        else:
            cards.append(card)


def with_input(card: Card) -> Card:
    """Return the card with the data lines of the file that its parameter INPUT names.

    Refuse such a file if it has a keyword line.
    """
    if "INPUT" not in card.parameters:
        return card
    whole = Card(card.line, card.name, card.parameters)
    cards = [whole]
    _collect(card.line.included(card.required("INPUT"), f"INPUT of {card.name}"), cards)
    if len(cards) > 1:
        raise cards[1].error("stands in a file that is to hold only data lines; use *INCLUDE")
    whole.data += card.data
    return whole


def _with_whole_keyword_lines(lines: Iterator[Line]) -> Iterator[Line]:
    """Yield the lines without the comments, and each continued keyword line as one."""
    pending = None
    for line in lines:
        start = line.text.lstrip()[:2]
        if start == "**":
            continue
        if pending and start[0] != "*" and _FURTHER_PARAMETERS.match(line.text):
            line, start = pending._replace(text=pending.text + line.text), "*"
        elif pending:
            yield pending
        pending = line if start[0] == "*" and line.text.endswith(",") else None
        if not pending:
            yield line
    if pending:
        yield pending


def _card_of(line: Line) -> Card:
    name, *words = _UP_TO_A_COMMA.findall(line.text)
    pairs = [word.partition("=") for word in words if word.strip()]
    parameters = {"".join(key.upper().split()): value.strip(' \t"') for key, _, value in pairs}
    return Card(line, " ".join(name.upper().split())[:60], parameters)
