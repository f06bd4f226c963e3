"""This module finds streamlines as level lines of a stream function ψ.

A level line of a continuous function cannot break: it closes, or ends on the boundary. The levels
are equally spaced, so the same volume flows between any two neighbours. An eddy or an arm that is
too weak for these levels gets its own.
"""

import heapq
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.tri import Triangulation
from scipy.sparse import coo_array, csr_array

from stokeslab.mesh.topology import connected_parts
from stokeslab.plots.streamfunction import StreamFunction
from stokeslab.runtime.arrays import Bools, Floats, Ints, cross

_SMALLEST_EDDY = 4e-4  # of the view's area
_LARGE_EDDY = 0.01
_WORST_MISFIT = 0.3  # an eddy of ψ that follows the velocity less well is an error of the fit
_WEAKEST_EDDY = 1e-9  # of the range of ψ
_WEAKEST_ARM, _LINES_IN_AN_ARM = 1e-4, 3


def level_lines(axes: Axes, psi: StreamFunction, view: Floats, count: int) -> list[Floats]:
    """Return streamlines (point, axis) along the flow, at `count` levels and in the weak eddies.

    Matplotlib needs the `axes` to find level lines, but nothing is left on them.
    """
    is_seen = np.all((psi.points >= view[:, 0]) & (psi.points <= view[:, 1]), axis=1)
    seen = psi.values[is_seen] if is_seen.sum() > 2 else psi.values
    step = float(np.ptp(seen)) / count
    if step == 0:
        return []
    levels = _levels_off_the_walls(psi, seen.min() + step * np.arange(count), step)
    levels = _with_levels_in_arms(psi, levels, is_seen, float(np.ptp(seen)))
    lines = _lines(axes, psi, psi.pieces, levels)
    a, b, c = np.moveaxis(psi.points[psi.pieces], 1, 0)
    areas = np.abs(cross(b - a, c - a)) / 2 / np.prod(np.ptp(view, axis=1))
    point_areas = np.bincount(psi.pieces.ravel(), np.repeat(areas / 3, 3))
    eddies = sorted(_weak_eddies(psi, 1.5 * step), key=lambda eddy: -len(eddy[0]))
    for members, centre, rim in eddies:
        share = point_areas[members].sum()
        point_areas[members] = 0  # a ripple within this eddy is no eddy of its own
        has_line = np.any((min(centre, rim) < levels) & (levels < max(centre, rim)))
        if has_line or share < _SMALLEST_EDDY or abs(centre - rim) < _WEAKEST_EDDY * np.ptp(seen):
            continue
        if (
            psi.misfit(np.isin(psi.edges[:, 0], members) & np.isin(psi.edges[:, 1], members))
            > _WORST_MISFIT
        ):
            continue
        depths = np.array([0.08, 0.55] if share > _LARGE_EDDY else [0.15])
        around = psi.pieces[np.isin(psi.pieces, members).any(axis=1)]
        lines += _lines(axes, psi, around, np.sort(rim + depths * (centre - rim)))
    return lines


def _levels_off_the_walls(psi: StreamFunction, starts: Floats, step: float) -> Floats:
    """Return a level within a step of each start, such that none is the value of ψ on a wall.

    The line of such a level would follow the wall's noise.
    """
    shifts = np.array([0.5, 0.35, 0.65, 0.2, 0.8])
    phases = (psi.values[psi.is_on_boundary] - starts[0]) / step % 1
    crowding = np.mean(np.abs(phases - shifts[:, None]) < 0.03, axis=1)
    return np.asarray(starts + step * shifts[np.argmax(crowding < crowding.min() + 0.04)])


def _with_levels_in_arms(
    psi: StreamFunction, levels: Floats, is_seen: Bools, whole: float
) -> Floats:
    """Return the levels, with enough of them between the values of ψ on any two walls in view.

    `whole` is the range of ψ in the view.
    """
    walls = connected_parts(len(psi.points), *psi.walls.T)
    points = np.unique(psi.walls)
    points = points[is_seen[points]]
    values = np.sort(psi.values[points[np.unique(walls[points], return_index=True)[1]]])
    for low, high in pairwise(values):
        is_between = (low < levels) & (levels < high)
        if is_between.sum() < _LINES_IN_AN_ARM and high - low > _WEAKEST_ARM * whole:
            own = low + (high - low) * (np.arange(_LINES_IN_AN_ARM) + 0.5) / _LINES_IN_AN_ARM
            levels = np.sort(np.append(levels[~is_between], own))
    return levels


def _lines(axes: Axes, psi: StreamFunction, pieces: Ints, levels: Floats) -> list[Floats]:
    """Return the level lines on some pieces. They have the higher values on their left."""
    grid = Triangulation(psi.points[:, 0], psi.points[:, 1], pieces)
    contours = axes.tricontour(grid, psi.values, levels)
    contours.remove()
    return [_smoothed(line) for lines in contours.allsegs for line in lines if len(line) > 1]


def _smoothed(line: Floats) -> Floats:
    """Return the line without the zigzag that it has from one piece to the next."""
    line, is_closed = line.copy(), np.array_equal(line[0], line[-1])
    for _ in range(3):
        line[1:-1] = (line[:-2] + 2 * line[1:-1] + line[2:]) / 4
        if is_closed:
            line[0] = line[-1] = (line[-2] + 2 * line[0] + line[1]) / 4
    return line


def _weak_eddies(psi: StreamFunction, depth: float) -> Iterator[tuple[list[int], float, float]]:
    """Yield the points of each eddy shallower than `depth`, and ψ at its centre and on its rim."""
    first, second = np.concatenate([psi.edges, psi.edges[:, ::-1]]).T
    neighbours = coo_array((np.ones(len(first)), (first, second))).tocsr()
    for sign in (1, -1):
        heights = sign * psi.values
        is_centre = ~psi.is_on_boundary
        is_centre[first[heights[second] <= heights[first]]] = False
        for centre in np.flatnonzero(is_centre).tolist():
            members, rim = _basin(psi, heights, neighbours, centre, depth)
            if rim < heights[centre] + depth:
                yield members, psi.values[centre], sign * rim


def _basin(
    psi: StreamFunction, heights: Floats, neighbours: csr_array, centre: int, depth: float
) -> tuple[list[int], float]:
    """Flood the `heights` from a minimum, and return the points below the final level, and that.

    The flood stops at the boundary, where it spills over to a lower point, or at this `depth`.
    """
    members: list[int] = []
    reached = {centre}
    level, count_below = heights[centre], 0
    shore = [(level, centre)]
    while True:
        height, point = heapq.heappop(shore)
        if height > level:
            level, count_below = height, len(members)
        is_spilling = psi.is_on_boundary[point] or height < heights[centre]
        if is_spilling or level >= heights[centre] + depth:
            return members[:count_below], level
        members.append(point)
        start, end = neighbours.indptr[point : point + 2]
        for other in neighbours.indices[start:end].tolist():
            if other not in reached:
                reached.add(other)
                heapq.heappush(shore, (heights[other], other))
