"""SU2, with the names of its markers."""

import re
from collections import defaultdict
from pathlib import Path

import numpy as np

from stokeslab.errors import InputError
from stokeslab.mesh.formats.dialects.reading import (
    Reading,
    dimension_of,
    facets_of,
    joined,
    read_copy,
    text_of,
)
from stokeslab.mesh.formats.stream import truncated

_CORNERS = {"3": 2, "5": 3, "9": 4}  # of a marker's elements, by VTK's types


def read_su2(data: bytes, file: Path, scratch: Path) -> Reading:
    """meshio keeps neither the markers' names nor the order of their faces."""
    text = re.sub(r"%.*", "", text_of(data)).replace("\t", " ")
    text = re.sub(r"(?m)^ *(\w+) *=", r"\1=", re.sub(r"\n\s*\n", "\n", text))
    if re.search(r"NZONE= *(?!1\b)\d", text):
        raise InputError("it has several zones; save the fluid's zone by itself")
    mesh = read_copy("su2", text.partition("FFD_NBOX")[0].encode(), scratch / "mesh")
    markers = re.findall(r"MARKER_TAG= *(.*?) *\nMARKER_ELEMS= *(\d+)", text)
    counts, facets = [int(count) for _, count in markers], facets_of(mesh)
    cells = sum(len(block) for block in mesh.cells if block.dim == dimension_of(mesh))
    announced = {key: int(n) for key, n in re.findall(r"(NMARK|NELEM)= *(\d+)", text)}
    found = {"NMARK": len(markers), "NELEM": cells}
    if found != {"NMARK": 0} | announced or sum(counts) != len(facets):
        raise truncated("it does not have the cells and markers that it announces")
    blocks = defaultdict(list)
    for name, rows in re.findall(r"MARKER_TAG= *(.*?) *\nMARKER_ELEMS=.*\n((?: *\d.*\n?)*)", text):
        for kind, *corners in map(str.split, rows.splitlines()):
            blocks[name].append(np.array([corners[: _CORNERS[kind]]], np.int64))
    return Reading(mesh, uses_tags=False, tagged=joined(blocks))
