"""This module plots the streamlines, pressure and vorticity of one solution."""

from collections.abc import Sequence
from io import BytesIO

import numpy as np
from matplotlib.figure import Figure

from stokeslab.errors import InputError
from stokeslab.fem.fields import Field
from stokeslab.inputs.files import StrPath
from stokeslab.inputs.validation import located, mapping, number
from stokeslab.mesh.topology import Mesh
from stokeslab.plots.figures import WIDTH, journal_figure
from stokeslab.plots.scalars import draw_scalar
from stokeslab.plots.slices import Plane, chosen_plane, sliced
from stokeslab.plots.streamlines import draw_streamlines


class _ShownFigure(Figure):
    """This figure shows itself in a notebook, which a plain one does only after pyplot's set-up."""

    def _repr_png_(self) -> bytes:
        image = BytesIO()
        self.savefig(image, format="png")
        return image.getvalue()


def plane_of(mesh: Mesh, wanted: object) -> Plane | None:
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
    fields: dict[str, Field], plane: Plane | None, paths: Sequence[StrPath] = ()
) -> Figure:
    """Return a figure of speed with streamlines, pressure and vorticity, and save it to `paths`.

    The panels stand side by side, or are stacked if the domain is flat.
    """
    if plane:
        fields = sliced(fields, plane)
    points = fields["velocity"].simplices.mesh.points
    window = [[x.min(), x.max()] for x in points.T]
    width, height = np.ptp(points, axis=0)
    aspect, margin = min(height / width, 3), 0.2 if plane else 0.0
    if aspect < 0.5:  # flat panels are stacked
        grid, page = (3, 1), (WIDTH, 3 * (5.6 * aspect + 0.55 + margin))
    else:
        grid, page = (1, 3), (1.5 * WIDTH, 2.6 * aspect + 0.6 + margin)
    with journal_figure(*page, paths, _ShownFigure) as figure:
        for index, name in enumerate(["speed and streamlines", "pressure", "vorticity"]):
            axes = figure.add_subplot(*grid, index + 1)
            if index:
                remark = draw_scalar(axes, fields, name)
            else:
                remark = draw_streamlines(axes, fields, window)
            if plane:
                name = f"{'|vorticity|' if name == 'vorticity' else name} at {plane}"
                axes.set(xlabel=plane.labels[0], ylabel=plane.labels[1])
            axes.set_title(f"{name} ({remark})" if remark else name)
    return figure
