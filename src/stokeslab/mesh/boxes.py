"""This module maps the unit square or cube onto each cell of a mesh of rectangles or boxes.

All cells of a connected part take their axes in the same order and direction. So two neighbours
agree on the coordinates of their common face.
"""

from itertools import permutations

import numpy as np

from stokeslab.mesh.topology import Mesh
from stokeslab.runtime.arrays import Floats, Ints, dot, length


def kuhn_paths(d: int) -> Ints:
    """Return the d! simplices (simplex, corner) of Kuhn's triangulation of the unit box.

    Each goes along edges from corner 0 to the opposite corner.
    Bit i of a corner's number is its coordinate i.
    """
    steps = 2 ** np.array(list(permutations(range(d))), np.int64).reshape(-1, d)
    return np.pad(np.cumsum(steps, axis=1), [(0, 0), (1, 0)])


def box_sides(mesh: Mesh) -> Ints:
    """Return the unit box's face that each side lies on: 2i is x_i = 0, and 2i + 1 is x_i = 1."""
    axes = part_axes(mesh)[mesh.parts[mesh.side_cells]]
    components = dot(axes, mesh.normals[:, None])
    axis = np.abs(components).argmax(axis=1)
    return np.asarray(2 * axis + (components[np.arange(len(axis)), axis] > 0))


def box_corners(mesh: Mesh) -> Ints:
    """Return the vertices (cell, corner) of each rectangle or box, in binary order.

    Bit i of a corner's index is its coordinate i, 0 or 1, along the axes of `part_axes`.
    """
    d, faces = mesh.dimension, box_sides(mesh)
    # The faces' outward normals, added up with their signs, point along the cell's own axes.
    signed = (faces[:, None] // 2 == np.arange(d)) * (2 * (faces % 2) - 1)[:, None]
    across = mesh.sum_over_sides(signed[:, :, None] * mesh.normals[:, None])
    corners = np.empty((mesh.cell_count, 2**d), np.int64)
    for vertices in mesh.side_corners.T[:2]:  # a third would be the face's centre
        spokes = mesh.points[vertices] - mesh.centroids[mesh.side_cells]
        bits = dot(across[mesh.side_cells], spokes[:, None]) > 0
        corners[mesh.side_cells, bits @ 2 ** np.arange(d)] = vertices
    return corners


def part_axes(mesh: Mesh) -> Floats:
    """Return unit vectors (part, axis, coordinate) along the edges of each part's first cell."""
    sides = mesh.offsets[np.unique(mesh.parts, return_index=True)[1]]
    ends = mesh.side_points(sides)
    along, inward = ends[:, 1] - ends[:, 0], -mesh.normals[sides]
    axes = [along, inward] if mesh.dimension == 2 else [along, np.cross(inward, along), inward]
    return np.stack([axis / length(axis)[:, None] for axis in axes], axis=1)
