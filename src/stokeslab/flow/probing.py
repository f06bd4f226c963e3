"""This module evaluates fields at given points."""

import numpy as np
from numpy.typing import ArrayLike

from stokeslab.boundary.gaps import extended_values
from stokeslab.errors import InputError
from stokeslab.fem.fields import Field
from stokeslab.fem.polynomials import basis
from stokeslab.mesh.locating import locate, locate_in_gaps
from stokeslab.runtime.arrays import Floats, as_text


def checked_points(points: ArrayLike, d: int) -> Floats:
    """Return a user's points (..., coordinate) as an array; refuse anything but d coordinates."""
    try:
        where = np.asarray(points, float)
    except (TypeError, ValueError):
        where = np.empty(0)
    if where.shape[-1:] != (d,) or not np.isfinite(where).all():
        raise InputError(
            f"points must be finite coordinates ({', '.join('xyz'[:d])}), in an array of shape "
            f"(..., {d})"
        )
    return where


def values_at(field: Field, points: ArrayLike, outside: float | None = None) -> Floats:
    """Return a field's values (..., component) at a user's points (..., coordinate).

    A point outside the mesh is refused, unless `outside` gives the value for it.
    """
    where = checked_points(points, field.dimension)
    flat = where.reshape(-1, field.dimension)
    values = probe(field, flat)
    missed = np.isnan(values[:, 0])
    if missed.any() and outside is None:
        raise InputError(f"the point {as_text(flat[missed][0])} is outside the mesh")
    values[missed] = outside
    return values.reshape(*where.shape[:-1], values.shape[1])


def probe(field: Field, points: Floats) -> Floats:
    """Return a field's values (point, component), with NaN for points beyond the walls.

    Where simplices meet, the value is the mean of the simplices' values.
    """
    hits = locate(field.simplices, points)
    sums = np.zeros((len(points), field.coefficients.shape[1]))
    if len(hits.points):
        table = basis(field.degree, hits.local)
        np.add.at(
            sums, hits.points, np.einsum("pca,pa->pc", field.coefficients[hits.simplices], table)
        )
    with np.errstate(invalid="ignore"):
        values = sums / np.bincount(hits.points, minlength=len(points))[:, None]
    if field.simplices.mesh.curved and len(points):
        _set_values_in_gaps(field, points, values)
    return values


def _set_values_in_gaps(field: Field, points: Floats, values: Floats) -> None:
    """Set `values` at the points between a side and its curved wall, by extending the field.

    At a thin wall, the gap of one side lies in a cell of the opposite side.
    """
    hits = locate_in_gaps(field.simplices.mesh.unjoined, points)
    if len(hits.points):
        extended = extended_values(field, hits.sides, points[hits.points, None])[:, 0]
        other = values[hits.points]
        is_missed = np.isnan(other[:, 0])
        extended = np.where(
            (hits.is_on_wall & ~is_missed)[:, None], (extended + other) / 2, extended
        )
        # A point may also roughly hit the gaps of neighbouring sides, so the best hits go last.
        for taken in is_missed, hits.is_clear, hits.is_clear & hits.is_on_wall:
            values[hits.points[taken]] = extended[taken]
