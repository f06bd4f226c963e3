"""This module holds the compiled loops for the cell and facet matrices of the penalty form.

On a cell, basis function i is scales[i] · maps @ (its reference function). Tables hold reference
values, with axes r for the component, s for a derivative, and a or l for a polynomial or mode.
"""

from typing import NamedTuple

import numpy as np

from stokeslab.runtime.arrays import Floats, Ints
from stokeslab.runtime.kernels import F1, F2, F3, F4, I2, helper, kernel, record


class CellMaps(NamedTuple):
    """This record holds the maps from the reference simplex and its basis to each cell."""

    maps: Floats  # (cell, d, d)
    scales: Floats  # (cell, function)
    inverses: Floats  # (cell, d, d): of the Jacobians


class Tables(NamedTuple):
    """The tables hold the values, derivatives and traces of the reference bases."""

    slopes: Floats  # (r, s, a, function)
    traces: Floats  # (side, r, l, function)
    slope_traces: Floats  # (side, r · s, l, function)
    pressure_traces: Floats  # (side, l, pressure function)


_MAPS, _TABLES = record(CellMaps, F3, F2, F3), record(Tables, F4, F4, F4, F3)


@helper
def _add_outer(first: Floats, second: Floats, weight: float, matrix: Floats) -> None:
    """Add weight · firstᵀ second to the top left corner of the matrix."""
    for row in range(len(first)):
        for i in range(np.uint64(first.shape[1])):
            factor = weight * first[row, i]
            if factor != 0:
                for j in range(np.uint64(second.shape[1])):
                    matrix[i, j] += factor * second[row, j]


@kernel(_MAPS, F1, _TABLES, F3)
def cell_matrices(cells: CellMaps, volumes: Floats, tables: Tables, matrices: Floats) -> None:
    """Store (∇u, ∇v) − (p, div v) − (q, div u) of each cell in `matrices`."""
    maps, scales, inverses, slopes = cells.maps, cells.scales, cells.inverses, tables.slopes
    d, modes, size = slopes.shape[1:]
    gradient = np.empty((modes, size))
    for cell in range(len(matrices)):
        matrix = matrices[cell]
        matrix[:] = 0.0
        for component in range(d):
            for axis in range(d):
                gradient[:] = 0.0
                for r in range(d):
                    for s in range(d):
                        weight = maps[cell, component, r] * inverses[cell, s, axis]
                        for a in range(modes):
                            for i in range(np.uint64(size)):
                                gradient[a, i] += weight * slopes[r, s, a, i] * scales[cell, i]
                _add_outer(gradient, gradient, volumes[cell], matrix)
                if component != axis:
                    continue
                for a in range(modes):
                    for i in range(size):
                        matrix[size + a, i] -= volumes[cell] * gradient[a, i]
                        matrix[i, size + a] -= volumes[cell] * gradient[a, i]


@kernel(I2, F3, F1, _MAPS, _TABLES, F3, F3)
def facet_operators(
    places: Ints,
    frames: Floats,
    areas: Floats,
    cells: CellMaps,
    tables: Tables,
    jumps: Floats,
    fluxes: Floats,
) -> None:
    """Fill `jumps` with the jump [u], and `fluxes` with {∇u − pI}n times the facet's area.

    Braces stand for the mean of the neighbours. Both arrays are (facet, direction · mode, neighbour
    · unknown).

    `places` (facet, neighbour) are (d + 1)·cell + its side. The directions are those of `frames`
    (facet, direction, axis): the tangents and, if there are rows for it, the first side's normal.
    """
    maps, scales, inverses = cells.maps, cells.scales, cells.inverses
    traces, slopes, pressures = tables.traces, tables.slope_traces, tables.pressure_traces
    neighbours, (d, modes, size) = places.shape[1], traces.shape[1:]
    width, across = jumps.shape[2] // neighbours, np.empty(d)
    jumps[:], fluxes[:] = 0.0, 0.0
    for facet in range(len(places)):
        mean_area = areas[facet] / neighbours
        for neighbour in range(neighbours):
            cell, side = divmod(places[facet, neighbour], d + 1)
            first, outward = neighbour * width, 1 - 2 * neighbour
            for s in range(d):  # the normal derivative, in reference coordinates
                across[s] = 0.0
                for x in range(d):
                    across[s] += mean_area * inverses[cell, s, x] * frames[facet, d - 1, x]
            for row in range(jumps.shape[1]):
                direction, mode = divmod(row, modes)
                for r in range(d):
                    share = 0.0
                    for x in range(d):
                        share += frames[facet, direction, x] * maps[cell, x, r]
                    for i in range(size):
                        slope = 0.0
                        for s in range(d):
                            slope += across[s] * slopes[side, d * r + s, mode, i]
                        weight, column = share * scales[cell, i], np.uint64(first + i)
                        jumps[facet, row, column] += outward * weight * traces[side, r, mode, i]
                        fluxes[facet, row, column] += weight * slope
                if direction == d - 1:
                    for a in range(width - size):
                        fluxes[facet, row, first + size + a] = -mean_area * pressures[side, mode, a]


@kernel(F3, F3, F1, F3)
def facet_matrices(jumps: Floats, fluxes: Floats, penalties: Floats, matrices: Floats) -> None:
    """Fill `matrices` with the penalty form's facet terms, from `facet_operators`' results.

    The terms are α⟨[u], [v]⟩/h_F − ⟨flux(u, p), [v]⟩ − ⟨flux(v, q), [u]⟩. `penalties` is α|F|/h_F:
    the penalty times the facet's area over its size.
    """
    for facet in range(len(matrices)):
        matrices[facet] = 0.0
        _add_outer(jumps[facet], jumps[facet], penalties[facet], matrices[facet])
        _add_outer(jumps[facet], fluxes[facet], -1.0, matrices[facet])
        _add_outer(fluxes[facet], jumps[facet], -1.0, matrices[facet])
