"""This module finds jumps and kinks in an exact solution, and jumps in the coefficients.

At the former, the derived force lacks singular terms. The latter must follow the cells' sides.

They are looked for in the values and not in the formulas, since abs(y)^3 is smooth enough and
sqrt(y^2) is not. Short paths are narrowed down to where the fourth differences are largest. Around
such a place, the differences at spacing δ behave like δ^α: α is at least 4 for a smooth function,
0 at a jump, and the Hölder exponent at a cusp. Round-off, which swamps a formula such as
acos(cos(y)) close to its kink, follows no such law.
"""

import warnings
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from stokeslab.errors import InputError
from stokeslab.problems.expressions import (
    SHEAR_RATE,
    Expression,
    Function,
    apply,
    constant,
    in_order,
    substituted,
)
from stokeslab.problems.fluid import Fluid
from stokeslab.problems.problem import ExactSolution, Problem
from stokeslab.runtime.arrays import Floats, as_text, dot, length

if TYPE_CHECKING:
    from stokeslab.mesh.topology import Mesh

_ALWAYS_SMOOTH = {
    "number",
    "external",  # within each cell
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
_RATE_FACTORS = (1, 1e-2, 1e2)  # of the flow's typical shear rate
_MOST_PATHS = 50_000  # for a coefficient, in which a small inclusion matters


def warn_of_jumps(problem: Problem, mesh: "Mesh") -> None:
    """Warn if the exact velocity, or the traction that goes with it, jumps in the fluid."""
    exact = problem.exact
    if exact is None:
        return
    viscosity = [problem.fluid.law.formula] if problem.fluid.law else []
    nodes = in_order([*exact.velocity.components, *exact.pressure.components, *viscosity])
    if all(node.operation in _ALWAYS_SMOOTH for node in nodes):
        return
    for fault, place in _faults(exact, problem.fluid, mesh):
        if place:
            warnings.warn(
                f"the exact {fault} at {place}, so it is not smooth enough to solve {problem.name} "
                "with the force that is derived from it, and the errors will not converge",
                stacklevel=1,
            )
            return


def warn_of_unfitted_coefficients(problem: Problem, mesh: "Mesh") -> None:
    """Warn if the viscosity, the reaction or the force jumps inside a cell.

    With an exact solution, the errors show what a jump of the last two does.
    """
    _warn_of_unfitted_viscosity(problem, mesh)
    for function in (problem.reaction, problem.force) if problem.exact is None else ():
        if function and _may_jump_in_cells(function.components):
            paths = _paths_in_cells(mesh)
            # A region that stands for a solid must not make every other jump look negligible.
            sizes = [_largest(f, np.vstack(paths)) for f in (function, _outside_regions(function))]
            size = min(filter(None, sizes), default=0.0)
            if place := _rough_place(function, paths, size, _JUMP, mesh):
                warnings.warn(
                    f"{function.name} jumps inside a cell, at {place}, so the flow may be far off. "
                    f"Let the mesh's {mesh.words.facet}s follow the jump, and name the cells on "
                    "one side as a region",
                    stacklevel=1,
                )


def _outside_regions(function: Function) -> Function:
    components = list(function.components)
    for node in in_order(components):
        if node.operation == "external":
            components = [substituted(formula, node, constant(0)) for formula in components]
    return Function(function.name, components)


def _may_jump_in_cells(formulas: Sequence[Expression]) -> bool:
    def is_by_region(node: Expression) -> bool:
        return node.operation == "if" and node.arguments[0].operation == "external"

    return not all(n.operation in _ALWAYS_SMOOTH or is_by_region(n) for n in in_order(formulas))


def _paths_in_cells(mesh: "Mesh") -> tuple[Floats, Floats]:
    return _paths(mesh, crossing=False, least=min(4 * len(mesh.vertices), _MOST_PATHS))


def _warn_of_unfitted_viscosity(problem: Problem, mesh: "Mesh") -> None:
    law = problem.fluid.law
    if not law or not _may_jump_in_cells([law.formula]):
        return
    paths = _paths_in_cells(mesh)
    # Two laws may agree at one shear rate, as all power laws do at 1.
    for factor in _RATE_FACTORS if law.depends_on_shear else [1]:
        try:
            formula = substituted(law.formula, SHEAR_RATE, constant(factor * law.shear_rate))
            logarithm = Function("the viscosity", [apply("log", formula)])
        except InputError:  # the formula is not meant for that rate
            continue
        if place := _rough_place(logarithm, paths, 1.0, _JUMP, mesh):
            warnings.warn(
                f"the viscosity jumps inside a cell, at {place}, so the velocity may converge at "
                f"an order below 1 and the pressure not at all. Let the mesh's {mesh.words.facet}s "
                "follow the jump; along a curved one, even they give order 2 at best",
                stacklevel=1,
            )
            return


def jumps_along(
    function: Function, starts: Floats, ends: Floats, size: float, mesh: "Mesh"
) -> bool:
    """Return whether a function with values of this size jumps on any of these segments."""
    if all(node.operation in _ALWAYS_SMOOTH for node in in_order(function.components)):
        return False
    return bool(_rough_place(function, (starts, ends), size, _JUMP, mesh))


def _faults(exact: ExactSolution, fluid: Fluid, mesh: "Mesh") -> Iterator[tuple[str, str]]:
    """Yield each possible fault of an exact solution in words, with a place that has it or ""."""
    paths = starts, _ = _paths(mesh)
    speed, slope = _largest(exact.velocity, starts), _largest(exact.gradient, starts)
    yield "velocity jumps", _rough_place(exact.velocity, paths, speed, _JUMP, mesh)
    if fluid.law:  # where ν jumps, the gradient and the pressure may too, but not the traction
        stress, inside = exact.symmetric_stress, _paths(mesh, crossing=False)
        size = _largest(stress, starts)
        yield "stress jumps or has a cusp", _rough_place(stress, inside, size, _CUSP, mesh)
        yield "traction jumps", _traction_jump(stress, size, mesh)
    else:
        size = max(_largest(exact.pressure, starts), fluid.viscosity * slope)
        yield "velocity has a kink", _rough_place(exact.gradient, paths, slope, _CUSP, mesh)
        yield "pressure jumps or has a cusp", _rough_place(exact.pressure, paths, size, _CUSP, mesh)


def _rough_place(
    function: Function, paths: tuple[Floats, Floats], size: float, bound: float, mesh: "Mesh"
) -> str:
    """Return a point on the paths at which α is below `bound`, or "", for values of this size."""
    extent = np.ptp(mesh.points, axis=0).max()
    places, directions = _roughest_places(function, *paths, _NEGLIGIBLE * size)
    is_rough = _exponents(function, places, extent * directions, _NEGLIGIBLE * size) < bound
    return _rounded(places[is_rough.argmax()], mesh) if is_rough.any() else ""


def _traction_jump(stress: Function, size: float, mesh: "Mesh") -> str:
    """Return a point on an inner side across which σn jumps, or "", for a stress of this size."""
    sides, d = np.flatnonzero(mesh.unjoined.twins >= 0), mesh.dimension
    points = np.average(mesh.side_points(sides), axis=1, weights=[3, 4, np.pi][-d:])
    normals = mesh.normals[sides] / mesh.side_areas[sides, None]
    jumps = []
    for share in _OFF_THE_SIDE, _OFF_THE_SIDE / 4:
        step = share * mesh.cell_sizes[mesh.side_cells[sides], None] * normals
        jump = _values(stress, points + step) - _values(stress, points - step)
        jumps.append(length(dot(jump.T.reshape(-1, d, d), normals[:, None])))
    # A smooth traction's difference shrinks with the step.
    is_jump = (jumps[1] > jumps[0] / 2) & (jumps[1] > _OFF_THE_SIDE * size)
    return _rounded(points[is_jump.argmax()], mesh) if is_jump.any() else ""


def _rounded(point: Floats, mesh: "Mesh") -> str:
    return as_text(np.round(point, 5 - int(np.log10(np.ptp(mesh.points, axis=0).max()))) + 0.0)


def _paths(mesh: "Mesh", crossing: bool = True, least: int = 0) -> tuple[Floats, Floats]:
    """Return the starts and the ends (path, coordinate) of random segments to search for jumps.

    Each runs from just inside a side to its cell's interior point, or if `crossing` also to that of
    the neighbour. They start on at `least` so many sides.
    """
    from stokeslab.mesh.star import interior_points

    random, count = np.random.default_rng(0), len(mesh.vertices)
    enough = 200 + 20 * int(np.sqrt(count))  # a line crosses √count cells
    sides = random.integers(count, size=max(enough, least))
    weights = random.dirichlet([2] * mesh.dimension, len(sides))
    on_sides = np.einsum("sc,scx->sx", weights, mesh.side_points(sides))
    centres, twins = interior_points(mesh), np.where(crossing, mesh.unjoined.twins[sides], -1)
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
