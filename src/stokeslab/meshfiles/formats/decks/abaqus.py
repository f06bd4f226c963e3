"""This module reads the parts, instances, nodes and elements of Abaqus's input files."""

import difflib
import warnings
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from stokeslab.errors import InputError
from stokeslab.meshfiles.formats.decks import abaqus_keywords as keywords
from stokeslab.meshfiles.formats.decks.abaqus_cards import Card, fields_of, read_cards, with_input
from stokeslab.meshfiles.formats.decks.abaqus_mesh import as_reading
from stokeslab.meshfiles.formats.decks.abaqus_scopes import ElementRow, Scope
from stokeslab.meshfiles.formats.decks.frames import GLOBAL, Frame, axes_along, from_cylindrical
from stokeslab.meshfiles.formats.decks.lines import Line
from stokeslab.meshfiles.formats.unread import warn_of_unread
from stokeslab.meshfiles.raw import RawMesh

_FULL_LINE = 16  # entries
_REMEDY = "write the deck out with all its nodes and elements in place, as Abaqus/CAE does"


def read_abaqus(data: bytes, file: Path, scratch: Path) -> RawMesh:
    """Return the mesh of a deck: its parts where instances place them, or all if it has none.

    Warn of the cards and parameters that are not read.
    """
    deck = _Deck()
    deck.read(read_cards(data, file))
    warn_of_unread(deck.unread)
    return as_reading(deck.model).raw_mesh()


class _Deck:
    """A deck carries out its cards one after the other, and so builds the model."""

    def __init__(self) -> None:
        self.model = Scope("")
        self.parts: dict[str, list[Card]] = {}
        self.unread: dict[str, str] = {}  # what is passed over -> its first place

    def read(self, cards: list[Card]) -> None:
        stream = iter(cards)
        has_instances = any(card.keyword == "INSTANCE" for card in cards)
        for card in stream:
            if card.keyword == "PART":
                body = self.parts[card.parameters.get("NAME", "").upper()] = _body(card, stream)
                if not has_instances:
                    self._place(card, card.parameters.get("NAME", ""), body, GLOBAL)
            elif card.keyword == "INSTANCE":
                self._instance(self._with_known_parameters(card), _body(card, stream))
            else:
                self._carry_out(card, self.model)

    def _instance(self, card: Card, body: list[Card]) -> None:
        if {"INSTANCE", "LIBRARY"} & set(card.parameters):
            raise card.error(f"imports a mesh from an earlier analysis; {_REMEDY}")
        part = card.required("PART").upper()
        if part not in self.parts:
            raise card.error(f"places the part '{card.parameters['PART']}', which is not defined")
        name = card.parameters.get("NAME", part)
        self._place(card, name, self.parts[part] + body, _position_of(card))

    def _place(self, card: Card, name: str, body: list[Card], position: Frame) -> None:
        scope = Scope(name, card, position)
        self.model.instances.append(scope)
        for statement in body:
            self._carry_out(statement, scope)

    def _carry_out(self, card: Card, scope: Scope) -> None:
        if card.keyword in keywords.PARAMETERS:
            card = with_input(self._with_known_parameters(card))
        match card.keyword:
            case "SYSTEM":
                scope.system = _system_of(card)
            case "NODE":
                _add_nodes(card, scope)
            case "ELEMENT":
                _add_elements(card, scope)
            case "NSET" | "ELSET":
                scope.add_set(card)
            case "SURFACE":
                scope.surfaces.append(card)
            case "ELGEN" if _has_no_extent(card, scope):
                pass
            case keyword if keyword in keywords.PLACING_NODES:
                _mark_placed_nodes(card, scope)
            case keyword if keyword in keywords.CHANGING_THE_MESH:
                raise card.error(f"changes the mesh, and is not read; {_REMEDY}")
            case keyword if not keywords.HARMLESS.fullmatch(keyword):
                _refuse_abbreviation(card)
                self.unread.setdefault(card.name, card.line.place)

    def _with_known_parameters(self, card: Card) -> Card:
        """Return the card with its abbreviated parameters spelt out. Others are noted as unread."""
        known, parameters = keywords.PARAMETERS[card.keyword], {}
        for typed, value in card.parameters.items():
            fitting = [name for name in known if name.startswith(typed)]
            parameters[fitting[0] if len(fitting) == 1 else typed] = value
        for name in parameters.keys() - known:
            self.unread.setdefault(f"{name[:40]} of {card.name}", card.line.place)
        return replace(card, parameters=parameters)


