"""This module draws the panels that show a mesh or a solution on a mesh."""

from collections.abc import Callable
from functools import cache

import numpy as np
from matplotlib.axes import Axes

from stokeslab.boundary.gaps import true_means
from stokeslab.fem.projection import project_exact
from stokeslab.flow.scalars import SCALARS
from stokeslab.inputs.resources import locate
from stokeslab.mesh.polyhedra import Polyhedra
from stokeslab.plots.cells import draw_mesh
from stokeslab.plots.frames import aspect_of, frame, view_of
from stokeslab.plots.scalars import draw_scalar, scalar_label
from stokeslab.plots.slices import Plane, chosen_plane, sliced
from stokeslab.plots.solids import draw_solid, extent_of_view
from stokeslab.plots.task import PanelSource
from stokeslab.problems.loading import problem_at
from stokeslab.problems.problem import Traction
from stokeslab.runtime.arrays import Floats
from stokeslab.studies.planning.paper_specs import Panel
from stokeslab.studies.results.archives import load_archive
from stokeslab.studies.results.labels import Labels

_load = cache(load_archive)


def _plane_of(panel: Panel, source: PanelSource) -> Plane | None:
    mesh = _load(source.archive).mesh
    return chosen_plane(mesh, panel.slice) if mesh.dimension == 3 else None


def panel_aspect(panel: Panel, source: PanelSource) -> float:
    """Return a panel's height divided by its width. A picture of a 3D mesh ignores `window`."""
    mesh, plane = _load(source.archive).mesh, _plane_of(panel, source)
    if isinstance(mesh, Polyhedra) and panel.show == "mesh":
        width, height = extent_of_view(mesh)
        return float(height / width)
    points = mesh.points[:, plane.shown_axes] if plane else mesh.points
    return aspect_of(view_of(points, panel.window))


def draw_field_panel(axes: Axes, panel: Panel, source: PanelSource, labels: Labels) -> str:
    """Draw a panel and return its title, with any remarks on the picture in a second line."""
    mesh = _load(source.archive).mesh
    if panel.show != "mesh":
        title, remarks = _draw_field(axes, panel, source, labels)
    elif isinstance(mesh, Polyhedra):
        title, remarks = f"{mesh.cell_count} cells", []
        draw_solid(axes, mesh)
    else:
        title, remarks = f"{mesh.cell_count} cells", [frame(axes, mesh, panel.window)]
        draw_mesh(axes, mesh)
    if panel.title is not None:
        title = panel.title
    if panel.show != "mesh" and (plane := _plane_of(panel, source)):
        title = f"{title} at {plane}" if title else str(plane)
    return "\n".join(filter(None, [title, "; ".join(filter(None, remarks))]))


def _draw_field(
    axes: Axes, panel: Panel, source: PanelSource, labels: Labels
) -> tuple[str, list[str]]:
    """Draw a panel's field, in 3D on its slice, and return the default title and the remarks."""
    fields, plane = _load(source.archive).fields, _plane_of(panel, source)
    if plane:
        fields = sliced(fields, plane)
    mesh = fields["velocity"].simplices.mesh
    stretch = frame(axes, mesh, panel.window, plane.names if plane else "xy")
    if panel.show in ("streamlines", "streamfunction"):
        from stokeslab.plots.streamlines import draw_streamlines

        what, remark = "streamlines", draw_streamlines(axes, fields, panel.window)
    else:
        exact = _exact_scalar(panel.show, source, plane) if panel.error else None
        what = scalar_label(fields, panel.show, panel.error)
        remark = draw_scalar(axes, fields, panel.show, panel.window, exact)
    return _with_case(what, source, labels), [remark, stretch]


def _exact_scalar(
    name: str, source: PanelSource, plane: Plane | None
) -> Callable[[Floats], Floats]:
    """Return the exact velocity component or pressure as a function of the plot's points.

    The pressure is shifted to mean zero, as the discrete one is, unless a traction fixes it.
    """
    problem = problem_at(locate(source.problem), source.viscosity)
    exact, component = problem.exact, SCALARS[name].component
    assert exact
    in_space = plane.in_space if plane else np.asarray
    if name != "pressure":
        return lambda points: exact.velocity.at(in_space(points))[component]
    mean = 0.0
    if not any(isinstance(condition, Traction) for condition in problem.boundary.values()):
        simplices = _load(source.archive).fields["pressure"].simplices
        pressure = project_exact(exact.pressure, simplices, 2, problem.singularities)
        volumes = np.bincount(simplices.mesh.parts, simplices.mesh.volumes)
        mean = np.average(true_means(pressure), weights=volumes)
    return lambda points: problem.density * (exact.pressure.at(in_space(points))[0] - mean)


def _with_case(what: str, source: PanelSource, labels: Labels) -> str:
    case = {"method": source.method, "degree": source.degree, **source.swept}
    parts = [labels.part(key, value) for key, value in case.items() if value is not None]
    return f"{', '.join(parts)}: {what}" if parts else what
