"""Gmsh's MSH 2.2 and 4.1, text or binary. A physical curve goes by its name and by its number."""

import re
from collections import defaultdict

import numpy as np

from stokeslab.arrays import Array
from stokeslab.errors import InputError
from stokeslab.mesh.formats.raw import RawMesh, volume_cells
from stokeslab.mesh.formats.stream import Stream, count_in, truncated, whole

# element type -> (nodes, corners)
_TYPES = {
    15: (1, 1),
    **{kind: (nodes, 2) for kind, nodes in {1: 2, 8: 3, 26: 4, 27: 5, 28: 6}.items()},
    **{kind: (nodes, 3) for kind, nodes in {2: 3, 9: 6, 20: 9, 21: 10, 23: 15, 25: 21}.items()},
    **{kind: (nodes, 4) for kind, nodes in {3: 4, 10: 9, 16: 8, 36: 16, 37: 25}.items()},
}
_VOLUMES = {4, 5, 6, 7, 11, 12, 13, 14, 17, 18, 19, 29, 30, 31, 92, 93}


def read_msh(data: bytes) -> RawMesh:
    return _Reader(data).read()


def _nodes_of(kind: int) -> int:
    if kind in _VOLUMES:
        raise volume_cells()
    if kind not in _TYPES:
        raise InputError(f"its element type {kind} is not supported; mesh at first or second order")
    return _TYPES[kind][0]


