"""A figure as the configuration describes it: a grid of panels, saved as PDF and PNG."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from stokeslab.fem.scalars import SCALARS
from stokeslab.inputs.files import StrPath, replacing
from stokeslab.plots.curves import Styles, draw_curves
from stokeslab.studies.planning.schema import Spec
from stokeslab.studies.results.labels import Labels
from stokeslab.studies.results.records import read_rows
from stokeslab.studies.results.selection import select_curves

WIDTH = 6.8  # inches: a journal's text width


@contextmanager
def journal_figure(width: float, height: float, paths: Sequence[StrPath]) -> Iterator[Figure]:
    """A figure in the house style that is saved to each path when the block ends."""
    with matplotlib.style.context(["default", Path(__file__).with_name("journal.mplstyle")]):
        figure = Figure(figsize=(width, height), layout="compressed")
        yield figure
        for path in map(Path, paths):
            undated = {"CreationDate": None} if path.suffix == ".pdf" else None
            with replacing(path) as scratch:
                figure.savefig(scratch, metadata=undated)
            figure.set_layout_engine("none")  # the first format's layout serves the others


def render_figure(spec: Spec, names: Spec, sources: list[Spec], paths: Sequence[StrPath]) -> None:
    """`sources` has, for each panel, its `records`, or its `archive` and the `case` in it."""
    labels, panels = Labels(names), spec["panels"]
    curves = {
        index: select_curves(
            read_rows(sources[index]["records"]), panel["select"], panel.get("against", "h")
        )
        for index, panel in enumerate(panels)
        if panel["show"] == "curves"
    }
    styles = Styles(list(curves.values()), spec.get("legend", []))
    aspects = [_aspect(panel, source) for panel, source in zip(panels, sources, strict=True)]
    columns = 1 if max(aspects) < 0.4 else spec.get("columns", min(len(panels), 3))
    if columns > 3 and curves:  # narrow panels need the height
        aspects = [1.45]
    rows = math.ceil(len(panels) / columns)
    width = WIDTH if len(panels) > 1 or max(aspects) < 0.4 else 4.4
    entries = {labels.curve(curve, styles.keys) for group in curves.values() for curve in group}
    longest = max((len(entry) - 4 * entry.count("\\") for entry in entries), default=0)
    legend_columns = max(1, min(len(entries), int(width * 17 // (longest + 10)), 4))
    legend_height = 0.19 * math.ceil(len(entries - {""}) / legend_columns)
    height = rows * ((width / columns - 0.55) * max(aspects) + 0.6) + legend_height
    with journal_figure(width, height, paths) as figure:
        legend: dict[str, Any] = {}
        for index, (panel, source) in enumerate(zip(panels, sources, strict=True)):
            axes = figure.add_subplot(rows, columns, index + 1)
            if index in curves:
                legend |= draw_curves(axes, curves[index], panel.get("slopes"), labels, styles)
                title = ""
                if len({group[0].key.get("viscosity") for group in curves.values()}) > 1:
                    title = labels.part("viscosity", curves[index][0].rows[0]["viscosity"])
            else:
                title = _draw_cells(axes, panel, source, labels)
            axes.set_title(panel.get("title", title))
        place_legend(figure, legend, legend_columns)


def place_legend(figure: Figure, entries: dict[str, Any], columns: int) -> None:
    below: Any = "outside lower center"
    if entries:
        figure.legend(entries.values(), entries, loc=below, ncols=columns)


@cache
def _load(archive: str) -> Any:
    from stokeslab.studies.results.archives import load_archive

    return load_archive(archive)


def _window(panel: Spec, source: Spec) -> list[list[float]]:
    points = _load(source["archive"])[0].points
    return list(panel.get("window") or [[x.min(), x.max()] for x in points.T])


def _aspect(panel: Spec, source: Spec) -> float:
    """Height over width."""
    if panel["show"] == "curves":
        return 0.92
    width, height = (high - low for low, high in _window(panel, source))
    return float(min(height / width, 2.0)) * (1 if panel["show"] == "mesh" else 0.9)


def _draw_cells(axes: Axes, panel: Spec, source: Spec, labels: Labels) -> str:
    """Returns a title."""
    from stokeslab.plots.cells import draw_mesh, draw_scalar

    mesh, fields = _load(source["archive"])
    if panel["show"] == "mesh":
        draw_mesh(axes, mesh)
        title = f"{mesh.cell_count} cells"
    else:
        if panel["show"] == "streamlines":
            from stokeslab.plots.streamlines import draw_streamlines

            draw_streamlines(axes, fields, _window(panel, source))
            what = "$|u|$ and streamlines"
        else:
            draw_scalar(axes, fields, panel["show"])
            what = SCALARS[panel["show"]][1]
        case = ", ".join(labels.part(key, value) for key, value in source["case"].items())
        title = f"{case}: {what}" if case else what
    if "window" in panel:
        axes.set(xlim=panel["window"][0], ylim=panel["window"][1])
    return title
