"""The point in each cell from which all of the cell is visible."""

import numpy as np

from stokeslab.errors import InputError
from stokeslab.mesh.polygons import Mesh
from stokeslab.runtime.arrays import Floats, Ints, dot, length, ranges, turn_right

# The centroid is safe if it lies this deep in the kernel, compared with the deepest point.
_SAFE_DEPTH = 0.2


def interior_points(mesh: Mesh) -> Floats:
    """The centroid where it is safely inside the kernel, otherwise the kernel's deepest point.

    The centroid is preferred because at degree 0 the postprocessings gain their order only there.
    """
    if mesh.shape != "polygons":
        return mesh.centroids
    lengths = length(mesh.side_vectors)
    normals = turn_right(mesh.side_vectors) / lengths[:, None]
    # No disc inside a cell has a radius above 2·area/perimeter; depths are in that unit.
    radii = 2 * mesh.areas / mesh.sum_over_sides(lengths)
    spokes = mesh.points[mesh.vertices] - mesh.centroids[mesh.side_cells]
    distances = dot(spokes, normals) / radii[mesh.side_cells]
    depths = np.minimum.reduceat(distances, mesh.offsets[:-1])
    points = mesh.centroids.copy()
    doubtful = np.flatnonzero(depths < _SAFE_DEPTH)
    for start in range(0, len(doubtful), 500):
        cells = doubtful[start : start + 500]
        sides = ranges(mesh.offsets[cells], mesh.sizes[cells])
        shifts, deepest = _deepest_points(mesh.sizes[cells], normals[sides], distances[sides])
        if np.any(deepest < 1e-6):
            raise InputError(
                f"{mesh.describe_cell(cells[deepest < 1e-6][0])} is not star-shaped: no point "
                "inside it sees all of its sides; split it into simpler cells"
            )
        move = depths[cells] < _SAFE_DEPTH * deepest
        points[cells[move]] += shifts[move] * radii[cells[move], None]
    return points


def _deepest_points(sizes: Ints, normals: Floats, distances: Floats) -> tuple[Floats, Floats]:
    """One linear program for all cells: maximize r subject to n·x + r ≤ d on every side."""
    from scipy.optimize import linprog
    from scipy.sparse import csr_array

    columns = 3 * np.repeat(np.arange(len(sizes)), sizes)[:, None] + np.arange(3)
    values = np.column_stack([normals, np.ones(len(normals))])
    matrix = csr_array((values.ravel(), columns.ravel(), 3 * np.arange(len(normals) + 1)))
    gain = np.tile([0.0, 0.0, -1.0], len(sizes))
    found = linprog(gain, A_ub=matrix, b_ub=distances, bounds=(None, None)).x
    best = np.zeros((len(sizes), 3)) if found is None else found.reshape(-1, 3)
    return best[:, :2], best[:, 2]
