"""This module makes a conforming mesh of a file's polyhedra. Cells keep their order and tags."""

import warnings
from dataclasses import replace

import numpy as np

from stokeslab.errors import InputError
from stokeslab.mesh.cutting import describe_strays
from stokeslab.mesh.faces import from_faces, starts_edge, turned_outwards
from stokeslab.mesh.locating import locate
from stokeslab.mesh.polyhedra import MOST_NODES, Polyhedra, check_node_count
from stokeslab.mesh.topology import connected_parts, near
from stokeslab.mesh.triangulation import Triangulation
from stokeslab.meshfiles.raw import RawMesh
from stokeslab.meshfiles.repair.curves import without_background
from stokeslab.meshfiles.repair.solid_checks import check_cells, check_neighbours, check_seams
from stokeslab.meshfiles.repair.solid_joining import (
    Listing,
    coinciding_nodes,
    join_faces,
    tagged_faces,
)
from stokeslab.runtime.arrays import Bools, Floats, Ints, length, partners, row_keys

_MAX_SAMPLES = 500


def repaired_solid(raw: RawMesh) -> Polyhedra:
    """Return the conforming mesh with its `repairs` noted, or raise `InputError` if that fails.

    Warn of doubtful seams, and of tagged faces that no cell has.
    """
    if raw.points.shape[1] != 3:
        raise InputError("it has volume cells, but its nodes have no z")
    _check_size(raw)
    notes, cells = list(raw.notes), np.repeat(np.arange(len(raw.sizes)), raw.sizes)
    listing = _oriented(
        _without_collapsed(Listing(raw.points.astype(float), cells, raw.vertices), notes)
    )
    places = coinciding_nodes(listing, list(raw.tagged.values()))
    masks, unmatched = tagged_faces(listing, places, raw.tagged)
    listing, is_lip = join_faces(listing, places, masks, raw.is_partitioned, notes)
    mesh = _on_used_nodes(listing, len(np.unique(raw.vertices)), notes)

    is_reversed = mesh.volumes < 0
    if is_reversed.any():
        mesh = turned_outwards(mesh)
        notes.append(f"reversed {is_reversed.sum()} cells that were inside out")
    faces = np.cumsum(mesh.starts_face) - 1  # the listed face of each side
    walls = mesh.side_corners[is_lip[faces] & mesh.flipped]
    tagged = {name: _facets(mesh, mask[faces]) for name, mask in masks.items()}
    mesh = without_background(replace(mesh, tagged=tagged, walls=walls, repairs=tuple(notes)))
    check_neighbours(mesh, is_reversed)
    simplices = check_cells(mesh)
    check_seams(mesh, simplices, is_lip[faces])
    mesh = _with_strays(
        mesh, simplices, {name: listing.points[rows] for name, rows in unmatched.items()}
    )
    _warn_of_missing_cells(raw, {n: rows for n, rows in unmatched.items() if n not in mesh.strays})
    return mesh


