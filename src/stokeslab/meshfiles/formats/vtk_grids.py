"""This module lists the cells of VTK's structured grids, in which x runs fastest."""

import math
from collections.abc import Sequence

import numpy as np

from stokeslab.errors import InputError
from stokeslab.inputs.limits import check_memory
from stokeslab.mesh.polyhedra import check_node_count
from stokeslab.meshfiles.formats.stream import truncated
from stokeslab.meshfiles.formats.vtk_cells import PIXEL, VOXEL, VtkCells
from stokeslab.runtime.arrays import Floats, Ints, Numbers

HIDDEN_POINT = 2  # its bit in the points' array vtkGhostType
_BYTES_PER_POINT = 2000


def checked_counts(counts: Ints) -> list[int]:
    """Return a grid's numbers of points along the axes; refuse an empty or too large grid."""
    sizes: list[int] = counts.tolist()
    if min(sizes) < 1 or sorted(sizes)[1] < 2:
        raise InputError("it has no 2D or 3D cells")
    if min(sizes) > 1:
        check_node_count(math.prod(sizes))
    check_memory(_BYTES_PER_POINT * math.prod(sizes), f"a grid of {math.prod(sizes):,} points")
    return sizes


def product_of(coordinates: Sequence[Numbers], counts: list[int]) -> Floats:
    """Return the points (point, 3) of the grid that has these coordinates along its axes."""
    if list(map(len, coordinates)) != counts:
        raise truncated("its coordinates do not fit its DIMENSIONS")
    z, y, x = np.meshgrid(*reversed(coordinates), indexing="ij")
    return np.stack([x.ravel(), y.ravel(), z.ravel()], axis=1).astype(float)


def grid_cells(
    points: Floats, counts: list[int], arrays: dict[str, Numbers], point_ghosts: Numbers
) -> VtkCells:
    """Return the cells of a grid with their data, without those that have a hidden point."""
    if len(points) != math.prod(counts):
        raise truncated("its POINTS do not fit its DIMENSIONS")
    numbers = np.arange(len(points)).reshape(counts[::-1]).squeeze()
    corners = np.lib.stride_tricks.sliding_window_view(numbers, [2] * numbers.ndim)
    nodes = corners.reshape(-1, 2**numbers.ndim)
    kinds = np.full(len(nodes), PIXEL if numbers.ndim == 2 else VOXEL)
    arrays = {name: values for name, values in arrays.items() if len(values) == len(nodes)}
    cells = VtkCells(points, np.full(len(nodes), nodes.shape[1]), nodes.ravel(), kinds, arrays)
    if len(point_ghosts) != len(points):
        return cells
    is_hidden = np.nan_to_num(point_ghosts).astype(np.int64) & HIDDEN_POINT > 0
    return cells.select(np.flatnonzero(~is_hidden[nodes].any(axis=1)))
