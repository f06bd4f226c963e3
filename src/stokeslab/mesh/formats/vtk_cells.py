"""VTK's cell types, shared by its legacy and its XML format."""

from collections.abc import Mapping
from urllib.parse import unquote

import numpy as np

from stokeslab.arrays import Array, ranges
from stokeslab.errors import InputError
from stokeslab.mesh.formats.raw import RawMesh, curves_by_tag, volume_cells
from stokeslab.mesh.formats.stream import truncated
from stokeslab.mesh.writing import CURVE_PREFIX

VERTEX, POLYLINE, STRIP, POLYGON, _PIXEL = 1, 4, 6, 7, 8
# cell type -> corners; 0 for as many as it has nodes
_CORNERS = {VERTEX: 1, 2: 1, 3: 2, POLYLINE: 2, 21: 2, 35: 2, 68: 2, POLYGON: 0}
_CORNERS |= dict.fromkeys([5, 22, 34, 69], 3) | dict.fromkeys([_PIXEL, 9, 23, 28, 70], 4)
_VOLUMES = {*range(10, 17), *range(24, 28), 29, *range(31, 34), 41, 42, *range(71, 75)}
_TAG_ARRAYS = ("gmsh:physical", "CellEntityIds", "medit:ref", "attribute", "material")


def from_vtk_cells(
    points: Array, offsets: Array, nodes: Array, kinds: Array, arrays: Mapping[str, Array]
) -> RawMesh:
    """`arrays` are the integer cell data, which tag the lines."""
    counts = np.diff(offsets)
    if (
        len(offsets) != len(kinds) + 1
        or offsets[0]
        or offsets[-1] != len(nodes)
        or np.any(counts < 1)
    ):
        raise truncated("its cells, their offsets and their types do not fit together")
    corners = np.zeros(len(kinds), np.int64)
    for kind in np.unique(kinds).tolist():
        if kind in _VOLUMES:
            raise volume_cells()
        if kind not in _CORNERS:
            remedy = "; apply ParaView's Triangulate filter" * (kind == STRIP)
            raise InputError(f"its VTK cell type {kind} is not supported{remedy}")
        corners[kinds == kind] = _CORNERS[kind]
    cells, lines = np.flatnonzero((corners > 2) | (kinds == POLYGON)), np.flatnonzero(corners == 2)
    corners = np.where(np.isin(kinds, [POLYGON, POLYLINE]), counts, corners)
    if np.any(corners > counts):
        raise truncated("a cell has fewer nodes than its type needs")
    nodes, pixels = nodes.copy(), offsets[:-1][kinds == _PIXEL]
    nodes[pixels + 2], nodes[pixels + 3] = nodes[pixels + 3], nodes[pixels + 2]
    firsts = ranges(offsets[lines], corners[lines] - 1)
    segments, owners = nodes[firsts[:, None] + np.arange(2)], np.repeat(lines, corners[lines] - 1)
    tags = {name: values[owners] for name, values in arrays.items() if len(values) == len(kinds)}
    vertices = nodes[ranges(offsets[cells], corners[cells])]
    curved = bool(np.any(counts[cells] > corners[cells]))
    return RawMesh(points, corners[cells], vertices, _curves(segments, tags), curved)


def _curves(segments: Array, tags: dict[str, Array]) -> dict[str, Array]:
    if flags := [name for name in tags if name.startswith(CURVE_PREFIX)]:
        return {
            unquote(name.removeprefix(CURVE_PREFIX)): segments[tags[name] > 0] for name in flags
        }
    names = [name for name in _TAG_ARRAYS if name in tags][:1] or list(tags)
    return curves_by_tag(segments, tags[names[0]]) if len(names) == 1 else {}
