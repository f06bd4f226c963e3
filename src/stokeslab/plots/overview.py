"""This module plots the streamlines, pressure and vorticity of one solution."""

from collections.abc import Sequence
from io import BytesIO

from matplotlib.figure import Figure

from stokeslab.errors import InputError
from stokeslab.fem.fields import Field
from stokeslab.inputs.files import StrPath
from stokeslab.inputs.validation import located, mapping, number
from stokeslab.mesh.topology import Mesh
from stokeslab.plots.cells import draw_mesh
from stokeslab.plots.figures import WIDTH, journal_figure
from stokeslab.plots.frames import aspect_of, frame, view_of
from stokeslab.plots.scalars import draw_scalar
from stokeslab.plots.slices import Plane, chosen_plane, sliced
from stokeslab.plots.streamlines import draw_streamlines


class _ShownFigure(Figure):
    """This figure shows itself in a notebook, which a plain one does only after pyplot's set-up."""

    def _repr_png_(self) -> bytes:
        image = BytesIO()
        self.savefig(image, format="png", dpi=100)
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
    fields: dict[str, Field],
    plane: Plane | None,
    paths: Sequence[StrPath] = (),
    is_adapted: bool = False,
) -> Figure:
    """Return a figure of speed with streamlines, pressure and vorticity, and save it to `paths`.

    The panels stand side by side, or are stacked if the domain is flat. With `is_adapted`, a fourth
    shows the error indicators, in 2D with the mesh.
    """
    if plane:
        fields = sliced(fields, plane)
    mesh = fields["velocity"].simplices.mesh
    aspect = aspect_of(view_of(mesh.points))
    names = ["speed and streamlines", "pressure", "vorticity"] + ["indicator"] * is_adapted
    columns = 1 if aspect < 0.5 else len(names) if aspect >= 2 or not is_adapted else 2
    width = 1.5 * WIDTH if 0.5 <= aspect < 2 else WIDTH
    with journal_figure(width, columns, paths, _ShownFigure) as figure:
        for name in names:
            axes = figure.add_subplot()
            stretch = frame(axes, mesh, names=plane.names if plane else "xy")
            if name == "speed and streamlines":
                remark = draw_streamlines(axes, fields)
            else:
                remark = draw_scalar(axes, fields, name)
            if name == "indicator" and not plane:
                draw_mesh(axes, mesh)
            title = f"{name} at {plane}" if plane else name
            remarks = "; ".join(filter(None, [remark, stretch]))
            axes.set_title(f"{title} ({remarks})" if remarks else title)
    return figure
