"""This module finds jumps and kinks of an exact solution, where its force lacks singular terms.

They are looked for in the values and not in the formulas, since abs(y)^3 is smooth enough and
sqrt(y^2) is not. Short paths are narrowed down to where the fourth differences are largest. Around
such a place, the differences at spacing δ behave like δ^α: α is at least 4 for a smooth function,
0 at a jump, and the Hölder exponent at a cusp. Round-off, which swamps a formula such as
acos(cos(y)) close to its kink, follows no such law.
"""

import warnings
from typing import TYPE_CHECKING

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from stokeslab.problems.expressions import Function, in_order
from stokeslab.problems.problem import Problem
from stokeslab.runtime.arrays import Floats, as_text, length

if TYPE_CHECKING:
    from stokeslab.mesh.topology import Mesh

_ALWAYS_SMOOTH = {
    "number",
    "x",
    "y",
    "z",
    "+",
    "-",
    "*",
    "sin",
    "cos",
    "exp",
    "sinh",
    "cosh",
    "tanh",
}
_INTERVALS, _ORDER, _PASSES = 16, 4, 12  # each pass keeps a quarter of a path
_NEGLIGIBLE = 1e-7  # of the largest value
_SPACINGS = 0.5 ** np.arange(8, 23)  # as shares of the mesh's extent
_HALVINGS, _SCATTER = 6, 0.05  # over so many spacings, a power law's exponent varies by less
_JUMP, _CUSP = 0.1, 0.45  # bounds on α; below 1/2, the derivative is not square-integrable
_OFF_THE_SIDE = 1e-3  # of the way to the cell's centre


def warn_of_jumps(problem: Problem, mesh: "Mesh") -> None:
    """Warn if the exact velocity, its gradient or the pressure jumps somewhere in the fluid."""
    exact = problem.exact
    if exact is None:
        return
    nodes = in_order([*exact.velocity.components, *exact.pressure.components])
    if all(node.operation in _ALWAYS_SMOOTH for node in nodes):
        return
    starts, ends = _paths(mesh)
    gradient = _largest(exact.gradient, starts)
    suspects = [
        ("velocity jumps", exact.velocity, _largest(exact.velocity, starts), _JUMP),
        ("velocity has a kink", exact.gradient, gradient, _CUSP),
        (
            "pressure jumps or has a cusp",
            exact.pressure,
            max(_largest(exact.pressure, starts), problem.fluid.viscosity * gradient),
            _CUSP,
        ),
    ]
    extent = np.ptp(mesh.points, axis=0).max()
    for fault, function, size, bound in suspects:
        places, directions = _roughest_places(function, starts, ends, _NEGLIGIBLE * size)
        is_faulty = _exponents(function, places, extent * directions, _NEGLIGIBLE * size) < bound
        if is_faulty.any():
            place = np.round(places[is_faulty.argmax()], 5 - int(np.log10(extent))) + 0.0
            warnings.warn(
                f"the exact {fault} at {as_text(place)}, so it is not smooth enough to solve "
                f"{problem.name} with the force that is derived from it, and the errors will not "
                "converge",
                stacklevel=1,
            )
            return


def _paths(mesh: "Mesh") -> tuple[Floats, Floats]:
    """Return the starts and the ends (path, coordinate) of random segments to search for jumps.

    Each runs from just inside a side to its cell's interior point, or to that of the neighbour.
    """
    from stokeslab.mesh.star import interior_points

    random, count = np.random.default_rng(0), len(mesh.vertices)
    sides = random.integers(count, size=200 + 20 * int(np.sqrt(count)))  # a line crosses √count
    weights = random.dirichlet([2] * mesh.dimension, len(sides))
    on_sides = np.einsum("sc,scx->sx", weights, mesh.side_points(sides))
    centres, twins = interior_points(mesh), mesh.unjoined.twins[sides]
    inner, outer = centres[mesh.side_cells[sides]], centres[mesh.side_cells[twins[twins >= 0]]]
    starts = on_sides + _OFF_THE_SIDE * (inner - on_sides)
    starts, ends = np.concatenate([starts, starts[twins >= 0]]), np.concatenate([inner, outer])
    return starts, ends + _OFF_THE_SIDE * (ends - starts)  # a kink may pass through the centres


def _values(function: Function, points: Floats) -> Floats:
    values = function.unchecked(*np.moveaxis(points, -1, 0))
    return np.where(np.isfinite(values), values, np.nan)


def _largest(function: Function, points: Floats) -> float:
    return float(np.abs(np.nan_to_num(_values(function, points))).max())


def _differences(function: Function, points: Floats) -> Floats:
    """Return the absolute fourth differences (..., point − 4), maximized over the components.

    They are taken along the rows of equally spaced `points` (..., point, coordinate).
    """
    return np.asarray(np.abs(np.diff(_values(function, points), n=_ORDER)).max(axis=0))


def _roughest_places(
    function: Function, starts: Floats, ends: Floats, negligible: float
) -> tuple[Floats, Floats]:
    """Return the points of largest fourth difference on segments, and their unit directions.

    Both are (segment, coordinate). Segments whose differences fall to `negligible` are left out.
    """
    directions = (ends - starts) / length(ends - starts)[:, None]
    for _ in range(_PASSES):
        points = np.linspace(starts, ends, _INTERVALS + 1, axis=1)
        sizes = _differences(function, points)  # (path, window)
        sizes[np.isnan(sizes)] = np.inf  # at a kink, a gradient's formula may give 0/0
        kept = np.flatnonzero(sizes.max(axis=1) > negligible)
        windows, directions = sizes[kept].argmax(axis=1), directions[kept]
        starts, ends = points[kept, windows], points[kept, windows + _ORDER]
    return (starts + ends) / 2, directions


def _exponents(function: Function, places: Floats, steps: Floats, negligible: float) -> Floats:
    """Return for each place the least α for which the fourth differences shrink like δ^α.

    They are taken at spacings δ·`steps` (place, coordinate). α is 0 at a jump, and infinite where
    they follow no power law or fall to `negligible`.
    """
    offsets = np.outer(_SPACINGS, np.arange(_ORDER + 2) - (_ORDER + 1) / 2)  # none at the place
    points = places[:, None, None] + offsets[:, :, None] * steps[:, None, None]
    sizes = _differences(function, points).max(axis=2)  # (place, spacing)
    with np.errstate(all="ignore"):
        slopes = sliding_window_view(-np.diff(np.log2(sizes)), _HALVINGS, axis=1)
        is_law = np.ptp(slopes, axis=2) < _SCATTER
    # From afar, a smooth vortex core looks singular too; but there the differences collapse later.
    least_later = np.fmin.accumulate(sizes[:, ::-1], axis=1)[:, ::-1]
    lasts = least_later > np.maximum(negligible, 1e-3 * sizes)
    return np.asarray(
        np.where(is_law & lasts[:, :-_HALVINGS], slopes.max(axis=2), np.inf).min(axis=1)
    )
