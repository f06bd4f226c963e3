"""This module reads Nastran's bulk data. Property numbers of lines (in 3D, shells) are tags."""

import re
import warnings
from collections import defaultdict
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from stokeslab.meshfiles.elements import Elements, Reading
from stokeslab.meshfiles.formats.decks.frames import GLOBAL, Frame, axes_along, from_cylindrical
from stokeslab.meshfiles.formats.decks.nastran_cards import Card, read_cards
from stokeslab.meshfiles.formats.unread import warn_of_unread
from stokeslab.meshfiles.node_orders import Shape, node_counts
from stokeslab.meshfiles.raw import RawMesh
from stokeslab.meshfiles.tags import warn_of_no_tags
from stokeslab.runtime.arrays import Floats


class _Kind(NamedTuple):
    """The elements of one card have this shape and number of nodes."""

    shape: Shape
    nodes: int  # that the manual allows; other data follow them


_ELEMENTS = {
    name: _Kind(shape, nodes)
    for names, shape, nodes in [
        ("CROD CTUBE CBAR CBEAM CBEAM3 CBEND", (1, 2), 2),
        ("CTRIA3 CTRIAR CTRAX3 CPLSTN3 CPLSTS3", (2, 3), 3),
        ("CTRIA6 CTRAX6 CTRIAX CTRIAX6 CPLSTN6 CPLSTS6", (2, 3), 6),
        ("CQUAD4 CQUADR CSHEAR CQUADX4 CPLSTN4 CPLSTS4", (2, 4), 4),
        ("CQUAD8 CQUADX8 CPLSTN8 CPLSTS8", (2, 4), 8),
        ("CQUAD CQUAD9 CQUADX", (2, 4), 9),
        ("CTETRA", (3, 4), 10),
        ("CPYRAM CPYRA", (3, 5), 13),
        ("CPENTA", (3, 6), 15),
        ("CHEXA", (3, 8), 20),
    ]
    for name in names.split()
}
_SYSTEMS = re.compile(r"CORD[12][RCS]")
_DEFAULTS = {"BAROR": "CBAR", "BEAMOR": "CBEAM"}  # each gives these elements a property number
# These are further kinds of cells, or they generate, copy or move cells.
_CHANGING_THE_MESH = re.compile(
    r"C(I?HEX|TET|I?PENT|PYR|WEDGE|I?QUAD|QD|QAXI|QPS|TRI|TRAP|TRM|TAXI|TPS|FLUID|GEN)\w*"
    r"|EGRID|GRIDG|SELOC|SEMPLN|INSTNCE|RELOC"
)
# These concern properties, materials, loads, constraints, elements without extent or the analysis.
_HARMLESS = re.compile(
    r"""PARAM | MDLPRM | MAT\w+ | TABLE\w+ | TABDMP1 | PLOTEL | NSM\w* | SET[13] | [ABCQU]SET1?
    | P(SHELL|SOLID|LSOLID|LPLANE|PLANE|COMPG?|SHEAR|ROD|TUBE|BARL?|BEAML?|BEND|ELAS|DAMP|MASS)
    | P(BUSH|BUSH1D|GAP|VISC) | C(ELAS|DAMP|MASS)[1-5] | CONM[12] | CONROD | C(BUSH\w*|GAP|VISC)
    | RBE[123] | RBAR1? | RROD | [SE]POINT | SPC(1|D|ADD)? | SUPORT1? | SNORM
    | (FORCE|MOMENT)[12]? | PLOAD\w* | [DRTS]?LOAD[12]? | LSEQ | GRAV | RFORCE | ACCEL1? | DAREA
    | TEMP\w* | EIG\w+ | FREQ\d? | TSTEP\w* | NLPARM | NLSTEP | CORD\w+ | GRID[A-Z]""",
    re.VERBOSE,
)