def _check_size(raw: RawMesh) -> None:
    """Refuse a mesh with too many nodes before the repairs, which would take long."""
    # A repair may merge nodes, but a face that is no triangle has a centre, and at most two cells.
    faces = int(np.count_nonzero(starts_edge(raw.vertices).sum(axis=1) > 3))
    check_node_count(faces // 2)
    is_used = np.zeros(len(raw.points), bool)
    is_used[raw.vertices] = True
    if is_used.sum() + faces // 2 > MOST_NODES:
        extent = np.ptp(raw.points[is_used], axis=0).max()
        places = np.round(raw.points[is_used] / extent, 4)  # so that duplicates count once
        check_node_count(len(np.unique(places, axis=0)) + faces // 2)


def _warn_of_missing_cells(raw: RawMesh, outside: dict[str, Ints]) -> None:
    """Warn of tagged faces outside the mesh but on its nodes, which suggest lost cells."""
    for name, faces in outside.items():
        if len(faces) and np.isin(faces, raw.vertices).all():
            warnings.warn(
                f"'{name}' has faces that no cell has, as {near(raw.points[faces[0]].mean(axis=0))}"
                ", so cells may be missing; gmsh leaves pyramids out of Medit, UNV and some MED "
                "files, but not out of MSH",
                stacklevel=1,
            )
            return


def _without_collapsed(listing: Listing, notes: list[str]) -> Listing:
    """Drop the faces without area, as of a prism or tetrahedron that is listed as a hexahedron.

    Add their number to `notes`, and refuse a cell that otherwise repeats a corner.
    """
    points, cells, faces = listing
    following = np.roll(faces, -1, axis=1)
    is_short = length(points[following] - points[faces]) <= 1e-14 * np.abs(points[faces]).max()
    groups = connected_parts(len(points), faces[is_short], following[is_short])
    faces = np.unique(groups, return_index=True)[1][groups][faces]
    distinct = 1 + np.count_nonzero(np.diff(np.sort(faces, axis=1), axis=1), axis=1)
    is_face = distinct >= 3
    is_bad = np.bincount(cells, is_face) < 4
    is_bad[cells[is_face & (starts_edge(faces).sum(axis=1) > distinct)]] = True
    if is_bad.any():
        raise InputError(
            f"{listing.describe_cell(is_bad.argmax())} is degenerate: it repeats a corner"
        )
    if not is_face.all():
        notes.append(f"dropped {np.count_nonzero(~is_face)} faces that have no area")
    return Listing(points, cells[is_face], faces[is_face])


def _oriented(listing: Listing) -> Listing:
    """Turn each cell's faces alike, so that two run through their common edge in opposite ways.

    Refuse a cell whose faces do not close up.
    """
    points, cells, faces = listing
    is_edge, count = starts_edge(faces), len(faces)
    owners, starts, ends = np.nonzero(is_edge)[0], faces[is_edge], np.roll(faces, -1, 1)[is_edge]
    keys = row_keys(
        np.stack([cells[owners], np.minimum(starts, ends), np.maximum(starts, ends)], 1)
    )
    others = partners(keys)
    is_open = others[others] != np.arange(len(keys))
    if is_open.any():
        cell = listing.describe_cell(cells[owners[is_open.argmax()]])
        raise InputError(f"{cell} is degenerate: its faces do not close up, two at each edge")
    disagree = starts == starts[others]
    if not disagree.any():
        return listing
    # In a graph of each face and its reverse, the component of a cell's first face is chosen.
    first = np.concatenate([owners, owners + count])
    second = np.concatenate([owners[others] + count * disagree, owners[others] + count * ~disagree])
    labels = connected_parts(2 * count, first, second)
    is_kept = labels[:count] == labels[np.searchsorted(cells, cells)]
    return Listing(points, cells, np.where(is_kept[:, None], faces, faces[:, ::-1]))


def _on_used_nodes(listing: Listing, listed: int, notes: list[str]) -> Polyhedra:
    """Return the mesh without unused nodes, and refuse flat cells.

    `listed` is the number of nodes that were corners before any were merged.

    The number of dropped nodes is added to `notes`.
    """
    used, faces = np.unique(listing.faces, return_inverse=True)
    if unused := len(listing.points) - listed:
        notes.append(f"dropped {unused} nodes that are no cell's corner")
    counts, faces = np.bincount(listing.cells), faces.reshape(listing.faces.shape)
    mesh = from_faces(listing.points[used], counts, faces)
    is_flat = ~(np.abs(mesh.volumes) > 1e-13 * mesh.sum_over_sides(mesh.side_areas) ** 1.5 + 1e-90)
    is_flat[mesh.side_cells[mesh.side_areas <= 1e-15 * mesh.side_diameters**2]] = True
    if is_flat.any():
        cell = mesh.describe_cell(is_flat.argmax())
        raise InputError(f"{cell} is degenerate: it has no volume, or a face without area")
    return mesh


def _facets(mesh: Polyhedra, sides: Bools) -> Ints:
    """Return the facets (facet, corner) of the marked sides, each only once."""
    return mesh.side_corners[sides][np.unique(mesh.side_keys[sides], return_index=True)[1]]


def _with_strays(mesh: Polyhedra, simplices: Triangulation, faces: dict[str, Floats]) -> Polyhedra:
    """Warn of tagged faces that lie inside the mesh but belong to no cell, and record them.

    The returned mesh's `strays` has, for each name with such faces, a point on one of them.
    """
    strays = {}
    for name, corners in faces.items():
        middles = corners[:: 1 + len(corners) // _MAX_SAMPLES, :3].mean(axis=1)
        middles = middles[np.all(np.abs(middles) < 1e30, axis=1)]
        if len(middles) and len(inside := locate(simplices, middles).points):
            strays[name] = tuple(middles[inside[0]].tolist())
    mesh = replace(mesh, strays=strays)
    if strays:
        warnings.warn(describe_strays(mesh, next(iter(strays))), stacklevel=1)
    return mesh
