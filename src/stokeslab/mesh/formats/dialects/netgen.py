"""Netgen's .vol, with its boundary names."""

import re
from pathlib import Path

from stokeslab.mesh.formats.dialects.reading import (
    Reading,
    read_copy,
    text_of,
)
from stokeslab.mesh.formats.stream import truncated


def read_netgen(data: bytes, file: Path, scratch: Path) -> Reading:
    """meshio stops at any section that it does not know, and keeps one number for each name."""
    text, end, _ = re.sub(r"#.*", "", text_of(data)).partition("endmesh")
    if not end:
        raise truncated("'endmesh' is missing")
    parts = re.split(r"(?m)^\s*([a-z]\w*) *$", text)
    sections = {
        name: [line.split() for line in body.splitlines() if line.strip()]
        for name, body in zip(parts[1::2], parts[2::2], strict=True)
    }
    names = {int(row[0]): " ".join(row[1:]) for row in sections.get("bcnames", [])[1:]}
    if len(sections.get("volumeelements", [])) > 1:  # then the faces have the names
        sections = {name: rows for name, rows in sections.items() if "edgesegments" not in name}
        for name in [name for name in sections if name.startswith("surfaceelements")]:
            sections[name][1:] = [[row[1], *row[1:]] for row in sections[name][1:]]
    if "edgesegmentsgi3" in sections:  # p1 p2 … descriptor; meshio knows: number 0 p1 p2
        count, *rows = sections.pop("edgesegmentsgi3")
        sections["edgesegments"] = [count]
        for row in rows:
            sections["edgesegments"].append([str(int(row[-1]) + 1), "0", row[0], row[1]])
        descriptors = sections.get("edgedescriptors", [])[1:]
        names |= {n: " ".join(row[8:]) for n, row in enumerate(descriptors, 1) if row[8:]}
    needed = ("dimension", "points", "surfaceelements", "volumeelements", "edgesegments")
    lines = ["mesh3d"]
    for name, rows in sections.items():
        if name.startswith(needed):
            lines += [name, *map(" ".join, rows)]
    mesh = read_copy("netgen", "\n".join([*lines, "endmesh"]).encode(), scratch / "mesh")
    return Reading(mesh, names=names)
