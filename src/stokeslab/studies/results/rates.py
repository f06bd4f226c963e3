"""This module fits convergence rates. It leaves out errors at round-off, which show no rate."""

import math
from collections.abc import Sequence
from statistics import linear_regression


def fitted_rate(x: Sequence[float], y: Sequence[float], round_off: Sequence[bool]) -> float:
    """Return the least-squares slope of log y over log x; NaN without two usable points.

    Points that are marked in `round_off`, or have x ≤ 0 or y ≤ 0, are left out.
    """
    points = [
        (a, b) for a, b, skip in zip(x, y, round_off, strict=True) if min(a, b) > 0 and not skip
    ]
    if len({a for a, _ in points}) < 2:
        return math.nan
    log_x, log_y = [math.log(a) for a, _ in points], [math.log(b) for _, b in points]
    return linear_regression(log_x, log_y).slope


def step_rates(x: Sequence[float], y: Sequence[float], round_off: Sequence[bool]) -> list[float]:
    """Return the rate from each point's predecessor to that point; NaN for the first point."""
    steps = [slice(max(i - 1, 0), i + 1) for i in range(len(x))]
    return [fitted_rate(x[step], y[step], round_off[step]) for step in steps]
