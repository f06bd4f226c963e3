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
from stokeslab.plots.scalars import Window, draw_scalar
from stokeslab.plots.slices import Plane, chosen_plane, sliced
from stokeslab.plots.solids import draw_solid, extent_of_view
from stokeslab.plots.task import PanelSource
from stokeslab.problems.loading import load_problem
from stokeslab.problems.problem import Traction
from stokeslab.runtime.arrays import Floats
from stokeslab.studies.planning.paper_specs import KeyName, Panel
from stokeslab.studies.results.archives import load_archive
from stokeslab.studies.results.labels import Labels

_load = cache(load_archive)


def _plane_of(panel: Panel, source: PanelSource) -> Plane | None:
    mesh = _load(source.archive).mesh
    return chosen_plane(mesh, panel.slice) if mesh.dimension == 3 else None


def window_of(panel: Panel, source: PanelSource) -> Window:
    """Return the two intervals that a panel shows: its `window`, or else the mesh's extent.

    A picture of a 3D mesh ignores `window`, and has the extent of its projection.
    """
    mesh, plane = _load(source.archive).mesh, _plane_of(panel, source)
    if isinstance(mesh, Polyhedra) and panel.show == "mesh":
        return [[0, extent] for extent in extent_of_view(mesh)]
    points = mesh.points[:, plane.shown_axes] if plane else mesh.points
    return panel.window or [[x.min(), x.max()] for x in points.T]


def draw_field_panel(axes: Axes, panel: Panel, source: PanelSource, labels: Labels) -> str:
    """Draw a panel and return its title, with any remark on slice or colours in a second line."""
    (mesh, fields), plane = _load(source.archive), _plane_of(panel, source)
    remark = where = ""
    if plane and panel.show != "mesh":
        fields, where = sliced(fields, plane), str(plane)
        axes.set(xlabel=plane.labels[0], ylabel=plane.labels[1])
    if panel.show == "mesh":
        if isinstance(mesh, Polyhedra):
            draw_solid(axes, mesh)
        else:
            draw_mesh(axes, mesh)
        title = f"{mesh.cell_count} cells"
    elif panel.show == "streamlines":
        from stokeslab.plots.streamlines import draw_streamlines

        remark = draw_streamlines(axes, fields, window_of(panel, source))
        title = _with_case("$|u|$ and streamlines", source, labels)
    elif panel.show == "streamfunction":
        from stokeslab.plots.streamfunction import draw_contours
        from stokeslab.plots.streamlines import with_best_velocity

        fields = with_best_velocity(fields)
        remark = draw_scalar(axes, fields, "speed", panel.window)
        draw_contours(axes, fields["velocity"])
        title = _with_case("$|u|$ and streamlines", source, labels)
    else:
        exact = _exact_scalar(panel.show, source, plane) if panel.error else None
        remark = draw_scalar(axes, fields, panel.show, panel.window, exact)
        label = SCALARS[panel.show].label
        label = f"|{label}|" if plane and panel.show == "vorticity" else label
        title = _with_case(f"error of {label}" if exact else label, source, labels)
    remark = "; ".join(filter(None, [where, remark]))
    if panel.window and not (plane and panel.show == "mesh"):
        axes.set(xlim=panel.window[0], ylim=panel.window[1])
    return "\n".join(filter(None, [title if panel.title is None else panel.title, remark]))


def _exact_scalar(
    name: str, source: PanelSource, plane: Plane | None
) -> Callable[[Floats], Floats]:
    """Return the exact velocity component or pressure as a function of the plot's points.

    The pressure is shifted to mean zero, as the discrete one is, unless a traction fixes it.
    """
    problem = load_problem(locate(source.problem), source.viscosity)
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
    return lambda points: exact.pressure.at(in_space(points))[0] - mean


def _with_case(what: str, source: PanelSource, labels: Labels) -> str:
    case: dict[KeyName, str | int | None] = {"method": source.method, "degree": source.degree}
    parts = [labels.part(key, value) for key, value in case.items() if value is not None]
    return f"{', '.join(parts)}: {what}" if parts else what
