"""Jumps and kinks of an exact solution, whose force would need terms on lines or surfaces.

They are looked for in the values and not in the formulas, since abs(y)^3 is smooth enough and
sqrt(y^2) is not. Along a short path, the fourth differences of a smooth function fall quickly as
the path is narrowed down to where they are largest. At a jump they stay.
"""

import warnings
from typing import TYPE_CHECKING

import numpy as np

from stokeslab.problems.expressions import Function, in_order
from stokeslab.problems.problem import Problem
from stokeslab.runtime.arrays import Floats, as_text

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
        ("velocity jumps", exact.velocity, _largest(exact.velocity, starts)),
        ("velocity has a kink", exact.gradient, gradient),
        (
            "pressure jumps",
            exact.pressure,
            max(_largest(exact.pressure, starts), problem.viscosity * gradient),
        ),
    ]
    for fault, function, size in suspects:
        place = _place_of_a_jump(function, starts, ends, _NEGLIGIBLE * size)
        if place is not None:
            extent = np.ptp(mesh.points, axis=0).max()
            place = np.round(place, 5 - int(np.log10(extent))) + 0.0
            warnings.warn(
                f"the exact {fault} at {as_text(place)}, so it is not smooth enough to solve "
                f"{problem.name} with the force that is derived from it, and the errors will not "
                "converge",
                stacklevel=1,
            )
            return


def _paths(mesh: "Mesh") -> tuple[Floats, Floats]:
    """Return the ends of paths from cells to their sides, and across those that are no boundary."""
    from stokeslab.mesh.star import interior_points

    random, count = np.random.default_rng(0), len(mesh.vertices)
    sides = random.integers(count, size=200 + 20 * int(np.sqrt(count)))  # a line crosses √count
    weights = random.dirichlet([2] * mesh.dimension, len(sides))
    on_sides = np.einsum("sc,scx->sx", weights, mesh.side_points(sides))
    centres, twins = interior_points(mesh), mesh.unjoined.twins[sides]
    own, others = centres[mesh.side_cells[sides]], centres[mesh.side_cells[twins[twins >= 0]]]
    starts = on_sides + _OFF_THE_SIDE * (own - on_sides)
    starts, ends = np.concatenate([starts, starts[twins >= 0]]), np.concatenate([own, others])
    return starts, ends + _OFF_THE_SIDE * (ends - starts)  # a kink may pass through the centres


def _values(function: Function, points: Floats) -> Floats:
    values = function.unchecked(*np.moveaxis(points, -1, 0))
    return np.where(np.isfinite(values), values, np.nan)


def _largest(function: Function, points: Floats) -> float:
    return float(np.abs(np.nan_to_num(_values(function, points))).max())


def _place_of_a_jump(
    function: Function, starts: Floats, ends: Floats, negligible: float
) -> Floats | None:
    """Return a point on these paths at which the function jumps, or None."""
    history = np.empty((len(starts), 0))  # (path, pass): its largest difference
    for _ in range(_PASSES):
        points = np.linspace(starts, ends, _INTERVALS + 1, axis=1)
        differences = np.nan_to_num(np.diff(_values(function, points), n=_ORDER))
        sizes = np.abs(differences).max(axis=0)  # (path, window)
        kept = np.flatnonzero(sizes.max(axis=1) > negligible)
        if not len(kept):
            return None
        windows = sizes[kept].argmax(axis=1)
        starts, ends = points[kept, windows], points[kept, windows + _ORDER]
        history = np.column_stack([history[kept], sizes[kept, windows]])
    # A jump's difference is one or three times its height. That of a continuous root still falls.
    stays = history[:, -1] > history[:, _PASSES // 2] / 4
    return starts[(history[:, -1] * stays).argmax()] if stays.any() else None
