"""Legacy VTK, text or binary: UNSTRUCTURED_GRID and POLYDATA."""

import numpy as np

from stokeslab.arrays import Array, offsets_of
from stokeslab.errors import InputError
from stokeslab.mesh.formats.raw import RawMesh, counted_lists
from stokeslab.mesh.formats.stream import Stream, count_in, truncated, whole
from stokeslab.mesh.formats.vtk_cells import POLYGON, POLYLINE, STRIP, VERTEX, from_vtk_cells
from stokeslab.validation import shown

_TYPES = {"float": "f4", "double": "f8", "vtkidtype": "i4"}
for _name, _bytes in {"char": 1, "short": 2, "int": 4, "long": 8}.items():
    _TYPES |= {_name: f"i{_bytes}", f"vtktypeint{8 * _bytes}": f"i{_bytes}"}
    _TYPES |= {f"unsigned_{_name}": f"u{_bytes}", f"vtktypeuint{8 * _bytes}": f"u{_bytes}"}
# In the order in which VTK numbers the cells of POLYDATA.
_LISTS = {
    "CELLS": 0,
    "VERTICES": VERTEX,
    "LINES": POLYLINE,
    "POLYGONS": POLYGON,
    "TRIANGLE_STRIPS": STRIP,
}
_COMPONENTS = {"SCALARS": 1, "VECTORS": 3, "NORMALS": 3, "TENSORS": 9}


def read_vtk(data: bytes) -> RawMesh:
    stream = Stream(data.lstrip())
    if not stream.line().lower().startswith(b"# vtk"):
        raise InputError("it is not a legacy VTK file: it does not start with '# vtk'")
    stream.line()
    stream.byte_order = ">" if stream.word().upper() == "BINARY" else ""
    _, dataset = stream.word(), stream.word().upper()
    if dataset not in ("UNSTRUCTURED_GRID", "POLYDATA"):
        raise InputError(f"its dataset is {shown(dataset)}; save it as an UNSTRUCTURED_GRID")
    points, kinds, lists = np.empty((0, 3)), np.empty(0, int), {}
    arrays: dict[str, Array] = {}
    holder, count = "", 0  # of the attributes that follow
    while keyword := stream.word().upper():
        words = [*stream.line().decode(errors="replace").split(), "", "", ""]
        if keyword == "POINTS":
            points = _values(stream, 3 * count_in(words[0]), words[1]).reshape(-1, 3)
        elif keyword in _LISTS:
            lists[keyword] = _cell_lists(stream, count_in(words[0]), count_in(words[1]))
        elif keyword == "CELL_TYPES":
            kinds = stream.integers(count_in(words[0]))
        elif keyword in ("CELL_DATA", "POINT_DATA"):
            holder, count = keyword, count_in(words[0])
        elif keyword == "METADATA":
            _skip_metadata(stream)
        elif keyword == "FIELD" or keyword in _COMPONENTS:
            found = _attributes(stream, keyword, words, count)
            arrays |= found if holder == "CELL_DATA" else {}
        elif holder:  # attributes of another kind; the mesh itself is complete
            break
        else:
            raise truncated(f"unexpected {shown(keyword)}")
    names = [name for name in _LISTS if name in lists]
    if not names:
        raise truncated("it has no cells")
    if dataset == "POLYDATA":
        kinds = np.concatenate([np.full(len(lists[name][0]), _LISTS[name]) for name in names])
    sizes, nodes = (np.concatenate([lists[name][part] for name in names]) for part in range(2))
    return from_vtk_cells(points, offsets_of(sizes), nodes, kinds, arrays)


def _values(stream: Stream, count: int, kind: str) -> Array:
    if kind.lower() not in _TYPES:
        raise truncated(f"the data type {shown(kind)} is not supported")
    return stream.numbers(count, _TYPES[kind.lower()])


def _cell_lists(stream: Stream, count: int, size: int) -> tuple[Array, Array]:
    if stream.peek().upper() != "OFFSETS":
        return counted_lists(stream.integers(size), count)
    blocks = []
    for length in (count, size):  # from version 5 on: OFFSETS, then CONNECTIVITY
        stream.word()
        blocks.append(whole(_values(stream, length, stream.line().decode(errors="replace"))))
    return np.diff(blocks[0]), blocks[1]


def _skip_metadata(stream: Stream) -> None:
    while stream.line():
        pass


def _attributes(stream: Stream, keyword: str, words: list[str], count: int) -> dict[str, Array]:
    """Reads past one attribute or field, and returns its integer arrays."""
    if keyword != "FIELD":
        if keyword == "SCALARS" and stream.peek().upper() == "LOOKUP_TABLE":
            stream.word()
            stream.line()
        components = count_in(words[2]) if words[2] else _COMPONENTS[keyword]
        return _if_integer(words[0], _values(stream, count * components, words[1]), words[1])
    arrays: dict[str, Array] = {}
    for _ in range(count_in(words[1])):
        name, components, tuples = stream.word(), count_in(stream.word()), count_in(stream.word())
        kind = stream.line().decode(errors="replace")
        arrays |= _if_integer(name, _values(stream, components * tuples, kind), kind)
        if stream.peek().upper() == "METADATA":
            stream.word()
            stream.line()
            _skip_metadata(stream)
    return arrays


def _if_integer(name: str, values: Array, kind: str) -> dict[str, Array]:
    return {} if _TYPES[kind.lower()][0] == "f" else {name: whole(values)}
