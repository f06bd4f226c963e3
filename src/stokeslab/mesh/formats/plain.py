"""The plain text formats: OFF, Medit, FreeFEM and FVCA5."""

import re

import numpy as np

from stokeslab.errors import InputError
from stokeslab.mesh.formats.raw import RawMesh, counted_lists, volume_cells
from stokeslab.mesh.formats.stream import (
    Stream,
    count_in,
    parse_numbers,
    truncated,
    whole,
    without_comments,
)
from stokeslab.mesh.formats.tags import curves_by_tag
from stokeslab.runtime.arrays import Floats

# section -> (nodes, corners)
_MEDIT = {"edges": (2, 2), "triangles": (3, 3), "quadrilaterals": (4, 4)} | {
    "quadrangles": (4, 4),
    "edgesp2": (3, 2),
    "trianglesp2": (6, 3),
    "quadrilateralsq2": (9, 4),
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
    """Three counts, then the vertices, triangles and boundary edges, each with a label."""
    numbers = parse_numbers(data)
    vertex_count, cell_count, edge_count = whole(numbers[:3]).tolist()
    if len(numbers) == 3 + 4 * vertex_count + 5 * cell_count + 4 * edge_count:
        raise volume_cells()  # in space, each entry has one number more
    first_triangle = 3 + 3 * vertex_count  # x, y, label
    first_edge = first_triangle + 4 * cell_count  # three vertices, label
    if len(numbers) != first_edge + 3 * edge_count:  # two vertices, label
        raise truncated("it does not have the vertices, triangles and edges that it announces")
    points = numbers[3:first_triangle]
    triangles = whole(numbers[first_triangle:first_edge]).reshape(-1, 4)
    edges = whole(numbers[first_edge:]).reshape(-1, 3)
    return RawMesh(
        points=points.reshape(-1, 3)[:, :2],
        sizes=np.full(len(triangles), 3),
        vertices=triangles[:, :3].ravel() - 1,
        curves=curves_by_tag(edges[:, :2] - 1, edges[:, 2]),
    )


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
    """Medit's text format; the references of the edges are the tags."""
    stream = Stream(without_comments(re.sub(rb'"[^"\n]*"', b"", data)))
    if not stream.peek().lower().startswith(("meshversionformatted", "dimension")):
        raise InputError("it is not a Medit file: it does not start with 'MeshVersionFormatted'")
    mesh, axes = RawMesh(np.empty((0, 2)), np.empty(0, int), np.empty(0, int)), 3
    edges = np.empty((0, 3), np.int64)  # both ends, and the reference
    while (section := stream.word().lower()) not in ("", "end"):
        if section == "dimension":
            axes = min(max(stream.count(), 2), 3)
        elif section == "vertices":  # some programs write z although they say 2
            mesh.points = _table(stream, [axes + 1, 4])[:, :-1]
        elif section in _MEDIT:
            nodes, corners = _MEDIT[section]
            # gmsh writes quadrilaterals of 8 or 9 nodes into the section for those of 4.
            table = whole(_table(stream, [nodes + 1, 9, 10] if corners == 4 else [nodes + 1]))
            if corners == 2:
                edges = np.concatenate([edges, table[:, [0, 1, -1]]])
            else:
                mesh.sizes = np.append(mesh.sizes, np.full(len(table), corners))
                mesh.vertices = np.append(mesh.vertices, table[:, :corners] - 1)
                mesh.curved |= table.shape[1] > corners + 1
        elif re.fullmatch(r"(tetrahedra|hexahedra|prisms|pyramids)([pq]\d)?", section):
            if stream.count():
                raise volume_cells()
        elif re.fullmatch(r"(triangles|quadrilaterals)[pq]\d|polygons", section):
            raise InputError(f"its section '{section}' is not supported")
        elif any(name.startswith(section) for name in _MEDIT) and not stream.peek():
            raise truncated(f"it ends in the word '{section}'")
        else:
            stream.skip_to(rb"(?<!\S)[A-Za-z]")
    mesh.curves = curves_by_tag(edges[:, :2] - 1, edges[:, 2])
    return mesh


def _table(stream: Stream, widths: list[int]) -> Floats:
    """A count and as many rows, of one of these widths."""
    count, numbers = stream.count(), stream.rest_of_run()
    for width in widths:
        if len(numbers) == count * width:
            return numbers.reshape(count, width)
    raise truncated(f"a section announces {count} rows and has {len(numbers)} numbers")
