"""The plot of `stokeslab solve --plot`: streamlines, pressure and vorticity."""

import numpy as np

from stokeslab.fem.fields import Field
from stokeslab.inputs.files import StrPath
from stokeslab.plots.figures import WIDTH, journal_figure
from stokeslab.plots.scalars import draw_scalar
from stokeslab.plots.slices import Plane, sliced
from stokeslab.plots.streamlines import draw_streamlines


def plot_overview(fields: dict[str, Field], path: StrPath, plane: Plane | None = None) -> None:
    """Saves the three panels, side by side or stacked as the domain's shape suits."""
    if plane:
        fields = sliced(fields, plane)
    points = fields["velocity"].simplices.mesh.points
    window = [[x.min(), x.max()] for x in points.T]
    width, height = np.ptp(points, axis=0)
    aspect = min(height / width, 3)
    if aspect < 0.5:  # flat panels are stacked
        rows, columns, page_width, page_height = (
            3,
            1,
            WIDTH,
            3 * (5.6 * aspect + (0.75 if plane else 0.55)),
        )
    else:
        rows, columns, page_width, page_height = (
            1,
            3,
            1.5 * WIDTH,
            2.6 * aspect + (0.8 if plane else 0.6),
        )
    with journal_figure(page_width, page_height, [path]) as figure:
        for index, name in enumerate(["speed and streamlines", "pressure", "vorticity"]):
            axes = figure.add_subplot(rows, columns, index + 1)
            if index:
                remark = draw_scalar(axes, fields, name)
            else:
                remark = draw_streamlines(axes, fields, window)
            if plane:
                name = f"{'|vorticity|' if name == 'vorticity' else name} at {plane}"
                axes.set(xlabel=plane.labels[0], ylabel=plane.labels[1])
            axes.set_title(f"{name} ({remark})" if remark else name)
