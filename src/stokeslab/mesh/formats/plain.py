"""The plain text formats: OFF, Medit, FreeFEM and FVCA5."""

import re

import numpy as np

from stokeslab.errors import InputError
from stokeslab.mesh.faces import stacked
from stokeslab.mesh.formats.high_order import Block, curved_facets, in_vtk_order
from stokeslab.mesh.formats.raw import RawMesh, counted_lists, listed_cells
from stokeslab.mesh.formats.stream import (
    Stream,
    count_in,
    parse_numbers,
    truncated,
    whole,
    without_comments,
)
from stokeslab.mesh.formats.tags import facets_by_tag
from stokeslab.runtime.arrays import Floats, Ints

# section -> its dimension, its corners, and the nodes that it may have. gmsh writes cells of second
# order into some sections for those of first.
_MEDIT = {
    "edges": (1, 2, [2]),
    "edgesp2": (1, 2, [3]),
    "triangles": (2, 3, [3]),
    "trianglesp2": (2, 3, [6]),
    "quadrilaterals": (2, 4, [4, 8, 9]),
    "quadrangles": (2, 4, [4, 8, 9]),
    "quadrilateralsq2": (2, 4, [9, 8]),
    "tetrahedra": (3, 4, [4]),
    "tetrahedrap2": (3, 4, [10]),
    "pyramids": (3, 5, [5, 13, 14]),
    "prisms": (3, 6, [6, 15, 18]),
    "hexahedra": (3, 8, [8, 20, 27]),
    "hexahedraq2": (3, 8, [27]),
}


def read_off(data: bytes) -> RawMesh:
    """Line by line, because a vertex or a face may be followed by its colour."""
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
    """Three counts, then the vertices, simplices and boundary facets, each with a label."""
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
    """The polygons of the FVCA5 benchmark."""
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
    """Medit's text format; the references of the edges or faces are the tags."""
    stream = Stream(without_comments(re.sub(rb'"[^"\n]*"', b"", data)))
    if not stream.peek().lower().startswith(("meshversionformatted", "dimension")):
        raise InputError("it is not a Medit file: it does not start with 'MeshVersionFormatted'")
    points, axes = np.empty((0, 2)), 3
    corners: dict[int, list[Ints]] = {1: [], 2: [], 3: []}  # by dimension
    references: dict[int, list[Ints]] = {1: [], 2: [], 3: []}
    high_order: dict[int, list[Block]] = {1: [], 2: [], 3: []}
    while (section := stream.word().lower()) not in ("", "end"):
        if section == "dimension":
            axes = min(max(stream.count(), 2), 3)
        elif section == "vertices":  # some programs write z although they say 2
            points = _table(stream, [axes + 1, 4])[:, :-1]
        elif section in _MEDIT:
            dimension, count, nodes = _MEDIT[section]
            if len(table := whole(_table(stream, [width + 1 for width in nodes]))):
                corners[dimension].append(table[:, :count] - 1)
                references[dimension].append(table[:, -1])
                if table.shape[1] > count + 1:
                    high_order[dimension].append(
                        in_vtk_order((dimension, count), table[:, :-1] - 1)
                    )
        elif re.fullmatch(
            r"(triangles|quadrilaterals|\w+hedra|prisms|pyramids)[pq]\d|poly(gons|hedra)", section
        ):
            raise InputError(f"its section '{section}' is not supported")
        elif any(name.startswith(section) for name in _MEDIT) and not stream.peek():
            raise truncated(f"it ends in the word '{section}'")
        else:
            stream.skip_to(rb"(?<!\S)[A-Za-z]")
    d = 3 if corners[3] else 2
    if not corners[d]:
        raise InputError("it has no 2D or 3D cells")
    mesh = RawMesh(
        points, *listed_cells(corners[d], d), curved=curved_facets(points, high_order[d], d)
    )
    if corners[d - 1]:
        mesh.tagged = facets_by_tag(stacked(corners[d - 1]), np.concatenate(references[d - 1]))
    return mesh


def _table(stream: Stream, widths: list[int]) -> Floats:
    """A count and as many rows, of one of these widths."""
    count, numbers = stream.count(), stream.rest_of_run()
    for width in widths:
        if len(numbers) == count * width:
            return numbers.reshape(count, width)
    raise truncated(f"a section announces {count} rows and has {len(numbers)} numbers")
