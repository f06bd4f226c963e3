"""This module resolves the numbers and names of an Abaqus model. Each instance has its own."""

import warnings
from dataclasses import dataclass, field
from typing import NamedTuple

from stokeslab.errors import InputError
from stokeslab.inputs.validation import shown
from stokeslab.meshfiles.formats.decks.abaqus_cards import Card, fields_of
from stokeslab.meshfiles.formats.decks.frames import GLOBAL, Frame
from stokeslab.meshfiles.formats.decks.lines import Line
from stokeslab.meshfiles.node_orders import Shape

Member = tuple["Scope", int]  # a node or an element, by its number in that scope


class ElementRow(NamedTuple):
    """A row holds one element as the deck lists it."""

    line: Line
    label: int
    nodes: list[str]


class NamedSet(NamedTuple):
    """A named set holds nodes or elements."""

    name: str  # as it is first written
    members: list[Member]


@dataclass(eq=False)
class Scope:
    """A scope is the model as a whole, which has no name, or one instance of a part."""

    name: str
    card: Card | None = None  # the *INSTANCE or *PART that places the scope
    position: Frame = GLOBAL
    system: Frame = GLOBAL  # in which the next nodes are given
    instances: list["Scope"] = field(default_factory=list)
    # A node whose place is not known holds the error that any use of it is to raise.
    nodes: dict[int, list[float] | InputError] = field(default_factory=dict)
    blocks: list[tuple[Shape, list[ElementRow]]] = field(default_factory=list)
    sets: dict[tuple[str, str], NamedSet] = field(default_factory=dict)  # by kind and name
    surfaces: list[Card] = field(default_factory=list)
    # These are the numbers that sets and surfaces list one by one, by kind, with their first line.
    cited: dict[tuple[str, int], Line] = field(default_factory=dict)

    def extend_set(self, kind: str, card: Card, labels: list[int]) -> None:
        """Add these numbers to the NSET or ELSET that the card names, if it names one."""
        if card.parameters.get(kind):
            self._set(kind, card.parameters[kind]).extend((self, label) for label in labels)

    def add_set(self, card: Card) -> None:
        """Add the members that a card *NSET or *ELSET lists to its set; warn of undefined names."""
        kind, owner = card.keyword, self
        if "INSTANCE" in card.parameters:
            name = card.parameters["INSTANCE"].upper()
            owner = next((scope for scope in self.instances if scope.name.upper() == name), self)
            if owner is self and self.instances:
                warnings.warn(
                    f"{card.line.place}: {card.name} names the instance {shown(name)}, which is "
                    "not defined; the set is read as if it named none",
                    stacklevel=1,
                )
        undefined: list[InputError] = []

        def members_of(kind: str, word: str, line: Line) -> list[Member]:
            try:
                return owner.members(kind, word, line)
            except InputError as error:
                undefined.append(error)
                return []

        members = []
        if kind == "NSET" and "ELSET" in card.parameters:
            members = _nodes_of(members_of("ELSET", card.parameters["ELSET"], card.line))
        for line in card.data:
            words = list(filter(None, fields_of(line)))
            if "GENERATE" in card.parameters and words:
                numbers = [line.integer(word, card.name) for word in words]
                first, last, step = [*numbers, 1][:3] if len(numbers) > 1 else (*numbers * 2, 1)
                members += [(owner, label) for label in range(first, last + 1, step or 1)]
            else:
                members += [member for word in words for member in members_of(kind, word, line)]
        self._set(kind, card.required(kind)).extend(members)
        if undefined:
            others = f", as do {len(undefined) - 1} more" if undefined[1:] else ""
            message = f"{undefined[0]}, and adds nothing to the set {shown(card.required(kind))}"
            warnings.warn(message + others, stacklevel=1)

    def members(self, kind: str, word: str, line: Line) -> list[Member]:
        """Return the nodes or elements, as (scope, number), that a number or a set's name means.

        `kind` is "NSET" or "ELSET". `word` may start with an instance's name and a dot. A number is
        recorded in its scope's `cited`. Refuse a name that is not defined.
        """
        for scope, name in self.readings_of(word):
            if (kind, name) in scope.sets:
                return scope.sets[kind, name].members
            if name.isascii() and name.isdigit():
                label = line.integer(name, f"*{kind}")
                scope.cited.setdefault((kind, label), line)
                return [(scope, label)]
        raise line.error(f"the {kind} {shown(word)} is not defined")

    def has_name(self, name: str) -> bool:
        """Tell whether a set or a surface of this scope has this name, in any letter case."""
        surfaces = [card.parameters.get("NAME", "").upper() for card in self.surfaces]
        return name.upper() in [*surfaces, *(key for _, key in self.sets)]

    def readings_of(self, word: str) -> list[tuple["Scope", str]]:
        """Return the pairs (scope, name in capitals) that a word may refer to, likeliest first.

        For example, "Part-1.Inlet" may be a name of this scope, or "INLET" of the instance Part-1.
        """
        name, readings = word.upper(), [(self, word.upper())]
        for instance in self.instances:
            _, dot, rest = f".{name}".rpartition(f".{instance.name.upper()}.")
            readings += [(instance, rest)] if dot else []
        if len(self.instances) == 1:  # then programs other than Abaqus need no prefix
            readings.append((self.instances[0], name.rpartition(".")[2]))
        return readings if self.instances else [*readings, (self, name.rpartition(".")[2])]

    def _set(self, kind: str, name: str) -> list[Member]:
        return self.sets.setdefault((kind, name.upper()), NamedSet(name, [])).members


def _nodes_of(elements: list[Member]) -> list[Member]:
    wanted = set(elements)
    return [
        member
        for scope in dict.fromkeys(scope for scope, _ in elements)
        for _, rows in scope.blocks
        for row in rows
        if (scope, row.label) in wanted
        for word in filter(None, row.nodes)
        for member in scope.members("NSET", word, row.line)
    ]
