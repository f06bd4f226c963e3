"""This module draws a configured figure as a grid of panels, and saves it as PDF and PNG."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib.style
from matplotlib.collections import TriMesh
from matplotlib.figure import Figure

from stokeslab.inputs.files import StrPath, replacing
from stokeslab.plots.curves import Styles, draw_curves
from stokeslab.plots.layout import arrange, letter_panels
from stokeslab.plots.task import FigureTask, PanelSource
from stokeslab.studies.planning.paper_specs import Panel
from stokeslab.studies.results.labels import Labels
from stokeslab.studies.results.records import read_rows
from stokeslab.studies.results.selection import select_curves

WIDTH = 6.8  # inches: a journal's text width
_SAVING: dict[str, dict[str, Any]] = {
    ".pdf": {"metadata": {"CreationDate": None}},
    ".png": {"pil_kwargs": {"compress_level": 3}},  # higher levels take longer than the drawing
}


@contextmanager
def journal_figure(
    width: float, columns: int, paths: Sequence[StrPath], kind: type[Figure] = Figure
) -> Iterator[Figure]:
    """Yield a figure in the house style, `width` inches wide, and save it to each path afterwards.

    The panels that are added to it are lettered and arranged in `columns`, which sets its height.
    """
    with matplotlib.style.context(["default", Path(__file__).with_name("journal.mplstyle")]):
        # At the resolution of saving, text is measured only once.
        figure = kind(figsize=(width, width), dpi=matplotlib.rcParams["savefig.dpi"])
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
        index: select_curves(read_rows(task.sources[index].records), panel.select, panel.against)
        for index, panel in enumerate(panels)
        if panel.show == "curves"
    }
    styles = Styles(list(curves.values()), task.figure.legend)
    entries = {labels.curve(curve, styles.keys) for group in curves.values() for curve in group}
    grid = _grid(task, entries)
    differ_in_viscosity = len({group[0].key.viscosity for group in curves.values()}) > 1
    with journal_figure(grid.width, grid.columns, paths) as figure:
        legend: dict[str, Any] = {}
        for index, (panel, source) in enumerate(zip(panels, task.sources, strict=True)):
            axes, title = figure.add_subplot(box_aspect=grid.graph_aspect), ""
            if panel.show == "curves":
                legend |= draw_curves(axes, curves[index], panel.slopes, labels, styles)
                if differ_in_viscosity:
                    title = labels.part("viscosity", curves[index][0].rows[0].case.viscosity)
                axes.set_title(title if panel.title is None else panel.title)
            elif panel.along:
                from stokeslab.plots.profiles import draw_profiles

                draw_profiles(axes, panel, source.profiles, labels)
                axes.set_title(panel.title or "")
            else:
                from stokeslab.plots.field_panels import draw_field_panel

                axes.set_title(draw_field_panel(axes, panel, source, labels))
        place_legend(figure, legend, grid.legend_columns)


class _Grid(NamedTuple):
    """A grid holds the arrangement of the panels, and the figure's width in inches."""

    columns: int
    legend_columns: int
    width: float
    graph_aspect: float  # height by width, of the panels with curves or profiles


def _grid(task: FigureTask, legend_entries: set[str]) -> _Grid:
    panels = task.figure.panels
    is_flat = all(map(_is_flat, panels, task.sources))
    columns = 1 if is_flat else task.figure.columns or min(len(panels), 3)
    width = WIDTH if len(panels) > 1 or is_flat else 4.4
    # A TeX command takes about four characters more than it shows.
    longest = max((len(entry) - 4 * entry.count("\\") for entry in legend_entries), default=0)
    count, per_row = max(1, len(legend_entries)), max(1, int(width * 17 // (longest + 10)))
    legend_columns = math.ceil(count / math.ceil(count / per_row))  # rows of equal length
    if columns == 1 and len(panels) > 1:
        graph_aspect = 0.45
    elif columns > 3:
        graph_aspect = 1.5  # narrow panels need the height
    elif columns == 3 or any(panel.show != "curves" for panel in panels):
        graph_aspect = 1.0
    else:
        graph_aspect = 0.85
    return _Grid(columns, legend_columns, width, graph_aspect)


def place_legend(figure: Figure, entries: dict[str, Any], columns: int) -> None:
    """Place one legend below all panels of the figure."""
    if entries:
        figure.legend(
            entries.values(), entries, loc="lower center", ncols=columns, borderaxespad=0.2
        )


def _is_flat(panel: Panel, source: PanelSource) -> bool:
    """Tell whether a panel is so flat that it needs a row of its own."""
    if panel.show == "curves" or panel.along:
        return False
    from stokeslab.plots.field_panels import panel_aspect
    from stokeslab.plots.frames import FLAT

    return panel_aspect(panel, source) < FLAT
