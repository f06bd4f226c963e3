"""This module collects the cells and named boundaries of an Abaqus model whose cards are read."""

import re
import warnings
from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from stokeslab.errors import InputError
from stokeslab.mesh.faces import face_keys, stacked
from stokeslab.meshfiles.elements import Elements, Reading, joined
from stokeslab.meshfiles.formats.decks.abaqus_cards import Card, fields_of
from stokeslab.meshfiles.formats.decks.abaqus_scopes import ElementRow, Member, Scope
from stokeslab.meshfiles.node_orders import VTK, Shape
from stokeslab.meshfiles.tags import warn_of_no_tags
from stokeslab.runtime.arrays import Ints, partners

# A facet is a block, a row in it, and a side of that element; side 0 is the element itself.
Facet = tuple[int, int, int]
_RIGID_SURFACES = ("SEGMENTS", "CYLINDER", "REVOLUTION", "USER")  # they are no part of the mesh


def as_reading(model: Scope) -> Reading:
    """Return the nodes and elements of all instances, with their sets and surfaces.

    Warn of undefined members of sets, and of lines or faces that are in no set.
    """
    mesh = _Mesh(model)
    reading = Reading(mesh.points, mesh.blocks)
    tagged: dict[str, list[Ints]] = defaultdict(list)
    for name, facets in mesh.element_sets():
        tagged[name] += mesh.corners_of(facets)
    node_surfaces = []
    for name, surface in mesh.surfaces():
        if isinstance(surface, set):
            tagged[name] += mesh.corners_of(surface)
        else:
            node_surfaces.append((name, surface))
    reading.tagged = joined(tagged)
    reading.node_sets = _united(mesh.node_sets()) | _united(node_surfaces)
    mesh.warn_of_undefined_members()
    if len(reading.facets) and not reading.tagged and not reading.node_sets:
        warn_of_no_tags("they are in no set", reading.dimension)
    return reading


def _united(node_sets: Iterable[tuple[str, Ints]]) -> dict[str, Ints]:
    """Return for each name the union of the node sets that have this name."""
    united: dict[str, Ints] = {}
    for name, nodes in node_sets:
        united[name] = np.union1d(united.get(name, nodes), nodes)
    return united


