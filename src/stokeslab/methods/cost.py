"""Rough memory and time of a solve, for limits and for a cluster's scheduler."""

import math
from typing import NamedTuple

from stokeslab.methods.scheme import Scheme

_INTERPRETER_BYTES = 4e8


class MeshSize(NamedTuple):
    """As much of a mesh as the estimates need."""

    cells: float
    sides_per_cell: float


def estimate_memory(scheme: Scheme, equation: str, size: MeshSize) -> float:
    """Bytes: the factors of a nested dissection, the local operators, and the fields."""
    k, sides = scheme.degree, size.cells * size.sides_per_cell
    per_edge = 2 * (k + 1)
    separator = (k + 1) * (k + 2) if scheme.method.cell_coupled else per_edge
    factors = separator**2 * sides * max(math.log2(sides + 1) - 2, 4) * 0.8
    factors *= 1 if equation == "stokes" else 2
    polynomials = (k + 2) * (k + 3) / 2
    local = sides * polynomials * 2 * per_edge * size.sides_per_cell
    return _INTERPRETER_BYTES + 8 * (factors + local + 30 * sides * polynomials)


def estimate_seconds(scheme: Scheme, equation: str, size: MeshSize) -> float:
    """On one slow core."""
    gigabytes = (estimate_memory(scheme, equation, size) - _INTERPRETER_BYTES) / 1e9
    return 15 * gigabytes * (1 + gigabytes**0.5 / 4) * (10 if equation == "navier-stokes" else 1)
