"""This module reads Gmsh's MSH 2.2 and 4.1. A physical group goes by its name and its number."""

import re
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from stokeslab.errors import InputError
from stokeslab.mesh.faces import stacked
from stokeslab.meshfiles.formats.stream import Stream, count_in, truncated, whole
from stokeslab.meshfiles.high_order import curved_facets
from stokeslab.meshfiles.node_orders import GMSH, Element, element_of
from stokeslab.meshfiles.raw import RawMesh, listed_cells
from stokeslab.meshfiles.tags import named_facets, warn_of_no_tags
from stokeslab.runtime.arrays import Floats, Ints

# (dimension, corners) -> element type -> nodes; up to order 10, and for volumes up to order 5
_TYPES = {
    (0, 1): {15: 1},
    (1, 2): {1: 2, 8: 3, 26: 4, 27: 5, 28: 6, 62: 7, 63: 8, 64: 9, 65: 10, 66: 11},
    (2, 3): {2: 3, 9: 6, 20: 9, 21: 10, 22: 12, 23: 15, 24: 15, 25: 21, 42: 28, 43: 36, 44: 45}
    | {45: 55, 46: 66, 52: 18, 53: 21, 54: 24, 55: 27, 56: 30},
    (2, 4): {3: 4, 10: 9, 16: 8, 36: 16, 37: 25, 38: 36, 39: 12, 40: 16, 41: 20, 47: 49, 48: 64}
    | {49: 81, 50: 100, 51: 121, 57: 24, 58: 28, 59: 32, 60: 36, 61: 40},
    (3, 4): {4: 4, 11: 10, 29: 20, 30: 35, 31: 56, 137: 16, 32: 22, 33: 28},
    (3, 5): {7: 5, 14: 14, 118: 30, 119: 55, 120: 91, 19: 13, 125: 21, 126: 29, 127: 37},
    (3, 6): {6: 6, 13: 18, 90: 40, 91: 75, 106: 126, 18: 15, 111: 24, 112: 33, 113: 42},
    (3, 8): {5: 8, 12: 27, 92: 64, 93: 125, 94: 216, 17: 20, 99: 32, 100: 44, 101: 56},
}
_NODES = {kind: nodes for kinds in _TYPES.values() for kind, nodes in kinds.items()}
_SHAPES = {kind: shape for shape, kinds in _TYPES.items() for kind in kinds}
# These types have nodes on their edges only.
_INCOMPLETE = {16, 17, 18, 19, 20, 22, 24, 32, 33, 39, 40, 41, *range(52, 62), 99, 100, 101}
_INCOMPLETE |= {111, 112, 113, 125, 126, 127, 137}


class Header(NamedTuple):
    """A header tells where the mesh starts in the file, and its MSH version."""

    start: int  # in the file
    version: float


def header_of(data: bytes) -> Header:
    """Return the header, which may follow comments; refuse a file without one."""
    if old := re.match(rb"\s*(\$NO[DE])\s", data):
        return Header(old.start(1), 1.0)
    heading = re.search(rb"(?m)^[ \t]*(\$MeshFormat)\s+(\S*)", data)
    if not heading:
        raise InputError("it is not a Gmsh file: it has no $MeshFormat")
    if not re.fullmatch(rb"[1-4](\.\d*)?", heading[2]) or float(heading[2]) > 4.1:
        version = heading[2][:9].decode(errors="replace")
        raise InputError(f"it has MSH version '{version}'; save it as version 4.1 or 2.2")
    return Header(heading.start(1), float(heading[2]))


def needs_gmsh(data: bytes) -> bool:
    """Tell whether a file is partitioned, or has a version that `read_msh` does not read."""
    version = header_of(data).version
    return not (2 <= version < 3 or version == 4.1) or partition_count(data) > 0


def partition_count(data: bytes) -> int:
    """Return the number of partitions that a file of version 4 announces, or 0 if it has none."""
    count = re.search(rb"(?s)\n\$PartitionedEntities\r?\n(?:(..\0\0)|\s*(\d{1,9}))", data)
    if not count:
        return 0
    return int.from_bytes(count[1], "little") if count[1] else int(count[2])


