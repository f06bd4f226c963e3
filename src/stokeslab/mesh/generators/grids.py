"""This module generates the families that derive from a grid of n columns and some rows."""

import numpy as np

from stokeslab.errors import InputError
from stokeslab.mesh.domains import Domain
from stokeslab.mesh.generators.outline import tile
from stokeslab.mesh.polygons import Polygons
from stokeslab.mesh.variants import Variant
from stokeslab.runtime.arrays import Floats, Ints, offsets_of

_SQUARE = [(0, 0), (1, 0), (1, 1), (0, 1)]
_HALVES = {
    "right": [(0, 0), (1, 0), (1, 1), (0, 0), (1, 1), (0, 1)],
    "left": [(0, 0), (1, 0), (0, 1), (1, 0), (1, 1), (0, 1)],
}


def squares(domain: Domain, n: int, variant: Variant) -> Polygons:
    """Return n × n rectangles on each block of the domain."""
    grid = _grid(n, variant.rows(n))
    return _tiled(domain, grid, _stamp(grid, 1, _SQUARE))


def triangles(domain: Domain, n: int, variant: Variant) -> Polygons:
    """Return n × n squares on each block, each cut along the variant's diagonal."""
    grid = _grid(n, variant.rows(n))
    return _tiled(domain, grid, _stamp(grid, 1, _HALVES[variant.diagonal]).reshape(-1, 3))


def trapezoids(domain: Domain, n: int, variant: Variant) -> Polygons:
    """Return n × n squares on each block, with every other row of vertices moved in a zigzag."""
    rows = variant.rows(n)
    grid = _grid(n, rows)
    grid[1:rows:2, :, 1] += (-1) ** np.arange(n + 1) / (4 * rows)
    # For odd n the zigzag ends lower than it starts, so plain copies would not meet.
    return _tiled(domain, grid, _stamp(grid, 1, _SQUARE), mirror=n % 2 == 1)


def l_cells(domain: Domain, n: int, variant: Variant) -> Polygons:
    """Return n × n squares on each block, with each 2 × 2 merged into an L and one square."""
    if variant.rows(n) % 2:
        raise InputError(f"l-cells needs an even n × aspect, got {variant.rows(n)}")
    grid = _grid(n, variant.rows(n))
    square = _stamp(grid, 2, [(1, 1), (2, 1), (2, 2), (1, 2)])
    ell = _stamp(grid, 2, [(0, 0), (1, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2), (0, 1)])
    return _tiled(domain, grid, square, ell)


def hexagons(domain: Domain, n: int, variant: Variant) -> Polygons:
    """Return a honeycomb on each block, n cells wide and n high, cut in half at the boundary.

    It is a brick wall whose inner horizontal joints zigzag. Each brick is two grid squares wide.
    """
    rows = variant.rows(n)
    grid = _grid(2 * n, rows + 1)
    lines, columns = np.mgrid[: rows + 2, : 2 * n + 1]
    is_peak = (lines + columns) % 2 == 0  # of the brick below, so a joint rises from there
    grid[1:-1, :, 1] = (lines - 1 / 2 + np.where(is_peak, 1, -1) / 6)[1:-1] / rows
    is_corner = np.ones(grid.shape[:2], bool)
    is_corner[0, 1:-1], is_corner[-1, 1:-1] = is_peak[0, 1:-1], ~is_peak[-1, 1:-1]

    # A brick starts at every other column, and in every other row half of it is outside.
    starts = np.mgrid[: rows + 1, -1 : 2 * n].reshape(2, -1)
    row, left = starts[:, starts.sum(axis=0) % 2 == 0, None]
    line, column = row + np.array([0, 0, 0, 1, 1, 1]), left + np.array([0, 1, 2, 2, 1, 0])
    is_kept = (column >= 0) & (column <= 2 * n) & is_corner[line, column.clip(0, 2 * n)]
    numbers = (np.cumsum(is_corner) - 1).reshape(is_corner.shape)
    vertices = numbers[line[is_kept], column[is_kept]]
    unit = Polygons(grid[is_corner], offsets_of(is_kept.sum(axis=1)), vertices, mesher="grid")
    return tile(unit, domain, mirror=True)


def _grid(columns: int, rows: int) -> Floats:
    """Return the grid points (row, column, coordinate) of the unit square."""
    x, y = (np.arange(count + 1) / count for count in (columns, rows))
    return np.stack(np.meshgrid(x, y), axis=-1)


def _stamp(grid: Floats, step: int, corners: list[tuple[int, int]]) -> Ints:
    """Return the vertices (cell, corner) of one cell, repeated every `step` squares both ways.

    `corners` are the cell's (column, row) offsets in the grid, whose points count row by row.
    """
    height, width = grid.shape[:2]
    origins = np.arange(0, height - 1, step)[:, None] * width + np.arange(0, width - 1, step)
    return origins.reshape(-1, 1) + np.array([row * width + column for column, row in corners])


def _tiled(domain: Domain, grid: Floats, *blocks: Ints, mirror: bool = False) -> Polygons:
    return tile(Polygons.from_blocks(grid.reshape(-1, 2), blocks, "grid"), domain, mirror)
