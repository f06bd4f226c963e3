"""This module arranges a figure's panels in a grid, and makes the figure as tall as they need.

Each panel keeps its box aspect. Matplotlib's layout engines would need the height beforehand, and
measure every label several times. All lengths are in inches.
"""

import math
from collections.abc import Sequence
from itertools import count, product
from string import ascii_lowercase

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from stokeslab.runtime.arrays import Floats

_PADDING = 0.05  # around each panel with its labels
_TITLE_GAP = 0.07
_TALLEST = 4.0


def letter_panels(panels: Sequence[Axes]) -> None:
    """Put (a), (b), … before the titles, if there are several panels."""
    if len(panels) == 1:
        return
    words = ("".join(word) for size in count(1) for word in product(ascii_lowercase, repeat=size))
    for axes, letter in zip(panels, words, strict=False):
        axes.set_title(f"({letter}) {axes.get_title()}".strip())


def arrange(figure: Figure, columns: int) -> None:
    """Place the figure's panels row by row above its legend, and set the figure's height."""
    FigureCanvasAgg(figure)
    panels, page_width = figure.axes, figure.get_figwidth()
    rows = math.ceil(len(panels) / columns)
    aspects = np.array([axes.get_box_aspect() or 1.0 for axes in panels])
    row_of, column_of = np.divmod(np.arange(len(panels)), columns)

    margins = np.zeros((rows, columns, 3))
    for index, axes in enumerate(panels):
        guess = min(0.7 * page_width / columns, _TALLEST / aspects[index])
        _place(axes, 0, 0, guess, guess * aspects[index])
        margins[row_of[index], column_of[index]] = _margins(axes) + _PADDING
    lefts, rights = margins[:, :, 0].max(axis=0), margins[:, :, 1].max(axis=0)
    bottoms = margins[:, :, 2].max(axis=1)

    # Too many columns overlap their labels rather than vanish.
    room = max(page_width - lefts.sum() - rights.sum(), 0.2 * page_width) / columns
    edges = np.concatenate([[0], np.cumsum(lefts + room + rights)])
    edges *= page_width / edges[-1]
    widths = np.minimum(room, _TALLEST / aspects)
    starts = edges[column_of] + lefts[column_of] + (room - widths) / 2

    tops, heights = np.zeros(rows), np.zeros(rows)
    for index, (axes, row, column) in enumerate(zip(panels, row_of, column_of, strict=True)):
        limits = edges[column] + _PADDING, edges[column + 1] - _PADDING
        title_height = _fit_title(axes, starts[index], widths[index], *limits)
        tops[row] = max(tops[row], title_height + _TITLE_GAP + _PADDING)
        heights[row] = max(heights[row], widths[index] * aspects[index])

    depths = np.cumsum(tops + heights + bottoms)
    page_height = depths[-1] + sum(_size(legend)[1] + _PADDING for legend in figure.legends)
    figure.set_figheight(page_height)
    for axes, row, start, width, aspect in zip(
        panels, row_of, starts, widths, aspects, strict=True
    ):
        top = page_height - depths[row] + bottoms[row] + heights[row]
        _place(axes, start, top - width * aspect, width, width * aspect)


def _place(axes: Axes, left: float, bottom: float, width: float, height: float) -> None:
    page_width, page_height = np.divide(axes.figure.bbox.size, axes.figure.dpi)
    axes.set_position(
        (left / page_width, bottom / page_height, width / page_width, height / page_height)
    )


def _margins(axes: Axes) -> Floats:
    """Return how far a panel's labels and colour bar reach out to the left, right and bottom."""
    whole = axes.get_tightbbox(bbox_extra_artists=axes.child_axes, for_layout_only=True)
    assert whole
    box = axes.bbox
    return np.array([box.x0 - whole.x0, whole.x1 - box.x1, box.y0 - whole.y0]) / axes.figure.dpi


def _size(artist: Artist) -> Floats:
    assert artist.figure
    return np.array(artist.get_window_extent().size) / artist.figure.dpi


def _fit_title(axes: Axes, start: float, width: float, left: float, right: float) -> float:
    """Wrap and shift a panel's title to lie between `left` and `right`, and return its height.

    The panel itself begins at `start` and has this `width`.
    """
    title = axes.title
    while _size(title)[0] > right - left:
        wrapped = _with_another_line(title.get_text())
        if wrapped == title.get_text():
            break
        title.set_text(wrapped)
    title_width, title_height = _size(title)
    centre = np.clip(start + width / 2, left + title_width / 2, right - title_width / 2)
    title.set_x((centre - start) / width)
    return float(title_height)


def _with_another_line(text: str) -> str:
    """Return the text with its longest line broken near the middle, but never in a formula."""
    line = max(text.split("\n"), key=len)
    spaces = [i for i, letter in enumerate(line) if letter == " " and line[:i].count("$") % 2 == 0]
    if not spaces:
        return text
    cut = min(spaces, key=lambda i: abs(i - len(line) / 2))
    return text.replace(line, f"{line[:cut]}\n{line[cut + 1 :]}", 1)
