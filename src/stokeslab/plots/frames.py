"""This module sets up the axes of every panel that shows a 2D mesh, or a field on one."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from stokeslab.mesh.topology import Mesh
from stokeslab.plots.ticks import label_axis
from stokeslab.runtime.arrays import Bools, Floats

Window = Sequence[Sequence[float]]  # an interval in x and one in y; empty for the whole mesh

FLAT = 0.4  # panels with a smaller aspect are stacked
_FLATTEST, _TALLEST = 1 / 12, 8.0  # beyond these aspects a picture is stretched


def view_of(points: Floats, window: Window = ()) -> Floats:
    """Return the intervals (axis, end) that a panel shows: `window`, or the points' extent."""
    if len(window):
        return np.array(window, float)
    return np.column_stack([points.min(axis=0), points.max(axis=0)])


def aspect_of(view: Floats) -> float:
    """Return the height of a view's panel divided by its width."""
    width, height = np.ptp(view, axis=1)
    return float(np.clip(height / width, _FLATTEST, _TALLEST))


def reach_into(corners: Floats, view: Floats) -> Bools:
    """Tell which triangles (triangle, corner, axis) reach into the view; all, if none does."""
    overlaps = (corners.max(axis=1) > view[:, 0]) & (corners.min(axis=1) < view[:, 1])
    is_seen = overlaps.all(axis=1)
    return np.asarray(is_seen if is_seen.any() else ~is_seen)


def frame(axes: Axes, mesh: Mesh, window: Window = (), names: Sequence[str] = "xy") -> str:
    """Fit the axes to the window or the mesh, and label them with the coordinates' `names`.

    Return a remark for the title if the picture is too slender to be drawn to scale, or else "".
    """
    view = view_of(mesh.points, window)
    spans, aspect = np.ptp(view, axis=1), aspect_of(view)
    # The margin keeps the boundary's line whole, and is equally wide on all sides.
    sides = np.array([1, aspect])
    margins = 0.003 * sides.max() / sides
    limits = view + (margins * spans)[:, None] * [-1, 1]
    axes.set(xlim=limits[0], ylim=limits[1])
    axes.set_box_aspect(aspect * (1 + 2 * margins[1]) / (1 + 2 * margins[0]))
    axes.spines[:].set_visible(bool(len(window)))
    axes.spines[:].set_color("0.6")
    axes.tick_params(direction="out", length=2, pad=2)

    stretch = aspect * spans[0] / spans[1]
    is_to_scale = abs(stretch - 1) < 0.01
    size = spans.min() if is_to_scale else None  # a picture to scale has one unit for both axes
    label_axis(axes.xaxis, f"${names[0]}$", 7 if aspect < FLAT else 4 if aspect < 2 else 2, size)
    label_axis(axes.yaxis, f"${names[1]}$", 7 if aspect > 2 else 4 if aspect > 0.15 else 3, size)
    if is_to_scale:
        return ""
    name, factor = (names[1], stretch) if stretch > 1 else (names[0], 1 / stretch)
    return f"${name}$ stretched {float(f'{factor:.2g}'):g} times"
