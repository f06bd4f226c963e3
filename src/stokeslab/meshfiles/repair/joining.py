"""This module joins the parts of a plane mesh at their duplicate nodes and hanging nodes."""

import warnings
from dataclasses import replace

import numpy as np

from stokeslab.mesh.cutting import cut
from stokeslab.mesh.polygons import Polygons
from stokeslab.mesh.topology import connected_parts
from stokeslab.meshfiles.repair.contacts import (
    SEAM_WARNING,
    SLIT_WARNING,
    Contacts,
    Walls,
    along_sides,
    find_contacts,
    walls_among,
)
from stokeslab.runtime.arrays import Ints, offsets_of


def join_parts(mesh: Polygons, is_partitioned: bool) -> Polygons:
    """Return the mesh with all contacts but thin walls joined. Cells must be counterclockwise.

    Warn of contacts of which it is doubtful whether they are thin walls.
    """
    contacts = find_contacts(mesh)
    if not len(contacts.sides):
        return mesh
    walls = walls_among(mesh, contacts, is_partitioned)
    _warn_of_doubts(mesh, contacts, walls)
    is_wall = walls.tagged | walls.slits
    lips = np.zeros(len(mesh.vertices), bool)
    lips[contacts.sides[is_wall]] = True
    if lips.any():
        place = mesh.describe_side(lips.argmax())
        mesh = _tag_both_lips(mesh, contacts.sides[is_wall], contacts.others[is_wall])
        mesh = mesh.noting(f"kept a thin wall with {lips.sum()} edges on its two sides, {place}")
    joined = Contacts(contacts.sides[~is_wall], contacts.others[~is_wall], contacts.places)
    mesh = cut(_merge_duplicates(mesh, joined), lips)
    return _insert_hanging_nodes(mesh, joined)


def _warn_of_doubts(mesh: Polygons, contacts: Contacts, walls: Walls) -> None:
    parts = mesh.parts[mesh.side_cells]
    between_parts = parts[contacts.sides] != parts[contacts.others]
    doubts = {
        SEAM_WARNING: walls.tagged & between_parts,
        SLIT_WARNING: walls.slits,
        "cells with different nodes meet along a seam {}, and are joined; if it is a slit, tag "
        "it": walls.doubtful,
    }
    for message, where in doubts.items():
        if where.any():
            warnings.warn(
                message.format(mesh.describe_side(contacts.sides[where][0])), stacklevel=1
            )


def _tag_both_lips(mesh: Polygons, sides: Ints, others: Ints) -> Polygons:
    """Return the mesh with each untagged lip given the opposite tag, so a force sums both.

    The lips are the two sides of a thin wall. Only lips of the same part share tags.
    """
    named = {name: mesh.sides_on(lines) for name, lines in mesh.tagged.items()}
    is_bare = ~np.isin(others, np.concatenate([others[:0], *named.values()]))
    is_bare &= mesh.parts[mesh.side_cells[sides]] == mesh.parts[mesh.side_cells[others]]
    curves = {
        name: mesh.segments(np.union1d(on_curve, others[is_bare & np.isin(sides, on_curve)]))
        for name, on_curve in named.items()
    }
    return replace(mesh, tagged=curves)


def _merge_duplicates(mesh: Polygons, joined: Contacts) -> Polygons:
    ends, starts = mesh.segments(joined.sides)[:, 1], mesh.segments(joined.others)[:, 0]
    same = (ends != starts) & (joined.places[ends] == joined.places[starts])
    if not same.any():
        return mesh
    groups = connected_parts(len(mesh.points), ends[same], starts[same])
    points = mesh.points[np.unique(groups, return_index=True)[1]]
    merged = mesh.with_vertices(points, groups[mesh.vertices])
    place = mesh.describe_side(joined.sides[same][0])
    return merged.noting(f"merged {len(mesh.points) - len(points)} duplicate nodes, one {place}")


def _insert_hanging_nodes(mesh: Polygons, joined: Contacts) -> Polygons:
    """Split each apparent boundary side at the ends of the sides that run back along it."""
    still_open = (mesh.twins[joined.sides] < 0) & (mesh.twins[joined.others] < 0)
    sides, others = joined.sides[still_open], joined.others[still_open]
    along, _ = along_sides(mesh, sides, others)
    nodes = mesh.segments(others)
    pair, end = np.nonzero((along > 1e-9) & (along < 1 - 1e-9))
    if not len(pair):
        return mesh
    _, unique = np.unique(sides[pair] * len(mesh.points) + nodes[pair, end], return_index=True)
    pair, end = pair[unique], end[unique]
    order = np.lexsort((along[pair, end], sides[pair]))
    hosts, hanging = sides[pair[order]], nodes[pair[order], end[order]]
    sizes = mesh.sizes + np.bincount(mesh.side_cells[hosts], minlength=mesh.cell_count)
    vertices = np.insert(mesh.vertices, hosts + 1, hanging)
    split = replace(mesh, offsets=offsets_of(sizes), vertices=vertices)
    origins = np.insert(mesh.side_keys, hosts + 1, mesh.side_keys[hosts])
    curves = {
        name: split.segments(np.flatnonzero(np.isin(origins, mesh.facet_keys(lines))))
        for name, lines in mesh.tagged.items()
    }
    place = mesh.describe_side(hosts[0])
    return replace(split, tagged=curves).noting(f"inserted {len(hosts)} hanging nodes, one {place}")
