"""This module estimates a measure's limit, by Richardson's extrapolation and Roache's index.

The last three values are fitted by f(h) = f₀ + Ch^p. With r the last ratio of the mesh sizes and δ
the last change, the uncertainty of the finest value is 3δ/(r^q − 1), with q = min(p, k + 1).
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

_SAFETY = 3.0  # the usual 1.25 misses the error of many point values
_LEAST_ORDER, _HIGHEST_ORDER = 0.5, 40.0
_LEAST_RATIO = 1.1

CONVERGING = "converging"


class Estimate(NamedTuple):
    """An estimate holds a measure's finest value, observed order, limit and uncertainty.

    A number that the values do not determine is NaN; `state` then says why.
    """

    value: float  # on the finest mesh
    state: str
    order: float = math.nan
    extrapolated: float = math.nan
    uncertainty: float = math.nan


def estimate(
    sizes: Sequence[float],
    values: Sequence[float],
    degree: int,
    is_zero: bool = False,
    round_off: float = 0.0,
) -> Estimate:
    """Return the order, limit and uncertainty of a measure, by Richardson's extrapolation.

    It takes the `values` on the three finest meshes, whose h are in `sizes`. `degree` is the
    method's k. `is_zero` says that the finest value is only round-off, and `round_off` is its
    floor, which is added to the uncertainty.
    """
    finest = sorted(zip(sizes, values, strict=True), reverse=True)[-3:]
    value = finest[-1][1]
    if is_zero:
        return Estimate(value, "zero but for round-off")
    if 0 < abs(value) <= round_off:
        return Estimate(value, "no estimate: its round-off is larger than the value")
    if len(finest) < 3:
        return Estimate(value, "no estimate: it takes three meshes")
    (coarse, first), (middle, second), (fine, _) = finest
    if min(coarse / middle, middle / fine) < _LEAST_RATIO:
        return Estimate(value, "no estimate: the last three meshes are too alike in size")
    earlier, last = second - first, value - second
    if max(abs(earlier), abs(last)) <= round_off:
        return Estimate(value, "unchanged but for round-off", extrapolated=value)

    def shrinking(order: float) -> float:
        """Return the ratio of the last change to the one before, for convergence at this order."""
        return float((1 - (fine / middle) ** order) / ((coarse / middle) ** order - 1))

    changes = f"it changes by {earlier:.1e}, then by {last:.1e}"
    if earlier * last < 0 or abs(last) > abs(earlier) * shrinking(_LEAST_ORDER):
        return Estimate(value, f"not yet converging: {changes}")
    low, order = _LEAST_ORDER, _HIGHEST_ORDER
    while order - low > 1e-12:
        trial = (low + order) / 2
        low, order = (trial, order) if shrinking(trial) > last / earlier else (low, trial)
    ratio = middle / fine
    # A last change that is smaller than order k + 2 predicts may be luck.
    change = max(abs(last), abs(earlier) * shrinking(degree + 2))
    uncertainty = _SAFETY * change / (ratio ** min(order, degree + 1) - 1) + round_off
    return Estimate(value, CONVERGING, order, value + last / (ratio**order - 1), uncertainty)
