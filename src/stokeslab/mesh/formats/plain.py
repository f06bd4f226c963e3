"""The plain text formats: OFF, Medit and FVCA5."""

import re

import numpy as np

from stokeslab.arrays import Array
from stokeslab.errors import InputError
from stokeslab.mesh.formats.raw import RawMesh, counted_lists, curves_by_tag, volume_cells
from stokeslab.mesh.formats.stream import (
    Stream,
    count_in,
    parse_numbers,
    truncated,
    whole,
    without_comments,
)

# section -> (nodes, corners)
_MEDIT = {"edges": (2, 2), "triangles": (3, 3), "quadrilaterals": (4, 4)} | {
    "edgesp2": (3, 2),
    "trianglesp2": (6, 3),
    "quadrilateralsq2": (9, 4),
}


def read_off(data: bytes) -> RawMesh:
    """Line by line, because a vertex or a face may be followed by its colour."""
    text, headers = re.subn(rb"(?i)\A\s*(ST)?C?N?OFF", b"", without_comments(data))
    lines = [words for line in text.splitlines() if (words := line.split())]
    if not headers or not lines or len(lines[0]) < 2:
        raise InputError("it does not start with OFF and the numbers of vertices and faces")
    points, faces = count_in(lines[0][0]), count_in(lines[0][1])
    if len(lines) != 1 + points + faces or not points:
        raise truncated(
            f"it announces {points} vertices and {faces} faces on {len(lines) - 1} lines"
        )
    width = min(3, len(lines[1]))
    coordinates = parse_numbers(
        b" ".join(b" ".join(line[:width]) for line in lines[1 : 1 + points])
    )
    if width < 2 or len(coordinates) != width * points:
        raise truncated("a vertex lacks a coordinate")
    lists = b" ".join(b" ".join(line[: count_in(line[0]) + 1]) for line in lines[1 + points :])
    return RawMesh(
        coordinates.reshape(-1, width), *counted_lists(whole(parse_numbers(lists)), faces)
    )


def read_typ2(data: bytes) -> RawMesh:
    stream = Stream(without_comments(data))
    if stream.word().lower() != "vertices":
        raise InputError("it does not start with 'Vertices'")
    points = stream.numbers(2 * stream.count()).reshape(-1, 2)
    if stream.word().lower() not in ("cells", "control"):
        raise truncated("the section 'cells' is missing")
    if stream.peek().lower() == "volumes":
        stream.word()
    count = stream.count()
    sizes, vertices = counted_lists(whole(stream.rest_of_run()), count)
    return RawMesh(points, sizes, vertices - 1)


def read_medit(data: bytes) -> RawMesh:
    stream = Stream(without_comments(data))
    if not stream.peek().lower().startswith("meshversionformatted"):
        raise InputError("it is not a Medit file: it does not start with 'MeshVersionFormatted'")
    mesh, axes = RawMesh(np.empty((0, 2)), np.empty(0, int), np.empty(0, int)), 3
    while (section := stream.word().lower()) not in ("", "end"):
        if section == "dimension":
            axes = min(max(stream.count(), 2), 3)
        elif section == "vertices":
            mesh.points = _table(stream, axes + 1)[:, :axes]
        elif section in _MEDIT:
            nodes, corners = _MEDIT[section]
            table = whole(_table(stream, nodes + 1))
            if corners == 2:
                mesh.curves |= curves_by_tag(table[:, :2] - 1, table[:, -1])
            else:
                mesh.sizes = np.append(mesh.sizes, np.full(len(table), corners))
                mesh.vertices = np.append(mesh.vertices, table[:, :corners] - 1)
                mesh.curved |= nodes > corners
        elif section.startswith(("tetrahedra", "hexahedra", "prisms", "pyramids")):
            if stream.count():
                raise volume_cells()
        elif section.startswith(("triangles", "quadrilaterals", "polygons")) or any(
            name.startswith(section) for name in _MEDIT
        ):
            raise truncated(f"the section '{section[:40]}' cannot be read")
        else:
            stream.rest_of_run()
    return mesh


def _table(stream: Stream, columns: int) -> Array:
    return stream.numbers(stream.count() * columns).reshape(-1, columns)
