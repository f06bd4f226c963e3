"""This module reads SU2's text format, whose markers are boundaries and whose types are VTK's."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np

from stokeslab.errors import InputError
from stokeslab.meshfiles.elements import Elements, Reading, joined
from stokeslab.meshfiles.formats.stream import count_in, parse_numbers, truncated, whole
from stokeslab.meshfiles.formats.unread import line_at, warn_of_unread
from stokeslab.meshfiles.formats.vtk_cells import shape_of
from stokeslab.meshfiles.node_orders import GMSH
from stokeslab.meshfiles.raw import RawMesh
from stokeslab.runtime.arrays import Floats, Ints

_HEADING = re.compile(rb"(?m)^[ \t]*(\w+)[ \t]*=(.*)")
_HARMLESS = re.compile(r"IZONE|AO[AS]_OFFSET|NPERIODIC|PERIODIC_INDEX|FFD_\w+|BSPLINE_\w+")


class _Section(NamedTuple):
    """A section is a line "KEYWORD= value" with the lines that follow it."""

    keyword: str
    value: bytes
    rows: list[bytes]
    start: int  # in the file

    def counted_rows(self) -> list[bytes]:
        """Return the section's rows, and refuse it unless its value announces exactly so many."""
        count = count_in(b"".join(self.value.split()[:1]))
        if len(self.rows) != count:
            raise truncated(f"{self.keyword} announces {count} lines and has {len(self.rows)}")
        return self.rows


def read_su2(data: bytes) -> RawMesh:
    """Return the mesh of a file with one zone. Refuse several, and warn of unread keywords."""
    text, unread = re.sub(rb"%.*", b"", data).partition(b"FFD_NBOX")[0], {}
    reading, axes = Reading(np.empty((0, 2)), []), 0
    markers: dict[str, list[Ints]] = defaultdict(list)
    name, announced, listed = "", 0, 0
    for section in _sections(text):
        match section.keyword:
            case "NDIME" if not axes:
                axes = count_in(section.value)
            case "NZONE" if count_in(section.value) == 1:
                pass
            case "NZONE" | "NDIME":
                place = line_at(text, section.start)
                raise InputError(f"{place}: it has several zones; save the fluid's zone by itself")
            case "NPOIN":
                reading.points = _points(section.counted_rows(), axes)
            case "NELEM":
                reading.blocks += _elements(section.counted_rows())
            case "NMARK":
                announced = count_in(section.value)
            case "MARKER_TAG":
                name = section.value.decode(errors="replace")
            case "MARKER_ELEMS":
                markers[name] += [block.corners for block in _elements(section.counted_rows())]
                listed += 1
            case keyword if not _HARMLESS.fullmatch(keyword) and keyword not in unread:
                unread[keyword] = line_at(text, section.start)
    if listed != announced:
        raise truncated(f"it announces {announced} markers and has {listed}")
    reading.tagged = joined(markers)
    if any(min(facets.shape[1], 3) != reading.dimension for facets in reading.tagged.values()):
        raise truncated("a marker has elements that are no sides of its cells")
    warn_of_unread(unread)
    return reading.raw_mesh()


def _sections(text: bytes) -> Iterator[_Section]:
    headings = list(_HEADING.finditer(text))
    ends = [heading.start() for heading in headings[1:]] + [len(text)]
    for heading, end in zip(headings, ends, strict=False):
        rows = [row for row in text[heading.end() : end].splitlines() if row.strip()]
        yield _Section(heading[1].decode().upper()[:40], heading[2].strip(), rows, heading.start())


def _points(rows: list[bytes], axes: int) -> Floats:
    """Return the coordinates (point, axis). Any further numbers in a row are unused, as in SU2."""
    coordinates = parse_numbers(b" ".join(word for row in rows for word in row.split()[:axes]))
    if axes not in (2, 3) or len(coordinates) != axes * len(rows):
        raise truncated("its points do not have the 2 or 3 coordinates that NDIME announces")
    return coordinates.reshape(-1, axes)


def _elements(rows: list[bytes]) -> Iterator[Elements]:
    """Yield a block of elements for each run of rows that have the same type and length.

    A row has a VTK cell type, the nodes, and perhaps the element's index. Gmsh writes elements of
    any order under the linear types.
    """
    words = [row.split() for row in rows]
    are_numbered = all(row[-1] == b"%d" % number for number, row in enumerate(words))
    for (kind, width), run in groupby(words, key=lambda row: (row[0], len(row))):
        table = whole(parse_numbers(b" ".join(word for row in run for word in row)))
        shape = shape_of(count_in(kind))
        if shape not in GMSH or width <= shape[1] or len(table) % width:
            raise truncated(
                f"an element of type {int(kind)} is no line or cell, or has too few nodes"
            )
        has_number = width == shape[1] + 2 or (are_numbered and width > shape[1] + 1)
        yield Elements(shape, table.reshape(-1, width)[:, 1 : width - has_number])
