"""This module measures a flow's errors in the maximum norm, and relative to the exact solution."""

from collections.abc import Mapping
from functools import cache

import numpy as np

from stokeslab.fem import polynomials
from stokeslab.fem.fields import Field, by_chunks
from stokeslab.flow.discrete import DiscreteFlow, ExactFields
from stokeslab.problems.expressions import Function
from stokeslab.runtime.arrays import Floats, Ints

_CANDIDATES = 30  # the simplices that are sampled again, finely
_FINE_STEPS = {2: 36, 3: 12}
_INSIDE = 1e-9  # how far points are drawn into their simplex, since a formula may jump at its sides
_VANISHING = 1e-12  # of a pressure's level


def further_errors(
    flow: DiscreteFlow, exact: ExactFields, errors: Mapping[str, float]
) -> dict[str, float]:
    """Return the maximum norms of the errors of u and p, and the relative L2 `errors`, by name.

    An unbounded pressure has no maximum norm, and a field that vanishes has no relative error.
    """
    formulas, mesh = exact.formulas, flow.mesh
    shifts = exact.pressure_shifts[mesh.parts[flow.simplices.cells]]
    further = {"u_linf": _largest_distance(formulas.velocity, flow.velocity, 0 * shifts)}
    is_unbounded = np.isinf(formulas.pressure.unchecked(*mesh.points.T)).any()
    if not (flow.problem.singularities or is_unbounded):
        further["p_linf"] = _largest_distance(formulas.pressure, flow.pressure, shifts)
    if speed := exact.velocity.norm():
        further["u_relative"] = errors["u_l2"] / speed
    level = np.abs(shifts).max() * np.sqrt(mesh.volumes.sum())
    if (size := exact.pressure.norm()) > _VANISHING * level:
        further["p_relative"] = errors["p_l2"] / size
    return further


def _largest_distance(formula: Function, field: Field, shifts: Floats) -> float:
    """Return the largest Euclidean distance of a field from a formula plus each simplex's shift.

    All simplices are sampled on a lattice, and those with the largest errors on a finer one.
    """
    simplices, d = field.simplices, field.dimension

    def largest_squares(which: Ints | slice, steps: int) -> Floats:
        hats, table = _lattice(steps, field.degree, d)
        points = np.moveaxis(simplices.corners(which), 2, 0) @ hats.T  # (axis, simplex, point)
        errors = formula.unchecked(*points) + shifts[which, None]
        errors -= field.coefficients[which].swapaxes(0, 1) @ table
        squares = np.einsum("ctp,ctp->tp", errors, errors)
        return np.asarray(squares.max(axis=1, where=np.isfinite(squares), initial=0))

    steps = field.degree + 2
    numbers = 20 * polynomials.count(steps, d)
    rough = by_chunks(lambda part: largest_squares(part, steps), len(simplices), numbers)
    candidates = np.argpartition(-rough, min(_CANDIDATES, len(rough) - 1))[:_CANDIDATES]
    return float(np.sqrt(max(rough.max(), largest_squares(candidates, _FINE_STEPS[d]).max())))


@cache
def _lattice(steps: int, degree: int, d: int) -> tuple[Floats, Floats]:
    """Return a lattice's barycentric points (point, corner), and the basis (polynomial, point)."""
    hats = (1 - _INSIDE) * polynomials.barycentric(polynomials.lattice(steps, d))
    hats += _INSIDE / (d + 1)
    return hats, polynomials.basis(degree, hats[:, 1:].copy()).T.copy()
