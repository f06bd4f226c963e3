"""This module draws curves on a logarithmic ordinate, with slope triangles if they are log–log."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import (
    FixedLocator,
    FuncFormatter,
    LogLocator,
    MaxNLocator,
    NullFormatter,
    NullLocator,
)

from stokeslab.flow.quantities import SIZES
from stokeslab.methods.registry import METHODS
from stokeslab.plots.slopes import LogCurve, draw_slopes
from stokeslab.studies.results.labels import Labels
from stokeslab.studies.results.rates import fitted_rate
from stokeslab.studies.results.selection import Curve, varying

# Markers and dashes repeat what colour says, for greyscale.
_MARKERS = "os^Dv<>PXh*"
DASHES: list[Any] = ["-", (0, (4, 2)), (0, (1, 1.5)), (0, (5, 1.5, 1, 1.5))]
_ORDER = ["quantity", "study", "method", "degree", "viscosity", "level"]
_FLOOR = 1e-17  # where an exact zero is drawn
_TICK_GAP = 0.19  # of an axis
_WIDE = 20  # an option gets a logarithmic axis if its magnitudes span this factor


def colour_of(index: int) -> Any:
    """Return the colour with this index in the cycle of the present style."""
    colours = rcParams["axes.prop_cycle"].by_key().get("color", ["black"])
    return colours[index % len(colours)]


class Styles:
    """Styles give the curves of a figure colours and dashes that are the same in all `panels`.

    `keys` are the properties that tell curves apart; by default, those that vary within a panel.
    The first, in the order of `_ORDER`, sets the colour, and the others set the dash.
    """

    def __init__(self, panels: Sequence[Sequence[Curve]], keys: Sequence[str] = ()) -> None:
        telling = keys or {key for curves in panels for key in varying(curves)}
        self.keys = [key for key in _ORDER if key in telling] + sorted({*telling} - {*_ORDER})
        curves = [curve for curves in panels for curve in curves]
        self._colours = list(dict.fromkeys(map(self._colour_case, curves)))
        if self.keys[:1] == ["method"]:  # the same colours in every figure that compares them all
            self._colours = [
                n for n in dict.fromkeys([*METHODS, *self._colours]) if n in self._colours
            ]
        self._dashes = list(dict.fromkeys(map(self._dash_case, curves)))

    def _colour_case(self, curve: Curve) -> object:
        return curve.key.field(self.keys[0]) if self.keys else None

    def _dash_case(self, curve: Curve) -> object:
        return tuple(curve.key.field(key) for key in self.keys[1:])

    def __call__(self, curve: Curve) -> dict[str, Any]:
        """Return the keywords with which matplotlib is to draw the curve."""
        i = self._colours.index(self._colour_case(curve))
        j = self._dashes.index(self._dash_case(curve))
        if len(self._colours) == 2 and len(self._dashes) == 1:  # a pair often coincides
            j = i
        colour = colour_of(i)
        # A large, hollow marker leaves a coinciding curve visible.
        is_hollow = (j if len(self._dashes) > 1 else i) % 2 == 1
        return {
            "color": colour,
            "marker": _MARKERS[(i + j // len(DASHES)) % len(_MARKERS)],
            "linestyle": DASHES[j % len(DASHES)],
            "markerfacecolor": "none" if is_hollow else colour,
            "markersize": rcParams["lines.markersize"] * (1.375 if is_hollow else 0.875),
            "zorder": (2.1 if is_hollow else 2) - 0.05 * (i == 1),  # squares would hide circles
            "markevery": max(1, len(curve.rows) // 10),
        }


def draw_curves(
    axes: Axes, curves: list[Curve], slopes: Sequence[float] | None, labels: Labels, styles: Styles
) -> dict[str, Line2D]:
    """Draw the curves with slope triangles, and return the legend's entries.

    If `slopes` is None, whole-number slopes are read off the curves against h.
    """
    legend = {}
    for curve in curves:
        (line,) = axes.semilogy(curve.x, np.maximum(np.abs(curve.y), _FLOOR), **styles(curve))
        legend[labels.curve(curve, styles.keys)] = line
    against = curves[0].against
    axes.set_xlabel(labels.variable(against))
    _scale_abscissa(axes, against, [x for curve in curves for x in curve.x])
    one_quantity = "quantity" not in varying(curves)
    axes.set_ylabel(labels.quantity(curves[0].key.quantity) if one_quantity else "error")
    rates = [_final_rate(curve) for curve in curves]
    if slopes is None:
        whole = {round(r) for r in rates if against == "h" and r > 0.5 and abs(r - round(r)) < 0.25}
        slopes = sorted(whole)
    if axes.get_xscale() == "log":
        shown = [np.log10(np.asarray(line.get_xydata())) for line in axes.lines]
        draw_slopes(axes, list(map(LogCurve, shown, rates)), slopes)
    _tidy_axes(axes)
    return {label: line for label, line in legend.items() if label}


def _scale_abscissa(axes: Axes, against: str, values: list[float]) -> None:
    """Make the abscissa logarithmic, except for the degree and for an option of a narrow range.

    A wide range that has zero or negative values is linear only near zero.
    """
    magnitudes = [abs(value) for value in values if value] or [1.0]
    is_wide = max(magnitudes) >= _WIDE * min(magnitudes)
    if against == "degree":
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    elif against in (*SIZES, "viscosity") or (is_wide and min(values) > 0):
        axes.set_xscale("log")
    elif is_wide:
        least = 10.0 ** math.floor(math.log10(min(magnitudes)))
        axes.set_xscale("symlog", linthresh=least)
        _spread_ticks(axes)
    else:
        axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))


def _spread_ticks(axes: Axes) -> None:
    """Keep the abscissa's tick at zero, and those others whose labels have room."""
    axes.autoscale_view()
    (low, high), scale = axes.get_xlim(), axes.xaxis.get_transform().transform
    gap, kept = _TICK_GAP * np.ptp(scale(np.array([low, high]))), [0.0]
    for tick in sorted(axes.get_xticks(), key=abs, reverse=True):
        if (
            low <= tick <= high
            and np.abs(scale(np.array(kept)) - scale(np.array([tick]))).min() > gap
        ):
            kept.append(tick)
    axes.xaxis.set_major_locator(FixedLocator(sorted(kept)))
    axes.xaxis.set_major_formatter(FuncFormatter(_tick_label))


