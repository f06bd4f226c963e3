"""What a mesh must satisfy once it is repaired. Each refusal names its cause and a cell."""

from typing import NoReturn

import numpy as np

from stokeslab.errors import InputError
from stokeslab.mesh.polygons import Polygons
from stokeslab.mesh.star import interior_points
from stokeslab.runtime.arrays import Bools, Floats, Ints, cross, dot, length
from stokeslab.runtime.parallel import chunks

_MAX_PAIRS = 20_000_000
_MAX_SAMPLES = 1000


def check_cells(mesh: Polygons) -> Floats:
    """Every cell is star-shaped and goes round once. Returns their interior points."""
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
    """Counterclockwise cells cover each point as often as the boundary winds round it."""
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
        everywhere = _crossings(mesh, np.arange(len(mesh.vertices)), covered_twice[:1])
        _refuse_overlap(mesh, np.argsort(-mesh.sum_over_sides(everywhere[0]))[:2])


def winding_numbers(mesh: Polygons, points: Floats) -> Ints:
    """How many cells cover each point."""
    numbers, boundary = np.zeros(len(points), np.int64), mesh.boundary_sides
    for part in chunks(len(points), len(boundary)):
        numbers[part] = _crossings(mesh, boundary, points[part]).sum(axis=1)
    return numbers


def nearby_sides(mesh: Polygons, sides: Ints) -> tuple[Ints, Ints]:
    """All ordered pairs of these boundary sides that could touch."""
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
    """For each pair, whether the two sides cut through each other."""
    return _straddles(mesh, sides, others) & _straddles(mesh, others, sides)


def _straddles(mesh: Polygons, sides: Ints, others: Ints) -> Bools:
    """Whether the other side's ends are clearly on both sides of the side's line."""
    vectors = mesh.side_vectors[sides]
    heights = cross(vectors[:, None], mesh.side_ends(others) - mesh.side_ends(sides)[:, :1])
    margin = 1e-9 * dot(vectors, vectors)
    return np.asarray((heights.min(axis=1) < -margin) & (heights.max(axis=1) > margin))


def _crossings(mesh: Polygons, sides: Ints, points: Floats) -> Ints:
    """(point, side): ±1 where the side crosses the ray from the point to the right."""
    (x0, y0), (x1, y1) = np.moveaxis(mesh.side_ends(sides), 0, -1)
    x, y = points.T[:, :, None]
    starts_below, ends_below = (y0 <= y).astype(np.int8), (y1 <= y).astype(np.int8)
    direction = starts_below - ends_below  # 1 upwards, -1 downwards
    on_the_left = (x1 - x0) * (y - y0) - (y1 - y0) * (x - x0)
    return np.asarray(np.where(direction * on_the_left > 0, direction, 0))


def _refuse_overlap(mesh: Polygons, cells: Ints) -> NoReturn:
    raise InputError(f"{mesh.describe_cell(cells[0])} and cell {cells[-1]} overlap")
