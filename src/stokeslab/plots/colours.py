"""This module chooses the colour scale of a scalar field, and draws its colour bar."""

from typing import NamedTuple, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.transforms import Affine2DBase, ScaledTranslation, blended_transform_factory

from stokeslab.plots.ticks import label_axis
from stokeslab.runtime.arrays import Floats

_SEQUENTIAL, _DIVERGING = "viridis", "RdBu_r"
_SIGNED = 0.1  # a field is signed if its bulk reaches this share as far to one side as to the other
_CONSTANT = 1e-10  # a field is constant if it varies by less than this share of its size
_BAR_GAP, _BAR_WIDTH = 0.05, 0.07  # inches


class Scale(NamedTuple):
    """A scale says how values become colours, and what a reader must know about that."""

    low: float
    high: float
    colours: str
    clipped_ends: str = "neither"  # or "min", "max" or "both"
    remark: str = ""


def colour_scale(values: Floats, weights: Floats, round_off: float) -> Scale:
    """Return a colour scale over all values, clipped if a peak would leave the rest one colour.

    The `weights` are the areas that the values stand for. The scale diverges from 0 only if both
    signs fill a fair part of the picture, so that an undershoot at a corner does not count. Values
    up to `round_off` in size get the colour of 0, and a remark.
    """
    least, greatest = float(values.min()), float(values.max())
    size = max(abs(least), abs(greatest))
    if size <= round_off:
        remark = f"round-off, at most {size:.0e}"
        if least < 0 < greatest:
            return Scale(-1, 1, _DIVERGING, remark=remark)
        return Scale(0, 1, _SEQUENTIAL, remark=remark)
    if greatest - least < _CONSTANT * size:
        return Scale(least - size / 2, least + size / 2, _SEQUENTIAL, remark="constant")

    low, bulk_low, bulk_high, high = np.quantile(
        values, [0.002, 0.02, 0.98, 0.998], weights=weights, method="inverted_cdf"
    )
    remark = ""
    if _CONSTANT * size < 2.5 * (high - low) < greatest - least:
        remark = f"clipped; from {least:.3g} to {greatest:.3g}".replace(" -", " −")
    else:
        low, high = least, greatest
    colours = _SEQUENTIAL
    if min(-bulk_low, bulk_high) > _SIGNED * max(-bulk_low, bulk_high):
        reach = max(-low, high)
        low, high, colours = -reach, reach, _DIVERGING
    elif 0 < low < 0.01 * high and low == least:  # a speed that all but vanishes starts at 0
        low = 0
    slack = 0.01 * (high - low)
    ends = [["neither", "max"], ["min", "both"]]
    clipped_ends = ends[int(least < low - slack)][int(greatest > high + slack)]
    return Scale(low, high, colours, clipped_ends, remark)


def draw_colour_bar(axes: Axes, picture: ScalarMappable, scale: Scale, label: str) -> None:
    """Draw a labelled colour bar to the right of a framed panel, as tall as the panel."""
    to_right_edge = ScaledTranslation(1, 0, cast(Affine2DBase, axes.transAxes))
    inches_beside = axes.figure.dpi_scale_trans + to_right_edge
    bar = axes.inset_axes(
        (_BAR_GAP, 0, _BAR_WIDTH, 1),
        transform=blended_transform_factory(inches_beside, axes.transAxes),
    )
    axes.figure.colorbar(picture, cax=bar, extend=scale.clipped_ends)
    bar.tick_params(direction="out", length=2, pad=2)
    label_axis(bar.yaxis, label, 5 if (axes.get_box_aspect() or 1) > 0.15 else 3)
