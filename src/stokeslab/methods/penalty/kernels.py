"""The cell and edge matrices of the interior penalty form.

On a cell, basis function i is scales[i] · maps @ (its reference function). Tables hold reference
values, with axes r for the component, s for a derivative, and a or l for a polynomial or mode.
"""

from typing import NamedTuple

import numpy as np

from stokeslab.runtime.arrays import Floats, Ints
from stokeslab.runtime.kernels import F1, F2, F3, F4, I2, REAL, helper, kernel, record


class CellMaps(NamedTuple):
    """From the reference triangle to each cell."""

    maps: Floats  # (cell, 2, 2)
    scales: Floats  # (cell, function)
    inverses: Floats  # (cell, 2, 2): of the Jacobians


class Tables(NamedTuple):
    """The reference bases."""

    slopes: Floats  # (r, s, a, function)
    traces: Floats  # (side, r, l, function)
    slope_traces: Floats  # (side, r · s, l, function)
    pressure_traces: Floats  # (side, l, pressure function)


_MAPS, _TABLES = record(CellMaps, F3, F2, F3), record(Tables, F4, F4, F4, F3)


@helper
def _add_outer(first: Floats, second: Floats, weight: float, matrix: Floats) -> None:
    """matrix += weight · firstᵀ second, in its top left corner."""
    for row in range(len(first)):
        for i in range(np.uint64(first.shape[1])):
            factor = weight * first[row, i]
            if factor != 0:
                for j in range(np.uint64(second.shape[1])):
                    matrix[i, j] += factor * second[row, j]


@kernel(_MAPS, F1, _TABLES, F3)
def cell_matrices(cells: CellMaps, areas: Floats, tables: Tables, matrices: Floats) -> None:
    """(∇u, ∇v) − (p, div v) − (q, div u)."""
    maps, scales, inverses, slopes = cells.maps, cells.scales, cells.inverses, tables.slopes
    modes, size = slopes.shape[2:]
    gradient = np.empty((modes, size))
    for cell in range(len(matrices)):
        matrix = matrices[cell]
        matrix[:] = 0.0
        for component in range(2):
            for axis in range(2):
                gradient[:] = 0.0
                for r in range(2):
                    for s in range(2):
                        weight = maps[cell, component, r] * inverses[cell, s, axis]
                        for a in range(modes):
                            for i in range(np.uint64(size)):
                                gradient[a, i] += weight * slopes[r, s, a, i] * scales[cell, i]
                _add_outer(gradient, gradient, areas[cell], matrix)
                if component != axis:
                    continue
                for a in range(modes):
                    for i in range(size):
                        matrix[size + a, i] -= areas[cell] * gradient[a, i]
                        matrix[i, size + a] = matrix[size + a, i]


@kernel(I2, F2, _MAPS, _TABLES, F3, F3)
def edge_operators(
    sides: Ints,
    side_vectors: Floats,
    cells: CellMaps,
    tables: Tables,
    jumps: Floats,
    fluxes: Floats,
) -> None:
    """[u] and |e|F(u, p) as (edge, direction · mode, neighbour · unknown), along the first side.

    The directions are the tangent and, if there are rows for it, the normal.
    """
    maps, scales, inverses = cells.maps, cells.scales, cells.inverses
    traces, slopes, pressures = tables.traces, tables.slope_traces, tables.pressure_traces
    neighbours, (modes, size) = sides.shape[1], traces.shape[2:]
    width = jumps.shape[2] // neighbours
    jumps[:], fluxes[:] = 0.0, 0.0
    for edge in range(len(sides)):
        x, y = side_vectors[sides[edge, 0], 0], side_vectors[sides[edge, 0], 1]
        length = np.sqrt(x * x + y * y)
        for neighbour in range(neighbours):
            cell, side = sides[edge, neighbour] // 3, sides[edge, neighbour] % 3
            first, outward = neighbour * width, 1 - 2 * neighbour
            across_0 = (inverses[cell, 0, 0] * y - inverses[cell, 0, 1] * x) / neighbours
            across_1 = (inverses[cell, 1, 0] * y - inverses[cell, 1, 1] * x) / neighbours
            for row in range(jumps.shape[1]):
                mode, is_normal = row % modes, row >= modes
                sign = outward if mode % 2 else 1  # the second cell runs the other way
                dx, dy = (y, -x) if is_normal else (x, y)
                for r in range(2):
                    share = sign * (dx * maps[cell, 0, r] + dy * maps[cell, 1, r]) / length
                    for i in range(size):
                        slope = across_0 * slopes[side, 2 * r, mode, i]
                        slope += across_1 * slopes[side, 2 * r + 1, mode, i]
                        weight = share * scales[cell, i]
                        jumps[edge, row, first + i] += outward * weight * traces[side, r, mode, i]
                        fluxes[edge, row, first + i] += weight * slope
                if not is_normal:
                    continue
                for a in range(width - size):
                    mean = sign * pressures[side, mode, a] / neighbours
                    fluxes[edge, row, first + size + a] = -length * mean


@kernel(F3, F3, REAL, F3)
def edge_matrices(jumps: Floats, fluxes: Floats, penalty: float, matrices: Floats) -> None:
    """α⟨[u], [v]⟩/|e| − ⟨F(u, p), [v]⟩ − ⟨F(v, q), [u]⟩, from `edge_operators`."""
    for edge in range(len(matrices)):
        matrices[edge] = 0.0
        _add_outer(jumps[edge], jumps[edge], penalty, matrices[edge])
        _add_outer(jumps[edge], fluxes[edge], -1.0, matrices[edge])
        _add_outer(fluxes[edge], jumps[edge], -1.0, matrices[edge])
