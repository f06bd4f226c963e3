"""This module places slope triangles on log–log axes, near a curve of that slope but on none."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from matplotlib import rcParams
from matplotlib.axes import Axes

from stokeslab.runtime.arrays import Floats

# These lengths are shares of the curves' extent.
_WIDTH, _HEIGHT, _CLEARANCE = 0.18, 0.2, 0.05
_LABEL_HEIGHT, _LETTER_WIDTH = 0.07, 0.035


class LogCurve(NamedTuple):
    """This is a curve in the logarithmic coordinates of the axes."""

    points: Floats  # (point, axis): decimal logarithms, from coarse to fine
    rate: float  # at its fine end; NaN for round-off


class _Triangle(NamedTuple):
    """This is a slope triangle, in coordinates in which the curves fill the unit square."""

    ends: Floats  # (end, axis) of the hypotenuse
    corner: Floats
    label: Floats  # the centre of its text


def draw_slopes(axes: Axes, curves: Sequence[LogCurve], slopes: Sequence[float]) -> None:
    """Draw a triangle for each slope, beside a curve whose rate is closest to that slope.

    It goes as near that curve's fine end as there is room.
    """
    everything = np.concatenate([curve.points for curve in curves])
    origin, extent = everything.min(axis=0), np.ptp(everything, axis=0)
    if not extent.all():
        return
    lines = [(curve.points - origin) / extent for curve in curves]
    taken = np.concatenate([_along(line) for line in lines])
    for slope in slopes:
        gaps = np.nan_to_num([abs(curve.rate - slope) for curve in curves], nan=np.inf)
        if not np.isfinite(gaps).any():
            continue
        alike = [line for line, gap in zip(lines, gaps, strict=True) if gap <= gaps.min() + 0.15]
        text = f"{slope:.3g}".replace("-", "−")
        half_label = np.array([_LETTER_WIDTH * len(text), _LABEL_HEIGHT]) / 2
        candidates = _candidates(alike, slope * extent[0] / extent[1], half_label)
        best = min(candidates, key=lambda triangle: _cost(triangle, half_label, taken))
        outline = np.array([*best.ends, best.corner, best.ends[0]])
        taken = np.concatenate([taken, _along(outline), best.label + half_label * [[1], [-1]]])
        axes.fill(*(10 ** (origin + extent * outline)).T, fc="white", ec="0.25", lw=0.6, zorder=1.8)
        side = np.sign(best.label[0] - best.corner[0])
        anchor = 10 ** (origin + extent * [best.corner[0], best.label[1]])
        axes.annotate(
            text,
            tuple(anchor),
            xytext=(2 * side, -0.5),
            textcoords="offset points",
            ha="left" if side > 0 else "right",
            va="center",
            fontsize=rcParams["legend.fontsize"],
        )


def _along(line: Floats) -> Floats:
    """Return closely spaced points (point, axis) on a polygonal line."""
    places = np.linspace(0, len(line) - 1, 40 * len(line))
    return np.column_stack([np.interp(places, np.arange(len(line)), axis) for axis in line.T])


def _candidates(lines: list[Floats], slope: float, half_label: Floats) -> list[_Triangle]:
    """Return possible triangles, best first: below the lines before above, fine before coarse.

    `lines` and `slope` are scaled to the unit square; `half_label` is half the label's size.
    """
    width = min(_WIDTH, _HEIGHT / max(abs(slope), 1e-9))
    lowest = min(lines, key=lambda line: line[-1, 1])
    highest = max(lines, key=lambda line: line[-1, 1])
    triangles = []
    for (side, line), start in product([(-1, lowest), (1, highest)], np.arange(0.03, 0.8, 0.06)):
        fine, coarse = line[-1, 0], line[0, 0]
        x = fine + np.sign(coarse - fine) * np.array([start, start + width])
        samples = np.linspace(x[0], x[1], 9)
        heights = np.interp(samples, *line[np.argsort(line[:, 0])].T) - slope * samples
        level = side * (np.max(side * heights) + _CLEARANCE * np.hypot(1, slope))
        ends = np.column_stack([x, level + slope * x])
        outer, inner = ends[np.argsort(-side * ends[:, 1])]  # the first is further to that side
        corner = np.array([inner[0], outer[1]])
        beside = np.sign(inner[0] - outer[0]) * (half_label[0] + 0.01)
        triangles.append(_Triangle(ends, corner, (corner + inner) / 2 + [beside, 0]))
    return triangles


def _cost(triangle: _Triangle, half_label: Floats, taken: Floats) -> tuple[int, bool]:
    """Return how many `taken` points a triangle covers, and whether its label leaves the axes."""
    on_label = np.all(np.abs(taken - triangle.label) < half_label + 0.01, axis=1)
    corners = np.array([*triangle.ends, triangle.corner])
    inside = np.ones(len(taken), bool)
    for start, end, third in (np.roll(corners, shift, axis=0) for shift in range(3)):
        normal = np.array([start[1] - end[1], end[0] - start[0]])
        normal *= np.sign(normal @ (third - start)) / max(np.linalg.norm(normal), 1e-12)
        inside &= (taken - start) @ normal > -_CLEARANCE / 2
    inside &= np.all((taken > corners.min(axis=0) - 0.02) & (taken < corners.max(axis=0) + 0.02), 1)
    return int(np.sum(on_label | inside)), bool(abs(triangle.label[0] - 0.5) + half_label[0] > 0.53)
