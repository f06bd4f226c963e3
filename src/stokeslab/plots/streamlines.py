"""This module draws streamlines over the speed in colour."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from stokeslab.fem.fields import Field
from stokeslab.flow.probing import probe
from stokeslab.plots.scalars import draw_scalar
from stokeslab.runtime.arrays import length

_GRID_POINTS = 60_000
_NEGLIGIBLE = 0.01  # an in-plane flow below this share of a slice's top speed may be all error


def with_best_velocity(fields: dict[str, Field]) -> dict[str, Field]:
    """Return the fields with "reconstructed_velocity" as their "velocity", if they have one."""
    return fields | {"velocity": fields.get("reconstructed_velocity", fields["velocity"])}


def draw_streamlines(
    axes: Axes, fields: dict[str, Field], window: Sequence[Sequence[float]]
) -> str:
    """Draw the speed and the streamlines within `window`, and return a remark for the title.

    On a slice, the streamlines are those of the in-plane velocity.
    """
    fields = with_best_velocity(fields)
    remark = draw_scalar(axes, fields, "speed")
    spans = np.array(window)  # narrowed a little: on a wall the direction is only round-off
    margin = (0.02 if "in-plane" in fields else 0.004) * np.ptp(spans, axis=1).min()
    (left, right), (bottom, top) = spans + margin * np.array([1, -1])
    aspect = (right - left) / (top - bottom)
    x = np.linspace(left, right, max(20, int((_GRID_POINTS * aspect) ** 0.5)))
    y = np.linspace(bottom, top, max(20, int((_GRID_POINTS / aspect) ** 0.5)))
    points = np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2)
    in_plane = fields.get("in-plane", fields["velocity"])
    plane_speed, speed = (
        length(f.coefficients[:, :, 0]).max() for f in (in_plane, fields["velocity"])
    )
    if plane_speed < _NEGLIGIBLE * speed:
        return remark or "in-plane flow below 1%"
    u, v = np.ma.masked_invalid(probe(in_plane, points).T.reshape(2, len(y), len(x)))
    stretch = float(np.clip(aspect**0.5, 0.4, 2.5))
    density = 1.1 * stretch, 1.1 / stretch
    axes.streamplot(x, y, u, v, density=density, color="white", linewidth=0.45, arrowsize=0.5)
    return remark
