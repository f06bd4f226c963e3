"""Boundary sides that lie against each other: which are to be joined, and which are walls.

A file may repeat nodes because it was written piece by piece, or to describe a wall without
thickness. A contact is a wall if it is tagged, or if it is a slit: two lips of one piece that
have doubled nodes and meet in a tip. All other contacts are joined.
"""

from dataclasses import dataclass

import numpy as np

from stokeslab.arrays import Array, cross, dot, length
from stokeslab.mesh.checks import nearby_sides
from stokeslab.mesh.cutting import corner_fans
from stokeslab.mesh.polygons import Mesh, connected_parts

# Nodes this close, relative to the edges at them, are meant to coincide: files round coordinates.
SAME_PLACE = 1e-4
SINGLE_PRECISION = 1e-6  # or six decimals, relative to the largest coordinate


@dataclass(frozen=True)
class Contacts:
    """Pairs of boundary sides that run against each other over some length, in both orders."""

    sides: Array
    others: Array
    places: Array  # (node,): the first of the nodes that coincide with it


def find_contacts(mesh: Mesh) -> Contacts:
    places, boundary = coinciding_nodes(mesh), mesh.boundary_sides
    # Sides with the same ends come first and cheaply: in some files, every side is one.
    starts, ends = places[mesh.segments(boundary)].T
    keys = mesh.edge_keys(starts, ends)
    order = np.argsort(keys, kind="stable")
    first, second = order[:-1], order[1:]
    opposite = (keys[first] == keys[second]) & (starts[first] != starts[second])
    left, right = boundary[first[opposite]], boundary[second[opposite]]
    sides, others = nearby_sides(mesh, np.setdiff1d(boundary, [left, right]))
    along, facing = along_sides(mesh, sides, others)
    shared = np.minimum(along[:, 0], 1) - np.maximum(along[:, 1], 0)
    lengths = length(mesh.side_vectors)
    facing &= shared * lengths[sides] > 1e-2 * np.minimum(lengths[sides], lengths[others])
    left, right = np.append(left, sides[facing]), np.append(right, others[facing])
    return Contacts(np.append(left, right), np.append(right, left), places)


def coinciding_nodes(mesh: Mesh) -> Array:
    """For each node, the first one at its place. Duplicates show as boundary or as short edges."""
    from scipy.spatial import KDTree

    lengths, ends = length(mesh.side_vectors), mesh.segments(np.arange(len(mesh.vertices)))
    collapsed = lengths <= 1e-14 * np.abs(mesh.points).max()
    shortest = np.full(len(mesh.points), np.ptp(mesh.points))
    np.minimum.at(shortest, ends[~collapsed], lengths[~collapsed, None])
    suspects, targets = np.unique(ends[(mesh.twins < 0) | collapsed]), np.arange(len(mesh.points))
    if not len(suspects):
        return targets
    spots, first, same = np.unique(
        mesh.points[suspects] + 0.0, axis=0, return_index=True, return_inverse=True
    )
    distances, nearest = KDTree(spots).query(spots, k=8)
    reach = np.append(SAME_PLACE * shortest[suspects[first]], 0)
    own, column = np.nonzero(distances <= np.minimum(reach[:-1, None], reach[nearest]))
    groups = connected_parts(len(spots), own, nearest[own, column])
    leaders = suspects[first[np.unique(groups, return_index=True)[1]]]
    targets[suspects] = leaders[groups[same]]
    return targets


