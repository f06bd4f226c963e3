"""This module reads I-DEAS's universal format with gmsh, and handles what gmsh would fail on."""

import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from stokeslab.errors import InputError
from stokeslab.mesh.curved import CurvedFacets, together
from stokeslab.meshfiles.formats.stream import count_in, parse_numbers, whole
from stokeslab.meshfiles.formats.unread import line_at, warn_of_unread
from stokeslab.meshfiles.formats.via_gmsh import read_file
from stokeslab.meshfiles.high_order import curved_facets
from stokeslab.meshfiles.node_matching import matched
from stokeslab.meshfiles.raw import RawMesh

_DELIMITER = re.compile(rb"(?m)^ *-1 *$")
_NODES, _ELEMENTS, _GROUPS = b"2411", b"2412", (b"2435", b"2452", b"2467", b"2477")
# These datasets hold the header, units, coordinate systems, materials, properties, loads and
# results. Nodes are given in the part's own system, whatever others there are.
_HARMLESS = b"18 55 58 151 164 776 790 791 792 1710 1716 2400 2414 2420 2437 2470".split()
# Gmsh reads these types of elements, from dimension 2 on.
_LINEAR = {
    **dict.fromkeys([41, 51, 61, 74, 81, 91], (2, 3)),
    **dict.fromkeys([44, 54, 64, 71, 84, 94], (2, 4)),
    **{111: (3, 4), 101: (3, 6), 112: (3, 6), 104: (3, 8), 115: (3, 8)},
}
_PARABOLIC = (42, 52, 62, 72, 82, 92, 45, 55, 65, 75, 85, 95, 118, 102, 113, 105, 116)
_LINES = range(40)
_WITHOUT_EXTENT = range(121, 162)  # rigid elements, springs, dampers, gaps and masses


class _Element(NamedTuple):
    label: bytes
    kind: int
    nodes: list[bytes]


def read_unv(data: bytes, file: Path, scratch: Path) -> RawMesh:
    """Return the mesh, whose groups of lines or faces are the boundaries.

    Refuse a truncated file, and warn of the datasets that are not read.
    """
    if data.split(maxsplit=1)[:1] != [b"-1"]:
        raise InputError("it is not a universal file: it does not start with -1")
    if data.rsplit(maxsplit=1)[-1] != b"-1":
        raise InputError("it is truncated or damaged: it does not end with -1")
    data = data.replace(b"\r\n", b"\n")
    datasets = _DELIMITER.split(data)
    elements: list[_Element] = []
    unread: dict[str, str] = {}
    numbers = [b"".join(dataset.split(maxsplit=1)[:1]) for dataset in datasets]
    for delimiter, number, dataset in zip(
        _DELIMITER.finditer(data), numbers[1:], datasets[1:], strict=True
    ):
        if number == _ELEMENTS:
            elements += _elements_in(dataset, line_at(data, delimiter.end() + 1))
        elif number and number not in (_NODES, *_GROUPS, *_HARMLESS):
            name = f"dataset {number[:9].decode(errors='replace')}"
            unread.setdefault(name, line_at(data, delimiter.end() + 1))
    warn_of_unread(unread)
    defined = {element.label for element in elements}
    datasets = [
        _without_undefined_groups(dataset, defined) if number == b"2477" else dataset
        for number, dataset in zip(numbers, datasets, strict=True)
    ]
    copy = scratch / "mesh.unv"
    copy.write_bytes(b"    -1".join(datasets))
    raw = read_file(copy)
    nodes = [text for number, text in zip(numbers, datasets, strict=True) if number == _NODES]
    walls = raw.curved, _wall_of_linear_types(elements, nodes, raw.dimension)
    raw.curved = together([wall for wall in walls if wall])
    return raw


def _elements_in(dataset: bytes, place: str) -> Iterator[_Element]:
    words, start = dataset.split(), 1
    while start + 5 < len(words):
        label, kind, count = words[start], count_in(words[start + 1]), count_in(words[start + 5])
        if not any(kind in known for known in (_LINEAR, _PARABOLIC, _LINES, _WITHOUT_EXTENT)):
            raise InputError(
                f"{place}: element {count_in(label)} of dataset 2412 has the type {kind}, which is "
                "not read; use linear or parabolic cells other than pyramids, or save it as MED"
            )
        start += 6 + 3 * (kind in _LINES)  # a beam has three further numbers
        yield _Element(label, kind, words[start : start + count])
        start += count


def _without_undefined_groups(dataset: bytes, defined: set[bytes]) -> bytes:
    """Return a dataset of groups without those that have undefined elements.

    Gmsh writes a group of points in this way, and crashes when it reads one.
    """

    def if_defined(group: re.Match[bytes]) -> bytes:
        members = group["members"].split()
        kinds, labels = members[0::4], members[1::4]
        is_whole = all(k != b"8" or n in defined for k, n in zip(kinds, labels, strict=False))
        return group[0] if is_whole else b""

    # A group has a heading of eight numbers, a name, and members up to the next heading and name.
    numbers = rb"(?: +\d+)+ *\n"
    pattern = rb"%s *[^\d\s].*\n(?P<members>(?:%s(?! *[^\d\s]))*)" % (numbers, numbers)
    return re.sub(pattern, if_defined, dataset)


def _wall_of_linear_types(
    elements: list[_Element], node_datasets: list[bytes], d: int
) -> CurvedFacets | None:
    """Return the curved facets of cells that have a linear type but list nodes of high order.

    Gmsh writes most cells of high order in this way, and ignores those nodes when it reads them.
    `node_datasets` holds the text of the file's nodes. The result is None if no facet is curved.
    """
    blocks = defaultdict(list)
    for _, kind, nodes in elements:
        if kind in _LINEAR and _LINEAR[kind][0] == d and len(nodes) > _LINEAR[kind][1]:
            blocks[_LINEAR[kind], len(nodes)].append(list(map(count_in, nodes)))
    if not blocks:
        return None
    # A node has its number, two systems, a colour, and its coordinates.
    table = np.concatenate([parse_numbers(dataset)[1:] for dataset in node_datasets]).reshape(-1, 7)
    table = table[np.argsort(table[:, 0])]
    labels, points = whole(table[:, 0]), table[:, 4:]
    high_order = [
        matched(points, shape, np.searchsorted(labels, rows)) for (shape, _), rows in blocks.items()
    ]
    return curved_facets(points, high_order, d)