def read_msh(data: bytes) -> RawMesh:
    """Return the mesh of an MSH file of version 2 or 4.1, text or binary."""
    return _Reader(data).read()


def _nodes_of(kind: int) -> int:
    if kind not in _NODES:
        raise InputError(f"its element type {kind} is not supported")
    return _NODES[kind]


def high_order_element(kind: int) -> Element | None:
    """Return the kind of element for one of Gmsh's types, or None if the type has only corners."""
    shape = _SHAPES[kind]
    return element_of(GMSH[shape], shape, _NODES[kind], is_complete=kind not in _INCOMPLETE)


class _Block(NamedTuple):
    """A block holds elements of one type."""

    kind: int
    nodes: Ints  # (element, node)
    groups: list[int]  # the physical groups that they are in

    @property
    def corners(self) -> Ints:
        return self.nodes[:, : _SHAPES[self.kind][1]]


class MshContent:
    """This collects nodes and elements under Gmsh's own numbers, block by block."""

    def __init__(self) -> None:
        self.names: dict[int, dict[int, str]] = defaultdict(dict)  # of the groups, by dimension
        self.tags, self.points = [np.empty(0, np.int64)], [np.empty((0, 3))]
        self.blocks: dict[int, list[_Block]] = defaultdict(list)  # by dimension

    @property
    def dimension(self) -> int:
        """Return the dimension of the cells, 2 or 3."""
        return 3 if self.blocks[3] else 2

    @property
    def facets(self) -> list[_Block]:
        """Return the blocks of lines of a plane mesh, or of faces of a solid one."""
        return self.blocks[self.dimension - 1]

    def add_nodes(self, tags: Ints, points: Floats) -> None:
        """Add nodes with these numbers and coordinates (node, 3)."""
        self.tags.append(tags)
        self.points.append(points)

    def add_elements(self, kind: int, nodes: Ints, groups: list[int]) -> None:
        """Add elements (element, node) of one type, which are in these physical groups."""
        if _nodes_of(kind) and len(nodes):
            self.blocks[_SHAPES[kind][0]].append(_Block(kind, nodes, groups))

    def raw_mesh(self, repeats_cells: bool) -> RawMesh:
        """Return the collected mesh, with its nodes counted from 0.

        `repeats_cells` tells that a cell is listed once for each physical group, as before MSH 4.

        Refuse a mesh without cells, or with a node that is undefined or defined twice.
        """
        cells = self.blocks[self.dimension]
        if not cells:
            raise InputError(
                "it has no 2D or 3D cells; add a Physical Surface or Volume, and mesh with gmsh -2 "
                "or -3"
            )
        tags = np.concatenate(self.tags)
        order = np.argsort(tags, kind="stable")
        known = tags[order]
        if np.any(np.diff(known) == 0):
            raise truncated(f"node {known[np.diff(known).argmin()]} is defined twice")

        def indices(nodes: Ints) -> Ints:
            places = np.searchsorted(known, nodes)
            missing = np.append(known, -1)[places] != np.abs(nodes)
            if missing.any():
                node = nodes[missing][0]
                raise truncated(f"an element has the node {node}, which is not defined")
            return np.asarray(order[places])

        by_group = defaultdict(list)
        for block in self.facets:
            for group in block.groups:  # the sign is the direction
                by_group[abs(group)].append(block.corners)
        numbered = {str(group): indices(stacked(by_group[group])) for group in sorted(by_group)}
        corners, numbers = _distinct(cells, repeats_cells)
        in_group = defaultdict(list)
        for block, own in zip(cells, numbers, strict=True):
            for group in filter(None, block.groups):  # 0 is no group
                in_group[abs(group)].append(own[:, None])
        regions = {str(group): np.concatenate(in_group[group]) for group in sorted(in_group)}
        sizes, vertices = listed_cells(corners, self.dimension)
        points = np.concatenate(self.points)
        high_order = [
            (element, indices(block.nodes))
            for block in cells
            if (element := high_order_element(block.kind))
        ]
        return RawMesh(
            points=points,
            sizes=sizes,
            vertices=indices(vertices),
            tagged=named_facets(numbered, self.names[self.dimension - 1]),
            curved=curved_facets(points, high_order, self.dimension),
            regions=named_facets(regions, self.names[self.dimension]),
        )