def along_sides(mesh: Mesh, sides: Array, others: Array) -> tuple[Array, Array]:
    """Where the other's ends lie on each side (0 to 1), and whether it runs back along its line."""
    vectors, lengths = mesh.side_vectors[sides], length(mesh.side_vectors[sides])[:, None]
    offsets = mesh.side_ends(others) - mesh.side_ends(sides)[:, :1]
    along = dot(offsets, vectors[:, None]) / lengths**2
    rounding = SINGLE_PRECISION * np.abs(mesh.points).max() / lengths
    tolerance = np.clip(rounding, SAME_PLACE, 1e-3) * np.maximum(1, np.abs(along)) * lengths
    # A thin cell's own width, or a layer of such cells, must not pass for rounding.
    cells, neighbours = mesh.side_cells[sides], mesh.side_cells[others]
    widths = mesh.areas / np.maximum.reduceat(length(mesh.side_vectors), mesh.offsets[:-1])
    tolerance = np.minimum(tolerance, np.minimum(widths[cells], widths[neighbours])[:, None] / 4)
    in_line = np.abs(cross(offsets, vectors[:, None])) <= tolerance * lengths
    return along, in_line.all(axis=1) & (along[:, 1] < along[:, 0]) & (cells != neighbours)


def walls_among(mesh: Mesh, contacts: Contacts) -> tuple[Array, Array]:
    """Two masks over the contacts: those that are tagged walls, and those that are slits."""
    following = _following_boundary_sides(mesh)
    # Around a tip that has a tiny width, the lips are one side apart.
    lengths = length(mesh.side_vectors)
    around = np.where(lengths[following] < 1e-2 * lengths, following[following], following)
    sides, others, count = contacts.sides, contacts.others, len(mesh.vertices)
    at_tip = around[sides] == others
    # A side with a tip at both ends faces hanging nodes, or is a slit of one edge without copies.
    is_host = _marked(count, sides[following[sides] == others])
    is_host &= _marked(count, others[following[sides] == others])
    may_be_wall = ~(is_host[sides] | is_host[others])

    is_tagged = tagged_sides(mesh)
    tagged = may_be_wall & (is_tagged[sides] | is_tagged[others])

    pieces = mesh.parts[mesh.side_cells]
    in_one_piece = may_be_wall & (pieces[sides] == pieces[others])
    on_lip = _marked(count, sides[in_one_piece])
    continued = np.flatnonzero(on_lip & on_lip[around])
    links = np.append(continued, sides[in_one_piece])
    runs = connected_parts(count, links, np.append(around[continued], others[in_one_piece]))
    # A copy that only one cell uses is an accident: no slit bends round a single corner.
    own, facing = mesh.segments(sides)[:, 1], mesh.segments(others)[:, 0]
    users = np.bincount(mesh.vertices)
    is_bent = mesh.corner_angles[sides] < 135
    is_bent_back = mesh.corner_angles[np.argsort(mesh.next_sides)[others]] < 135
    is_stray = ((users[own] == 1) & is_bent) | ((users[facing] == 1) & is_bent_back)
    doubled = (own != facing) & (contacts.places[own] == contacts.places[facing]) & ~is_stray
    has_tip = _marked(count, runs[sides[in_one_piece & at_tip]])
    has_copies = _marked(count, runs[sides[in_one_piece & doubled]])
    return tagged, in_one_piece & (has_tip & has_copies)[runs[sides]] & ~tagged


def tagged_sides(mesh: Mesh) -> Array:
    """A mask. Tag 0 does not count, since most programs write it for "none"."""
    curves = [lines for name, lines in mesh.curves.items() if name != "0"]
    return _marked(len(mesh.vertices), mesh.sides_on(np.concatenate([mesh.walls, *curves])))


def _following_boundary_sides(mesh: Mesh) -> Array:
    """For each boundary side, the next one along the boundary; for any other side, itself."""
    fans, boundary = corner_fans(mesh, np.zeros(len(mesh.vertices), bool)), mesh.boundary_sides
    leaving = np.zeros(len(fans), np.int64)
    leaving[fans[boundary]] = boundary
    following = np.arange(len(fans))
    following[boundary] = leaving[fans[mesh.next_sides[boundary]]]
    return following


def _marked(count: int, indices: Array) -> Array:
    mask = np.zeros(count, bool)
    mask[indices] = True
    return mask
