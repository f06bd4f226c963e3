"""Quantities that a study defines for itself: forces, fluxes, point values and extrema."""

import numpy as np

from stokeslab.errors import InputError
from stokeslab.flow.discrete import DiscreteFlow
from stokeslab.flow.extrema import largest
from stokeslab.flow.noise import noise_of
from stokeslab.flow.probing import probe
from stokeslab.flow.scalars import SCALARS, scalar_of
from stokeslab.studies.planning.study_specs import Measure, Pair

_LINE_POINTS, _LINE_PASSES = 4001, 2


def take_measure(flow: DiscreteFlow, measure: Measure) -> float:
    """The measure's value for this flow."""
    value = _unscaled(flow, measure)
    if measure.reciprocal and value == 0:
        raise InputError("it is zero, so it has no reciprocal")
    return float(measure.scale / value if measure.reciprocal else measure.scale * value)


def is_round_off(flow: DiscreteFlow, measure: Measure, value: float) -> bool:
    """Whether this value of it is zero, but for round-off."""
    if measure.reciprocal or measure.cells_within:
        return False
    if scalar := measure.value or measure.min or measure.max:
        noise = noise_of(flow)[SCALARS[scalar].field]
    elif measure.force is not None:
        noise = noise_of(flow)["force"] * float(np.linalg.norm(measure.direction))
    else:
        noise = noise_of(flow)["flux"]
    return abs(value) <= abs(measure.scale) * noise


def _unscaled(flow: DiscreteFlow, measure: Measure) -> float:
    if measure.force is not None:
        return float(flow.force(measure.force) @ measure.direction)
    if measure.flux is not None:
        return flow.flux(measure.flux)
    if measure.value is not None:
        value = _value_at(flow, measure.value, measure.at)
        return value - _value_at(flow, measure.value, measure.minus) if measure.minus else value
    if measure.min is not None:
        return -_largest(flow, measure.min, -1, measure.along)
    if measure.max is not None:
        return _largest(flow, measure.max, 1, measure.along)
    low, high = np.array(measure.cells_within).T
    centroids = flow.mesh.centroids
    return float(np.all((low <= centroids) & (centroids <= high), axis=1).mean())


def _value_at(flow: DiscreteFlow, name: str, point: Pair) -> float:
    (value,) = scalar_of(name, probe(flow.shown[SCALARS[name].field], np.array([point])))
    if np.isnan(value):
        raise InputError(f"the point {np.array(point)} is outside the mesh")
    return float(value)


def _largest(flow: DiscreteFlow, name: str, sign: int, line: tuple[Pair, ...]) -> float:
    """Return the maximum of a scalar times a sign, along a line or else all over the mesh."""
    field = flow.shown[SCALARS[name].field]
    if not line:
        return largest(field, lambda values: sign * scalar_of(name, values))
    (start, end), best = np.array(line), -np.inf
    for _ in range(_LINE_PASSES):  # each between the neighbours of the best sample so far
        points = np.linspace(start, end, _LINE_POINTS)
        values = sign * scalar_of(name, probe(field, points))
        if np.isnan(values).all():
            raise InputError(f"the line {[list(point) for point in line]} is outside the mesh")
        place = np.nanargmax(values)
        start, end = points[np.clip([place - 1, place + 1], 0, _LINE_POINTS - 1)]
        best = max(best, values[place])
    return float(best)
