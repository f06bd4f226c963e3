"""Values of fields at given points."""

import numpy as np

from stokeslab.fem.fields import Field
from stokeslab.fem.polynomials import basis
from stokeslab.runtime.arrays import Floats, Ints
from stokeslab.runtime.kernels import F1, F2, I2, kernel

_SLACK = 1e-9  # in barycentric coordinates: points on a boundary count as inside


def probe(field: Field, points: Floats) -> Floats:
    """(point, component); NaN outside. Where triangles meet, the mean of their values."""
    triangles, order = field.triangles, np.argsort(points[:, 0])
    x, y = (np.ascontiguousarray(points[order, axis], float) for axis in range(2))
    hits = _locate(triangles.points, np.ascontiguousarray(triangles.triangles), x, y)
    sorted_points, owners = np.array(hits[1:], np.int64).reshape(-1, 2).T
    found = order[sorted_points]
    offsets = points[found] - triangles.corners(owners)[:, 0]
    local = (triangles.inverse_jacobians(owners) @ offsets[:, :, None])[:, :, 0]
    sums = np.zeros((len(points), field.coefficients.shape[1]))
    if len(found):
        values = np.einsum("pca,pa->pc", field.coefficients[owners], basis(field.degree, local))
        np.add.at(sums, found, values)
    with np.errstate(invalid="ignore"):
        return sums / np.bincount(found, minlength=len(points))[:, None]


@kernel(F2, I2, F1, F1)
def _locate(vertices: Floats, triangles: Ints, x: Floats, y: Floats) -> list[int]:
    """A dummy, then pairs (point, triangle). The points are sorted by x."""
    hits = [0]
    for triangle in range(len(triangles)):
        a, b, c = triangles[triangle, 0], triangles[triangle, 1], triangles[triangle, 2]
        x0, y0 = vertices[a, 0], vertices[a, 1]
        x1, y1 = vertices[b, 0] - x0, vertices[b, 1] - y0
        x2, y2 = vertices[c, 0] - x0, vertices[c, 1] - y0
        margin, area = _SLACK * (abs(x1) + abs(x2)), x1 * y2 - x2 * y1
        left, right = x0 + min(0, x1, x2) - margin, x0 + max(0, x1, x2) + margin
        point, high = 0, len(x)
        while point < high:
            middle = (point + high) // 2
            point, high = (middle + 1, high) if x[middle] < left else (point, middle)
        while point < len(x) and x[point] <= right:
            xi = ((x[point] - x0) * y2 - (y[point] - y0) * x2) / area
            eta = ((y[point] - y0) * x1 - (x[point] - x0) * y1) / area
            if min(xi, eta, 1 - xi - eta) >= -_SLACK:
                hits.append(point)
                hits.append(triangle)
            point += 1
    return hits
