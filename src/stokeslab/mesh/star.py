"""This module finds a point in each cell's kernel, from which the whole cell is visible."""

import numpy as np

from stokeslab.errors import InputError
from stokeslab.mesh.topology import Mesh
from stokeslab.runtime.arrays import Floats, Ints, dot, ranges

# The centroid is safe if it lies this deep in the kernel, compared with the deepest point.
_SAFE_DEPTH = 0.2


def interior_points(mesh: Mesh) -> Floats:
    """Return a point (cell, coordinate) in each cell from which the whole cell is visible.

    It is the centroid if that lies safely inside the planes of all sides, or else the point that
    lies farthest inside them. The centroid is preferred because at degree 0 the postprocessings
    gain their order only there. Refuse a cell that is not star-shaped.
    """
    if mesh.shape not in ("polygons", "polyhedra"):  # the others are convex
        return mesh.centroids
    normals = mesh.normals / mesh.side_areas[:, None]
    # No ball inside a cell has a radius above d·volume/surface; depths are in that unit.
    radii = mesh.dimension * mesh.volumes / mesh.sum_over_sides(mesh.side_areas)
    spokes = mesh.nodes[mesh.side_corners[:, 0]] - mesh.centroids[mesh.side_cells]
    distances = dot(spokes, normals) / radii[mesh.side_cells]
    depths = np.minimum.reduceat(distances, mesh.offsets[:-1])
    points = mesh.centroids.copy()
    doubtful = np.flatnonzero(depths < _SAFE_DEPTH)
    for start in range(0, len(doubtful), 500):
        cells = doubtful[start : start + 500]
        sides = ranges(mesh.offsets[cells], mesh.sizes[cells])
        shifts, deepest = deepest_points(mesh.sizes[cells], normals[sides], distances[sides])
        if np.any(deepest < 1e-6):
            raise InputError(
                f"{mesh.describe_cell(cells[deepest < 1e-6][0])} is not star-shaped: no point "
                "inside it sees all of its sides; split it into simpler cells"
            )
        move = depths[cells] < _SAFE_DEPTH * deepest
        points[cells[move]] += shifts[move] * radii[cells[move], None]
    return points


def deepest_points(sizes: Ints, normals: Floats, distances: Floats) -> tuple[Floats, Floats]:
    """Return the centre x (cell, coordinate) and radius r of each cell's largest inner ball.

    They maximize r subject to n·x + r ≤ d on all its sides. The unit `normals` n and `distances` d
    list the sides cell by cell, `sizes` for each. If the linear program fails, all results are 0.
    """
    from scipy.optimize import linprog
    from scipy.sparse import csr_array

    width = normals.shape[1] + 1  # the unknowns of one cell: x and r
    columns = width * np.repeat(np.arange(len(sizes)), sizes)[:, None] + np.arange(width)
    values = np.column_stack([normals, np.ones(len(normals))])
    matrix = csr_array((values.ravel(), columns.ravel(), width * np.arange(len(normals) + 1)))
    gain = np.tile(-np.eye(width)[-1], len(sizes))
    optimum = linprog(gain, A_ub=matrix, b_ub=distances, bounds=(None, None)).x
    best = np.zeros((len(sizes), width)) if optimum is None else optimum.reshape(-1, width)
    return best[:, :-1], best[:, -1]