def read_nastran(data: bytes, file: Path, scratch: Path) -> RawMesh:
    """Return the mesh of a deck, with its nodes in the basic coordinate system.

    Refuse an unread card that changes the mesh, and warn of those not known to be harmless.
    """
    grids, elements, is_used = _Grids(), [], False
    unread: dict[str, str] = {}
    properties: dict[str, int] = {}  # by the name of the elements, for those that give none
    for card in read_cards(data, file, _is_of_mesh):
        if card.name.startswith("="):
            if is_used:
                raise card.error("repeats the card before it, and is not read; write all cards out")
            continue
        is_used = _is_used(card.name)
        if is_used and not card.is_in_order:
            raise card.error("has its continuation elsewhere; move that right after the card")
        if card.name in _ELEMENTS:
            elements.append(card)
        elif card.name in _DEFAULTS:
            properties[_DEFAULTS[card.name]] = card.integer(1, default=-1)
        elif is_used:
            grids.add(card)
        elif _CHANGING_THE_MESH.fullmatch(card.name) or re.match(r"GRID\W", card.name):
            raise card.error(
                "changes the mesh, and is not read; use GRID with CTRIA3, CQUAD4, CTETRA, CPYRAM, "
                "CPENTA or CHEXA, in fields of 8 or 16 columns or between commas"
            )
        elif not _HARMLESS.fullmatch(card.name):
            unread.setdefault(card.name[:16], card.line.place)
    warn_of_unread(unread)
    return _reading(grids, elements, properties).raw_mesh()


def _is_used(name: str) -> bool:
    """Tell whether the cards of this name are read."""
    return name in ("GRID", "GRDSET", *_ELEMENTS, *_DEFAULTS) or bool(_SYSTEMS.fullmatch(name))


def _is_of_mesh(name: str) -> bool:
    """Tell whether the cards of this name can change the mesh, be they read or refused."""
    return _is_used(name) or bool(_CHANGING_THE_MESH.fullmatch(name))


class _Grids:
    """This holds the grid points, and the coordinate systems that they are given in."""

    def __init__(self) -> None:
        self.cards: dict[int, Card] = {}
        # Each system has the cards that define it, with the first of its fields on each card.
        self._systems: dict[int, list[tuple[Card, int]]] = defaultdict(list)
        self._frames: dict[int, Frame | None] = {0: GLOBAL}  # None while it is being found
        self._default_system = 0

    def add(self, card: Card) -> None:
        """Note a GRID, a GRDSET or a coordinate system. The order of cards does not matter.

        Refuse conflicting definitions of one number.
        """
        if card.name == "GRDSET":
            self._default_system = card.integer(1, default=0)
        elif card.name == "GRID":
            earlier = self.cards.setdefault(card.integer(0), card)
            if earlier is not card and earlier.reals(1, 4) != card.reals(1, 4):
                raise card.error(f"{card.field(0)} is defined twice, first on {earlier.line.place}")
        else:  # CORD1 may define two systems
            for first in (0, 4) if card.name[4] == "1" and card.field(4) else (0,):
                self._systems[card.integer(first)].append((card, first))

    def place_of(self, number: int, user: Card) -> Floats | list[float]:
        """Return the basic coordinates of a grid point that a card refers to."""
        if number not in self.cards:
            raise user.error(f"{user.field(0)} has the GRID {number}, which is not defined")
        card = self.cards[number]
        system = card.integer(1, default=self._default_system)
        return (
            self._to_basic(np.array(card.reals(2, 3)), system, card) if system else card.reals(2, 3)
        )

    def _to_basic(self, points: Floats, system: int, user: Card) -> Floats:
        if not system:
            return points
        if system not in self._systems:
            whose = "" if user.field(1) else " by GRDSET"
            raise user.error(
                f"{user.field(0)} is in the coordinate system {system}{whose}, which no CORD1 or "
                "CORD2 card defines; write it in the basic system"
            )
        kind = self._systems[system][0][0].name[-1]
        if kind == "S":  # R, the angle from the z axis, and the angle about it
            radius, polar, about = np.moveaxis(points, -1, 0)
            sine, cosine = np.sin(np.radians(polar)), np.cos(np.radians(polar))
            points = np.stack([radius * sine, about, radius * cosine], axis=-1)
        return self._frame(system).to_global(points if kind == "R" else from_cylindrical(points))

    def _frame(self, system: int) -> Frame:
        """Return the origin and axes, in basic coordinates, of the system with this number.

        Refuse a system that is defined in two ways, by way of itself, or by points in one line.
        """
        (card, first), *repeats = self._systems[system]
        if system not in self._frames:
            count = 4 if card.name[4] == "1" else 11
            for other, start in repeats:
                if (other.name, other.reals(start, count)) != (card.name, card.reals(first, count)):
                    raise other.error(
                        f"{system} is defined twice, first on {card.line.place}; remove or "
                        "renumber one of them"
                    )
            self._frames[system] = None
            if card.name[4] == "1":
                points = np.array([self.place_of(card.integer(first + i), card) for i in (1, 2, 3)])
            else:
                given = np.reshape(card.reals(2, 9), (3, 3))
                points = self._to_basic(given, card.integer(1, default=0), card)
            axes = axes_along(points[1] - points[0], points[2] - points[0])
            if axes is None:
                raise card.error(f"{system} has points that span no plane")
            self._frames[system] = Frame(points[0], axes[[1, 2, 0]])
        frame = self._frames[system]
        if frame is None:
            raise card.error(f"{system} is a coordinate system that is defined by way of itself")
        return frame


