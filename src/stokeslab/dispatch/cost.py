"""This module estimates a solve's memory and time, for limits and for a cluster's scheduler."""

import math
from typing import NamedTuple

from stokeslab.dispatch.scheme import Scheme
from stokeslab.linalg.strategy import DIRECT, Strategy

_INTERPRETER_BYTES = 4e8
_NEWTON_STEPS = 4
_CONVECTION_ARRAYS = 6
_VECTORS = 120  # the vectors that the iterative solver holds
_RAGGED = 30  # sides per cell; Voronoi cells have more


class Fill(NamedTuple):
    """The fill is the size of a Cholesky factorization with one unknown on each facet."""

    entries: float
    flops: float
    updates: float  # the entries of the Schur complements that exist at one time


class MeshSize(NamedTuple):
    """This record holds the counts of a mesh from which a solve's time and memory are estimated."""

    cells: float
    sides_per_cell: float
    dimension: int = 2
    fill: Fill | None = None  # only in 3D; by default the fill of a cube
    is_curved: bool = False  # the walls' correction multiplies the iterations

    @property
    def sides(self) -> float:
        """Return the number of sides of all cells together."""
        return self.cells * self.sides_per_cell


class Cost(NamedTuple):
    """This is the estimated cost of a solve, including the computation of its errors."""

    memory: float  # in bytes
    seconds: float  # on one slow core


def choose_strategy(scheme: Scheme, equation: str, size: MeshSize, memory: float) -> Strategy:
    """Return the solver that the options name, or else the faster one that fits `memory` bytes."""
    wanted = scheme.options.get("solver", "auto")
    if wanted == "direct" or not scheme.can_iterate:
        return DIRECT
    direct, iterative = (estimate(scheme, equation, size, flag) for flag in (False, True))
    fits = direct.memory <= memory
    # Under convection the iterative solver may stall, and then its time is lost.
    is_faster = iterative.seconds * (1 if equation == "stokes" else 1.5) < direct.seconds
    is_better = (
        (is_faster and iterative.memory <= memory) if fits else iterative.memory < direct.memory
    )
    if wanted == "iterative" or is_better:
        return Strategy(is_iterative=True, may_fall_back=fits, was_asked_for=wanted == "iterative")
    return DIRECT


def planned_cost(scheme: Scheme, equation: str, size: MeshSize, memory: float = math.inf) -> Cost:
    """Return a solve's memory and time, by the solver that is chosen if `memory` bytes are free."""
    strategy = choose_strategy(scheme, equation, size, memory)
    return estimate(scheme, equation, size, strategy.is_iterative)


def estimate(scheme: Scheme, equation: str, size: MeshSize, is_iterative: bool) -> Cost:
    """Return the cost of a solve by the iterative or the direct solver."""
    if size.dimension == 3:
        return _cost_in_space(scheme, equation, size, is_iterative)
    return _cost_in_the_plane(scheme, equation, size, is_iterative)


def _cost_in_the_plane(scheme: Scheme, equation: str, size: MeshSize, is_iterative: bool) -> Cost:
    """Return the cost in 2D, from a nested dissection's factors, local operators and fields."""
    k, sides = scheme.degree, size.sides
    per_edge = 2 * (k + 1)
    separator = (k + 1) * (k + 2) if scheme.method.cell_coupled else per_edge
    factors = separator**2 * sides * max(math.log2(sides + 1) - 2, 4) * 0.8
    factors *= 1 if equation == "stokes" else 2
    if is_iterative:
        factors = sides * per_edge * (per_edge * (size.sides_per_cell + 2) + _VECTORS / 2)
    polynomials = (k + 2) * (k + 3) / 2
    local = sides * polynomials * 2 * per_edge * size.sides_per_cell
    gigabytes = 8e-9 * (factors + local + 30 * sides * polynomials)
    seconds = 15 * gigabytes * (1 + gigabytes**0.5 / 4) * (10 if equation == "navier-stokes" else 1)
    return Cost(_INTERPRETER_BYTES + 1e9 * gigabytes, seconds * (10 if is_iterative else 1))


def _cost_in_space(scheme: Scheme, equation: str, size: MeshSize, is_iterative: bool) -> Cost:
    """Return the cost in 3D. The constants are fitted to runs; see docs/performance.md."""
    cell = scheme.method.unknowns(scheme.degree, size.sides_per_cell)
    fill = size.fill or _fill(size)
    halves = 1 if equation == "stokes" else 2  # Cholesky or LU
    kept = cell.per_side * size.sides_per_cell
    local = cell.interior + kept
    fields = size.cells * cell.pieces * math.comb(cell.degree + 3, 3)
    stored = size.cells * kept * local + 2 * min(size.cells, 2) * local**2
    seconds = size.cells * 2 * cell.interior * local**2 / 5.5e10 + stored / 5.5e7
    if equation != "stokes":  # some arrays hold those values for all of a cell's functions
        stored += min(size.cells, 2) * _CONVECTION_ARRAYS * cell.convected * local
        seconds += size.cells * cell.convected * local * (local / 1e10 + _CONVECTION_ARRAYS / 1e8)
    if is_iterative:  # the assembled matrix, the patches' inverses, and the vectors
        numbers = size.cells * kept * (kept + 2.2 * cell.per_side + _VECTORS / 2)
        rounds = max(1, 0.8 * scheme.degree) * (
            4 if size.is_curved else 1
        )  # each has some 50 steps
        seconds += rounds * numbers / 9e6
    else:
        numbers = cell.per_side**2 * (halves * fill.entries + fill.updates / 2)
        seconds += halves * cell.per_side**3 * fill.flops / 3e10 + numbers / 3e7
    steps = _NEWTON_STEPS if equation == "navier-stokes" else 1
    steps *= 2 if size.sides_per_cell > _RAGGED else 1  # Voronoi slivers need a correction
    memory = 0.75 * _INTERPRETER_BYTES + 8 * (stored + max(numbers, 100 * fields))
    return Cost(memory, steps * seconds + fields * 5.5e-6)


def _fill(size: MeshSize) -> Fill:
    """Return the estimated size and work of a Cholesky factorization on a 3D mesh of a cube.

    They follow from the number of facets on a mid-plane, which is larger between Voronoi cells.
    """
    separator = (
        size.sides_per_cell
        / (6.5 if size.sides_per_cell < _RAGGED else 4.5)
        * size.cells ** (2 / 3)
    )
    return Fill(entries=15 * separator**2, flops=8 * separator**3, updates=9 * separator**2)