def _final_rate(curve: Curve) -> float:
    tail = curve.part(slice(-max(3, len(curve.rows) // 3), None))
    return fitted_rate(tail.x, tail.y, tail.round_off)


def _tidy_axes(axes: Axes) -> None:
    """Label the ticks at powers of ten, and on a short axis also at 2 and 5 times those."""
    axes.grid(True)
    for axis in (axes.xaxis, axes.yaxis) if axes.get_xscale() == "log" else (axes.yaxis,):
        low, high = np.log10(axis.get_view_interval())
        axis.set_major_locator(LogLocator(numticks=7))
        axis.set_minor_formatter(NullFormatter())
        if math.floor(high) - math.ceil(low) < 1:
            steps = [
                m * 10.0**e for e in range(math.floor(low), math.ceil(high)) for m in (1, 2, 5)
            ]
            needed, evenly = 2, MaxNLocator(3)
            if axis is axes.yaxis:  # labels have more room above each other
                needed, evenly = 3, MaxNLocator(6, steps=[1, 2, 5, 10])
            has_enough = sum(10**low <= step <= 10**high for step in steps) >= needed
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)) if has_enough else evenly)
            axis.set_major_formatter(FuncFormatter(_tick_label))
        if high - low > 5:
            axis.set_minor_locator(NullLocator())


def _tick_label(value: float, _: object) -> str:
    digits, exponent = f"{value:.1e}".split("e")
    if -3 <= int(exponent) <= 3:
        return f"{value:.4g}".replace("-", "−")
    return rf"${float(digits):g}\cdot10^{{{int(exponent)}}}$"
