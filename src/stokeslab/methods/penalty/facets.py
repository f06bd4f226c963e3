"""This module holds the sizes and the frames of the facets in the penalty terms."""

import numpy as np

from stokeslab.mesh.topology import Mesh
from stokeslab.runtime.arrays import Floats, Ints, length


def facet_sizes(mesh: Mesh) -> Floats:
    """Return the size h_F of each side's facet, which divides the penalty.

    In the plane it is the length, as in the paper; in space, the lesser height of the facet's
    cells.

    A facet's diameter will not do: k = 1 would then need a penalty of up to 74.
    """
    if mesh.dimension == 2:
        return mesh.side_areas
    volumes = mesh.volumes[mesh.side_cells]
    neighbours = np.where(mesh.twins < 0, volumes, volumes[mesh.twins])
    return np.asarray(3 * np.minimum(volumes, neighbours) / mesh.side_areas)


def frames_of(mesh: Mesh, sides: Ints) -> Floats:
    """Return orthonormal frames (side, direction, axis): the tangents, then the outward normal."""
    start, end = (mesh.nodes.take(corners, axis=0) for corners in mesh.side_corners[sides].T[:2])
    tangent = (end - start) / length(end - start)[:, None]
    normal = mesh.normals[sides] / mesh.side_areas[sides, None]
    further = [np.cross(normal, tangent)] if mesh.dimension == 3 else []
    return np.stack([tangent, *further, normal], axis=1)
