"""This module finds the largest value of a scalar of a piecewise polynomial field."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import permutations

import numpy as np

from stokeslab.errors import InputError
from stokeslab.fem import polynomials
from stokeslab.fem.fields import Field
from stokeslab.flow.probing import probe
from stokeslab.runtime.arrays import Floats, Ints

Scalar = Callable[[Floats], Floats]  # of a field's values, whose second axis is the component

_MOST_STARTS, _HALVINGS, _POLISHED = 20_000, 12, 8
_LINE_POINTS, _LINE_PASSES = 4001, 2


def largest(field: Field, scalar: Scalar) -> float:
    """Return the maximum of a field's scalar over all simplices, each with its boundary.

    Samples on a lattice tell where the maximum may be. A search climbs from each such point in ever
    smaller steps, and an optimizer finishes the best few.
    """
    d, steps = field.dimension, 2 * field.degree
    lattice = polynomials.lattice(steps, d)
    samples = scalar(field.sample(lattice))  # (simplex, point)
    spreads = np.ptp(samples, axis=1)
    if not spreads.any():
        return float(samples.max())
    # Between the lattice's points, a polynomial exceeds the nearest sample by less than its spread.
    hopes = (samples + spreads[:, None]).ravel()
    starts = np.flatnonzero(hopes >= samples.max())
    starts = starts[np.argsort(-samples.ravel()[starts])[:_MOST_STARTS]]
    simplices, points = np.divmod(starts, len(lattice))

    def values_at(which: Ints, hats: Floats) -> Floats:
        """Return the scalar (simplex, point) at barycentric points (simplex, point, corner)."""
        table = polynomials.basis(field.degree, hats[..., 1:].reshape(-1, d))
        return scalar(field.coefficients[which] @ table.reshape(*hats.shape[:2], -1).swapaxes(1, 2))

    hats = polynomials.barycentric(lattice)[points]
    moves = np.array([np.zeros(d + 1), *(a - b for a, b in permutations(np.eye(d + 1), 2))])
    for halving in range(1, _HALVINGS + 1):
        tried = np.maximum(hats[:, None] + moves / (steps * 2**halving), 0)
        tried /= tried.sum(axis=2, keepdims=True)
        values = values_at(simplices, tried)
        best = values.max(axis=1)
        # A point stays in the search while its steps still gain enough to catch up.
        kept = np.flatnonzero(best + 2 * np.ptp(values, axis=1) >= best.max())
        simplices, hats = simplices[kept], tried[kept, values[kept].argmax(axis=1)]
    order = np.argsort(-best[kept])
    firsts = np.sort(np.unique(simplices[order], return_index=True)[1])[:_POLISHED]
    polished = [
        _polished(partial(values_at, simplices[[i]]), hats[i], spreads.max()) for i in order[firsts]
    ]
    return float(max(best.max(), *polished))


def largest_along(field: Field, scalar: Scalar, line: Sequence[Sequence[float]]) -> float:
    """Return the maximum of a field's scalar on the segment between two points, by sampling.

    Refuse a segment that lies outside the mesh.
    """
    (start, end), best = np.array(line), -np.inf
    for _ in range(_LINE_PASSES):  # each samples between the neighbours of the best point so far
        points = np.linspace(start, end, _LINE_POINTS)
        values = scalar(probe(field, points))
        if np.isnan(values).all():
            raise InputError(f"the line {[list(point) for point in line]} is outside the mesh")
        place = np.nanargmax(values)
        start, end = points[np.clip([place - 1, place + 1], 0, _LINE_POINTS - 1)]
        best = max(best, values[place])
    return float(best)


def _polished(values_at: Callable[[Floats], Floats], hats: Floats, size: float) -> float:
    """Return the local maximum of `values_at` in one simplex, by SLSQP from the point `hats`.

    Points are barycentric. `size` is the values' typical variation, which scales the objective.
    """
    from scipy.optimize import minimize

    def function(x: Floats) -> float:
        return float(values_at(x[None, None])[0, 0])

    start = function(hats)
    optimum = minimize(
        lambda x: (start - function(x)) / size,
        hats,
        method="SLSQP",
        jac="3-point",
        bounds=[(0, 1)] * len(hats),
        constraints={"type": "eq", "fun": lambda x: x.sum() - 1},
        options={"ftol": 1e-16, "maxiter": 40},
    ).x.clip(0)
    return function(optimum / optimum.sum())
