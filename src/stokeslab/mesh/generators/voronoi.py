"""This module generates Voronoi meshes by clipping the unit square at the generators' bisectors."""

from typing import NamedTuple

import numpy as np

from stokeslab.mesh.domains import Domain
from stokeslab.mesh.generators.outline import tile
from stokeslab.mesh.polygons import Polygons
from stokeslab.runtime.arrays import Floats, Ints, offsets_of
from stokeslab.runtime.kernels import F2, I1, I2, INT, helper, kernel, record
from stokeslab.runtime.parallel import chunks, map_parallel

LLOYD_STEPS = 12
_MAX_CORNERS = 24  # a random cell has more than 16 with a probability below 1e-8


class _Cells(NamedTuple):
    """These arrays receive each Voronoi cell's corners, neighbours, corner count and centroid."""

    corners: Floats  # (cell, corner · coordinate)
    neighbours: Ints  # (cell, side): the generator beyond it, or -1 to -4 on the boundary
    sizes: Ints
    centroids: Floats


def random(domain: Domain, n: int, seed: int) -> Polygons:
    """Return the Voronoi cells of n² random points on each block."""
    return tile(_diagram(n, seed, 0), domain, mirror=True)


def smoothed(domain: Domain, n: int, seed: int) -> Polygons:
    """Return n² Voronoi cells on each block, after Lloyd's iteration has centred their points."""
    return tile(_diagram(n, seed, LLOYD_STEPS), domain, mirror=True)


def _diagram(n: int, seed: int, lloyd_steps: int) -> Polygons:
    """Return the Voronoi mesh of n² random points in the unit square, after Lloyd's steps."""
    generators = np.random.default_rng([seed, n]).random((n * n, 2))
    corners = np.empty((n * n, 2 * _MAX_CORNERS))
    neighbours = np.empty((n * n, _MAX_CORNERS), np.int64)
    sizes = np.empty(n * n, np.int64)
    for _ in range(lloyd_steps + 1):
        generators = _clip_all(generators, n, corners, neighbours, sizes)
    used = np.arange(_MAX_CORNERS) < sizes[:, None]
    points = corners.reshape(n * n, -1, 2)[used]
    cells = Polygons(points, offsets_of(sizes), np.arange(len(points)))
    # A vertex is identified by the three generators or boundaries at it, not by a tolerance.
    after = neighbours[used]
    before = np.empty_like(after)
    before[cells.next_sides] = after
    triples = np.sort(np.stack([cells.side_cells, before, after], axis=1) + 4, axis=1)
    order = np.lexsort((triples[:, 2], triples[:, 0] * (n * n + 4) + triples[:, 1]))
    is_new = np.concatenate([[True], np.diff(triples[order], axis=0).any(axis=1)])
    vertices = np.empty_like(order)
    vertices[order] = np.cumsum(is_new) - 1
    return Polygons(points[order[is_new]], cells.offsets, vertices, mesher=f"voronoi, seed {seed}")


def _clip_all(generators: Floats, n: int, corners: Floats, neighbours: Ints, sizes: Ints) -> Floats:
    """Compute the generators' Voronoi cells in the unit square, and return their centroids.

    The cells are written into `corners`, `neighbours` and `sizes`, which are as in `_Cells`. All
    results are ordered by the square of an n × n grid that holds the generator, not as given.
    """
    column, row = np.minimum((generators * n).astype(np.int64), n - 1).T
    buckets = row * n + column
    ordered = generators[np.argsort(buckets, kind="stable")]
    starts = offsets_of(np.bincount(buckets, minlength=n * n))
    centroids = np.empty_like(ordered)

    def clip(chunk: slice) -> None:
        cells = _Cells(corners[chunk], neighbours[chunk], sizes[chunk], centroids[chunk])
        _clip_cells(ordered, starts, n, chunk.start, cells)

    map_parallel(clip, chunks(n * n, 100))
    return centroids


