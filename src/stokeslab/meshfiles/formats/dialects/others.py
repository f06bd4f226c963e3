"""This module checks meshio's further formats for what its readers would pass over in silence."""

import re
from itertools import pairwise
from pathlib import Path

import numpy as np

from stokeslab.errors import InputError
from stokeslab.meshfiles.elements import Reading
from stokeslab.meshfiles.formats.dialects.meshio_mesh import read_copy, reading_of
from stokeslab.meshfiles.formats.unread import line_at

# Each pattern's first group finds a statement that changes the mesh. The remedy follows it.
_REFUSED = {
    "obj": [(rb"^[ \t]*(surf|call|csh)\s", "export all surfaces as faces in one file")],
    "permas": [
        (rb"^(\$COOR\b.*\b(?:CYL|SPH|RSYS)\w*)", "give the nodes in the global system"),
        (rb"^\$COOR\b(?s:.*?)^(\$COOR)\b", "list all nodes under one $COOR"),
        (rb"^(\$INCLUDE)\b", "put the included lines in its place"),
    ],
    "mdpa": [
        (rb"^[ \t]*Begin Nodes(?s:.*?)^[ \t]*(Begin Nodes)", "list all nodes in one block"),
    ],
}


def check_statements(name: str, data: bytes) -> None:
    """Refuse, by name and line, a statement that meshio's reader of this format ignores."""
    for pattern, remedy in _REFUSED.get(name, ()):
        if match := re.search(pattern, data, re.MULTILINE | re.IGNORECASE):
            statement = match[1][:40].decode(errors="replace")
            place = line_at(data, match.start(1))
            raise InputError(f"{place}: its '{statement}' is not read; {remedy}")


def read_mdpa(data: bytes, file: Path, scratch: Path) -> Reading:
    """Return Kratos's mesh. Refuse nodes not numbered 1, 2, 3, which meshio would misread."""
    if block := re.search(rb"(?s)Begin Nodes[^\n]*\n(.*?)End Nodes", data):
        rows = re.finditer(rb"(?m)^[ \t]*(\d+)\s", block[1])
        for expected, row in enumerate(rows, start=1):
            if int(row[1]) != expected:
                place = line_at(data, block.start(1) + row.start())
                raise InputError(f"{place}: its Nodes are not numbered 1, 2, 3; renumber them so")
    return reading_of(read_copy("mdpa", data, scratch / "mesh"))


def read_tecplot(data: bytes, file: Path, scratch: Path) -> Reading:
    """Return the first zone, as meshio does. Others may repeat its cells, or hold its facets.

    Refuse a further zone that has cells of its own.
    """
    starts = [zone.start() for zone in re.finditer(rb"(?im)^[ \t]*ZONE\b", data)]
    first = reading_of(read_copy("tecplot", data, scratch / "mesh"))
    lower = rb"LINESEG" if first.dimension == 2 else rb"LINESEG|TRIANGLE|QUADRILATERAL"
    harmless = rb"(?i)CONNECTIVITYSHAREZONE|FECONNECT|=\s*(FE)?(%s)|\bI\s*=" % lower
    for start, end in pairwise([*starts[1:], len(data)]):
        if re.search(harmless, data[start:end]):
            continue
        other = reading_of(
            read_copy("tecplot", data[: starts[0]] + data[start:end], scratch / "mesh")
        )
        same_cells = np.array_equal(other.blocks[0].nodes, first.blocks[0].nodes)
        if not (same_cells and np.array_equal(other.points, first.points)):
            raise InputError(
                f"{line_at(data, start)}: this ZONE has further cells, and only the first is read; "
                "merge the zones into one"
            )
    return first
