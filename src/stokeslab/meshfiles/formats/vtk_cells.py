"""This module interprets VTK's cell types and ghost cells, for its legacy and its XML format."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from stokeslab.errors import InputError
from stokeslab.mesh.curved import CurvedFacets
from stokeslab.mesh.faces import face_table, padded, stacked
from stokeslab.meshfiles.formats.stream import truncated
from stokeslab.meshfiles.high_order import curved_facets
from stokeslab.meshfiles.node_matching import matched
from stokeslab.meshfiles.node_orders import Shape
from stokeslab.meshfiles.raw import RawMesh, counted_lists
from stokeslab.meshfiles.regions import regions_from_arrays
from stokeslab.meshfiles.tags import facets_from_arrays
from stokeslab.runtime.arrays import Bools, Floats, Ints, Numbers, offsets_of, ranges

VERTEX, POLYLINE, STRIP, POLYGON, PIXEL, VOXEL, POLYHEDRON = 1, 4, 6, 7, 8, 11, 42
_EMPTY, _TRIANGLE, _QUADRATIC_POLYGON = 0, 5, 36
_CORNERS = {  # by cell type; the polygons have at least as many
    _EMPTY: 0,
    **dict.fromkeys([VERTEX, 2], 1),
    **dict.fromkeys([3, POLYLINE, 21, 35, 68, 75], 2),
    **dict.fromkeys([_TRIANGLE, STRIP, POLYGON, _QUADRATIC_POLYGON, 22, 34, 69, 76], 3),
    **dict.fromkeys([PIXEL, 9, 23, 28, 30, 70, 77], 4),
}
_VOLUME_CORNERS = {
    **dict.fromkeys([10, 24, 71, 78], 4),
    **dict.fromkeys([14, 27, 37, 74, 81], 5),
    **dict.fromkeys([13, 26, 31, 32, 73, 80], 6),
    **dict.fromkeys([VOXEL, 12, 25, 29, 33, 72, 79], 8),
    15: 10,
    16: 12,
    POLYHEDRON: 0,
}
_BEZIER = range(75, 82)  # their nodes are not on the cell
END_OF_FACE = -1
_GHOST_ARRAYS = ("vtkGhostType", "vtkGhostLevels")
_DUPLICATE_REFINED_OR_HIDDEN = 1 | 8 | 32


@dataclass(frozen=True)
class VtkCells:
    """These are the cells of a VTK file, of any dimension, with their points and data."""

    points: Floats  # (point, 3)
    counts: Ints  # (cell,): of nodes
    nodes: Ints  # a polyhedron's are its faces, each followed by END_OF_FACE
    kinds: Ints  # (cell,)
    arrays: dict[str, Numbers]  # the cell data that have one number for each cell

    def check(self) -> None:
        """Refuse counts, nodes and types that do not fit together."""
        fit = len(self.counts) == len(self.kinds) and self.counts.sum() == len(self.nodes)
        if not fit or np.any((self.counts < 0) | (self.counts > len(self.nodes))):
            raise truncated("its cells, their offsets and their types do not fit together")

    def select(self, cells: Ints) -> "VtkCells":
        """Return only these cells, with their data."""
        nodes = self.nodes[ranges(offsets_of(self.counts)[cells], self.counts[cells])]
        arrays = {name: values[cells] for name, values in self.arrays.items()}
        return VtkCells(self.points, self.counts[cells], nodes, self.kinds[cells], arrays)


def from_vtk_cells(cells: VtkCells) -> RawMesh:
    """Return the cells of the highest dimension as a mesh, with those of the next as its tags."""
    cells.check()
    notes: list[str] = []
    cells = _without_strips(_without_ghosts(cells, notes))
    counts, kinds, starts = cells.counts, cells.kinds, offsets_of(cells.counts)[:-1]
    corners = _least_corners(kinds)
    is_volume = np.isin(kinds, list(_VOLUME_CORNERS))
    is_face, lines = (corners > 2) & ~is_volume, np.flatnonzero(corners == 2)
    corners = np.where(np.isin(kinds, [POLYGON, POLYLINE]), counts, corners)
    corners = np.where(kinds == _QUADRATIC_POLYGON, counts // 2, corners)
    if np.any(corners > counts):
        raise truncated("a cell has fewer nodes than its type needs")
    nodes = cells.nodes.copy()
    pixels = np.concatenate([starts[np.isin(kinds, [PIXEL, VOXEL])], starts[kinds == VOXEL] + 4])
    nodes[pixels + 2], nodes[pixels + 3] = nodes[pixels + 3], nodes[pixels + 2]
    if is_volume.any():
        owners = np.flatnonzero(is_face & (corners > 2))
        facets = padded(corners[owners], nodes[ranges(starts[owners], corners[owners])])
        tagged = facets_from_arrays(facets, owners, is_volume, cells.arrays, notes)
        curved = _curved(cells, (counts > corners) & is_volume & (kinds != POLYHEDRON), 3)
        solids = replace(cells, nodes=nodes).select(np.flatnonzero(is_volume))
        regions = regions_from_arrays(solids.arrays, notes)
        faces = _faces_of_solids(solids)
        return RawMesh(cells.points, *faces, tagged, curved, notes, regions=regions)

    pieces = np.maximum(corners[lines] - 1, 0)
    segments = nodes[ranges(starts[lines], pieces)[:, None] + np.arange(2)]
    curves = facets_from_arrays(segments, np.repeat(lines, pieces), is_face, cells.arrays, notes)
    vertices = nodes[ranges(starts[is_face], corners[is_face])]
    curved = _curved(cells, (counts > corners) & is_face, 2)
    regions = regions_from_arrays({n: a[is_face] for n, a in cells.arrays.items()}, notes)
    return RawMesh(cells.points, corners[is_face], vertices, curves, curved, notes, regions=regions)


def _curved(cells: VtkCells, is_high_order: Bools, d: int) -> CurvedFacets | None:
    """Return the wall behind the curved facets of the marked cells."""
    starts, blocks = offsets_of(cells.counts)[:-1], []
    for kind, count in np.unique(np.stack([cells.kinds, cells.counts], 1)[is_high_order], axis=0):
        is_alike = (cells.kinds == kind) & (cells.counts == count)
        nodes = cells.nodes[starts[is_alike, None] + np.arange(count)]
        is_known = kind != _QUADRATIC_POLYGON and kind not in _BEZIER
        blocks.append(matched(cells.points, shape_of(kind), nodes) if is_known else (None, nodes))
    return curved_facets(cells.points, blocks, d)


def _faces_of_solids(cells: VtkCells) -> tuple[Ints, Ints]:
    """Return each cell's number of faces, and the faces in the order of their cells."""
    starts, blocks, owners = offsets_of(cells.counts)[:-1], [], []
    for kind in np.unique(cells.kinds).tolist():
        of_kind = np.flatnonzero(cells.kinds == kind)
        if kind == POLYHEDRON:
            nodes = cells.select(of_kind).nodes
            ends = np.flatnonzero(nodes == END_OF_FACE)
            sizes = np.diff(ends, prepend=-1) - 1
            if np.any(sizes < 1):
                raise truncated("a polyhedron has a face without corners")
            blocks.append(padded(sizes, np.delete(nodes, ends)))
            owners.append(np.repeat(of_kind, cells.counts[of_kind])[ends])
        else:
            table = face_table(_VOLUME_CORNERS[kind])
            blocks.append(
                cells.nodes[starts[of_kind, None, None] + table].reshape(-1, table.shape[1])
            )
            owners.append(np.repeat(of_kind, len(table)))
    cell_of_face = np.concatenate(owners)
    faces = stacked(blocks)[np.argsort(cell_of_face, kind="stable")]
    return np.bincount(cell_of_face, minlength=len(starts)), faces