def _body(opening: Card, stream: Iterator[Card]) -> list[Card]:
    """Take from `stream` and return the cards up to the *END of the part or instance `opening`.

    Refuse it if another part or instance starts first. The end of the deck also ends it.
    """
    body = []
    for card in stream:
        if card.keyword == f"END{opening.keyword}":
            break
        if card.keyword in ("PART", "INSTANCE"):
            raise opening.error(f"has no *END {opening.keyword} before {card.line.place}")
        body.append(card)
    return body


def _refuse_abbreviation(card: Card) -> None:
    """Refuse a shortened or misspelt keyword of the mesh, since skipping it would lose cells.

    Abaqus itself takes the start of a keyword for the whole.
    """
    meshing = ["NODE", "ELEMENT", "SYSTEM", "INCLUDE", *keywords.PLACING_NODES, "ELGEN", "ELCOPY"]
    meant = [name for name in meshing if len(card.keyword) > 2 and name.startswith(card.keyword)]
    meant += difflib.get_close_matches(card.keyword, ["ELEMENT", "INCLUDE"], cutoff=0.85)
    if meant:
        raise card.error(f"is not a keyword in full; write *{meant[0]}")


def _position_of(instance: Card) -> Frame:
    """Return an instance's frame: the first data line translates it, then the second turns it."""
    shift, turn = np.array(instance.reals(0, 3)), np.array(instance.reals(1, 7))
    if not turn[6]:
        return Frame(shift, GLOBAL.axes)
    from scipy.spatial.transform import Rotation

    start, axis = turn[:3], turn[3:6] - turn[:3]
    if not 0 < np.linalg.norm(axis) < np.inf or not np.isfinite(turn[6]):
        raise instance.error("turns about an axis whose two points are the same")
    rotation = Rotation.from_rotvec(np.radians(turn[6]) * axis / np.linalg.norm(axis))
    return Frame(start + rotation.apply(shift - start), rotation.apply(np.eye(3)))


def _system_of(card: Card) -> Frame:
    """Return the frame of *SYSTEM: its origin, a point on axis 1, and a point towards axis 2."""
    origin, on_first = np.reshape(card.reals(0, 6), (2, 3))
    if not card.data or len(fields_of(card.data[0])) <= 3:
        return Frame(origin, GLOBAL.axes)
    first = on_first - origin
    if len(card.data) > 1:
        axes = axes_along(first, card.reals(1, 3) - origin)
    else:  # the z axis stays
        axes = axes_along(first * [1, 1, 0], np.cross([0, 0, 1], first))
    if axes is None:
        raise card.error("has points that span no plane")
    return Frame(origin, axes)


def _add_nodes(card: Card, scope: Scope) -> None:
    labels, rows, moved = [], [], ""
    for line in card.data:
        number, *words = fields_of(line)
        labels.append(line.integer(number, card.name))
        rows.append([line.real(word, card.name) for word in [*words, "", "", ""][:3]])
    points, system = np.reshape(rows, (-1, 3)), card.parameters.get("SYSTEM", "R").upper()
    is_rectangular = "RECTANGULAR".startswith(system) or system == "CARTESIAN"
    points = scope.system.to_global(points if is_rectangular else from_cylindrical(points))
    for line, label, place in zip(
        card.data, labels, scope.position.to_global(points).tolist(), strict=True
    ):
        if scope.nodes.setdefault(label, place) != place:
            scope.nodes[label], moved = place, moved or f"node {label} ({line.place})"
    if moved:
        message = f"*NODE defines {moved} more than once; as in Abaqus, the last place counts"
        warnings.warn(message, stacklevel=1)
    if not (is_rectangular or "CYLINDRICAL".startswith(system)):
        cause = f"has SYSTEM={system[:20]}, which is not read; give x, y and z"
        scope.nodes.update(dict.fromkeys(labels, card.error(cause)))
    scope.extend_set("NSET", card, labels)


