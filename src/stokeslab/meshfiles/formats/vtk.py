"""This module reads legacy VTK, text or binary: POLYDATA, and grids with or without structure."""

from contextlib import suppress
from urllib.parse import unquote

import numpy as np

from stokeslab.errors import InputError
from stokeslab.inputs.validation import shown
from stokeslab.meshfiles.formats.stream import Stream, count_in, parse_numbers, truncated, whole
from stokeslab.meshfiles.formats.unread import line_at, warn_of_unread
from stokeslab.meshfiles.formats.vtk_cells import (
    POLYGON,
    POLYHEDRON,
    POLYLINE,
    STRIP,
    VERTEX,
    VtkCells,
    faces_in_stream,
    from_vtk_cells,
    with_polyhedra,
)
from stokeslab.meshfiles.formats.vtk_grids import (
    HIDDEN_POINT,
    checked_counts,
    grid_cells,
    product_of,
)
from stokeslab.meshfiles.raw import RawMesh, counted_lists
from stokeslab.runtime.arrays import Ints, Numbers

_TYPES = {"float": "f4", "double": "f8", "vtkidtype": "i4", "signed_char": "i1"}
_TYPES |= {"vtktypefloat32": "f4", "vtktypefloat64": "f8"}
for _name, _bytes in {"char": 1, "short": 2, "int": 4, "long": 8, "long_long": 8}.items():
    _TYPES |= {_name: f"i{_bytes}", f"vtktypeint{8 * _bytes}": f"i{_bytes}"}
    _TYPES |= {f"unsigned_{_name}": f"u{_bytes}", f"vtktypeuint{8 * _bytes}": f"u{_bytes}"}
# These lists are in the order in which VTK numbers the cells of POLYDATA.
_LISTS = {
    "CELLS": 0,
    "VERTICES": VERTEX,
    "LINES": POLYLINE,
    "POLYGONS": POLYGON,
    "TRIANGLE_STRIPS": STRIP,
}
_STRUCTURED = ("STRUCTURED_GRID", "RECTILINEAR_GRID", "STRUCTURED_POINTS")
_GRID_NUMBERS = dict.fromkeys(["DIMENSIONS", "ORIGIN", "SPACING", "ASPECT_RATIO"], 3)
_GRID_NUMBERS |= {"EXTENT": 6, "DIRECTION": 9}
_COORDINATES = ("X_COORDINATES", "Y_COORDINATES", "Z_COORDINATES")
_COMPONENTS = {"VECTORS": 3, "NORMALS": 3, "TENSORS": 9, "TENSORS6": 6}
_COMPONENTS |= dict.fromkeys(["GLOBAL_IDS", "PEDIGREE_IDS", "EDGE_FLAGS"], 1)


def read_vtk(data: bytes) -> RawMesh:
    """Return the mesh of a legacy VTK file of any version."""
    return _Reader(data).read()