def with_polyhedra(cells: VtkCells, faces: Sequence[tuple[Ints, Ints]]) -> VtkCells:
    """Return the cells with each polyhedron's nodes replaced by its faces' corners.

    `END_OF_FACE` follows each face. `faces` has for each polyhedron its faces' numbers of corners,
    and all those corners in a row.
    """
    lists = np.split(cells.nodes, np.cumsum(cells.counts)[:-1])
    for cell, (sizes, corners) in zip(
        np.flatnonzero(cells.kinds == POLYHEDRON), faces, strict=True
    ):
        if np.any((corners < 0) | (corners >= len(cells.points))):
            raise truncated("a polyhedron has a point that does not exist")
        lists[cell] = np.insert(corners, np.cumsum(sizes), END_OF_FACE)
    return replace(cells, counts=np.array(list(map(len, lists))), nodes=np.concatenate(lists))


def faces_in_stream(stream: Ints) -> tuple[Ints, Ints]:
    """Return the sizes and corners of a polyhedron's faces, from VTK's stream of numbers.

    The stream has the number of faces, and then each face's size and corners.
    """
    return counted_lists(stream[1:], int(stream[:1].sum()))


def shape_of(kind: int) -> Shape:
    """Return the dimension and the least number of corners of one of VTK's cell types."""
    if kind in _VOLUME_CORNERS:
        return 3, _VOLUME_CORNERS[kind]
    if kind not in _CORNERS:
        raise InputError(f"its VTK cell type {kind} is not supported")
    return min(max(_CORNERS[kind] - 1, 0), 2), _CORNERS[kind]


def _least_corners(kinds: Ints) -> Ints:
    corners = np.zeros(len(kinds), np.int64)
    for kind in np.unique(kinds).tolist():
        corners[kinds == kind] = shape_of(kind)[1]
    return corners


def _without_ghosts(cells: VtkCells, notes: list[str]) -> VtkCells:
    """Return the cells without the marked copies that a parallel run writes of its neighbours'.

    The number of dropped cells is added to `notes`.
    """
    unmarked = np.zeros(len(cells.kinds))
    types, levels = (np.nan_to_num(cells.arrays.get(name, unmarked)) for name in _GHOST_ARRAYS)
    is_ghost = (types.astype(np.int64) & _DUPLICATE_REFINED_OR_HIDDEN > 0) | (levels > 0)
    if not is_ghost.any():
        return cells
    notes.append(f"dropped {is_ghost.sum()} ghost cells")
    return cells.select(np.flatnonzero(~is_ghost))


def _without_strips(cells: VtkCells) -> VtkCells:
    """Return the cells with strips as triangles; triangle j has its strip's nodes j to j + 2."""
    is_strip = (cells.kinds == STRIP) & (cells.counts >= 3)
    if not is_strip.any():
        return cells
    copies = np.where(is_strip, cells.counts - 2, 1)
    origins = np.repeat(np.arange(len(copies)), copies)
    counts = np.where(is_strip, 3, cells.counts)[origins]
    nodes = cells.nodes[ranges(ranges(offsets_of(cells.counts)[:-1], copies), counts)]
    arrays = {name: values[origins] for name, values in cells.arrays.items()}
    kinds = np.where(is_strip, _TRIANGLE, cells.kinds)[origins]
    return VtkCells(cells.points, counts, nodes, kinds, arrays)
