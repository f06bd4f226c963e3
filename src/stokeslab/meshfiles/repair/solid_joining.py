"""This module joins faces that lie against each other on duplicate nodes.

The faces that are thin walls by the rule of `contacts.py` stay apart.
"""

import warnings
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from stokeslab.mesh.faces import face_keys, stacked, starts_edge
from stokeslab.mesh.topology import connected_parts, near
from stokeslab.meshfiles.repair.contacts import (
    SEAM_WARNING,
    SLIT_WARNING,
    UNTAGGED,
    first_at_place,
    is_wall_by_tags,
)
from stokeslab.runtime.arrays import Bools, Floats, Ints, length, partners


class Listing(NamedTuple):
    """A listing holds the faces of all cells, cell by cell."""

    points: Floats
    cells: Ints  # (face,)
    faces: Ints  # (face, corner)

    def describe_cell(self, cell: int | np.integer) -> str:
        """Return a cell's number and place, for a message."""
        corners = self.points[np.unique(self.faces[self.cells == cell])]
        return f"cell {cell} (counted from 0, {near(corners.mean(axis=0))})"

    def describe_face(self, face: int | np.integer) -> str:
        """Return a face's place, for a message."""
        return near(self.points[np.unique(self.faces[face])].mean(axis=0))


def coinciding_nodes(listing: Listing, tagged: Sequence[Ints]) -> Ints:
    """Return for each node the first node at its place. Tagged faces may have their own nodes."""
    points, _, faces = listing
    everything = stacked([faces, *tagged])
    is_edge, following = starts_edge(everything), np.roll(everything, -1, axis=1)
    lengths = np.nan_to_num(length(points[following[is_edge]] - points[everything[is_edge]]))
    shortest = np.full(len(points), np.inf)
    for ends in (everything, following):
        np.minimum.at(shortest, ends[is_edge], np.where(lengths > 0, lengths, np.inf))
    suspects = np.unique(stacked([faces[partners(face_keys(faces)) < 0], *tagged]))
    if tagged and not np.isin(stacked(tagged), faces).all():
        suspects = np.unique(everything)
    suspects = suspects[np.isfinite(shortest[suspects]) & np.isfinite(points[suspects]).all(axis=1)]
    places = np.arange(len(points))
    if len(suspects):
        places[suspects] = first_at_place(points, suspects, shortest)
    return places


def tagged_faces(
    listing: Listing, places: Ints, tagged: Mapping[str, Ints]
) -> tuple[dict[str, Bools], dict[str, Ints]]:
    """Return by name a mask of the listing's faces with that tag, and the tag's unmatched faces.

    `places` maps each node to the one that stands for all nodes at its position. A face of `tagged`
    is matched by its nodes, or failing that by their places. The unmatched faces (face, corner)
    belong to no cell.
    """
    blocks = [listing.faces, *tagged.values()]
    everything, ends = stacked(blocks), np.cumsum([len(block) for block in blocks])[:-1]
    listed_keys, *keys = np.split(face_keys(everything), ends)
    listed_places, *place_keys = np.split(face_keys(places[everything]), ends)
    masks, unmatched = {}, {}
    for (name, faces), exact, by_place in zip(tagged.items(), keys, place_keys, strict=True):
        has_own_nodes = ~np.isin(exact, listed_keys)
        masks[name] = np.isin(listed_keys, exact) | np.isin(listed_places, by_place[has_own_nodes])
        unmatched[name] = faces[~np.isin(by_place, listed_places)]
    return masks, unmatched


def join_faces(
    listing: Listing, places: Ints, masks: dict[str, Bools], is_partitioned: bool, notes: list[str]
) -> tuple[Listing, Bools]:
    """Return the listing with all contacts but thin walls joined, and a mask of the walls' faces.

    `places` maps each node to the one that stands for all nodes at its position. `masks` marks each
    tag's faces, and is updated: within a part, a lip without a tag gets that of the lip opposite,
    so that a force sums both. Merged nodes and thin walls are added to `notes`. Doubtful contacts
    get a warning.
    """
    points, cells, faces = listing
    twins, is_lip = partners(face_keys(faces)), np.zeros(len(faces), bool)
    boundary = np.flatnonzero(twins < 0)
    opposite = partners(face_keys(places[faces[boundary]]))
    sides, others = boundary[opposite >= 0], boundary[opposite[opposite >= 0]]
    if not len(sides):
        return listing, is_lip
    parts = connected_parts(cells[-1] + 1, cells[twins >= 0], cells[twins[twins >= 0]])[cells]
    in_one_part = parts[sides] == parts[others]
    is_tagged = np.any([is_lip, *(m for name, m in masks.items() if name not in UNTAGGED)], axis=0)
    is_named = is_wall_by_tags(is_tagged[sides], is_tagged[others], is_partitioned & ~in_one_part)
    is_slit = in_one_part & ~is_named & _in_a_slit(listing, places, sides, others)
    for message, where in [(SEAM_WARNING, is_named & ~in_one_part), (SLIT_WARNING, is_slit)]:
        if where.any():
            warnings.warn(message.format(listing.describe_face(sides[where][0])), stacklevel=1)

    is_wall = is_named | is_slit
    is_lip[sides[is_wall]] = True
    if is_wall.any():
        place = listing.describe_face(is_lip.argmax())
        notes.append(f"kept a thin wall with {is_lip.sum()} faces on its two sides, {place}")
    is_bare = is_wall & in_one_part & ~is_tagged[others]
    for mask in masks.values():
        mask[others[is_bare & mask[sides]]] = True

    corners, facing = faces[sides[~is_wall]], faces[others[~is_wall]]
    face, corner, other = np.nonzero(places[corners][:, :, None] == places[facing][:, None, :])
    groups = connected_parts(len(points), corners[face, corner], facing[face, other])
    if merged := len(points) - groups.max() - 1:
        place = listing.describe_face(sides[~is_wall][0])
        notes.append(f"merged {merged} duplicate nodes, one {place}")
    return Listing(points, cells, np.unique(groups, return_index=True)[1][groups][faces]), is_lip


def _in_a_slit(listing: Listing, places: Ints, sides: Ints, others: Ints) -> Bools:
    """Tell for each contact, between the faces `sides` and `others`, whether it is in a slit.

    A slit is a connected set of contacts that has a doubled node, and an edge that both lips share.
    Nodes with equal `places` coincide. A copy that is the corner of a single cell does not count:
    no slit is cut round one corner.
    """
    points, cells, faces = listing
    corners, facing = faces[sides], faces[others]
    is_shared = (corners[:, :, None] == facing[:, None, :]).any(axis=2)
    at_front = (is_shared & np.roll(is_shared, -1, axis=1) & starts_edge(corners)).any(axis=1)
    first_cell, last_cell = np.full(len(points), cells[-1]), np.zeros(len(points), np.int64)
    np.minimum.at(first_cell, faces, cells[:, None])
    np.maximum.at(last_cell, faces, cells[:, None])
    copies = np.unique(corners[~is_shared & (first_cell != last_cell)[corners]])
    is_doubled = (np.bincount(places[copies], minlength=len(points)) > 1)[places[corners]].any(
        axis=1
    )
    # Contacts that have a doubled place in common are one sheet.
    contact, corner = np.nonzero(~is_shared)
    sheets = connected_parts(
        len(sides) + len(points), contact, len(sides) + places[corners[contact, corner]]
    )
    sheets = sheets[: len(sides)]
    return np.isin(sheets, sheets[at_front]) & np.isin(sheets, sheets[is_doubled])
