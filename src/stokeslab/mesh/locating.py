"""This module locates points in simplices, or in the gaps between the mesh and its wall."""

from itertools import chain
from typing import NamedTuple

import numpy as np

from stokeslab.mesh.topology import Mesh
from stokeslab.mesh.triangulation import Triangulation
from stokeslab.runtime.arrays import Bools, Floats, Ints, dot, length
from stokeslab.runtime.kernels import F2, F3, INT, kernel
from stokeslab.runtime.parallel import chunks, map_parallel

_SLACK = 1e-9  # in barycentric coordinates: points on a boundary count as inside


class Hits(NamedTuple):
    """Each entry pairs a point with a simplex that holds it. A point may have several, or none."""

    points: Ints
    simplices: Ints
    local: Floats  # (pair, reference coordinate)


def locate(simplices: Triangulation, points: Floats) -> Hits:
    """Return the simplices that hold each point, by a sweep along the points' widest axis."""
    axis = int(np.ptp(points, axis=0).argmax()) if len(points) else 0
    order = np.argsort(points[:, axis])
    ordered = np.ascontiguousarray(points[order], float)

    def sweep(chunk: slice) -> Ints:
        pairs = _sweep(simplices.corners(chunk), simplices.inverse_jacobians(chunk), ordered, axis)
        return np.array(pairs[1:], np.int64).reshape(-1, 2) + np.array([0, chunk.start])

    places, owners = np.concatenate(map_parallel(sweep, chunks(len(simplices), 20))).T
    offsets = ordered[places] - simplices.corners(owners)[:, 0]
    local = (simplices.inverse_jacobians(owners) @ offsets[:, :, None])[:, :, 0]
    return Hits(order[places], owners, local)


@kernel(F3, F3, F2, INT)
def _sweep(corners: Floats, inverses: Floats, points: Floats, axis: int) -> list[int]:
    """Return [0, point, simplex, point, simplex, …], with a pair for each point in a simplex.

    The leading 0 is a dummy. `corners` and `inverses` are the simplices' corners and inverse
    Jacobians. The points must be sorted along `axis`.
    """
    hits, d = [0], points.shape[1]
    for simplex in range(len(corners)):
        left = right = corners[simplex, 0, axis]
        for corner in range(1, d + 1):
            left = min(left, corners[simplex, corner, axis])
            right = max(right, corners[simplex, corner, axis])
        margin = d * _SLACK * (right - left)
        point, high = 0, len(points)
        while point < high:
            middle = (point + high) // 2
            is_before = points[middle, axis] < left - margin
            point, high = (middle + 1, high) if is_before else (point, middle)
        while point < len(points) and points[point, axis] <= right + margin:
            rest = 1.0  # the barycentric coordinate of corner 0
            for r in range(d):
                coordinate = 0.0
                for x in range(d):
                    offset = points[point, x] - corners[simplex, 0, x]
                    coordinate += inverses[simplex, r, x] * offset
                rest = rest - coordinate if coordinate >= -_SLACK else -np.inf
                if rest < -d * _SLACK:
                    break
            if rest >= -_SLACK:
                hits.append(point)
                hits.append(simplex)
            point += 1
    return hits


class GapHits(NamedTuple):
    """Each entry pairs a point with the boundary side in whose gap to the wall the point lies."""

    points: Ints
    sides: Ints
    is_clear: Bools  # the point is in the gap beyond any doubt from the wall's own error
    is_on_wall: Bools


def locate_in_gaps(mesh: Mesh, points: Floats) -> GapHits:
    """Return the gaps that hold these points, by seeking the wall along nearby sides' normals."""
    from scipy.spatial import KDTree

    assert mesh.curved
    which, facets = mesh.curved.among(mesh.side_points(mesh.boundary_sides))
    sides = mesh.boundary_sides[which]
    nearby = KDTree(points).query_ball_point(
        facets.corners.mean(axis=1), mesh.side_diameters[sides]
    )
    owners = np.repeat(np.arange(len(sides)), [len(neighbours) for neighbours in nearby])
    near = np.fromiter(chain(*nearby), np.int64)
    normals = mesh.normals[sides[owners]] / mesh.side_areas[sides[owners], None]
    heights = dot(points[near] - facets.corners[owners, 0], normals)
    depths = length(facets.shifts).max(axis=1)[owners]
    margins = depths / 20  # a wall of low order misses the true one a little
    kept = np.flatnonzero((heights >= -margins) & (heights <= 1.5 * depths))
    facets, sides, near = facets[owners[kept]], sides[owners[kept]], near[kept]
    normals, heights, depths, margins = normals[kept], heights[kept], depths[kept], margins[kept]

    to_local = np.linalg.pinv(facets.corners[:, 1:] - facets.corners[:, :1])
    local = np.zeros((len(near), mesh.dimension - 1))
    for _ in range(30):
        hats = np.column_stack([1 - local.sum(axis=1), local])
        ahead = facets.points_at(hats[:, None])[:, 0] - points[near]
        local = np.clip(local - (ahead[:, None] @ to_local)[:, 0], -0.3, 1.3)
    slack = 4 * depths * np.linalg.norm(to_local, axis=1).max(axis=1)  # neighbours' normals fan out
    distances, tiny = dot(ahead, normals), 1e-7 * mesh.side_diameters[sides]
    is_in = (hats.min(axis=1) >= -slack) & (length(ahead) <= np.abs(distances) + margins)
    is_in &= distances >= -margins
    is_on_wall = np.abs(distances) <= tiny
    is_clear = np.where(is_on_wall, heights > tiny, (distances > 0) & (heights >= -tiny))
    is_clear &= (
        dot(facets.shifts, normals[:, None]).max(axis=1) > depths / 10
    )  # the wall bulges out
    return GapHits(near[is_in], sides[is_in], is_clear[is_in], is_on_wall[is_in])
