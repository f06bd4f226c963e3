"""SU2, with the names of its markers."""

import re
from collections import defaultdict
from pathlib import Path

import numpy as np

from stokeslab.errors import InputError
from stokeslab.mesh.formats.dialects.reading import (
    Reading,
    joined,
    lines_of,
    read_copy,
    text_of,
)
from stokeslab.mesh.formats.stream import truncated


def read_su2(data: bytes, file: Path, scratch: Path) -> Reading:
    """meshio keeps the markers' lines in order, but not their names."""
    text = re.sub(r"%.*", "", text_of(data)).replace("\t", " ")
    text = re.sub(r"(?m)^ *(\w+) *=", r"\1=", re.sub(r"\n\s*\n", "\n", text))
    if re.search(r"NZONE= *(?!1\b)\d", text):
        raise InputError("it has several zones; save the fluid's zone by itself")
    mesh = read_copy("su2", text.partition("FFD_NBOX")[0].encode(), scratch / "mesh")
    markers = re.findall(r"MARKER_TAG= *(.*?) *\nMARKER_ELEMS= *(\d+)", text)
    counts, lines = [int(count) for _, count in markers], lines_of(mesh)
    found = {"NMARK": len(markers), "NELEM": sum(len(b) for b in mesh.cells if b.dim == 2)}
    if not any(block.dim == 3 for block in mesh.cells):
        announced = {key: int(n) for key, n in re.findall(r"(NMARK|NELEM)= *(\d+)", text)}
        if found != {"NMARK": 0} | announced or sum(counts) != len(lines):
            raise truncated("it does not have the cells and markers that it announces")
    blocks = defaultdict(list)
    for (name, _), segments in zip(markers, np.split(lines, np.cumsum(counts)), strict=False):
        blocks[name].append(segments)
    return Reading(mesh, uses_tags=False, curves=joined(blocks))
