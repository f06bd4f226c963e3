"""This module generates unstructured triangles with gmsh, or else with SciPy's Delaunay mesher."""

import warnings
from functools import partial
from typing import Any

import numpy as np

from stokeslab.mesh.domains import Domain
from stokeslab.mesh.gmsh_session import generated_simplices, in_own_session, why_no_gmsh
from stokeslab.mesh.polygons import Polygons
from stokeslab.runtime.arrays import Bools, Floats, Ints, cross, length


def unstructured(domain: Domain, n: int, seed: int) -> Polygons:
    """Return a mesh of triangles of about the size of n × n squares on each block.

    Without gmsh, warn and use SciPy's Delaunay mesher.
    """
    left, right, bottom, top = domain.blocks[0]
    size = ((right - left) * (top - bottom)) ** 0.5 / n
    if why_no_gmsh():
        warnings.warn(f"{why_no_gmsh()}; using SciPy's Delaunay mesher instead", stacklevel=3)
        points, triangles = _with_scipy(domain, size, seed)
        mesher = f"scipy-delaunay, seed {seed}"
    else:
        points, triangles, mesher = in_own_session(partial(_with_gmsh, domain, size, seed))
    first, second, third = np.moveaxis(points[triangles], 1, 0)
    clockwise = cross(second - first, third - first) < 0
    triangles[clockwise] = triangles[clockwise, ::-1]
    return Polygons.from_blocks(points, [triangles], mesher)


def _with_gmsh(domain: Domain, size: float, seed: int, gmsh: Any) -> tuple[Floats, Ints, str]:
    geometry = gmsh.model.geo
    corners = [geometry.addPoint(x, y, 0, size) for x, y in domain.outline]
    ends = zip(corners, corners[1:] + corners[:1], strict=True)
    lines = [geometry.addLine(start, end) for start, end in ends]
    geometry.addPlaneSurface([geometry.addCurveLoop(lines)])
    geometry.synchronize()
    # Plain Delaunay: the default, frontal algorithm fills the interior with a regular lattice.
    gmsh.option.setNumber("Mesh.Algorithm", 5)
    return generated_simplices(gmsh, 2, seed)


def _with_scipy(domain: Domain, size: float, seed: int) -> tuple[Floats, Ints]:
    from scipy.spatial import Delaunay, KDTree

    outline = np.array(domain.outline, float)
    ends = zip(outline, np.roll(outline, -1, axis=0), strict=True)
    rim = np.concatenate(
        [np.linspace(a, b, int(np.ceil(length(b - a) / size - 1e-9)), False) for a, b in ends]
    )
    low, high = outline.min(axis=0), outline.max(axis=0)
    x, y = np.meshgrid(np.arange(low[0], high[0], size), np.arange(low[1], high[1], 0.866 * size))
    x[::2] += size / 2
    inner = np.stack([x.ravel(), y.ravel()], axis=1)
    inner += np.random.default_rng(seed).uniform(-0.2 * size, 0.2 * size, inner.shape)
    # At this distance no point is in the circle over a rim segment, so each segment is an edge.
    inner = inner[_inside(domain, inner) & (KDTree(rim).query(inner)[0] > 0.71 * size)]
    points = np.concatenate([rim, inner])
    triangles = Delaunay(points).simplices.astype(np.int64)
    first, second, third = np.moveaxis(points[triangles], 1, 0)
    proper = np.abs(cross(second - first, third - first)) > 1e-9 * size**2
    return points, triangles[proper & _inside(domain, (first + second + third) / 3)]


def _inside(domain: Domain, points: Floats) -> Bools:
    x, y = points.T
    return np.any([(a <= x) & (x <= b) & (c <= y) & (y <= d) for a, b, c, d in domain.blocks], 0)
