"""Boundary sides that lie against each other: which are to be joined, and which are walls.

A file may repeat nodes because it was written piece by piece, or to describe a wall without
thickness. A contact is a wall if it is tagged, or if it is a slit: two lips of one piece that
have doubled nodes and meet in a tip. All other contacts are joined.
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
    """Pairs of boundary sides that run against each other over some length, in both orders."""

    sides: Ints
    others: Ints
    places: Ints  # (node,): the first of the nodes that coincide with it


def find_contacts(mesh: Polygons) -> Contacts:
    """Where the boundary lies against itself. The cells must be counterclockwise."""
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
    """For each node, the first one at its place. Duplicates show as boundary or as short edges."""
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
    """For each of these nodes, the first that coincides with it, judged by their shortest edges."""
    from scipy.spatial import KDTree

    spots, first, same = np.unique(
        points[nodes] + 0.0, axis=0, return_index=True, return_inverse=True
    )
    distances, nearest = KDTree(spots).query(spots, k=8)
    reach = np.append(SAME_PLACE * shortest[nodes[first]], 0)
    own, column = np.nonzero(distances <= np.minimum(reach[:-1, None], reach[nearest]))
    groups = connected_parts(len(spots), own, nearest[own, column])
    return np.asarray(nodes[first[np.unique(groups, return_index=True)[1]]][groups[same]])


def along_sides(mesh: Polygons, sides: Ints, others: Ints) -> tuple[Floats, Bools]:
    """Where the other's ends lie on each side (0 to 1), and whether it runs back along its line."""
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
    """Masks over the contacts."""

    tagged: Bools
    slits: Bools  # without a tag, but with doubled nodes
    doubtful: Bools  # shaped like a slit, but with neither; these are joined


def walls_among(mesh: Polygons, contacts: Contacts, is_partitioned: bool) -> Walls:
    """`is_partitioned`: the file says that its pieces are parts of one mesh."""
    sides, others = contacts.sides, contacts.others
    following = _following_boundary_sides(mesh)
    pieces = mesh.parts[mesh.side_cells]
    in_one_piece = pieces[sides] == pieces[others]
    is_hanging = _at_hanging_nodes(contacts, following)

    # Where a contact has another explanation, it takes a tag on both lips to make it a wall.
    is_tagged = tagged_sides(mesh)
    is_explained = is_hanging | (is_partitioned & ~in_one_piece)
    tagged = np.where(
        is_explained, is_tagged[sides] & is_tagged[others], is_tagged[sides] | is_tagged[others]
    )
    may_be_slit = in_one_piece & ~is_hanging & ~tagged
    runs, at_tip = _runs_of_lips(mesh, contacts, following, in_one_piece & ~is_hanging)
    is_copied, is_stray = _copies_at_ends(mesh, contacts)

    def anywhere_in_its_run(mask: Bools) -> Bools:
        return np.isin(runs, runs[mask & in_one_piece])

    has_tip = may_be_slit & anywhere_in_its_run(at_tip)
    slits = has_tip & anywhere_in_its_run(is_copied & ~is_stray)
    return Walls(tagged, slits, doubtful=has_tip & ~anywhere_in_its_run(is_copied))


def _at_hanging_nodes(contacts: Contacts, following: Ints) -> Bools:
    """The contacts of each side that shares both of its ends with the sides against it."""
    turns_back = following[contacts.sides] == contacts.others
    hosts = np.intersect1d(contacts.sides[turns_back], contacts.others[turns_back])
    return np.isin(contacts.sides, hosts) | np.isin(contacts.others, hosts)


def _runs_of_lips(
    mesh: Polygons, contacts: Contacts, following: Ints, among: Bools
) -> tuple[Ints, Bools]:
    """For each contact: a label that it shares with its neighbours, and whether it is a tip."""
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
    """Whether the side's end node is doubled, and whether one copy is a single cell's corner.

    Such a copy is an accident, since no slit is cut round just one corner.
    """
    is_lone_corner = np.zeros(len(mesh.points), bool)
    is_lone_corner[mesh.vertices[mesh.next_sides]] = mesh.corner_angles < _CORNER_DEGREES
    is_lone_corner &= np.bincount(mesh.vertices, minlength=len(mesh.points)) == 1
    own, facing = mesh.segments(contacts.sides)[:, 1], mesh.segments(contacts.others)[:, 0]
    is_copied = (own != facing) & (contacts.places[own] == contacts.places[facing])
    return is_copied, is_lone_corner[own] | is_lone_corner[facing]


def tagged_sides(mesh: Mesh) -> Bools:
    """A mask of those that are walls or have a real tag."""
    facets = [own for name, own in mesh.tagged.items() if name not in UNTAGGED]
    return _marked(len(mesh.vertices), mesh.sides_on(np.concatenate([mesh.walls, *facets])))


def _following_boundary_sides(mesh: Polygons) -> Ints:
    """For each boundary side, the next one along the boundary; for any other side, itself."""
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
