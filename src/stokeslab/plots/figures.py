"""This module draws a configured figure as a grid of panels, and saves it as PDF and PNG."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib.style
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from stokeslab.inputs.files import StrPath, replacing
from stokeslab.plots.curves import Styles, draw_curves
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
    width: float, height: float, paths: Sequence[StrPath], kind: type[Figure] = Figure
) -> Iterator[Figure]:
    """Yield a figure in the house style, sized in inches, and save it to each path afterwards."""
    with matplotlib.style.context(["default", Path(__file__).with_name("journal.mplstyle")]):
        figure = kind(figsize=(width, height), layout="compressed")
        yield figure
        if paths:
            _lay_out(figure)
        for path in map(Path, paths):
            with replacing(path) as scratch:
                figure.savefig(scratch, **_SAVING.get(path.suffix, {}))


def _lay_out(figure: Figure) -> None:
    """Fix the layout once for all formats; with a layout engine, each save would draw twice."""
    engine = figure.get_layout_engine()
    assert engine
    FigureCanvasAgg(figure)
    figure.set_dpi(matplotlib.rcParams["savefig.dpi"])  # text is then measured only once
    engine.execute(figure)
    figure.set_layout_engine(None)


def warm_up() -> None:
    """Load the fonts, the formula parser and both writers, for all jobs that are forked later."""
    with journal_figure(1, 1, []) as figure:
        figure.text(0, 0, r"h $\|\nu\|^2$")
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
    with journal_figure(grid.width, grid.height, paths) as figure:
        legend: dict[str, Any] = {}
        for index, (panel, source) in enumerate(zip(panels, task.sources, strict=True)):
            axes, title = figure.add_subplot(grid.rows, grid.columns, index + 1), ""
            if panel.show == "curves":
                legend |= draw_curves(axes, curves[index], panel.slopes, labels, styles)
                if differ_in_viscosity:
                    title = labels.part("viscosity", curves[index][0].rows[0].case.viscosity)
                axes.set_title(title if panel.title is None else panel.title)
            elif panel.along:
                from stokeslab.plots.profiles import draw_profiles

                draw_profiles(axes, panel, source.profiles, labels)
                axes.set_box_aspect(1)
                axes.set_title(panel.title or "")
            else:
                from stokeslab.plots.field_panels import draw_field_panel

                axes.set_title(draw_field_panel(axes, panel, source, labels))
        place_legend(figure, legend, grid.legend_columns)


class _Grid(NamedTuple):
    """A grid holds the arrangement of the panels, and the figure's size in inches."""

    rows: int
    columns: int
    legend_columns: int
    width: float
    height: float


def _grid(task: FigureTask, legend_entries: set[str]) -> _Grid:
    panels = task.figure.panels
    aspect = max(map(_aspect, panels, task.sources))
    is_flat = aspect < 0.4
    columns = 1 if is_flat else task.figure.columns or min(len(panels), 3)
    if columns > 3 and any(panel.show == "curves" for panel in panels):
        aspect = 1.45  # narrow panels need the height
    rows = math.ceil(len(panels) / columns)
    width = WIDTH if len(panels) > 1 or is_flat else 4.4
    # A TeX command takes about four characters more than it shows.
    longest = max((len(entry) - 4 * entry.count("\\") for entry in legend_entries), default=0)
    legend_columns = max(1, min(len(legend_entries), int(width * 17 // (longest + 10)), 4))
    legend_height = 0.19 * math.ceil(len(legend_entries - {""}) / legend_columns)
    height = rows * ((width / columns - 0.55) * aspect + 0.68) + legend_height
    return _Grid(rows, columns, legend_columns, width, height)


def place_legend(figure: Figure, entries: dict[str, Any], columns: int) -> None:
    """Place one legend below all panels of the figure."""
    below: Any = "outside lower center"
    if entries:
        figure.legend(entries.values(), entries, loc=below, ncols=columns)


def _aspect(panel: Panel, source: PanelSource) -> float:
    """Return a panel's height divided by its width."""
    if panel.show == "curves" or panel.along:
        return 0.92
    from stokeslab.plots.field_panels import window_of

    width, height = (high - low for low, high in window_of(panel, source))
    return float(min(height / width, 2.0)) * (1 if panel.show == "mesh" else 0.9)
