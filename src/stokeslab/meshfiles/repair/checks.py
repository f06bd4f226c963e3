"""This module checks a repaired mesh of polygons. Each refusal names its cause and a cell."""

from typing import NoReturn

import numpy as np

from stokeslab.errors import InputError
from stokeslab.mesh.polygons import Polygons
from stokeslab.mesh.star import interior_points
from stokeslab.runtime.arrays import Bools, Floats, Ints, cross, dot, length, ranges
from stokeslab.runtime.parallel import chunks

_MAX_PAIRS = 20_000_000
_MAX_SAMPLES = 1000


def check_cells(mesh: Polygons) -> Floats:
    """Refuse a cell that is not star-shaped or winds twice; return the cells' interior points."""
    centres = interior_points(mesh)
    if mesh.sizes.max() > 4:
        spokes = mesh.points[mesh.vertices] - centres[mesh.side_cells]
        following = spokes[mesh.next_sides]
        turns = mesh.sum_over_sides(np.arctan2(cross(spokes, following), dot(spokes, following)))
        if turns.max() > 3 * np.pi:
            raise InputError(
                f"{mesh.describe_cell(turns.argmax())} is not star-shaped: it crosses itself"
            )
    return centres


def check_no_overlap(mesh: Polygons, centres: Floats) -> None:
    """Refuse cells that overlap. `centres` holds a point inside each cell.

    Counterclockwise cells cover each point as often as the boundary winds round that point.
    """
    directed = mesh.vertices * len(mesh.points) + mesh.vertices[mesh.next_sides]
    order = np.argsort(directed, kind="stable")
    twice = np.flatnonzero(np.diff(directed[order]) == 0)
    if len(twice):
        _refuse_overlap(mesh, mesh.side_cells[order[twice[0] : twice[0] + 2]])
    sides, others = nearby_sides(mesh, mesh.boundary_sides)
    crossing = sides_cross(mesh, sides, others)
    if crossing.any():
        _refuse_overlap(mesh, mesh.side_cells[[sides[crossing][0], others[crossing][0]]])

    boundary = mesh.boundary_sides
    one_per_part = np.unique(mesh.parts[mesh.side_cells[boundary]], return_index=True)[1]
    spread = np.arange(0, len(boundary), 1 + len(boundary) // _MAX_SAMPLES)
    samples = boundary[np.union1d(spread, one_per_part[: 10 * _MAX_SAMPLES])]
    points = (
        np.array([0.53, 0.46]) @ mesh.side_ends(samples) + 0.01 * centres[mesh.side_cells[samples]]
    )
    covered_twice = points[winding_numbers(mesh, points) > 1]
    if len(covered_twice):
        _, sides, turns = _crossings(mesh, np.arange(len(mesh.vertices)), covered_twice[:1])
        windings = np.bincount(mesh.side_cells[sides], turns, mesh.cell_count)
        _refuse_overlap(mesh, np.argsort(-windings)[:2])


def winding_numbers(mesh: Polygons, points: Floats) -> Ints:
    """Return how many cells cover each point."""
    numbers, boundary = np.zeros(len(points), np.int64), mesh.boundary_sides
    for chunk in chunks(len(boundary), len(points)):
        crossed, _, turns = _crossings(mesh, boundary[chunk], points)
        np.add.at(numbers, crossed, turns)
    return numbers


def nearby_sides(mesh: Polygons, sides: Ints) -> tuple[Ints, Ints]:
    """Return all ordered pairs of these boundary sides that could touch, as two arrays.

    Refuse a boundary that is tangled, as overlapping cells make it.
    """
    from scipy.spatial import KDTree

    if not len(sides):
        return sides, sides
    middles, reach = mesh.side_ends(sides).mean(axis=1), length(mesh.side_vectors[sides])
    tree = KDTree(middles)
    counts = tree.query_ball_point(middles, reach, return_length=True)
    if counts.sum() > _MAX_PAIRS:
        cell = mesh.describe_cell(mesh.side_cells[sides[counts.argmax()]])
        raise InputError(f"its boundary is tangled, as overlapping cells make it, around {cell}")
    first, second = (
        np.repeat(sides, counts),
        sides[np.concatenate(tree.query_ball_point(middles, reach))],
    )
    return np.concatenate([first, second]), np.concatenate([second, first])


def sides_cross(mesh: Polygons, sides: Ints, others: Ints) -> Bools:
    """Tell for each pair whether the two sides cut through each other."""
    return _straddles(mesh, sides, others) & _straddles(mesh, others, sides)


def _straddles(mesh: Polygons, sides: Ints, others: Ints) -> Bools:
    """Tell for each pair whether the side's line clearly separates the other side's ends."""
    vectors = mesh.side_vectors[sides]
    heights = cross(vectors[:, None], mesh.side_ends(others) - mesh.side_ends(sides)[:, :1])
    margin = 1e-9 * dot(vectors, vectors)
    return np.asarray((heights.min(axis=1) < -margin) & (heights.max(axis=1) > margin))


def _crossings(mesh: Polygons, sides: Ints, points: Floats) -> tuple[Ints, Ints, Ints]:
    """Return each crossing of a side with the ray from a point in the direction of +x.

    The three arrays hold the point's index, the side, and +1 if the side runs upwards, or else −1.
    """
    ends, order = mesh.side_ends(sides), np.argsort(points[:, 1])
    firsts, lasts = np.searchsorted(points[order, 1], np.sort(ends[:, :, 1], axis=1)).T
    tried, owners = (
        order[ranges(firsts, lasts - firsts)],
        np.repeat(np.arange(len(sides)), lasts - firsts),
    )
    vectors = ends[owners, 1] - ends[owners, 0]
    directions = np.where(vectors[:, 1] > 0, 1, -1)
    is_crossed = directions * cross(vectors, points[tried] - ends[owners, 0]) > 0
    return tried[is_crossed], sides[owners[is_crossed]], directions[is_crossed]


def _refuse_overlap(mesh: Polygons, cells: Ints) -> NoReturn:
    raise InputError(f"{mesh.describe_cell(cells[0])} and cell {cells[-1]} overlap")