@helper
def _clip(polygon: Floats, scratch: Floats, size: int, dx: float, dy: float, other: int) -> int:
    """Clip a polygon in place to the points nearer to 0 than to (dx, dy); count its corners.

    Each of the first `size` rows of `polygon` holds a corner's x and y, and the label of the side
    that starts there. The new side gets the label `other`.
    """
    limit = (dx * dx + dy * dy) / 2
    farthest = 0.0
    for i in range(size):
        farthest = max(farthest, polygon[i, 0] * dx + polygon[i, 1] * dy)
    if farthest <= limit:
        return size
    count = 0
    for i in range(size):
        j = i + 1 if i + 1 < size else 0
        here = polygon[i, 0] * dx + polygon[i, 1] * dy - limit
        there = polygon[j, 0] * dx + polygon[j, 1] * dy - limit
        if here <= 0:
            for axis in range(3):
                scratch[count, axis] = polygon[i, axis]
            count += 1
        if (here <= 0) != (there <= 0):
            t = here / (here - there)
            for axis in range(2):
                scratch[count, axis] = polygon[i, axis] + t * (polygon[j, axis] - polygon[i, axis])
            scratch[count, 2] = other if here <= 0 else polygon[i, 2]
            count += 1
    for i in range(count):
        for axis in range(3):
            polygon[i, axis] = scratch[i, axis]
    return count


@kernel(F2, I1, INT, INT, record(_Cells, F2, I2, I1, F2))
def _clip_cells(generators: Floats, starts: Ints, n: int, first: int, cells: _Cells) -> None:
    """Write into `cells` the Voronoi cells, in the unit square, of generators from `first` on.

    The generators are sorted by the square of an n × n grid that holds them, row by row. Those in
    square k are `starts[k]` to `starts[k + 1] - 1`.
    """
    corners, neighbours, sizes, centroids = cells
    polygon, scratch = np.empty((4 * _MAX_CORNERS, 3)), np.empty((4 * _MAX_CORNERS, 3))
    for cell in range(len(sizes)):
        x, y = generators[first + cell, 0], generators[first + cell, 1]
        for i in range(4):  # the unit square, seen from the generator; its sides are -1 to -4
            polygon[i, 0] = (1.0 if i == 1 or i == 2 else 0.0) - x
            polygon[i, 1] = (1.0 if i >= 2 else 0.0) - y
            polygon[i, 2] = -1 - i
        size = 4
        column, row = min(int(x * n), n - 1), min(int(y * n), n - 1)
        for ring in range(n):
            for r in range(max(row - ring, 0), min(row + ring + 1, n)):
                step = 1 if abs(r - row) == ring else 2 * ring
                for c in range(column - ring, column + ring + 1, step):
                    if c < 0 or c >= n:
                        continue
                    for other in range(starts[r * n + c], starts[r * n + c + 1]):
                        if other != first + cell:
                            dx, dy = generators[other, 0] - x, generators[other, 1] - y
                            size = _clip(polygon, scratch, size, dx, dy, other)
            reach = 0.0
            for i in range(size):
                reach = max(reach, polygon[i, 0] ** 2 + polygon[i, 1] ** 2)
            if 4 * reach <= (ring / n) ** 2:  # no generator further out can cut the cell
                break
        if size > _MAX_CORNERS:
            raise ValueError("a Voronoi cell has too many corners; choose another seed")
        area = moment_x = moment_y = 0.0
        for i in range(size):
            j = i + 1 if i + 1 < size else 0
            piece = polygon[i, 0] * polygon[j, 1] - polygon[i, 1] * polygon[j, 0]
            area += piece
            moment_x += piece * (polygon[i, 0] + polygon[j, 0])
            moment_y += piece * (polygon[i, 1] + polygon[j, 1])
            neighbours[cell, i] = int(polygon[i, 2])
            corners[cell, 2 * i] = 1.0 if polygon[i, 0] == 1 - x else polygon[i, 0] + x
            corners[cell, 2 * i + 1] = 1.0 if polygon[i, 1] == 1 - y else polygon[i, 1] + y
        sizes[cell] = size
        centroids[cell, 0] = x + moment_x / (3 * area)
        centroids[cell, 1] = y + moment_y / (3 * area)