def _distinct(cells: list[_Block], may_repeat: bool) -> tuple[list[Ints], list[Ints]]:
    """Return each block's corners without repeated cells, and each of its elements' cell numbers.

    If cells `may_repeat`, one that an earlier group has listed is the same cell.
    """
    corners = [block.corners for block in cells]
    if not may_repeat or len({tuple(block.groups[:1]) for block in cells}) == 1:
        ends = np.cumsum([len(block) for block in corners])
        return corners, np.split(np.arange(ends[-1]), ends[:-1])
    written: dict[bytes, tuple[list[int], int]] = {}  # each cell's first groups, and its number
    kept, numbers, count = [], [], 0
    for block in cells:
        is_new, own = [], []
        for row in np.sort(block.corners):
            groups, number = written.setdefault(row.tobytes(), (block.groups, count))
            is_new.append(groups == block.groups)
            own.append(count if is_new[-1] else number)
            count += is_new[-1]
        kept.append(block.corners[is_new])
        numbers.append(np.array(own))
    return kept, numbers


class _Reader:
    """The reader takes a file section by section into an `MshContent`."""

    def __init__(self, data: bytes) -> None:
        self.stream, self.size_type, self.content = Stream(data), "u8", MshContent()
        self.groups: dict[tuple[int, int], list[int]] = {}  # of each dimension and entity, in MSH 4

    def read(self) -> RawMesh:
        stream, seen = self.stream, set()
        old = self._header() < 3
        sections = {
            "$PhysicalNames": self._names,
            "$Entities": self._entities,
            "$Nodes": self._nodes_2 if old else self._nodes_4,
            "$ParametricNodes": self._parametric_nodes_2,
            "$Elements": self._elements_2 if old else self._elements_4,
        }
        while section := stream.word():
            end = f"$End{section[1:]}"
            seen.add(section)
            if section in sections:
                stream.line()
                sections[section]()
                if stream.word() != end:
                    raise truncated(f"{end} is not where it should be")
            elif section.startswith("$"):
                stream.skip_past(end.encode())
        if "$Elements" not in seen:
            raise truncated("it has no $Elements")
        self._check_groups(old)
        return self.content.raw_mesh(repeats_cells=old)

    def _check_groups(self, old: bool) -> None:
        """Warn if the file has lines or faces, but no physical group names any of them.

        `old` means MSH 2. There, an unnamed group 0 that is their only one means "none" and is
        removed.
        """
        facets, dimension = self.content.facets, self.content.dimension
        names, groups = self.content.names[dimension - 1], {g for b in facets for g in b.groups}
        if old and groups == {0} and 0 not in names:
            for block in facets:
                block.groups.clear()  # 0 is a tag among others, but alone it means "none"
        elif groups or not facets:
            return
        reason = f"they are in no Physical {'Curve' if dimension == 2 else 'Surface'}"
        if old and names:
            reason = (
                "MSH 2.2 loses them to Mesh.SaveAll; save it with Mesh.SaveAll = 0, or as MSH 4.1"
            )
        warn_of_no_tags(reason, dimension)

    def _header(self) -> float:
        stream, header = self.stream, header_of(self.stream.data)
        stream.position = header.start
        _, _, binary, size = (stream.word() for _ in range(4))
        stream.line()
        if binary == "1":
            stream.byte_order = "<" if stream.data.startswith(b"\1", stream.position) else ">"
        self.size_type = "u4" if size == "4" else "u8"
        stream.skip_past(b"$EndMeshFormat")
        return header.version

    def _names(self) -> None:
        """Read the names of the physical groups. Version 2.0 gives them no dimension."""
        for _ in range(count_in(self.stream.word())):
            self.stream.skip_to(rb"\S")
            match = re.fullmatch(rb'(?:(-?\d)\s+)?(-?\d{1,10})\s+"?(.*?)"?', self.stream.line())
            if not match:
                raise truncated("a physical name cannot be read")
            try:
                name = match[3].decode()
            except UnicodeDecodeError:  # a wrong guess shows, as an unknown boundary
                name = match[3].decode("cp1252", errors="replace")
            for dimension in [int(match[1])] if match[1] else [1, 2]:
                self.content.names[dimension][abs(int(match[2]))] = name

    def _size(self) -> int:
        return self.stream.count(self.size_type)

    def _entities(self) -> None:
        stream = self.stream
        for dimension, count in enumerate([self._size() for _ in range(4)]):
            for _ in range(count):
                tag = int(stream.integers(1)[0])
                stream.numbers(6 if dimension else 3)
                groups = stream.integers(self._size())
                if dimension:
                    stream.integers(self._size())
                self.groups[dimension, tag] = groups.tolist()

    def _nodes_4(self) -> None:
        stream, blocks = self.stream, self._size()
        stream.numbers(3, self.size_type)
        for _ in range(blocks):
            dimension, _, parametric = stream.integers(3).tolist()
            parameters = min(max(dimension, 0), 3) if parametric else 0
            count, width = self._size(), 3 + parameters
            tags = stream.integers(count, self.size_type)
            self.content.add_nodes(tags, stream.numbers(count * width).reshape(-1, width)[:, :3])

    def _elements_4(self) -> None:
        stream, blocks = self.stream, self._size()
        stream.numbers(3, self.size_type)
        for _ in range(blocks):
            _, entity, kind = stream.integers(3).tolist()
            width = 1 + _nodes_of(kind)
            table = stream.integers(self._size() * width, self.size_type).reshape(-1, width)
            groups = self.groups.get((_SHAPES[kind][0], entity), [])
            self.content.add_elements(kind, table[:, 1:], groups)

    def _nodes_2(self) -> None:
        count = count_in(self.stream.line())
        if self.stream.byte_order:
            records = self.stream.numbers(count, np.dtype([("tag", "i4"), ("x", "f8", 3)]))
            tags, points = records["tag"], records["x"]
        else:
            table = self.stream.numbers(4 * count).reshape(-1, 4)
            tags, points = table[:, 0], table[:, 1:]
        self.content.add_nodes(whole(tags), points)

    def _parametric_nodes_2(self) -> None:
        """Read nodes that are each followed by an entity, and one parameter per dimension of it."""
        stream = self.stream
        for _ in range(count_in(stream.line())):
            tag, point, (dimension, _) = stream.integers(1), stream.numbers(3), stream.integers(2)
            stream.numbers(int(dimension) if dimension in (1, 2) else 0)
            self.content.add_nodes(tag, point[None])

    def _elements_2(self) -> None:
        stream, count = self.stream, count_in(self.stream.line())
        if stream.byte_order:
            end = stream.data.find(b"\n$EndElements", stream.position)
            numbers = stream.integers((end - stream.position) // 4)
        else:
            numbers = whole(stream.rest_of_run())
        # Each run of one type and physical group lists the position of each element's first node.
        runs: list[tuple[tuple[int, int], list[int]]] = []
        values, place = numbers.tolist(), 0
        while place + 3 < len(values):
            kind, repeats, tags = values[place : place + 3]
            if not stream.byte_order:
                kind, repeats = repeats, 1
            # In a binary file each element starts with its number; in text, the heading does.
            width = tags + _nodes_of(kind) + (1 if stream.byte_order else 0)
            place += 3
            if repeats < 1 or tags < 0 or place + repeats * width > len(values):
                break
            for _ in range(repeats):
                place += width
                first = place - _NODES[kind]
                key = kind, values[first - tags] if tags else 0
                if not runs or runs[-1][0] != key:
                    runs.append((key, []))
                runs[-1][1].append(first)
        if place != len(values) or sum(len(firsts) for _, firsts in runs) != count:
            raise truncated(f"it does not have the {count} elements that it announces")
        for (kind, group), firsts in runs:
            nodes = numbers[np.array(firsts)[:, None] + np.arange(_NODES[kind])]
            self.content.add_elements(kind, nodes, [group])
