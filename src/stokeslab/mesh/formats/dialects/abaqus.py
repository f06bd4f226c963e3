"""Abaqus's input files, with their sets and surfaces."""

import re
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from stokeslab.errors import InputError
from stokeslab.inputs.files import read_bytes
from stokeslab.mesh.formats.dialects.reading import (
    Reading,
    corners_of,
    dimension_of,
    facets_of,
    joined,
    read_copy,
    sides_of,
    text_of,
)
from stokeslab.mesh.formats.tags import warn_of_no_tags


def read_abaqus(data: bytes, file: Path, scratch: Path) -> Reading:
    """meshio misplaces element sets, reads no surfaces, and knows few of the elements."""
    from meshio.abaqus import _abaqus

    cards = _abaqus_cards(text_of(data), file.parent)
    keywords = [keyword for keyword, _, _ in cards]
    is_moved = any(keyword == "INSTANCE" and rows for keyword, _, rows in cards)
    if keywords.count("INSTANCE") > 1 or is_moved:
        raise InputError("it is an assembly of several or of moved parts; write it without parts")
    shapes = {"3": "triangle", "4": "quad", "6": "triangle6", "8": "quad8", "9": "quad9"}
    solids = {"4": "tetra", "5": "pyramid", "6": "wedge", "8": "hexahedron"}
    solids |= {"10": "tetra10", "20": "hexahedron20"}
    nodes = [row for keyword, _, rows in cards if keyword == "NODE" for row in rows]
    lines = ["*NODE"]
    for label, x, y, *rest in nodes:
        z = rest[0] if rest else "0"
        lines.append(f"{label},{x},{y},{z}")
    elements = [(options["TYPE"].upper(), rows) for k, options, rows in cards if k == "ELEMENT"]
    for kind, rows in elements:
        if plane := re.match(r"(?:CP[ES]G?|D?CAX|[A-Z]*C2D|F2D|M3D)([34689])", kind):
            _abaqus.abaqus_to_meshio_type[kind] = shapes[plane[1]]
        if solid := re.match(r"[A-Z]*[CF]3D(4|5|6|8|10|20)", kind):
            _abaqus.abaqus_to_meshio_type[kind] = solids[solid[1]]
        lines += [f"*ELEMENT, TYPE={kind}", *map(",".join, rows)]
    mesh = read_copy("abaqus", "\n".join(lines).encode(), scratch / "mesh")

    _put_ends_first(mesh)
    d = dimension_of(mesh)
    labels = [
        np.array([int(word) for row in rows for word in row])[:: block.data.shape[1] + 1]
        for block, (_, rows) in zip(mesh.cells, elements, strict=True)
    ]
    element_sets, blocks = _abaqus_sets(cards, "ELSET", "ELEMENT"), defaultdict(list)
    for name, members in element_sets.values():
        for block, own in zip(mesh.cells, labels, strict=True):
            if block.dim == d - 1 and np.isin(own, members).any():
                blocks[name].append(corners_of(block)[np.isin(own, members)])
    for keyword, options, rows in cards:
        for member, face, *_ in (row for row in rows if keyword == "SURFACE" and len(row) > 1):
            for block, own in zip(mesh.cells, labels, strict=True):
                if block.dim == d and re.fullmatch(r"[SE]\d", face.upper()):
                    cells = np.isin(own, _members(member, element_sets))
                    if cells.any():
                        sides = sides_of(block, cells, int(face[1]), base_first=True)
                        blocks[options["NAME"]].append(sides)
    node_labels = np.array([int(row[0]) for row in nodes])
    node_sets = {
        name: np.flatnonzero(np.isin(node_labels, members))
        for name, members in _abaqus_sets(cards, "NSET", "NODE").values()
    }
    if len(facets_of(mesh)) and not blocks and not node_sets:
        warn_of_no_tags("they are in no set", d)
    return Reading(mesh, uses_tags=False, tagged=joined(blocks), node_sets=node_sets)


Card = tuple[str, dict[str, str], list[list[str]]]  # a keyword, its options, and its data lines
Sets = dict[str, tuple[str, list[int]]]  # the name in capitals -> as it is written, and its members


def _put_ends_first(mesh: Any) -> None:
    """Abaqus lists a line's middle node second, meshio's writer last. Its ends are corners."""
    corners = [corners_of(block).ravel() for block in mesh.cells if block.dim == 2]
    for block in mesh.cells:
        if block.type == "line3" and corners:
            is_middle = ~np.isin(block.data, np.concatenate(corners))
            block.data = np.take_along_axis(block.data, is_middle.argsort(kind="stable"), axis=1)


def _abaqus_cards(text: str, folder: Path) -> list[Card]:
    def included(match: re.Match[str]) -> str:
        return text_of(read_bytes(folder / match[1].strip(' "')))

    for _ in range(5):  # Abaqus's own limit on nesting
        text = re.sub(r"(?im)^\*INCLUDE *, *INPUT *=(.*)$", included, text)
    cards: list[Card] = []
    for line in text.splitlines():
        words = [word.strip(' \t"') for word in line.split(",") if word.strip()]
        if line.startswith("*") and not line.startswith("**"):
            pairs = [word.partition("=") for word in words[1:]]
            options = {key.strip().upper(): value.strip(' "') for key, _, value in pairs}
            cards.append((words[0][1:].strip().upper(), options, []))
        elif words and cards and not line.startswith("**"):
            cards[-1][2].append(words)
    return cards


def _abaqus_sets(cards: list[Card], kind: str, definition: str) -> Sets:
    sets: Sets = {}
    for keyword, options, rows in cards:
        if keyword not in (kind, definition) or kind not in options:
            continue
        members = sets.setdefault(options[kind].upper(), (options[kind], []))[1]
        for row in rows:
            if keyword == definition:
                members.append(int(row[0]))
            elif "GENERATE" in options:
                step = int(row[2]) if len(row) > 2 else 1
                members += range(int(row[0]), int(row[1]) + 1, step)
            else:
                members += [member for word in row for member in _members(word, sets)]
    return sets


def _members(word: str, sets: Sets) -> list[int]:
    """A label or a set's name, either of which may follow the name of an instance."""
    name = word.upper() if word.upper() in sets else word.rpartition(".")[2].upper()
    return [int(name)] if name.isdigit() else sets[name][1]
