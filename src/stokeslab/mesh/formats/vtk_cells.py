"""VTK's cell types and ghost cells, shared by its legacy and its XML format."""

from dataclasses import dataclass

import numpy as np

from stokeslab.errors import InputError
from stokeslab.mesh.formats.raw import RawMesh, volume_cells
from stokeslab.mesh.formats.stream import truncated
from stokeslab.mesh.formats.tags import curves_from_arrays
from stokeslab.runtime.arrays import Floats, Ints, Numbers, offsets_of, ranges

VERTEX, POLYLINE, STRIP, POLYGON = 1, 4, 6, 7
_EMPTY, _TRIANGLE, _PIXEL, _QUADRATIC_POLYGON = 0, 5, 8, 36
_CORNERS = {  # by cell type; the polygons have at least as many
    _EMPTY: 0,
    **dict.fromkeys([VERTEX, 2], 1),
    **dict.fromkeys([3, POLYLINE, 21, 35, 68, 75], 2),
    **dict.fromkeys([_TRIANGLE, STRIP, POLYGON, _QUADRATIC_POLYGON, 22, 34, 69, 76], 3),
    **dict.fromkeys([_PIXEL, 9, 23, 28, 30, 70, 77], 4),
}
_VOLUMES: set[int] = set().union(
    range(10, 17), range(24, 28), [29], range(31, 34), [37, 41, 42], range(71, 75), range(78, 82)
)
_GHOST_ARRAYS = ("vtkGhostType", "vtkGhostLevels")
_DUPLICATE_REFINED_OR_HIDDEN = 1 | 8 | 32


@dataclass(frozen=True)
class VtkCells:
    """Cells of any dimension."""

    points: Floats  # (point, 3)
    counts: Ints  # (cell,): of nodes
    nodes: Ints
    kinds: Ints  # (cell,)
    arrays: dict[str, Numbers]  # the cell data that have one number for each cell

    def check(self) -> None:
        """Refuses counts, nodes and types that do not fit together."""
        fit = len(self.counts) == len(self.kinds) and self.counts.sum() == len(self.nodes)
        if not fit or np.any((self.counts < 0) | (self.counts > len(self.nodes))):
            raise truncated("its cells, their offsets and their types do not fit together")

    def select(self, cells: Ints) -> "VtkCells":
        """Only these cells, with their data."""
        nodes = self.nodes[ranges(offsets_of(self.counts)[cells], self.counts[cells])]
        arrays = {name: values[cells] for name, values in self.arrays.items()}
        return VtkCells(self.points, self.counts[cells], nodes, self.kinds[cells], arrays)


def from_vtk_cells(cells: VtkCells) -> RawMesh:
    """The 2D cells as polygons, and the lines as tagged curves."""
    cells.check()
    notes: list[str] = []
    cells = _without_strips(_without_ghosts(cells, notes))
    counts, kinds, starts = cells.counts, cells.kinds, offsets_of(cells.counts)[:-1]
    corners = _least_corners(kinds)
    is_face, lines = corners > 2, np.flatnonzero(corners == 2)
    corners = np.where(np.isin(kinds, [POLYGON, POLYLINE]), counts, corners)
    corners = np.where(kinds == _QUADRATIC_POLYGON, counts // 2, corners)
    if np.any(corners > counts):
        raise truncated("a cell has fewer nodes than its type needs")
    nodes, pixels = cells.nodes.copy(), starts[kinds == _PIXEL]
    nodes[pixels + 2], nodes[pixels + 3] = nodes[pixels + 3], nodes[pixels + 2]

    pieces = np.maximum(corners[lines] - 1, 0)
    segments = nodes[ranges(starts[lines], pieces)[:, None] + np.arange(2)]
    curves = curves_from_arrays(segments, np.repeat(lines, pieces), is_face, cells.arrays, notes)
    vertices = nodes[ranges(starts[is_face], corners[is_face])]
    curved = bool(np.any(counts[is_face] > corners[is_face]))
    return RawMesh(cells.points, corners[is_face], vertices, curves, curved, notes)


def _least_corners(kinds: Ints) -> Ints:
    corners = np.zeros(len(kinds), np.int64)
    for kind in np.unique(kinds).tolist():
        if kind in _VOLUMES:
            raise volume_cells()
        if kind not in _CORNERS:
            raise InputError(f"its VTK cell type {kind} is not supported")
        corners[kinds == kind] = _CORNERS[kind]
    return corners


def _without_ghosts(cells: VtkCells, notes: list[str]) -> VtkCells:
    """A parallel run writes copies of its neighbours' cells, and marks them."""
    unmarked = np.zeros(len(cells.kinds))
    types, levels = (np.nan_to_num(cells.arrays.get(name, unmarked)) for name in _GHOST_ARRAYS)
    is_ghost = (types.astype(np.int64) & _DUPLICATE_REFINED_OR_HIDDEN > 0) | (levels > 0)
    if not is_ghost.any():
        return cells
    notes.append(f"dropped {is_ghost.sum()} ghost cells")
    return cells.select(np.flatnonzero(~is_ghost))


def _without_strips(cells: VtkCells) -> VtkCells:
    """Triangle j of a strip has the strip's nodes j to j + 2."""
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