class _Reader:
    """The reader takes a file section by section, and keeps the cell data that could be tags."""

    def __init__(self, data: bytes) -> None:
        self.stream = Stream(data.lstrip())
        self.points, self.kinds = np.empty((0, 3)), np.empty(0, np.int64)
        self.lists: dict[str, tuple[Ints, Ints]] = {}  # keyword -> counts and nodes
        self.arrays: dict[str, Numbers] = {}
        self.grid: dict[str, Numbers] = {}  # what describes a structured grid, by its keyword
        self.point_ghosts: Numbers = np.empty(0)
        self.unread: dict[str, str] = {}
        self.holder, self.tuples = "", 0  # CELL_DATA or POINT_DATA, of the attributes that follow
        self.components = 0  # of the last array

    def read(self) -> RawMesh:
        stream = self.stream
        if b"vtk" not in stream.line().lower():
            raise InputError("it is not a legacy VTK file: it does not start with '# vtk'")
        if stream.peek().upper() not in ("ASCII", "BINARY") or stream.peek(2).upper() != "DATASET":
            stream.line()  # the title
        stream.byte_order = ">" if stream.word().upper() == "BINARY" else ""
        _, dataset = stream.word(), stream.word().upper()
        if dataset not in ("UNSTRUCTURED_GRID", "POLYDATA", *_STRUCTURED):
            raise InputError(f"its dataset is {shown(dataset)}; save it as an UNSTRUCTURED_GRID")
        while keyword := stream.word().upper():
            self._section(keyword)
        warn_of_unread(self.unread)
        if dataset in _STRUCTURED:
            return from_vtk_cells(self._grid_cells(dataset))
        names = [name for name in _LISTS if name in self.lists]
        if not names:
            raise truncated("it has no cells")
        counts, nodes = zip(*(self.lists[name] for name in names), strict=True)
        if dataset == "POLYDATA":
            self.kinds = np.repeat([_LISTS[name] for name in names], list(map(len, counts)))
        arrays = {name: a for name, a in self.arrays.items() if len(a) == len(self.kinds)}
        cells = VtkCells(
            self.points, np.concatenate(counts), np.concatenate(nodes), self.kinds, arrays
        )
        if POLYHEDRON in self.kinds:
            cells.check()
            polyhedra = cells.select(np.flatnonzero(self.kinds == POLYHEDRON))
            streams = np.split(polyhedra.nodes, np.cumsum(polyhedra.counts)[:-1])
            cells = with_polyhedra(cells, list(map(faces_in_stream, streams)))
        return from_vtk_cells(cells)

    def _grid_cells(self, dataset: str) -> VtkCells:
        if "EXTENT" in self.grid:
            firsts, lasts = whole(self.grid["EXTENT"]).reshape(3, 2).T
        elif "DIMENSIONS" in self.grid:
            firsts, lasts = np.zeros(3, np.int64), whole(self.grid["DIMENSIONS"]) - 1
        else:
            raise truncated("its DIMENSIONS are missing")
        counts = checked_counts(lasts + 1 - firsts)
        points = self.points
        if dataset == "RECTILINEAR_GRID":
            points = product_of([self.grid.get(name, np.empty(0)) for name in _COORDINATES], counts)
        elif dataset == "STRUCTURED_POINTS":
            spacing = self.grid.get("SPACING", self.grid.get("ASPECT_RATIO", np.ones(3)))
            steps = product_of(list(map(np.arange, firsts, lasts + 1)), counts) * spacing
            directions = self.grid.get("DIRECTION", np.eye(3)).reshape(3, 3)
            points = self.grid.get("ORIGIN", np.zeros(3)) + steps @ directions.T
        return grid_cells(points, counts, self.arrays, self.point_ghosts)

    def _section(self, keyword: str) -> None:
        stream = self.stream
        if keyword == "POINTS":
            count, self.components = count_in(stream.word()), 3
            self.points = self._numbers(3 * count, stream.word()).reshape(-1, 3)
        elif keyword in _LISTS:
            self.lists[keyword] = self._cell_lists(count_in(stream.word()), count_in(stream.word()))
        elif keyword in _GRID_NUMBERS:  # these are text in a binary file too
            words = [stream.word() for _ in range(_GRID_NUMBERS[keyword])]
            self.grid[keyword] = parse_numbers(" ".join(words).encode())
            if len(self.grid[keyword]) != len(words):
                raise truncated(f"it ends within its {keyword}")
        elif keyword in _COORDINATES:
            count, self.components = count_in(stream.word()), 1
            self.grid[keyword] = self._numbers(count, stream.word())
        elif keyword == "BLANKING":  # the oldest versions have 0 for a hidden point
            self.point_ghosts = HIDDEN_POINT * (
                self._numbers(count_in(stream.word()), stream.word()) == 0
            )
        elif keyword == "CELL_TYPES":
            self.kinds = whole(self._numbers(count_in(stream.word()), "int"))
        elif keyword in ("CELL_DATA", "POINT_DATA"):
            self.holder, self.tuples = keyword, count_in(stream.word())
        elif keyword == "METADATA":
            self._skip_metadata()
        elif keyword == "FIELD":
            self._field()
        elif self.holder:
            self._attribute(keyword)
        else:
            raise truncated(f"unexpected {shown(keyword)}")

    def _numbers(self, count: int, kind: str) -> Numbers:
        """Return the `count` numbers of VTK's type `kind` that follow a section's heading."""
        if kind.lower() not in _TYPES:
            raise truncated(f"the data type {shown(kind)} is unknown")
        if self.stream.byte_order:
            self.stream.line()
        return self.stream.numbers(count, _TYPES[kind.lower()])

    def _cell_lists(self, count: int, size: int) -> tuple[Ints, Ints]:
        if self.stream.peek().upper() != "OFFSETS":
            return counted_lists(whole(self._numbers(size, "int")), count)
        blocks = []
        for length in (count, size):  # from version 5 on: OFFSETS, then CONNECTIVITY
            if self.stream.word().upper() == "METADATA":
                self._skip_metadata()
                self.stream.word()
            blocks.append(whole(self._numbers(length, self.stream.word())))
        return np.diff(blocks[0]), blocks[1]

    def _attribute(self, keyword: str) -> None:
        stream, name = self.stream, self.stream.word()
        if keyword == "SCALARS":
            kind = stream.word()
            components = count_in(stream.skip_to(rb"\n").strip() or b"1")
            if stream.peek().upper() == "LOOKUP_TABLE":
                stream.word(), stream.word()
            self._array(name, components, self.tuples, kind)
        elif keyword == "COLOR_SCALARS":  # how VTK writes any scalars of single bytes
            self._array(name, count_in(stream.word()), self.tuples, "unsigned_char")
            if (
                not stream.byte_order
                and unquote(name) in self.arrays
                and self.holder == "CELL_DATA"
            ):
                self.arrays[unquote(name)] = np.round(255 * self.arrays[unquote(name)], 2)
        elif keyword == "LOOKUP_TABLE":
            self._array(name, 4, count_in(stream.word()), "unsigned_char")
        elif keyword == "TEXTURE_COORDINATES":
            self._array(name, count_in(stream.word()), self.tuples, stream.word())
        elif keyword in _COMPONENTS:  # none of these holds tags
            self._array("", _COMPONENTS[keyword], self.tuples, stream.word())
        else:  # its size is unknown, so look for the next section that matters
            if len(self.unread) < 100:
                self.unread.setdefault(keyword[:40], line_at(stream.data, stream.position))
            stream.skip_to(rb"(?i)\n\s*(CELL_DATA|POINT_DATA|SCALARS|FIELD)\s")

    def _field(self) -> None:
        stream = self.stream
        _, count = stream.word(), count_in(stream.word())
        for _ in range(count):
            name = stream.word()
            if name != "NULL_ARRAY":
                self._array(name, count_in(stream.word()), count_in(stream.word()), stream.word())
            if stream.peek().upper() == "METADATA":
                stream.word()
                self._skip_metadata()

    def _array(self, name: str, components: int, tuples: int, kind: str) -> None:
        """Read an array, and keep it only if it could hold tags or marks ghosts."""
        stream, count, kind = self.stream, components * tuples, kind.lower()
        self.components = components
        values: Numbers | None = None
        is_of_cells = bool(name) and self.holder == "CELL_DATA" and components == 1
        is_wanted = is_of_cells or name == "vtkGhostType"
        if kind in ("string", "utf8_string", "variant"):
            self._skip_strings(count, has_lengths=bool(stream.byte_order) and kind != "variant")
        elif not stream.byte_order:
            text = stream.words(count)
            with suppress(InputError):  # such as 1.#QNAN
                values = parse_numbers(text) if is_wanted else None
        elif kind == "bit":
            values = np.unpackbits(self._numbers((count + 7) // 8, "unsigned_char"))[:count]
        else:
            values = self._numbers(count, kind)
        if values is not None and is_of_cells:
            self.arrays[unquote(name)] = values
        elif values is not None and is_wanted:
            self.point_ghosts = values

    def _skip_strings(self, count: int, has_lengths: bool) -> None:
        """Skip strings that stand one to a line, or with `has_lengths` each after its length.

        The first two bits of a length tell how many bytes the length itself has.
        """
        stream = self.stream
        stream.line()
        if count > len(stream.data):
            raise truncated(f"it announces {count} strings")
        for _ in range(count):
            if not has_lengths:
                stream.line()
                continue
            first = int(stream.numbers(1, "u1")[0])
            further = stream.numbers((8 >> (first >> 6)) - 1, "u1").tobytes()
            stream.numbers(int.from_bytes(bytes([first & 63]) + further), "u1")

    def _skip_metadata(self) -> None:
        """Skip METADATA up to its empty line. The name of a component may be an empty line too."""
        self.stream.line()
        while line := self.stream.line():
            if line.upper() == b"COMPONENT_NAMES":
                for _ in range(min(self.components, len(self.stream.data))):
                    self.stream.line()
