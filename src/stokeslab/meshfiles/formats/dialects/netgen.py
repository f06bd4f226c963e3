"""This module reads Netgen's .vol, with its boundary names."""

import re
import warnings
from dataclasses import replace
from pathlib import Path

from stokeslab.meshfiles.elements import Reading
from stokeslab.meshfiles.formats.dialects.meshio_mesh import read_copy, reading_of, text_of
from stokeslab.meshfiles.formats.stream import truncated
from stokeslab.meshfiles.formats.unread import line_at, warn_of_unread

_NEEDED = ("dimension", "points", "surfaceelements", "volumeelements", "edgesegments")
_HARMLESS = re.compile(
    r"mesh3d|geomtype|(face|edge)descriptors|pointelements|materials|(bc|cd2|cd3)names"
    r"|identification(s|types)|face_colours|face_transparencies|singular_\w+"
)
_HEADING = re.compile(r"(?m)^[ \t]*([a-z]\w*) *$")


def read_netgen(data: bytes, file: Path, scratch: Path) -> Reading:
    """Return the mesh with its names. meshio stops at any section that it does not know.

    Warn of the sections that are not read, such as that of curved elements.
    """
    text, end, _ = re.sub(r"#.*", "", text_of(data)).partition("endmesh")
    if not end:
        raise truncated("'endmesh' is missing")
    text, curved, _ = text.partition("curvedelements")
    if curved:
        warnings.warn(
            f"its curvedelements ({line_at(text, len(text))}) are not read, so its walls are "
            "straight; for curved walls, call SecondOrder() on Netgen's mesh in place of Curve()",
            stacklevel=1,
        )
    warn_of_unread(
        {
            f"section {heading[1][:40]}": line_at(text, heading.start())
            for heading in _HEADING.finditer(text)
            if not (heading[1].startswith(_NEEDED) or _HARMLESS.fullmatch(heading[1]))
        }
    )
    parts = _HEADING.split(text)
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
    lines = ["mesh3d"]
    for name, rows in sections.items():
        if name.startswith(_NEEDED):
            lines += [name, *map(" ".join, rows)]
    mesh = read_copy("netgen", "\n".join([*lines, "endmesh"]).encode(), scratch / "mesh")
    return replace(reading_of(mesh), names=names)
