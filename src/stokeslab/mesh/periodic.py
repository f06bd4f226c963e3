"""This module makes a mesh periodic: the sides of two translated boundaries become twins."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from stokeslab.errors import InputError
from stokeslab.mesh.polyhedra import Polyhedra
from stokeslab.mesh.topology import Mesh, connected_parts
from stokeslab.runtime.arrays import Floats, Ints, as_text, dot, length

_SAME_PLACE = 1e-4  # of a facet's shortest edge, as for duplicate nodes
_OBLIQUE = np.array([1, np.e / 7, np.pi / 23])  # no period is at right angles to it


def with_periods(mesh: Mesh, pairs: Sequence[tuple[str, str]]) -> Mesh:
    """Join each pair of named boundaries. Cells and sides keep their numbers, but points do not."""
    if not pairs:
        return mesh
    nodes, joined, same = mesh.nodes.copy(), [], []
    for names in pairs:
        sides, corners, period = _matched(mesh, *names)
        nodes[corners[1]] = nodes[corners[0]] + period  # or a pressure would push the flow along
        joined.append(sides)
        same.append(corners.reshape(2, -1))
    numbers = _numbers(nodes, len(mesh.points), np.concatenate(same, axis=1))
    nodes[numbers] = nodes.copy()
    if isinstance(mesh, Polyhedra):
        mesh = replace(mesh, centres=nodes[len(mesh.points) :])
    return replace(
        mesh,
        points=nodes[: len(mesh.points)],
        vertices=numbers[mesh.vertices],
        tagged={name: numbers[facets] for name, facets in mesh.tagged.items()},
        walls=numbers[mesh.walls],
        joined=np.concatenate(joined),
    )


def _matched(mesh: Mesh, first: str, second: str) -> tuple[Ints, Ints, Floats]:
    """Return the matching sides of two boundaries, their nodes, and the shift between them.

    The sides are (pair, boundary), and the nodes (boundary, pair, corner). The shift moves `first`
    onto `second`. Refuse boundaries that are no translates of each other, side by side.
    """
    from scipy.spatial import KDTree

    first_sides, second_sides = (
        mesh.boundary_sides[mesh.boundary_mask(name)] for name in (first, second)
    )
    period = _centre(mesh, second_sides) - _centre(mesh, first_sides)
    matches = []
    for name, sides, targets, shift in [
        (first, first_sides, second_sides, period),
        (second, second_sides, first_sides, -period),
    ]:
        moved = mesh.side_points(sides) + shift
        nearest = targets[
            KDTree(mesh.side_points(targets).mean(axis=1)).query(moved.mean(axis=1))[1]
        ]
        distances = length(moved[:, :, None] - mesh.side_points(nearest)[:, None])
        shortest = length(moved - np.roll(moved, 1, axis=1)).min(axis=1)
        fits = distances.min(axis=2).max(axis=1) <= _SAME_PLACE * shortest
        fits &= dot(mesh.normals[sides], mesh.normals[nearest]) < 0
        if not fits.all():
            raise InputError(_mismatch(mesh, (first, second), name, sides[fits.argmin()], shift))
        images = np.take_along_axis(mesh.side_corners[nearest], distances.argmin(axis=2), axis=1)
        matches.append(
            (np.stack([sides, nearest], 1), np.stack([mesh.side_corners[sides], images]))
        )
    sides, corners = matches[0]
    return sides, corners, np.median(mesh.nodes[corners[1]] - mesh.nodes[corners[0]], axis=(0, 1))


def _centre(mesh: Mesh, sides: Ints) -> Floats:
    """Return the centroid of the union of these sides."""
    middles = mesh.side_points(sides).mean(axis=1)
    return np.asarray(np.average(middles, axis=0, weights=mesh.side_areas[sides]))


def _mismatch(mesh: Mesh, pair: tuple[str, str], name: str, side: int, shift: Floats) -> str:
    """Return the message for a side that has no image on the other periodic boundary."""
    corners = ", ".join(map(as_text, mesh.nodes[mesh.side_corners[side]]))
    shift = np.where(np.abs(shift) < 1e-12 * np.ptp(mesh.points), 0, shift)
    return (
        f"'{pair[0]}' and '{pair[1]}' cannot be periodic: moved by {as_text(shift)}, the "
        f"{mesh.words.facet} of '{name}' with the corners {corners} meets none that faces it. "
        f"They must be translates with matching {mesh.words.facet}s "
        f"(in gmsh: Periodic {mesh.words.tagged.capitalize()})"
    )


def _numbers(nodes: Floats, points: int, same: Ints) -> Ints:
    """Return each node's new index, such that periodic twins sort their corners alike.

    `same` (2, pair) lists the nodes that are periodic images of each other. Only those below
    `points` are renumbered; the later nodes are centres of faces, which sort last anyway.
    """
    classes = connected_parts(len(nodes), *same)
    moved = np.unique(same[same < points])
    heights = nodes[moved] @ _OBLIQUE[: nodes.shape[1]]
    numbers = np.arange(len(nodes))
    numbers[moved[np.lexsort((heights, classes[moved]))]] = moved
    return numbers