class _Reader:
    def __init__(self, data: bytes) -> None:
        self.stream, self.size_type = Stream(data), "u8"
        self.names: dict[int, str] = {}
        self.groups: dict[int, list[int]] = {}  # curve -> its physical groups, in MSH 4
        self.tags, self.points = [np.empty(0, int)], [np.empty((0, 3))]
        self.cells: list[Array] = []
        self.segments: dict[int, list[Array]] = defaultdict(list)
        self.curved = False

    def read(self) -> RawMesh:
        stream, seen = self.stream, set()
        old = self._header() == 2
        sections = {
            "$PhysicalNames": self._names,
            "$Entities": self._entities,
            "$Nodes": self._nodes_2 if old else self._nodes_4,
            "$Elements": self._elements_2 if old else self._elements_4,
        }
        while section := stream.word():
            end = f"$End{section[1:]}"
            if section == "$PartitionedEntities":
                raise InputError("it is partitioned; save it from Gmsh without partitions")
            seen.add(section)
            if section not in sections:
                stream.skip_past(end.encode())
                continue
            stream.line()
            sections[section]()
            if stream.word() != end:
                raise truncated(f"{end} is not where it should be")
        if "$Elements" not in seen:
            raise truncated("it has no $Elements")
        if not self.cells:
            raise InputError("it has no 2D cells; add a Physical Surface, and mesh with gmsh -2")
        if old and self.names and not self.segments:
            raise InputError(
                "its physical curves have no elements, as when MSH 2.2 is saved with Mesh.SaveAll; "
                "save it with Mesh.SaveAll = 0, or as MSH 4.1"
            )
        return self._assemble()

    def _header(self) -> int:
        stream = self.stream
        if b"$MeshFormat" not in stream.data:
            raise InputError("it is not a Gmsh file: it has no $MeshFormat")
        stream.skip_past(b"$MeshFormat")
        version, binary, size = stream.word(), stream.word() == "1", stream.word()
        if version not in ("2", "2.0", "2.1", "2.2", "4.1"):
            raise InputError(f"it has MSH version '{version[:9]}'; save it as version 4.1 or 2.2")
        stream.line()
        if binary:
            stream.byte_order = "<" if stream.data[stream.position :][:1] == b"\1" else ">"
        self.size_type = "u4" if size == "4" else "u8"
        stream.skip_past(b"$EndMeshFormat")
        return int(version[0])

    def _names(self) -> None:
        for _ in range(count_in(self.stream.line())):
            match = re.fullmatch(rb'(\d)\s+(-?\d{1,10})\s+"?(.*?)"?', self.stream.line())
            if not match:
                raise truncated("a physical name cannot be read")
            if match[1] == b"1":
                try:
                    self.names[abs(int(match[2]))] = match[3].decode()
                except UnicodeDecodeError:
                    raise InputError("a physical name is not UTF-8; save it as UTF-8") from None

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
                if dimension == 1:
                    self.groups[tag] = groups.tolist()

    def _nodes_4(self) -> None:
        stream, blocks = self.stream, self._size()
        stream.numbers(3, self.size_type)
        for _ in range(blocks):
            dimension, _, parametric = stream.integers(3).tolist()
            count, width = self._size(), 3 + min(max(dimension, 0), 3) * bool(parametric)
            self.tags.append(stream.integers(count, self.size_type))
            self.points.append(stream.numbers(count * width).reshape(count, width)[:, :3])

    def _elements_4(self) -> None:
        stream, blocks = self.stream, self._size()
        stream.numbers(3, self.size_type)
        for _ in range(blocks):
            _, entity, kind = stream.integers(3).tolist()
            width = 1 + _nodes_of(kind)
            table = stream.integers(self._size() * width, self.size_type).reshape(-1, width)
            self._add(kind, table[:, 1:], self.groups.get(entity, []))

    def _nodes_2(self) -> None:
        count = count_in(self.stream.line())
        if self.stream.byte_order:
            records = self.stream.numbers(count, np.dtype([("tag", "i4"), ("x", "f8", 3)]))
            tags, points = records["tag"], records["x"]
        else:
            table = self.stream.numbers(4 * count).reshape(-1, 4)
            tags, points = table[:, 0], table[:, 1:]
        self.tags.append(whole(tags))
        self.points.append(points)

    def _elements_2(self) -> None:
        stream, count = self.stream, count_in(self.stream.line())
        if stream.byte_order:
            end = stream.data.find(b"\n$EndElements", stream.position)
            numbers = stream.integers((end - stream.position) // 4)
        else:
            numbers = whole(stream.rest_of_run())
        # Runs of one type and physical group: each element's first node.
        runs: list[tuple[tuple[int, int], list[int]]] = []
        values, place = numbers.tolist(), 0
        while place + 3 < len(values):
            kind, repeats, tags = values[place : place + 3]
            if not stream.byte_order:
                kind, repeats = repeats, 1
            width = bool(stream.byte_order) + tags + _nodes_of(kind)
            place += 3
            if repeats < 1 or tags < 0 or place + repeats * width > len(values):
                break
            for _ in range(repeats):
                place += width
                first = place - _TYPES[kind][0]
                key = kind, values[first - tags] if tags else 0
                if not runs or runs[-1][0] != key:
                    runs.append((key, []))
                runs[-1][1].append(first)
        if place != len(values) or sum(len(firsts) for _, firsts in runs) != count:
            raise truncated(f"it does not have the {count} elements that it announces")
        surfaces = {group for (kind, group), _ in runs if _TYPES[kind][1] > 2}
        written: dict[bytes, int] = {}
        for (kind, group), firsts in runs:
            nodes = numbers[np.array(firsts)[:, None] + np.arange(_TYPES[kind][0])]
            if len(surfaces) > 1 and _TYPES[kind][1] > 2:
                # This version writes a cell once for each physical surface that it is in.
                nodes = nodes[[written.setdefault(row.tobytes(), group) == group for row in nodes]]
            self._add(kind, nodes, [group] if group else [])

    def _add(self, kind: int, nodes: Array, groups: list[int]) -> None:
        count, corners = _TYPES[kind]
        if corners > 2 and len(nodes):
            self.cells.append(nodes[:, :corners])
            self.curved |= count > corners
        for group in groups if corners == 2 else ():
            self.segments[abs(group)].append(nodes[:, :2])

    def _assemble(self) -> RawMesh:
        tags = np.concatenate(self.tags)
        order = np.argsort(tags, kind="stable")
        known = tags[order]
        if np.any(np.diff(known) == 0):
            raise truncated(f"node {known[np.diff(known).argmin()]} is defined twice")

        def indices(nodes: Array) -> Array:
            places = np.searchsorted(known, nodes)
            missing = np.append(known, -1)[places] != np.abs(nodes)
            if missing.any():
                raise truncated(
                    f"an element has the node {nodes[missing][0]}, which is not defined"
                )
            return np.asarray(order[places])

        curves: dict[str, Array] = {}
        for group, blocks in sorted(self.segments.items()):
            segments = indices(np.concatenate(blocks))
            for name in dict.fromkeys([self.names.get(group) or str(group), str(group)]):
                curves[name] = np.concatenate([curves.get(name, segments[:0]), segments])
        sizes = np.concatenate([np.full(len(block), block.shape[1]) for block in self.cells])
        vertices = indices(np.concatenate([block.ravel() for block in self.cells]))
        return RawMesh(np.concatenate(self.points), sizes, vertices, curves, self.curved)
