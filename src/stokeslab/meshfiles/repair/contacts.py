"""This module finds boundary sides that lie against each other, and tells which are thin walls.

A file may repeat nodes because it was written piece by piece, or to describe a thin wall. In 2D and
in 3D, a contact is a thin wall if it is tagged, or if it is a slit: two lips of one part that have
doubled nodes and meet in a tip or front. All other contacts are joined.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stokeslab.mesh.cutting import corner_fans
from stokeslab.mesh.polygons import Polygons
from stokeslab.mesh.topology import Mesh, connected_parts
from stokeslab.meshfiles.repair.checks import nearby_sides
from stokeslab.runtime.arrays import Bools, Floats, Ints, cross, dot, length

# Nodes this close, relative to the edges at them, are meant to coincide: files round coordinates.
SAME_PLACE = 1e-4
SINGLE_PRECISION = 1e-6  # or six decimals, relative to the largest coordinate
UNTAGGED = ("0", "-1")  # programs write these tags for "none"
SEAM_WARNING = (
    "two parts touch along a tagged seam {}, which stays a boundary; if the fluid is to pass, let "
    "them share their nodes"
)
SLIT_WARNING = (
    "doubled nodes form a slit without a tag {}, which stays a boundary; if the fluid is to pass, "
    "merge them"
)
_TINY = 1e-2  # a length, relative to a side's
_CORNER_DEGREES = 135  # a wider angle counts as a bend


@dataclass(frozen=True)
class Contacts:
    """These pairs of boundary sides run against each other over some length; both orders occur."""

    sides: Ints
    others: Ints
    places: Ints  # (node,): the first node at the same place


def find_contacts(mesh: Polygons) -> Contacts:
    """Return where the boundary lies against itself. The cells must be counterclockwise."""
    places, boundary = coinciding_nodes(mesh), mesh.boundary_sides
    # Sides with the same ends come first and cheaply: in some files, every side is one.
    segments = places[mesh.segments(boundary)]
    keys, starts = mesh.facet_keys(segments), segments[:, 0]
    order = np.argsort(keys, kind="stable")
    first, second = order[:-1], order[1:]
    opposite = (keys[first] == keys[second]) & (starts[first] != starts[second])
    left, right = boundary[first[opposite]], boundary[second[opposite]]
    sides, others = nearby_sides(mesh, np.setdiff1d(boundary, [left, right]))
    along, facing = along_sides(mesh, sides, others)
    shared = np.minimum(along[:, 0], 1) - np.maximum(along[:, 1], 0)
    lengths = length(mesh.side_vectors)
    facing &= shared * lengths[sides] > _TINY * np.minimum(lengths[sides], lengths[others])
    left, right = np.append(left, sides[facing]), np.append(right, others[facing])
    return Contacts(np.append(left, right), np.append(right, left), places)


def coinciding_nodes(mesh: Polygons) -> Ints:
    """Return for each node the first node at its place.

    Only the ends of boundary sides and of collapsed edges can be duplicates.
    """
    lengths, ends = length(mesh.side_vectors), mesh.segments(np.arange(len(mesh.vertices)))
    collapsed = lengths <= 1e-14 * np.abs(mesh.points).max()
    shortest = np.full(len(mesh.points), np.ptp(mesh.points))
    np.minimum.at(shortest, ends[~collapsed], lengths[~collapsed, None])
    suspects, targets = np.unique(ends[(mesh.twins < 0) | collapsed]), np.arange(len(mesh.points))
    if not len(suspects):
        return targets
    targets[suspects] = first_at_place(mesh.points, suspects, shortest)
    return targets


def first_at_place(points: Floats, nodes: Ints, shortest: Floats) -> Ints:
    """Return for each of `nodes` one of them that stands for all that coincide with it.

    `shortest` holds the length of the shortest edge at each point. Two nodes coincide if their
    distance is at most `SAME_PLACE` times that length at both.
    """
    from scipy.spatial import KDTree

    spots, first, same = np.unique(
        points[nodes] + 0.0, axis=0, return_index=True, return_inverse=True
    )
    distances, nearest = KDTree(spots).query(spots, k=8)
    reach = np.append(SAME_PLACE * shortest[nodes[first]], 0)
    spot, column = np.nonzero(distances <= np.minimum(reach[:-1, None], reach[nearest]))
    groups = connected_parts(len(spots), spot, nearest[spot, column])
    return np.asarray(nodes[first[np.unique(groups, return_index=True)[1]]][groups[same]])


def along_sides(mesh: Polygons, sides: Ints, others: Ints) -> tuple[Floats, Bools]:
    """Return where the ends of `others` lie along `sides`, and which pairs are in line and opposed.

    The positions (pair, end) are 0 at the start of the side and 1 at its end. The mask marks the
    pairs of different cells that lie on one line in opposite directions; they need not overlap.
    """
    vectors, lengths = mesh.side_vectors[sides], length(mesh.side_vectors[sides])[:, None]
    offsets = mesh.side_ends(others) - mesh.side_ends(sides)[:, :1]
    along = dot(offsets, vectors[:, None]) / lengths**2
    rounding = SINGLE_PRECISION * np.abs(mesh.points).max() / lengths
    tolerance = np.clip(rounding, SAME_PLACE, 1e-3) * np.maximum(1, np.abs(along)) * lengths
    # A thin cell's own width, or a layer of such cells, must not pass for rounding.
    cells, neighbours = mesh.side_cells[sides], mesh.side_cells[others]
    widths = mesh.volumes / np.maximum.reduceat(length(mesh.side_vectors), mesh.offsets[:-1])
    tolerance = np.minimum(tolerance, np.minimum(widths[cells], widths[neighbours])[:, None] / 4)
    in_line = np.abs(cross(offsets, vectors[:, None])) <= tolerance * lengths
    return along, in_line.all(axis=1) & (along[:, 1] < along[:, 0]) & (cells != neighbours)


class Walls(NamedTuple):
    """These masks over the contacts mark tagged thin walls, untagged slits, and doubtful cases."""

    tagged: Bools
    slits: Bools  # without a tag, but with doubled nodes
    doubtful: Bools  # shaped like a slit, but without a tag or doubled nodes; these are joined


def walls_among(mesh: Polygons, contacts: Contacts, is_partitioned: bool) -> Walls:
    """Return masks of the contacts that are thin walls by tags, untagged slits, or in doubt.

    `is_partitioned` tells that the file declares its parts to be partitions of one mesh.
    """
    sides, others = contacts.sides, contacts.others
    following = _following_boundary_sides(mesh)
    parts = mesh.parts[mesh.side_cells]
    in_one_part = parts[sides] == parts[others]
    is_hanging = _at_hanging_nodes(contacts, following)

    is_tagged = tagged_sides(mesh)
    is_explained = is_hanging | (is_partitioned & ~in_one_part)
    tagged = is_wall_by_tags(is_tagged[sides], is_tagged[others], is_explained)
    may_be_slit = in_one_part & ~is_hanging & ~tagged
    runs, at_tip = _runs_of_lips(mesh, contacts, following, in_one_part & ~is_hanging)
    is_copied, is_stray = _copies_at_ends(mesh, contacts)

    def anywhere_in_its_run(mask: Bools) -> Bools:
        return np.isin(runs, runs[mask & in_one_part])

    has_tip = may_be_slit & anywhere_in_its_run(at_tip)
    slits = has_tip & anywhere_in_its_run(is_copied & ~is_stray)
    return Walls(tagged, slits, doubtful=has_tip & ~anywhere_in_its_run(is_copied))


def is_wall_by_tags(is_tagged: Bools, is_opposite_tagged: Bools, is_explained: Bools) -> Bools:
    """Tell for each contact whether the tags on its two lips make it a thin wall.

    One tag is enough, unless the contact has another explanation, such as a hanging node or the
    border between two partitions. Then both lips need a tag.
    """
    return np.where(is_explained, is_tagged & is_opposite_tagged, is_tagged | is_opposite_tagged)


def _at_hanging_nodes(contacts: Contacts, following: Ints) -> Bools:
    """Tell for each contact whether it is due to hanging nodes on one of its two sides.

    The boundary turns back onto such a side at both its ends. `following` holds each side's
    successor along the boundary.
    """
    turns_back = following[contacts.sides] == contacts.others
    hosts = np.intersect1d(contacts.sides[turns_back], contacts.others[turns_back])
    return np.isin(contacts.sides, hosts) | np.isin(contacts.others, hosts)


def _runs_of_lips(
    mesh: Polygons, contacts: Contacts, following: Ints, among: Bools
) -> tuple[Ints, Bools]:
    """Return for each contact a label of the slit that it is in, and whether it ends in a tip.

    Contacts in the mask `among` share a label if their sides face or follow each other. `following`
    holds each side's successor along the boundary. At a tip, the boundary turns from the contact's
    side straight back onto its other side, perhaps by way of one tiny side.
    """
    lengths, count = length(mesh.side_vectors), len(mesh.vertices)
    # Around a tip that has a tiny width, the lips are one side apart.
    around = np.where(lengths[following] < _TINY * lengths, following[following], following)
    on_lip = _marked(count, contacts.sides[among])
    continued = np.flatnonzero(on_lip & on_lip[around])
    first = np.append(continued, contacts.sides[among])
    second = np.append(around[continued], contacts.others[among])
    labels = connected_parts(count, first, second)
    return labels[contacts.sides], around[contacts.sides] == contacts.others


def _copies_at_ends(mesh: Polygons, contacts: Contacts) -> tuple[Bools, Bools]:
    """Return two masks over the contacts, about the end of each side and the node that faces it.

    The first tells that they are distinct nodes at one place. The second tells that either belongs
    to a single cell, with an angle below 135°. Such a copy is an accident: no slit is cut round one
    corner.
    """
    is_lone_corner = np.zeros(len(mesh.points), bool)
    is_lone_corner[mesh.vertices[mesh.next_sides]] = mesh.corner_angles < _CORNER_DEGREES
    is_lone_corner &= np.bincount(mesh.vertices, minlength=len(mesh.points)) == 1
    ends, facing = mesh.segments(contacts.sides)[:, 1], mesh.segments(contacts.others)[:, 0]
    is_copied = (ends != facing) & (contacts.places[ends] == contacts.places[facing])
    return is_copied, is_lone_corner[ends] | is_lone_corner[facing]


def tagged_sides(mesh: Mesh) -> Bools:
    """Return a mask of the sides that are thin walls, or have a tag other than 0 and -1."""
    facets = [rows for name, rows in mesh.tagged.items() if name not in UNTAGGED]
    return _marked(len(mesh.vertices), mesh.sides_on(np.concatenate([mesh.walls, *facets])))


def _following_boundary_sides(mesh: Polygons) -> Ints:
    """Return for each boundary side the next one along the boundary; for an inner side, itself."""
    fans, boundary = corner_fans(mesh, np.zeros(len(mesh.vertices), bool)), mesh.boundary_sides
    leaving = np.zeros(len(fans), np.int64)
    leaving[fans[boundary]] = boundary
    following = np.arange(len(fans))
    following[boundary] = leaving[fans[mesh.next_sides[boundary]]]
    return following


def _marked(count: int, indices: Ints) -> Bools:
    mask = np.zeros(count, bool)
    mask[indices] = True
    return mask
