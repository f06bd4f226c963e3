"""This module reads the plain text formats OFF, Medit, FreeFEM and FVCA5."""

import re

import numpy as np

from stokeslab.errors import InputError
from stokeslab.meshfiles.elements import Elements, Reading
from stokeslab.meshfiles.formats.stream import (
    Stream,
    count_in,
    parse_numbers,
    truncated,
    whole,
    without_comments,
)
from stokeslab.meshfiles.formats.unread import line_at, warn_of_unread
from stokeslab.meshfiles.node_orders import Shape, node_counts
from stokeslab.meshfiles.raw import RawMesh, counted_lists, listed_cells
from stokeslab.meshfiles.tags import facets_by_tag
from stokeslab.runtime.arrays import Floats, Ints

# These are Medit's sections of elements. A name may end in the order, as in TrianglesP2, but gmsh
# also writes cells of high order under the plain name.
_MEDIT = {
    "edges": (1, 2),
    "triangles": (2, 3),
    **dict.fromkeys(["quadrilaterals", "quadrangles"], (2, 4)),
    **dict.fromkeys(["tetrahedra", "tetraedra"], (3, 4)),
    "pyramids": (3, 5),
    **dict.fromkeys(["prisms", "pentahedra"], (3, 6)),
    **dict.fromkeys(["hexahedra", "hexaedra"], (3, 8)),
}
_MEDIT_HARMLESS = re.compile(
    r"meshversionformatted|identifier|geometry|boundingbox|corners|ridges|angleofcornerbound"
    r"|(required|parallel|normal|tangent|subdomain|[a-z]?solat)\w*|\w+ongeometric\w+|\w+ordering"
    r"|\w+referencestrings|referencestrings|time|iterations"
)


def read_off(data: bytes) -> RawMesh:
    """Return the mesh of an OFF file, read line by line since a colour may end any line."""
    text = re.sub(rb"(?i)\A\s*(ST)?C?N?OFF", b"", without_comments(data))
    lines = [words for line in text.splitlines() if (words := line.split())]
    if lines and lines[0][0].upper() == b"BINARY":
        raise InputError("it is a binary OFF file; save it as text")
    if not lines or len(lines[0]) < 2 or not lines[0][0].isdigit():
        raise InputError("it does not start with OFF and the numbers of vertices and faces")
    points, faces = count_in(lines[0][0]), count_in(lines[0][1])
    edges = count_in(lines[0][2]) if len(lines[0]) > 2 else 0
    if len(lines) - 1 in (points + faces, points + faces + edges) and points:
        width = min(3, len(lines[1]))
        coordinates = [word for line in lines[1 : 1 + points] for word in line[:width]]
        face_lines = lines[1 + points : 1 + points + faces]
        lists = [word for line in face_lines for word in line[: count_in(line[0]) + 1]]
    else:  # lines may break anywhere, but then there are no colours
        width, words = 3, [word for line in lines for word in line][3:]
        coordinates, lists = words[: 3 * points], words[3 * points :]
    if width < 2 or len(coordinates) != width * points:
        raise truncated(f"it does not have the {points} vertices that it announces")
    sizes, vertices = counted_lists(whole(parse_numbers(b" ".join(lists))), faces)
    is_face = sizes > 2  # points and lines are allowed among them
    places = parse_numbers(b" ".join(coordinates)).reshape(-1, width)
    return RawMesh(places, sizes[is_face], vertices[np.repeat(is_face, sizes)])


def read_freefem(data: bytes) -> RawMesh:
    """Return a FreeFEM mesh: three counts, then labelled vertices, cells and boundary facets."""
    numbers = parse_numbers(data)
    counts = whole(numbers[:3])
    for d in (2, 3):
        widths = [d + 1, d + 2, d + 1]
        ends = 3 + np.cumsum(
            [int(count) * width for count, width in zip(counts, widths, strict=True)]
        )
        if len(numbers) == ends[-1]:
            points, *tables = np.split(numbers, [3, *ends])[1:-1]
            cells, facets = whole(tables[0]).reshape(-1, d + 2), whole(tables[1]).reshape(-1, d + 1)
            tagged = facets_by_tag(facets[:, :-1] - 1, facets[:, -1])
            listed = listed_cells([cells[:, :-1] - 1], d)
            return RawMesh(points.reshape(-1, d + 1)[:, :d], *listed, tagged)
    raise truncated("it does not have the vertices, cells and boundary facets that it announces")


def read_typ2(data: bytes) -> RawMesh:
    """Return the mesh of polygons in a file of the FVCA5 benchmark."""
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
    """Return the mesh of a Medit text file; the references of its edges or faces are the tags.

    A section that is not read is refused or named in a warning, unless it is harmless.
    """
    stream = Stream(without_comments(re.sub(rb'"[^"\n]*"', b"", data)))
    if not stream.peek().lower().startswith(("meshversionformatted", "dimension")):
        raise InputError("it is not a Medit file: it does not start with 'MeshVersionFormatted'")
    points, axes = np.empty((0, 2)), 3
    unread: dict[str, str] = {}
    blocks: list[tuple[Shape, Ints]] = []  # each row has the nodes, from 1, and the reference
    while (section := (typed := stream.word()).lower()) not in ("", "end"):
        if section == "dimension":
            axes = min(max(stream.count(), 2), 3)
        elif section == "vertices" and not len(points):  # some write z although they say 2
            points = _table(stream, [axes + 1, 4])[:, :-1]
        elif shape := _MEDIT.get(re.sub(r"[pq]\d+$", "", section)):
            if len(table := whole(_table(stream, [count + 1 for count in node_counts(shape)]))):
                blocks.append((shape, table))
        elif re.fullmatch(r"vertices|poly(gons|hedra)|includefile", section):
            raise InputError(
                f"{line_at(stream.data, stream.position)}: its section '{typed}' is not read; "
                "Medit may have one list of vertices and the usual cells, so save others as VTU"
            )
        elif any(name.startswith(section) for name in _MEDIT) and not stream.peek():
            raise truncated(f"it ends in the word '{section}'")
        else:
            if not _MEDIT_HARMLESS.fullmatch(section) and len(unread) < 100:
                unread.setdefault(f"section {typed[:40]}", line_at(stream.data, stream.position))
            stream.skip_to(rb"(?<!\S)[A-Za-z]")
    warn_of_unread(unread)
    reading = Reading(points, [Elements(shape, table[:, :-1] - 1) for shape, table in blocks])
    references = [table[:, -1] for shape, table in blocks if shape[0] == reading.dimension - 1]
    if references:
        reading.tagged = facets_by_tag(reading.facets, np.concatenate(references))
    return reading.raw_mesh()


def _table(stream: Stream, widths: list[int]) -> Floats:
    """Read a count, and return a table of as many rows that has one of these widths."""
    count, numbers = stream.count(), stream.rest_of_run()
    for width in widths:
        if len(numbers) == count * width:
            return numbers.reshape(count, width)
    raise truncated(f"a section announces {count} rows and has {len(numbers)} numbers")