def _add_elements(card: Card, scope: Scope) -> None:
    name = card.required("TYPE").upper()
    kind = keywords.element_type(name)
    if kind is None:
        raise card.error(
            f"has TYPE={name[:20]}, whose shape is not known; use plane or solid elements, such as "
            "CPE4 or C3D8"
        )
    if "OFFSET" in card.parameters or "FILE" in card.parameters:
        raise card.error(f"takes nodes by OFFSET or from a FILE, which is not read; {_REMEDY}")
    labels, by_count = [], defaultdict(list)
    for line, (label, *nodes) in _element_rows(card, kind.nodes):
        labels.append(line.integer(label, card.name))
        by_count[len(nodes)].append(ElementRow(line, labels[-1], nodes))
    for first, *_ in by_count.values():
        count = sum(bool(word.lstrip("0")) for word in first.nodes)
        if not keywords.may_list(name, kind, count):
            raise first.line.error(
                f"element {first.label} of TYPE={name} has {count} nodes; give the type that has "
                "so many"
            )
    scope.blocks += [(kind.shape, rows) for rows in by_count.values()]
    scope.extend_set("ELSET", card, labels)


def _element_rows(card: Card, nodes: int) -> Iterator[tuple[Line, list[str]]]:
    """Yield each element's first line and all its fields, which may go on over several lines.

    The fields are its number and at least `nodes` nodes. Gmsh writes elements of high order under
    the name of the linear one, with all their nodes.
    """
    words: list[str] = []
    for line in card.data:
        if not words:
            first = line
        fields = fields_of(line)
        words += fields
        goes_on = line.text.endswith(",") and len(fields) == _FULL_LINE and len(words) > nodes + 1
        if len(words) > nodes and not goes_on:
            yield first, words
            words = []
    if len(words) > nodes:
        yield first, words
    elif words:
        raise first.error(f"an element of TYPE={card.parameters['TYPE']} has too few nodes")


def _has_no_extent(generation: Card, scope: Scope) -> bool:
    """Tell whether *ELGEN copies only elements like springs and masses."""
    copied = {line.integer(fields_of(line)[0], generation.name) for line in generation.data}
    return copied <= {row.label for shape, rows in scope.blocks if not shape[0] for row in rows}


def _mark_placed_nodes(card: Card, scope: Scope) -> None:
    """Store this card's error in `scope.nodes`, in place of each node that it would compute.

    The nodes also join the card's set. If their numbers cannot be told, raise the error at once.
    """
    refusal = card.error(f"computes nodes of the mesh, and is not read; {_REMEDY}")

    def numbers_in(name: str) -> list[int]:
        return [label for _, label in scope.members("NSET", name, card.line)]

    labels: list[int] = []
    try:
        if card.keyword == "NMAP":
            labels = numbers_in(card.required("NSET"))
        elif card.keyword == "NCOPY":
            step = int(card.required("CHANGENUMBER"))
            copies = range(1, 1 + int(card.parameters.get("MULTIPLE", 1)))
            labels = [
                n + step * copy for n in numbers_in(card.required("OLDSET")) for copy in copies
            ]
        for words in map(fields_of, card.data if card.keyword in ("NGEN", "NFILL") else ()):
            if card.keyword == "NGEN":
                first, last, step = int(words[0]), int(words[1]), int([*words, ""][2] or 1)
                labels += range(first + step, last, step)
            else:
                steps, step = range(1, int(words[2])), int([*words, ""][3] or 1)
                labels += [n + step * between for n in numbers_in(words[0]) for between in steps]
    except (InputError, ValueError, IndexError):
        raise refusal from None
    scope.nodes.update(dict.fromkeys(labels, refusal))
    if card.keyword != "NMAP":
        named = card.parameters.get("NEWSET") or card.parameters.get("NSET", "")
        scope.extend_set("NSET", replace(card, parameters={"NSET": named}), labels)
