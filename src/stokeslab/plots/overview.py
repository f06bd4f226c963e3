"""This module plots the streamlines, pressure and vorticity of one solution."""

from collections.abc import Sequence
from io import BytesIO
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from stokeslab.errors import InputError
from stokeslab.fem.fields import Field
from stokeslab.flow.scalars import SCALARS
from stokeslab.inputs.files import StrPath
from stokeslab.inputs.validation import choose, located, mapping, number, shown
from stokeslab.mesh.topology import Mesh
from stokeslab.plots.cells import draw_mesh
from stokeslab.plots.figures import WIDTH, journal_figure
from stokeslab.plots.frames import Window, aspect_of, frame, view_of
from stokeslab.plots.scalars import draw_scalar
from stokeslab.plots.slices import Plane, chosen_plane, sliced
from stokeslab.plots.streamlines import draw_streamlines


class _ShownFigure(Figure):
    """This figure shows itself in a notebook, which a plain one does only after pyplot's set-up."""

    def _repr_png_(self) -> bytes:
        image = BytesIO()
        self.savefig(image, format="png", dpi=100)
        return image.getvalue()


class View(NamedTuple):
    """A view says what a plot shows: which panel if only one, which window, and which plane."""

    show: str | None = None
    window: Window = ()
    plane: Plane | None = None


def chosen_view(mesh: Mesh, show: object, window: Any, wanted_slice: object) -> View:
    """Return the view that a user asks for; refuse one that does not fit the mesh."""
    names = ["streamlines", *(name for name in SCALARS if name != "u3" or mesh.dimension == 3)]
    plane = _plane_of(mesh, wanted_slice)
    name = None if show is None else choose(show, names, "field to show")
    if window is None:
        return View(name, (), plane)
    try:
        ranges = np.array(window, float)
    except (TypeError, ValueError):
        ranges = np.empty(0)
    if ranges.shape != (2, 2) or not (np.isfinite(ranges).all() and np.diff(ranges).min() > 0):
        raise InputError(f"window: expected two ranges, each from low to high, got {shown(window)}")
    extent = view_of(mesh.points[:, plane.shown_axes] if plane else mesh.points)
    if np.any((ranges[:, 0] >= extent[:, 1]) | (ranges[:, 1] <= extent[:, 0])):
        raise InputError(f"window: it is outside the mesh, which lies within {extent.tolist()}")
    return View(name, ranges.tolist(), plane)


def _plane_of(mesh: Mesh, wanted: object) -> Plane | None:
    """Return the plane for a slice as a user gives it, such as {"z": 0.5}, or None in 2D."""
    with located("slice"):
        if mesh.dimension == 2:
            if wanted is not None:
                raise InputError("it is for 3D only")
            return None
        entries = mapping({} if wanted is None else wanted, "xyz", "axis")
        if len(entries) > 1:
            raise InputError('expected one plane, such as {"z": 0.5}')
        positions = {axis: number(value, axis) for axis, value in entries.items()}
    return chosen_plane(mesh, positions)


def overview(
    fields: dict[str, Field],
    view: View,
    paths: Sequence[StrPath] = (),
    is_adapted: bool = False,
) -> Figure:
    """Return a figure of speed with streamlines, pressure and vorticity, and save it to `paths`.

    The panels stand side by side, or are stacked if the domain is flat. With `is_adapted`, a fourth
    shows the error indicators, in 2D with the mesh.
    """
    show, window, plane = view
    if show == "indicator" and show not in fields:
        raise InputError("this solution has no error indicators to show")
    if plane:
        fields = sliced(fields, plane)
    mesh = fields["velocity"].simplices.mesh
    aspect = aspect_of(view_of(mesh.points, window))
    names = ["speed and streamlines", "pressure", "vorticity"] + ["indicator"] * is_adapted
    columns = 1 if aspect < 0.5 else len(names) if aspect >= 2 or not is_adapted else 2
    width = 1.5 * WIDTH if 0.5 <= aspect < 2 else WIDTH
    if show:
        names, columns = ["speed and streamlines" if show == "streamlines" else show], 1
        width = WIDTH if aspect < 0.8 else 0.75 * WIDTH
    with journal_figure(width, columns, paths, _ShownFigure) as figure:
        for name in names:
            axes = figure.add_subplot()
            stretch = frame(axes, mesh, window, plane.names if plane else "xy")
            if name == "speed and streamlines":
                remark = draw_streamlines(axes, fields, window)
            else:
                remark = draw_scalar(axes, fields, name, window)
            if name == "indicator" and not plane:
                draw_mesh(axes, mesh)
            title = f"{name} at {plane}" if plane else name
            remarks = "; ".join(filter(None, [remark, stretch]))
            axes.set_title(f"{title} ({remarks})" if remarks else title)
    return figure
