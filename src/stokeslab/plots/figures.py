"""This module draws a configured figure as a grid of panels, and saves it as PDF and PNG."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib.style
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import TriMesh
from matplotlib.figure import Figure

from stokeslab.inputs.files import StrPath, replacing
from stokeslab.plots.curves import Styles, draw_curves
from stokeslab.plots.layout import arrange, letter_panels
from stokeslab.plots.task import FigureTask, PanelSource
from stokeslab.studies.planning.paper_specs import Panel, inches
from stokeslab.studies.results.labels import Labels
from stokeslab.studies.results.records import read_rows
from stokeslab.studies.results.selection import Curve, select_curves, varying

WIDTH = 6.8  # inches: a journal's text width
_NARROWEST_PANEL = 2.0  # inches, with its labels; a figure's `columns` may overrule it
_OWN_LAYOUT = {
    "savefig.bbox": "standard",
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
}
_SAVING: dict[str, dict[str, Any]] = {
    ".pdf": {"metadata": {"CreationDate": None}},
    ".png": {"pil_kwargs": {"compress_level": 3}},  # higher levels take longer than the drawing
}


@contextmanager
def journal_figure(
    width: float,
    columns: int,
    paths: Sequence[StrPath],
    kind: type[Figure] = Figure,
    styles: Sequence[Any] = (),
) -> Iterator[Figure]:
    """Yield a figure in the house style, `width` inches wide, and save it to each path afterwards.

    The panels that are added to it are lettered and arranged in `columns`, which sets its height.
    The further `styles` change the house style, but not the figure's size.
    """
    house = Path(__file__).with_name("journal.mplstyle")
    with matplotlib.style.context(["default", house, *styles, _OWN_LAYOUT]):
        # At the resolution of saving, text is measured only once.
        dpi = matplotlib.rcParams["savefig.dpi"]
        figure = kind(figsize=(width, width), dpi=None if dpi == "figure" else dpi)
        yield figure
        letter_panels(figure.axes)
        arrange(figure, columns)
        for path in map(Path, paths):
            if path.suffix == ".svg":  # it has no shaded triangles, and imitates them in megabytes
                for picture in figure.findobj(TriMesh):
                    picture.set_rasterized(True)
            with replacing(path) as scratch:
                figure.savefig(scratch, **_SAVING.get(path.suffix, {}))


def warm_up() -> None:
    """Load the fonts, the formula parser and both writers, for all jobs that are forked later."""
    with journal_figure(1, 1, []) as figure:
        figure.add_subplot().set_title(r"h $\|\nu\|^2$")
        for kind in ("pdf", "png"):
            figure.savefig(BytesIO(), format=kind)


def render_figure(task: FigureTask, paths: Sequence[StrPath]) -> None:
    """Draw the task's figure once, and save it to each path."""
    labels, panels = Labels(task.labels), task.figure.panels
    curves = {
        index: select_curves(
            read_rows(task.sources[index].records), panel.select, panel.against, panel.only_finest
        )
        for index, panel in enumerate(panels)
        if panel.show == "curves"
    }
    styles = Styles(list(curves.values()), task.figure.legend)
    entries = {labels.curve(curve, styles.keys) for group in curves.values() for curve in group}
    grid = _grid(task, entries)
    viscosities = {index: _common_viscosity(group) for index, group in curves.items()}
    differ_in_viscosity = len(set(viscosities.values()) - {None}) > 1
    changes = [style for style in (task.style, task.settings) if style]
    with journal_figure(grid.width, grid.columns, paths, styles=changes) as figure:
        legend: dict[str, Any] = {}
        for index, (panel, source) in enumerate(zip(panels, task.sources, strict=True)):
            axes, title = figure.add_subplot(box_aspect=grid.graph_aspect), ""
            if panel.show == "curves":
                legend |= draw_curves(axes, curves[index], panel.slopes, labels, styles)
                if differ_in_viscosity and (nu := viscosities[index]):
                    title = labels.part("viscosity", nu)
                axes.set_title(title if panel.title is None else panel.title)
            elif panel.along:
                from stokeslab.plots.profiles import draw_profiles

                draw_profiles(axes, panel, source.profiles, labels)
                axes.set_title(panel.title or "")
            else:
                from stokeslab.plots.field_panels import draw_field_panel

                axes.set_title(draw_field_panel(axes, panel, source, labels))
        place_legend(figure, legend, grid.legend_columns)


def _common_viscosity(curves: list[Curve]) -> float | None:
    """Return the viscosity of all these curves, or None if it varies along or between them."""
    return None if "viscosity" in varying(curves) else curves[0].key.viscosity


class _Grid(NamedTuple):
    """A grid holds the arrangement of the panels, and the figure's width in inches."""

    columns: int
    legend_columns: int
    width: float
    graph_aspect: float  # height by width, of the panels with curves or profiles


def _grid(task: FigureTask, legend_entries: set[str]) -> _Grid:
    panels = task.figure.panels
    is_flat = all(map(_is_flat, panels, task.sources))
    width = WIDTH if len(panels) > 1 or is_flat else 4.4
    width = inches(task.figure.width) if task.figure.width else width
    fitting = min(len(panels), 3, max(1, int(width / _NARROWEST_PANEL)))
    columns = 1 if is_flat else task.figure.columns or fitting
    # A TeX command takes about four characters more than it shows.
    longest = max((len(entry) - 4 * entry.count("\\") for entry in legend_entries), default=0)
    count, per_row = max(1, len(legend_entries)), max(1, int(width * 17 // (longest + 10)))
    legend_columns = math.ceil(count / math.ceil(count / per_row))  # rows of equal length
    if columns == 1 and len(panels) > 1:
        graph_aspect = 0.45 if width > 2 * _NARROWEST_PANEL else 0.65
    elif columns > 3:
        graph_aspect = 1.5  # narrow panels need the height
    elif columns == 3 or any(panel.show != "curves" for panel in panels):
        graph_aspect = 1.0
    else:
        graph_aspect = 0.85
    return _Grid(columns, legend_columns, width, graph_aspect)


def place_legend(figure: Figure, entries: dict[str, Any], columns: int) -> None:
    """Place one legend below all panels, in so many columns or in as many as fit the figure."""
    FigureCanvasAgg(figure)
    for count in range(columns, 0, -1) if entries else ():
        legend = figure.legend(
            entries.values(), entries, loc="lower center", ncols=count, borderaxespad=0.2
        )
        if count == 1 or legend.get_window_extent().width <= figure.bbox.width:
            return
        legend.remove()


def _is_flat(panel: Panel, source: PanelSource) -> bool:
    """Tell whether a panel is so flat that it needs a row of its own."""
    if panel.show == "curves" or panel.along:
        return False
    from stokeslab.plots.field_panels import panel_aspect
    from stokeslab.plots.frames import FLAT

    return panel_aspect(panel, source) < FLAT
