"""This module draws streamlines over the speed in colour."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patheffects import withStroke

from stokeslab.fem.fields import Field
from stokeslab.plots.contours import level_lines
from stokeslab.plots.frames import Window, aspect_of, view_of
from stokeslab.plots.scalars import draw_scalar, round_off_in
from stokeslab.plots.streamfunction import stream_function
from stokeslab.plots.tracing import traced_lines
from stokeslab.runtime.arrays import Floats, length

_NEGLIGIBLE = 0.01  # an in-plane flow below this share of a slice's top speed may be all error
_SHADE = (0, 0, 0, 0.3)  # around white lines, which would be lost on yellow
_SHORTEST_WITH_ARROW = 0.12  # as a share of the panel's longer side


def draw_streamlines(axes: Axes, fields: dict[str, Field], window: Window = ()) -> str:
    """Draw the speed and the streamlines within any `window`, and return a remark for the title.

    A reconstructed velocity is preferred. On a slice, the lines are those of the in-plane velocity.
    """
    velocity = fields.get("reconstructed_velocity", fields["velocity"])
    remark = draw_scalar(axes, fields | {"velocity": velocity}, "speed", window)
    in_plane = fields.get("in-plane", velocity)
    plane_speed, speed = (np.abs(field.coefficients).max() for field in (in_plane, velocity))
    if speed <= round_off_in(fields, "velocity"):
        return remark
    if plane_speed < _NEGLIGIBLE * speed:
        return "; ".join(filter(None, [remark, "in-plane flow below 1%"]))

    view = view_of(velocity.simplices.mesh.points, window)
    aspect = aspect_of(view)
    count = 16 if 0.15 < aspect < 3 else 8  # even, so that no line meets a symmetric obstacle
    psi = None if "in-plane" in fields else stream_function(velocity, view)
    lines = level_lines(axes, psi, view, count) if psi else traced_lines(in_plane, view, count)
    halo = withStroke(linewidth=0.95, foreground=_SHADE)
    collection = LineCollection(lines, colors="white", linewidths=0.45, path_effects=[halo])
    axes.add_collection(collection, autolim=False)
    _draw_arrows(axes, lines, view)
    return remark


def _draw_arrows(axes: Axes, lines: list[Floats], view: Floats) -> None:
    """Draw an arrowhead on the visible part of each line that is long enough."""
    sides = np.array([1, aspect_of(view)])
    to_panel = sides / sides.max() / np.ptp(view, axis=1)
    arrows = []
    for index, line in enumerate(lines):
        middles, steps = (line[1:] + line[:-1]) / 2, np.diff(line, axis=0)
        is_seen = np.all((middles > view[:, 0]) & (middles < view[:, 1]), axis=1)
        distances = np.cumsum(length(steps * to_panel) * is_seen)
        if distances[-1] > _SHORTEST_WITH_ARROW:
            share = 0.25 + 0.5 * (0.618 * index % 1)  # staggered, so that neighbours do not touch
            place = np.searchsorted(distances, share * distances[-1])
            direction = steps[place] * to_panel
            arrows.append([*middles[place], *(direction / np.linalg.norm(direction))])
    if arrows:
        axes.quiver(
            *np.transpose(arrows),
            pivot="middle",
            units="inches",
            scale_units="inches",
            scale=20,  # each arrow is then as long as its head
            width=0.01,
            headwidth=4,
            color="white",
            edgecolor=_SHADE,
            linewidth=0.25,
            zorder=2.1,
        )