def _reading(grids: _Grids, cards: list[Card], properties: dict[str, int]) -> Reading:
    """Return the elements on their grid points; `properties` holds default tags by card name.

    Warn of lines or faces that have no property number.
    """
    d = 3 if any(_ELEMENTS[card.name].shape[0] == 3 for card in cards) else 2
    indices = {number: index for index, number in enumerate(grids.cards)}
    places: dict[int, Floats | list[float]] = {}
    runs: list[tuple[tuple[Shape, int], list[list[int]]]] = []  # of elements that are alike
    facets, untagged = defaultdict(list), []  # by property number; cards without one
    for card in cards:
        shape = _ELEMENTS[card.name].shape
        if shape[0] < d - 1:
            continue
        numbers = _grid_numbers(card)
        places.update({n: grids.place_of(n, card) for n in numbers if n not in places})
        nodes = [indices[number] for number in numbers]
        if shape[0] < d:
            corners = nodes[:3] + nodes[2:3] if shape == (2, 3) else nodes[: shape[1]]
            tag = card.integer(1, default=properties.get(card.name, -1))
            if tag < 0:
                untagged.append(card)
            else:
                facets[tag].append(corners)  # a triangle repeats its last corner
        elif runs and runs[-1][0] == (shape, len(nodes)):
            runs[-1][1].append(nodes)
        else:
            runs.append(((shape, len(nodes)), [nodes]))
    points = np.reshape([places.get(number, [0, 0, 0]) for number in indices], (-1, 3))
    reading = Reading(points, [Elements(shape, np.array(rows)) for (shape, _), rows in runs])
    reading.tagged = {str(tag): np.array(facets[tag]) for tag in sorted(facets)}
    if untagged and not facets:
        warn_of_no_tags("they have no property number", d)
    elif untagged:
        first, more = untagged[0], f" and {len(untagged) - 1} more" if untagged[1:] else ""
        warnings.warn(
            f"no property number tags {first.name} {first.field(0)} ({first.line.place}){more}; "
            "give each one, or use 'default' for that boundary",
            stacklevel=1,
        )
    return reading


def _grid_numbers(card: Card) -> list[int]:
    """Return the grid points of an element, with its corners first."""
    (dimension, corners), allowed = _ELEMENTS[card.name]
    listed = list(takewhile(str.isdigit, card.fields[2:]))
    # Gmsh lists all the nodes of a high order. A shell's angle and offset may be whole numbers too.
    is_longer = dimension > 1 and len(listed) > allowed
    if is_longer and dimension == 2:
        is_longer = len(set(listed) - {"0"}) == len(listed) in node_counts((dimension, corners))
    count = len(listed) if is_longer else allowed
    numbers = [card.integer(index, default=0) for index in range(2, 2 + count)]
    if card.name == "CTRIAX6":  # it goes round the triangle
        numbers = numbers[0::2] + numbers[1::2]
    if not all(numbers[:corners]):
        raise card.error(f"{card.field(0)} lacks a corner; a continuation line may be missing")
    if card.mark and not all(numbers):
        raise card.error(f"{card.field(0)} asks for a continuation line that does not follow it")
    return [number for number in numbers if number]
