"""Rough memory and time of a solve with its errors, for limits and for a cluster's scheduler."""

import math
from typing import NamedTuple

from stokeslab.methods.scheme import Scheme
from stokeslab.methods.unknowns import unknowns_of

_INTERPRETER_BYTES = 4e8
_NEWTON_STEPS = 4
_RAGGED = 30  # sides per cell; Voronoi cells have more


class Fill(NamedTuple):
    """Of a Cholesky factorization that has one unknown on each facet."""

    entries: float
    flops: float
    updates: float  # the entries of the Schur complements that exist at one time


class MeshSize(NamedTuple):
    """As much of a mesh as the estimates need."""

    cells: float
    sides_per_cell: float
    dimension: int = 2
    fill: Fill | None = None  # in space; by default that of a cube

    @property
    def sides(self) -> float:
        """Of all cells."""
        return self.cells * self.sides_per_cell


def estimate_memory(scheme: Scheme, equation: str, size: MeshSize) -> float:
    """Bytes: the factors of a nested dissection, the local operators, and the fields."""
    if size.dimension == 3:
        return 0.75 * _INTERPRETER_BYTES + 8 * _cost_in_space(scheme, equation, size).numbers
    k, sides = scheme.degree, size.sides
    per_edge = 2 * (k + 1)
    separator = (k + 1) * (k + 2) if scheme.method.cell_coupled else per_edge
    factors = separator**2 * sides * max(math.log2(sides + 1) - 2, 4) * 0.8
    factors *= 1 if equation == "stokes" else 2
    polynomials = (k + 2) * (k + 3) / 2
    local = sides * polynomials * 2 * per_edge * size.sides_per_cell
    return _INTERPRETER_BYTES + 8 * (factors + local + 30 * sides * polynomials)


def estimate_seconds(scheme: Scheme, equation: str, size: MeshSize) -> float:
    """On one slow core."""
    if size.dimension == 3:
        return _cost_in_space(scheme, equation, size).seconds
    gigabytes = (estimate_memory(scheme, equation, size) - _INTERPRETER_BYTES) / 1e9
    return 15 * gigabytes * (1 + gigabytes**0.5 / 4) * (10 if equation == "navier-stokes" else 1)


class _Cost(NamedTuple):
    numbers: float  # that are stored at one time
    seconds: float


def _cost_in_space(scheme: Scheme, equation: str, size: MeshSize) -> _Cost:
    """The constants are fitted to runs; docs/performance.md says how well."""
    cell, fill = unknowns_of(scheme, size.sides_per_cell), size.fill or _fill(size)
    halves = 1 if equation == "stokes" else 2  # Cholesky or LU
    kept = cell.per_side * size.sides_per_cell
    local = cell.interior + kept
    factors = cell.per_side**2 * (halves * fill.entries + fill.updates / 2)
    fields = size.cells * cell.pieces * math.comb(cell.degree + 3, 3)
    stored = size.cells * kept * local + 2 * min(size.cells, 2) * local**2
    flops = halves * cell.per_side**3 * fill.flops + size.cells * 2 * cell.interior * local**2
    steps = _NEWTON_STEPS if equation == "navier-stokes" else 1
    steps *= 2 if size.sides_per_cell > _RAGGED else 1  # their slivers need a correction
    seconds = steps * (flops / 5.5e10 + (factors + stored) / 5.5e7) + fields * 5.5e-6
    return _Cost(stored + max(factors, 100 * fields), seconds)


def _fill(size: MeshSize) -> Fill:
    """From the facets on a plane through the middle; a cut between Voronoi cells is ragged."""
    separator = (
        size.sides_per_cell
        / (6.5 if size.sides_per_cell < _RAGGED else 4.5)
        * size.cells ** (2 / 3)
    )
    return Fill(entries=15 * separator**2, flops=8 * separator**3, updates=9 * separator**2)
