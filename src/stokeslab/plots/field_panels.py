"""The panels that show a mesh or a solution on it."""

from collections.abc import Callable
from functools import cache

from matplotlib.axes import Axes

from stokeslab.fem.projection import project_exact
from stokeslab.fem.scalars import SCALARS
from stokeslab.inputs.resources import locate
from stokeslab.plots.cells import draw_mesh
from stokeslab.plots.scalars import Window, draw_scalar
from stokeslab.plots.task import PanelSource
from stokeslab.problems.loading import load_problem
from stokeslab.problems.problem import Traction
from stokeslab.runtime.arrays import Floats
from stokeslab.studies.planning.paper_specs import KeyName, Panel
from stokeslab.studies.results.archives import load_archive
from stokeslab.studies.results.labels import Labels

_load = cache(load_archive)


def window_of(panel: Panel, source: PanelSource) -> Window:
    """The panel's own, or else the whole mesh."""
    points = _load(source.archive).mesh.points
    return panel.window or [[x.min(), x.max()] for x in points.T]


def draw_field_panel(axes: Axes, panel: Panel, source: PanelSource, labels: Labels) -> str:
    """Returns its title, with a second line if its colours need a remark."""
    mesh, fields = _load(source.archive)
    remark = ""
    if panel.show == "mesh":
        draw_mesh(axes, mesh)
        title = f"{mesh.cell_count} cells"
    elif panel.show == "streamlines":
        from stokeslab.plots.streamlines import draw_streamlines

        remark = draw_streamlines(axes, fields, window_of(panel, source))
        title = _with_case("$|u|$ and streamlines", source, labels)
    elif panel.show == "streamfunction":
        from stokeslab.plots.streamfunction import draw_contours

        remark = draw_scalar(axes, fields, "speed", panel.window)
        draw_contours(axes, fields["velocity"])
        title = _with_case("$|u|$ and streamlines", source, labels)
    else:
        exact = _exact_scalar(panel.show, source) if panel.error else None
        remark = draw_scalar(axes, fields, panel.show, panel.window, exact)
        title = _with_case(
            ("error of " if exact else "") + SCALARS[panel.show].label, source, labels
        )
    if panel.window:
        axes.set(xlim=panel.window[0], ylim=panel.window[1])
    return "\n".join(filter(None, [title if panel.title is None else panel.title, remark]))


def _exact_scalar(name: str, source: PanelSource) -> Callable[[Floats, Floats], Floats]:
    """A component of the velocity, or the pressure with the constant that the solve has."""
    problem = load_problem(locate(source.problem), source.viscosity)
    exact, component = problem.exact, SCALARS[name].component
    assert exact
    if name != "pressure":
        return lambda x, y: exact.velocity(x, y)[component]
    mean = 0.0
    if not any(isinstance(condition, Traction) for condition in problem.boundary.values()):
        triangles = _load(source.archive).fields["pressure"].triangles
        pressure = project_exact(exact.pressure, triangles, 0, problem.singularities)
        mean = triangles.areas @ pressure.coefficients[:, 0, 0] / triangles.areas.sum()
    return lambda x, y: exact.pressure(x, y)[0] - mean


def _with_case(what: str, source: PanelSource, labels: Labels) -> str:
    case: dict[KeyName, str | int | None] = {"method": source.method, "degree": source.degree}
    parts = [labels.part(key, value) for key, value in case.items() if value is not None]
    return f"{', '.join(parts)}: {what}" if parts else what
