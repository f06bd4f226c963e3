"""Log–log curves with slope triangles."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter, NullLocator

from stokeslab.methods.registry import METHODS
from stokeslab.runtime.arrays import Floats
from stokeslab.studies.planning.paper_specs import KeyName
from stokeslab.studies.results.labels import Labels
from stokeslab.studies.results.rates import fitted_rate
from stokeslab.studies.results.selection import Curve, varying

# Okabe and Ito's colours. Markers and dashes repeat what colour says, for greyscale.
_COLOURS = ["#0072B2", "#D55E00", "#009E73", "#000000", "#CC79A7", "#E69F00", "#56B4E9"]
_MARKERS = "os^Dv<>PXh*"
_DASHES: list[Any] = ["-", (0, (4, 2)), (0, (1, 1.5)), (0, (5, 1.5, 1, 1.5))]
_AXES = {"h": "$h$", "viscosity": r"$\nu$"}
_ORDER: list[KeyName] = ["quantity", "study", "method", "degree", "viscosity", "level"]
_FLOOR = 1e-17  # where an exact zero is drawn


class Styles:
    """One look for each case throughout a figure: a colour by one key, a dash by the others."""

    def __init__(self, panels: Sequence[Sequence[Curve]], keys: Sequence[KeyName] = ()) -> None:
        found = keys or {key for curves in panels for key in varying(curves)}
        self.keys = [key for key in _ORDER if key in found]
        curves = [curve for curves in panels for curve in curves]
        self._colours = list(dict.fromkeys(map(self._colour_case, curves)))
        if self.keys[:1] == ["method"]:  # the same colours in every figure that compares them all
            self._colours = [name for name in METHODS if name in self._colours]
        self._dashes = list(dict.fromkeys(map(self._dash_case, curves)))

    def _colour_case(self, curve: Curve) -> object:
        return curve.key.field(self.keys[0]) if self.keys else None

    def _dash_case(self, curve: Curve) -> object:
        return tuple(curve.key.field(key) for key in self.keys[1:])

    def __call__(self, curve: Curve) -> dict[str, Any]:
        """The keywords that matplotlib is to draw it with."""
        i = self._colours.index(self._colour_case(curve))
        j = self._dashes.index(self._dash_case(curve))
        colour = _COLOURS[i % len(_COLOURS)]
        return {
            "color": colour,
            "marker": _MARKERS[(i + j // len(_DASHES)) % len(_MARKERS)],
            "linestyle": _DASHES[j % len(_DASHES)],
            "markerfacecolor": "none" if j % 2 else colour,
            "markersize": 5.5 if j % 2 else 3.5,
            "markevery": max(1, len(curve.rows) // 10),
        }


def draw_curves(
    axes: Axes, curves: list[Curve], slopes: Sequence[float] | None, labels: Labels, styles: Styles
) -> dict[str, Line2D]:
    """Returns the legend's entries. Without `slopes`, they are read off curves against h."""
    legend = {}
    for curve in curves:
        (line,) = axes.loglog(curve.x, np.maximum(np.abs(curve.y), _FLOOR), **styles(curve))
        legend[labels.curve(curve, styles.keys)] = line
    against = curves[0].against
    axes.set_xlabel(_AXES.get(against, against))
    one_quantity = "quantity" not in varying(curves)
    axes.set_ylabel(labels.quantity(curves[0].key.quantity) if one_quantity else "error")
    rates = [_final_rate(curve) for curve in curves]
    if slopes is None:
        whole = {round(r) for r in rates if against == "h" and r > 0.5 and abs(r - round(r)) < 0.25}
        slopes = sorted(whole)
    for slope in slopes:
        _draw_slope(axes, curves, rates, slope)
    _tidy_axes(axes)
    return {label: line for label, line in legend.items() if label}


def _final_rate(curve: Curve) -> float:
    tail = curve.part(slice(-max(3, len(curve.rows) // 3), None))
    return fitted_rate(tail.x, tail.y, tail.round_off)


def _draw_slope(axes: Axes, curves: list[Curve], rates: list[float], slope: float) -> None:
    """Under the lowest curve that has about this slope, as near its fine end as there is room."""
    gaps = np.nan_to_num(np.abs(np.array(rates) - slope), nan=np.inf)
    if not np.isfinite(gaps).any():
        return
    alike = [curve for curve, gap in zip(curves, gaps, strict=True) if gap <= gaps.min() + 0.15]
    lowest = min(alike, key=lambda curve: curve.y[-1])
    x = np.log10(np.array(lowest.x)[~np.array(lowest.round_off)])
    clearance = 0.035 * np.ptp(np.log10([max(v, _FLOOR) for curve in curves for v in curve.y]))
    places = []
    for start in (0.03, 0.16, 0.29, 0.42, 0.55, 0.68):
        ends = x[-1] + (x[0] - x[-1]) * np.array([start, start + 0.18])
        level = np.min(_heights(lowest, ends) - slope * ends) - clearance
        along = np.linspace(ends[0], ends[1], 25)
        heights = np.array([_heights(curve, along) for curve in curves])
        floor = level + np.min(slope * ends) - clearance / 2
        crossed = np.any((heights > floor) & (heights < level + slope * along + 0.8 * clearance))
        places.append((bool(crossed), ends, level))
    _, ends, level = min(places, key=lambda place: place[0])
    (x_low, x_high), (y_low, y_high) = (
        10 ** values[np.argsort(slope * ends)] for values in (ends, level + slope * ends)
    )
    axes.fill([x_low, x_high, x_high], [y_low, y_low, y_high], fill=False, lw=0.6, color="0.25")
    side = 1 if x_high > x_low else -1
    axes.annotate(
        f"{abs(slope):.2g}",
        (x_high, math.sqrt(y_low * y_high)),
        xytext=(2 * side, -1),
        textcoords="offset points",
        ha="left" if side > 0 else "right",
        va="center",
        fontsize=8,
    )


def _heights(curve: Curve, log_x: Floats) -> Floats:
    order = np.argsort(curve.x)
    x, y = np.log10(curve.x)[order], np.log10(np.maximum(np.abs(curve.y), _FLOOR))[order]
    return np.asarray(np.interp(log_x, x, y))


def _tidy_axes(axes: Axes) -> None:
    """Powers of ten as labels; on a short axis, 2 and 5 times them too."""
    axes.grid(True)
    for axis in (axes.xaxis, axes.yaxis):
        low, high = np.log10(axis.get_view_interval())
        axis.set_major_locator(LogLocator(numticks=7))
        axis.set_minor_formatter(NullFormatter())
        if math.floor(high) - math.ceil(low) < 1:
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            axis.set_major_formatter(FuncFormatter(_tick_label))
        if high - low > 5:
            axis.set_minor_locator(NullLocator())


def _tick_label(value: float, _: object) -> str:
    digits, exponent = f"{value:.1e}".split("e")
    if -3 <= int(exponent) <= 3:
        return f"{value:.4g}"
    return rf"${float(digits):g}\cdot10^{{{int(exponent)}}}$"
