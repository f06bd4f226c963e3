"""This module draws scalar fields in colour on the real cells, with their discontinuities."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.ticker import MaxNLocator, ScalarFormatter
from matplotlib.tri import Triangulation

from stokeslab.fem.fields import Field
from stokeslab.fem.polynomials import lattice, lattice_simplices
from stokeslab.flow.scalars import SCALARS, scalar_of
from stokeslab.plots.cells import frame
from stokeslab.runtime.arrays import Floats, length

Window = Sequence[Sequence[float]]  # an interval in x and one in y

_MAX_VECTOR_PIECES = 40_000  # more are embedded as an image, or the PDF gets slow to show
_TARGET_PIECES = 25_000
_ROUND_OFF = 1e-13  # as a share of the largest coefficient of a solution's fields
_SIGNED = 0.05  # a field is signed if its range on one side of 0 is this share of the other


class _Scale(NamedTuple):
    """A scale says how values become colours, and what a reader must know about that."""

    low: float
    high: float
    colours: str
    is_clipped: bool = False
    remark: str = ""


def draw_scalar(
    axes: Axes,
    fields: dict[str, Field],
    name: str,
    window: Window = (),
    exact: Callable[[Floats], Floats] | None = None,
) -> str:
    """Draw a scalar such as "speed" with a colour bar, and return a remark for the title.

    The remark says that the colours are clipped or the field is round-off, or is "". Only triangles
    that reach into any `window` are drawn. With `exact`, draw the exact minus the computed scalar.
    """
    field = fields[SCALARS[name].field]
    triangles, corners = field.simplices, field.simplices.corners()
    shown = np.arange(len(triangles))
    if window:
        low, high = np.transpose(window)
        overlaps = (corners.max(axis=1) > low) & (corners.min(axis=1) < high)
        shown = shown[overlaps.all(axis=1)] if overlaps.all(axis=1).any() else shown
    # Agg widens each triangle, which gives a sliver a spike. The others paint over it.
    longest = length(corners - np.roll(corners, 1, axis=1)).max(axis=1)
    shown = shown[np.argsort((triangles.volumes / longest**2)[shown].clip(max=0.05), kind="stable")]
    is_flat = field.degree == 0 and exact is None
    steps = 1 if is_flat else int(np.clip((_TARGET_PIECES / len(shown)) ** 0.5, 1, 8))
    nodes = lattice(steps, 2)
    values = scalar_of(name, field.sample(nodes)[shown])
    points = np.column_stack([1 - nodes.sum(axis=1), nodes]) @ corners[shown]
    if exact:  # a hair inside each triangle, because the formula may be singular at a corner
        inside = points + 1e-12 * (points.mean(axis=1, keepdims=True) - points)
        values = exact(inside) - values
    pieces = lattice_simplices(steps, 2) + len(nodes) * np.arange(len(shown))[:, None, None]
    largest = max(np.abs(other.coefficients).max() for other in fields.values())
    scale = _scale(values, triangles.volumes[shown], round_off=_ROUND_OFF * largest)
    x, y = points.reshape(-1, 2).T
    # Each triangle has nodes of its own, so the shading keeps the jumps. In a PDF it is one vector
    # object, without the seams that viewers draw between polygons.
    collection = axes.tripcolor(
        Triangulation(x, y, pieces.reshape(-1, 3)),
        values.ravel(),
        shading="gouraud",
        cmap=scale.colours,
        norm=Normalize(scale.low, scale.high),
        rasterized=pieces.size > 3 * _MAX_VECTOR_PIECES,
    )
    frame(axes, triangles.mesh)
    numbers = ScalarFormatter(useMathText=True)
    numbers.set_powerlimits((-3, 4))
    width, height = np.ptp(triangles.mesh.points, axis=0)
    bar = axes.inset_axes((1.03, 0, 0.04 * min(1, 1.5 * height / width), 1))
    colourbar = axes.figure.colorbar(
        collection,
        cax=bar,
        format=numbers,
        ticks=MaxNLocator(5 if height > width / 5 else 2, steps=[1, 2, 5, 10]),
        extend="both" if scale.is_clipped else "neither",
    )
    colourbar.ax.yaxis.set_offset_position("left")
    return scale.remark


def _scale(values: Floats, areas: Floats, round_off: float) -> _Scale:
    """Return a colour scale over all values, clipped if a peak would leave the rest one colour.

    `values` (triangle, point) are weighted by the triangles' `areas`. Clearly signed values get a
    scale symmetric about 0. If none exceeds `round_off` in size, it is −1 to 1, with a remark.
    """
    least, greatest = float(values.min()), float(values.max())
    if max(-least, greatest) <= round_off:
        return _Scale(-1, 1, "RdBu_r", remark=f"round-off, at most {max(-least, greatest):.0e}")
    weights = np.broadcast_to(areas[:, None], values.shape)
    low, high = np.quantile(values, [0.002, 0.998], weights=weights, method="inverted_cdf")
    is_clipped = 0 < 2.5 * (high - low) < greatest - least
    remark = (
        f"clipped; from {least:.3g} to {greatest:.3g}".replace(" -", " −") if is_clipped else ""
    )
    if not is_clipped:
        low, high = least, greatest
    reach = max(-low, high)
    if min(-low, high) > _SIGNED * reach:
        return _Scale(-reach, reach, "RdBu_r", is_clipped, remark)
    return _Scale(low, high, "viridis", is_clipped, remark)
