"""This module generates the families that derive from a grid of squares. They ignore the seed."""

import numpy as np

from stokeslab.mesh.domains import Domain
from stokeslab.mesh.generators.outline import tile
from stokeslab.mesh.polygons import Polygons
from stokeslab.runtime.arrays import Floats, Ints


def squares(domain: Domain, n: int, seed: int) -> Polygons:
    """Return n × n rectangles on each block of the domain."""
    return _tiled(domain, _grid(n), _stamp(n, 1, [(0, 0), (1, 0), (1, 1), (0, 1)]))


def triangles(domain: Domain, n: int, seed: int) -> Polygons:
    """Return n × n squares on each block, cut from their lower left to their upper right corner."""
    halves = _stamp(n, 1, [(0, 0), (1, 0), (1, 1), (0, 0), (1, 1), (0, 1)])
    return _tiled(domain, _grid(n), halves.reshape(-1, 3))


def trapezoids(domain: Domain, n: int, seed: int) -> Polygons:
    """Return n × n squares on each block, with every other row of vertices moved in a zigzag."""
    points = _grid(n)
    points[1:n:2, :, 1] += (-1) ** np.arange(n + 1) / (4 * n)
    cells = _stamp(n, 1, [(0, 0), (1, 0), (1, 1), (0, 1)])
    # For odd n the zigzag ends lower than it starts, so plain copies would not meet.
    return _tiled(domain, points, cells, mirror=n % 2 == 1)


def l_cells(domain: Domain, n: int, seed: int) -> Polygons:
    """Return n × n squares on each block, with each 2 × 2 merged into an L and one square."""
    square = _stamp(n, 2, [(1, 1), (2, 1), (2, 2), (1, 2)])
    ell = _stamp(n, 2, [(0, 0), (1, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2), (0, 1)])
    return _tiled(domain, _grid(n), square, ell)


def _grid(n: int) -> Floats:
    """Return the grid points (row, column, coordinate) of the unit square."""
    steps = np.arange(n + 1) / n
    return np.stack(np.meshgrid(steps, steps), axis=-1)


def _stamp(n: int, step: int, corners: list[tuple[int, int]]) -> Ints:
    """Return the vertices (cell, corner) of one cell, repeated every `step` squares both ways.

    `corners` are the cell's (column, row) offsets in the n × n grid, whose points count row by row.
    """
    origins = np.arange(0, n, step)[:, None] * (n + 1) + np.arange(0, n, step)
    return origins.reshape(-1, 1) + np.array([row * (n + 1) + column for column, row in corners])


def _tiled(domain: Domain, grid: Floats, *blocks: Ints, mirror: bool = False) -> Polygons:
    return tile(Polygons.from_blocks(grid.reshape(-1, 2), blocks, "grid"), domain, mirror)
