"""This module draws scalar fields in colour on the real cells, with their discontinuities."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.tri import Triangulation

from stokeslab.errors import InputError
from stokeslab.fem.fields import Field
from stokeslab.fem.polynomials import barycentric, lattice, lattice_simplices
from stokeslab.flow.scalars import SCALARS, scalar_of
from stokeslab.plots.cells import draw_boundary
from stokeslab.plots.colours import colour_scale, draw_colour_bar
from stokeslab.plots.frames import Window, reach_into, view_of
from stokeslab.runtime.arrays import Floats, length

_MAX_VECTOR_PIECES = 40_000  # more are embedded as an image, or the PDF gets slow to show
_TARGET_PIECES = 25_000
_ROUND_OFF = 1e-13  # as a share of the largest coefficient of a solution's fields


def draw_scalar(
    axes: Axes,
    fields: dict[str, Field],
    name: str,
    window: Window = (),
    exact: Callable[[Floats], Floats] | None = None,
) -> str:
    """Draw a scalar such as "speed" with a colour bar, and return a remark for the title.

    The remark says that the colours are clipped or the field is round-off, or is "". Only what
    reaches into any `window` is drawn and sets the colours. With `exact`, draw the exact minus the
    computed scalar.
    """
    if SCALARS[name].field not in fields:
        raise InputError(f"the run was stored without its {name}; solve it again without keep_runs")
    field = fields[SCALARS[name].field]
    triangles, corners = field.simplices, field.simplices.corners()
    view = view_of(triangles.mesh.points, window)
    shown = np.flatnonzero(reach_into(corners, view))
    # Agg widens each triangle, which gives a sliver a spike. The others paint over it.
    longest = length(corners - np.roll(corners, 1, axis=1)).max(axis=1)
    shown = shown[np.argsort((triangles.volumes / longest**2)[shown].clip(max=0.05), kind="stable")]
    is_flat = field.degree == 0 and exact is None
    most_steps = 24 if len(window) and len(shown) < 50 else 8  # a window may magnify few cells
    steps = 1 if is_flat else int(np.clip((_TARGET_PIECES / len(shown)) ** 0.5, 1, most_steps))
    nodes = lattice(steps, 2)
    values = scalar_of(name, field.sample(nodes, shown))
    points = barycentric(nodes) @ corners[shown]
    if exact:  # a hair inside each triangle, because the formula may be singular at a corner
        inside = points + 1e-12 * (points.mean(axis=1, keepdims=True) - points)
        values = exact(inside) - values
    pieces = lattice_simplices(steps, 2) + len(nodes) * np.arange(len(shown))[:, None, None]
    pieces, points, values = pieces.reshape(-1, 3), points.reshape(-1, 2), values.ravel()
    if len(window):
        pieces = pieces[reach_into(points[pieces], view)]
    is_used = np.bincount(pieces.ravel(), minlength=len(points)) > 0
    areas = np.repeat(triangles.volumes[shown], len(nodes))
    scale = colour_scale(values[is_used], areas[is_used], round_off_in(fields, SCALARS[name].field))
    # Each triangle has nodes of its own, so the shading keeps the jumps. In a PDF it is one vector
    # object, without the seams that viewers draw between polygons.
    picture = axes.tripcolor(
        Triangulation(points[:, 0], points[:, 1], pieces),
        values,
        shading="gouraud",
        cmap=scale.colours,
        norm=Normalize(scale.low, scale.high),
        rasterized=len(pieces) > _MAX_VECTOR_PIECES,
    )
    draw_boundary(axes, triangles.mesh)
    draw_colour_bar(axes, picture, scale, scalar_label(fields, name, is_error=bool(exact)))
    return scale.remark


def scalar_label(fields: dict[str, Field], name: str, is_error: bool = False) -> str:
    """Return the formula for a scalar or its error. Of a 3D vorticity, the length is drawn."""
    label = SCALARS[name].label
    if name == "vorticity" and fields[name].coefficients.shape[1] == 3:
        label = f"$|{label.strip('$')}|$"
    return f"error of {label}" if is_error else label


def round_off_in(fields: dict[str, Field], name: str) -> float:
    """Return the size up to which a value of one of a solution's fields counts as round-off."""
    # A vorticity compares with a velocity once it is multiplied by the domain's size.
    factors = {"vorticity": float(np.ptp(fields[name].simplices.points, axis=0).max())}
    if name == "indicator":  # it is an integral over a cell, which may be tiny
        return 0.0
    keys = {"velocity", "pressure", "vorticity"} & set(fields)
    sizes = [np.abs(fields[key].coefficients).max() * factors.get(key, 1) for key in keys]
    return _ROUND_OFF * float(max(sizes)) / factors.get(name, 1)