class _Mesh:
    """This mesh numbers the nodes and elements of all scopes in one sequence."""

    def __init__(self, model: Scope) -> None:
        self.model, self.scopes = model, [model, *model.instances]
        shapes = [shape for scope in self.scopes for shape, _ in scope.blocks]
        self.dimension = 3 if any(dimension == 3 for dimension, _ in shapes) else 2
        self._meshed = [
            scope
            for scope in model.instances
            if any(shape[0] == self.dimension for shape, _ in scope.blocks)
        ]
        self._check_instances()
        nodes = {(scope, n): place for scope in self.scopes for n, place in scope.nodes.items()}
        self._refusals = {n: place for n, place in nodes.items() if isinstance(place, InputError)}
        self._nodes = {node: index for index, node in enumerate(nodes)}
        self._by_word: dict[Scope, dict[str, int]] = defaultdict(dict)  # nodes by their text
        for (scope, label), index in self._nodes.items():
            if (scope, label) not in self._refusals:
                self._by_word[scope][str(label)] = index
        places = [[np.nan] * 3 if isinstance(xyz, InputError) else xyz for xyz in nodes.values()]
        self.points = np.reshape(places, (-1, 3))
        self.blocks: list[Elements] = []
        self._elements: dict[Member, list[tuple[int, int]]] = defaultdict(list)
        for scope in self.scopes:
            for shape, rows in scope.blocks:
                self._add_block(scope, shape, rows)
        self._put_ends_first()

    def _check_instances(self) -> None:
        """Refuse a second *INSTANCE with cells; without instances, warn of a second such *PART."""
        meshed = [scope.card for scope in self._meshed if scope.card]
        if len(meshed) > 1 and meshed[1].keyword == "INSTANCE":
            raise meshed[1].error(
                "is the second with cells, and Abaqus does not join them; merge the fluid into one "
                "part, and leave out the others"
            )
        if len(meshed) > 1:
            place = meshed[1].line.place
            message = f"it has a second *PART with cells ({place}), and no assembly; all are read"
            warnings.warn(message, stacklevel=1)

    def _add_block(self, scope: Scope, shape: Shape, rows: list[ElementRow]) -> None:
        if shape[0] < self.dimension - 1:
            for row in rows:  # so that a set of these is not taken for one of an instance
                self._elements[scope, row.label] += []
            return
        indices = self._by_word[scope]
        try:
            nodes = [[indices[word] for word in row.nodes] for row in rows]
        except KeyError:
            nodes = self._unusual_nodes(scope, shape, rows)
        for index, row in enumerate(rows):
            self._elements[scope, row.label].append((len(self.blocks), index))
        self.blocks.append(Elements(shape, np.array(nodes, np.int64)))

    def _unusual_nodes(self, scope: Scope, shape: Shape, rows: list[ElementRow]) -> list[list[int]]:
        """Return the node indices (element, node) of rows whose entries are not all plain numbers.

        An entry may name an instance. Blanks and zeros are left out, and all rows are then cut to
        one length. Refuse an element that lacks a corner.
        """
        listed = [[word for word in row.nodes if word.lstrip("0")] for row in rows]
        corners = shape[1]
        for words, row in zip(listed, rows, strict=True):
            if words[:corners] != row.nodes[:corners]:
                raise row.line.error(f"element {row.label} lacks a corner")
        count = min(map(len, listed))
        if count < len(rows[0].nodes):
            with_edges = corners + len(VTK[shape].edges.split())
            count = with_edges if count >= with_edges else min(count, corners + 1)
        return [
            [self._node(scope, word, row) for word in words[:count]]
            for words, row in zip(listed, rows, strict=True)
        ]

    def _node(self, scope: Scope, word: str, row: ElementRow) -> int:
        if "." in word and scope.instances:
            node = scope.members("NSET", word, row.line)[0]
        else:
            node = scope, row.line.integer(word, "*ELEMENT")
        if node not in self._nodes:
            node = next((other for other in self._candidates(node) if other in self._nodes), node)
        if node in self._refusals:
            raise self._refusals[node]
        if node not in self._nodes:
            raise row.line.error(f"element {row.label} has the node {word}, which is not defined")
        return self._nodes[node]

    def _candidates(self, member: Member) -> list[Member]:
        """Return the pairs (scope, number) that a node's or element's number may refer to.

        The first is `member` itself. If its scope has exactly one instance, the same number in that
        instance follows.
        """
        scope, label = member
        return [
            member,
            *((instance, label) for instance in scope.instances if len(scope.instances) == 1),
        ]

    def _put_ends_first(self) -> None:
        """Put each line's ends, which are corners of cells, before its middle node.

        Abaqus lists the middle node second, and meshio lists it last.
        """
        is_corner = np.zeros(len(self.points), bool)
        for block in self.blocks:
            is_corner[block.corners] |= block.dimension == 2
        for block in self.blocks:
            if block.dimension == 1:
                order = np.argsort(~is_corner[block.nodes], axis=1, kind="stable")
                block.nodes[:] = np.take_along_axis(block.nodes, order, axis=1)

    def _name_of(self, scope: Scope, name: str) -> str:
        """Return the name by which a set or surface of this scope goes in the mesh.

        The instance's name stands in front if the model has the name too, or if this instance has
        no cells and one with cells has the name.
        """
        rivals = [self.model, *(() if scope in self._meshed else self._meshed)]
        is_taken = scope is not self.model and any(rival.has_name(name) for rival in rivals)
        return f"{scope.name}.{name}" if is_taken else name

    def warn_of_undefined_members(self) -> None:
        """Warn of the numbers in sets and surfaces that belong to no node or element."""
        for kind, word, defined in (
            ("NSET", "node", self._nodes),
            ("ELSET", "element", self._elements),
        ):
            undefined = [
                f"{word} {label} ({line.place})"
                for scope in self.scopes
                for (cited_kind, label), line in scope.cited.items()
                if cited_kind == kind and label  # 0 pads a line
                if not any(member in defined for member in self._candidates((scope, label)))
            ]
            if undefined:
                more = f" and {len(undefined) - 1} more" if undefined[1:] else ""
                warnings.warn(
                    f"its sets or surfaces list the undefined {undefined[0]}{more}, so a boundary "
                    "may be incomplete",
                    stacklevel=1,
                )

    def _sets(self, kind: str) -> Iterator[tuple[str, list[Member]]]:
        for scope in self.scopes:
            for (set_kind, _), (name, members) in scope.sets.items():
                if set_kind == kind:
                    yield self._name_of(scope, name), members

    def _indices(self, members: Iterable[Member]) -> Ints:
        defined = ([n for n in self._candidates(member) if n in self._nodes] for member in members)
        return np.array([self._nodes[nodes[0]] for nodes in defined if nodes], np.int64)

    def _rows(self, members: Iterable[Member]) -> list[tuple[int, int]]:
        defined = (
            [e for e in self._candidates(member) if e in self._elements] for member in members
        )
        return [row for elements in defined if elements for row in self._elements[elements[0]]]

    def node_sets(self) -> Iterator[tuple[str, Ints]]:
        """Yield the name and the nodes of each node set."""
        return ((name, self._indices(members)) for name, members in self._sets("NSET"))

    def element_sets(self) -> Iterator[tuple[str, set[Facet]]]:
        """Yield the name of each element set, and the set's elements that are facets."""
        for name, members in self._sets("ELSET"):
            rows = self._rows(members)
            yield (
                name,
                {(b, row, 0) for b, row in rows if self.blocks[b].dimension < self.dimension},
            )

    def surfaces(self) -> Iterator[tuple[str, set[Facet] | Ints]]:
        """Yield the name of each surface, and its facets or its nodes.

        Warn of a surface of a kind that is not read.
        """
        known: dict[tuple[Scope, str], set[Facet] | Ints] = {}
        for scope in [*self.model.instances, self.model]:
            for card in scope.surfaces:
                name, kind = card.required("NAME"), card.parameters.get("TYPE", "ELEMENT").upper()
                if kind in _RIGID_SURFACES:
                    continue
                surface = self._surface(scope, card, kind, known)
                if surface is None:
                    warnings.warn(
                        f"its *SURFACE '{name}' ({card.line.place}) is of a kind that is not read, "
                        "and names no boundary; list its elements' sides",
                        stacklevel=1,
                    )
                    continue
                known[scope, name.upper()] = surface
                yield self._name_of(scope, name), surface

    def _surface(
        self, scope: Scope, card: Card, kind: str, known: dict[tuple[Scope, str], set[Facet] | Ints]
    ) -> set[Facet] | Ints | None:
        rows = [(line, fields_of(line)) for line in card.data]
        if "COMBINE" in card.parameters:
            parts = [
                next((known[key] for key in scope.readings_of(word) if key in known), None)
                for _, words in rows
                for word in words
            ]
            return _combined(card.parameters["COMBINE"].upper(), parts)
        if "CROP" in card.parameters or kind not in ("ELEMENT", "NODE"):
            return None
        if kind == "NODE":
            return self._indices(n for line, w in rows for n in scope.members("NSET", w[0], line))
        facets = set()
        for line, (member, *sides) in rows:
            side = sides[0].upper() if sides else ""
            if not re.fullmatch(r"[SE]\d|SPOS|SNEG|EDGE|END[12]|", side):
                return None
            everything = [e for e in self._elements if not member and scope in (e[0], self.model)]
            elements = self._rows(scope.members("ELSET", member, line) if member else everything)
            facets |= self._sides(elements, side)
        return facets

    def _sides(self, elements: list[tuple[int, int]], side: str) -> set[Facet]:
        """Return the facets (block, row, side) that a surface names by elements and a side's label.

        `elements` are pairs (block, row). A label such as "S1" picks that side of each cell. No
        label or "EDGE" picks the cells' boundary sides. Elements that are facets themselves count
        as side 0, unless the label is numbered like "S1" or starts with E.
        """
        cells = [(b, row) for b, row in elements if self.blocks[b].dimension == self.dimension]
        if side[1:].isdigit():
            return {(b, row, int(side[1])) for b, row in cells}
        facets = {(b, row, 0) for b, row in set(elements) - set(cells) if side[:1] != "E"}
        return facets | self._free_sides(set(cells)) if cells and side in ("", "EDGE") else facets

    def _free_sides(self, cells: set[tuple[int, int]]) -> set[Facet]:
        """Return the sides of these cells that no other cell of the model has."""
        sides, corners = [], []
        for index, block in enumerate(self.blocks):
            for side in range(1, 1 + block.side_count * (block.dimension == self.dimension)):
                sides += [(index, row, side) for row in range(len(block))]
                corners.append(block.sides(np.arange(len(block)), side, base_first=True))
        free = np.flatnonzero(partners(face_keys(stacked(corners))) < 0)
        return {sides[place] for place in free if sides[place][:2] in cells}

    def corners_of(self, facets: set[Facet]) -> list[Ints]:
        """Return the corners of facets (block, row, side), as several arrays (facet, corner)."""
        rows = defaultdict(list)
        for block, row, side in sorted(facets):
            rows[block, side].append(row)
        return [
            self.blocks[block].sides(np.array(chosen), side, base_first=True)
            if side
            else self.blocks[block].corners[chosen]
            for (block, side), chosen in rows.items()
        ]


def _combined(how: str, parts: list[set[Facet] | Ints | None]) -> set[Facet] | None:
    """Return the "UNION", "INTERSECTION" or "DIFFERENCE" of sets of facets, as `how` says.

    Return None for any other `how`, or if `parts` is empty or has an entry that is no such set.
    """
    sets = [part for part in parts if isinstance(part, set)]
    if not sets or len(sets) < len(parts):
        return None
    first, *rest = sets
    if how == "UNION":
        return first.union(*rest)
    if how == "INTERSECTION":
        return first.intersection(*rest)
    return first.difference(*rest) if how == "DIFFERENCE" else None
