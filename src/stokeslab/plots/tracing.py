"""This module traces the streamlines of a plane flow that has no stream function, as on a slice.

Lines are traced from many seeds at once, until they leave the fluid, close, or come to rest. Some
of them are then chosen to cover the view evenly, each whole or not at all. A point is a complex
number x + iy, in units of the grid on which the velocity is sampled.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import binary_dilation, map_coordinates

from stokeslab.fem.fields import Field
from stokeslab.flow.probing import probe
from stokeslab.plots.frames import aspect_of
from stokeslab.runtime.arrays import Floats

Points = NDArray[np.complex128]

_GRID_POINTS = 40_000
_STEP = 1.5
_MOST_STEPS = 1000  # in each direction; only a line that winds on and on needs so many
_CLOSING_GAP = 2.0  # a line that comes back this near to its seed is closed
_LEAST_NEW = 0.45  # the share of a line that must be away from all lines chosen before it


def traced_lines(velocity: Field, view: Floats, count: int) -> list[Floats]:
    """Return streamlines (point, axis) along the flow, about `count` across the view."""
    aspect = aspect_of(view)
    shape = np.sqrt([_GRID_POINTS / aspect, _GRID_POINTS * aspect]).astype(int)
    spacing = np.ptp(view, axis=1) / shape
    origin = view[:, 0] + spacing / 2  # on a wall, the direction would be only round-off
    grid = origin + spacing * np.indices(shape.tolist()).reshape(2, -1).T
    flow = (probe(velocity, grid) / spacing @ [1, 1j]).reshape(shape)

    distance = shape.min() / count
    x, y = np.meshgrid(*(np.arange(distance / 2, size - 1, distance) for size in shape))
    seeds = (x + 1j * y).ravel()
    lines = []
    for ahead, behind in zip(_trace(flow, seeds), _trace(-flow, seeds), strict=True):
        is_closed = len(ahead) > 1 and ahead[0] == ahead[-1]
        lines.append(ahead if is_closed else np.concatenate([behind[:0:-1], ahead]))
    lines = [line for line in lines if np.abs(line - line[0]).max() > distance / 2]
    chosen = _evenly_spread(lines, flow.shape, distance)
    return [origin + spacing * np.column_stack([line.real, line.imag]) for line in chosen]


def _direction(flow: Points, points: Points) -> Points:
    """Return the unit vectors along the flow, and NaN outside the fluid or where it rests."""
    places = np.nan_to_num([points.real, points.imag], nan=-1)
    vectors = map_coordinates(flow, places, order=1, cval=np.nan)
    with np.errstate(invalid="ignore"):
        return np.asarray(vectors / np.abs(vectors))


def _trace(flow: Points, seeds: Points) -> list[Points]:
    """Return the line that runs downstream from each seed, by the midpoint rule."""
    paths = np.zeros((_MOST_STEPS + 1, len(seeds)), complex)
    paths[0], sizes = seeds, np.ones(len(seeds), int)
    has_left = np.zeros(len(seeds), bool)
    moving = np.arange(len(seeds))
    for step in range(1, _MOST_STEPS + 1):
        here = paths[step - 1, moving]
        first = _direction(flow, here)
        second = _direction(flow, here + _STEP / 2 * first)
        goes_on = (first * second.conj()).real > 0.5  # at a point of rest, the direction flips
        moving, there = moving[goes_on], (here + _STEP * second)[goes_on]
        gaps = np.abs(there - seeds[moving])
        has_left[moving] |= gaps > 2 * _CLOSING_GAP
        closes = has_left[moving] & (gaps < _CLOSING_GAP)
        paths[step, moving] = np.where(closes, seeds[moving], there)
        sizes[moving] += 1
        moving = moving[~closes]
        if not len(moving):
            break
    return [path[:size] for path, size in zip(paths.T, sizes, strict=True)]


def _evenly_spread(lines: list[Points], shape: tuple[int, ...], distance: float) -> list[Points]:
    """Return those lines that mostly keep this distance from the ones chosen before them.

    Long lines come first, but those that wind on without an end come last.
    """
    size = distance / 3  # of the cells that record where lines are
    is_taken = np.zeros([int(extent / size) + 3 for extent in shape], bool)
    chosen = []
    for line in sorted(lines, key=lambda line: (len(line) > _MOST_STEPS, -len(line))):
        cells = (line.real / size + 1).astype(int), (line.imag / size + 1).astype(int)
        if np.mean(~is_taken[cells]) >= _LEAST_NEW:
            chosen.append(line)
            is_crossed = np.zeros_like(is_taken)
            is_crossed[cells] = True
            is_taken |= binary_dilation(is_crossed, iterations=2)
    return chosen
