"""Which simplices hold given points."""

from typing import NamedTuple

import numpy as np

from stokeslab.mesh.triangulation import Triangulation
from stokeslab.runtime.arrays import Floats, Ints
from stokeslab.runtime.kernels import F2, F3, INT, kernel
from stokeslab.runtime.parallel import chunks, map_parallel

_SLACK = 1e-9  # in barycentric coordinates: points on a boundary count as inside


class Hits(NamedTuple):
    """Pairs of a point and a simplex that holds it. A point may be in several, or in none."""

    points: Ints
    simplices: Ints
    local: Floats  # (pair, reference coordinate)


def locate(simplices: Triangulation, points: Floats) -> Hits:
    """Sweeps along the axis on which the points are spread the most."""
    axis = int(np.ptp(points, axis=0).argmax()) if len(points) else 0
    order = np.argsort(points[:, axis])
    ordered = np.ascontiguousarray(points[order], float)

    def sweep(part: slice) -> Ints:
        found = _sweep(simplices.corners(part), simplices.inverse_jacobians(part), ordered, axis)
        return np.array(found[1:], np.int64).reshape(-1, 2) + np.array([0, part.start])

    places, owners = np.concatenate(map_parallel(sweep, chunks(len(simplices), 20))).T
    offsets = ordered[places] - simplices.corners(owners)[:, 0]
    local = (simplices.inverse_jacobians(owners) @ offsets[:, :, None])[:, :, 0]
    return Hits(order[places], owners, local)


@kernel(F3, F3, F2, INT)
def _sweep(corners: Floats, inverses: Floats, points: Floats, axis: int) -> list[int]:
    """A dummy, then pairs (point, simplex). The points are sorted along the axis."""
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
