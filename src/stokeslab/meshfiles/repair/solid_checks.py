"""What a mesh of polyhedra must satisfy once it is repaired. Each refusal names a cell."""

import warnings
from itertools import chain

import numpy as np

from stokeslab.errors import InputError
from stokeslab.mesh.locating import locate
from stokeslab.mesh.polyhedra import Polyhedra
from stokeslab.mesh.triangulation import Triangulation, subtriangulate, triangulate
from stokeslab.meshfiles.repair.contacts import tagged_sides
from stokeslab.runtime.arrays import Bools, Floats, Ints, dot, length
from stokeslab.runtime.parallel import chunks

# Gaps, relative to the height of the triangle at them. A tag makes a close one a wall.
_TOUCHING, _CLOSE, _NARROW = 1e-5, 1e-3, 0.1
_RIM = 5e-3  # of a triangle; neighbours may meet it there
_REMEDY = "if the fluid is to pass, let them share one surface (in gmsh: BooleanFragments)"


def check_neighbours(mesh: Polyhedra, was_reversed: Bools) -> None:
    """A facet has at most two cells, one on each side of it."""
    order = np.argsort(mesh.side_keys, kind="stable")
    same = np.flatnonzero(np.diff(mesh.side_keys[order]) == 0)
    sides, others = order[same], order[same + 1]
    is_bad = (dot(mesh.normals[sides], mesh.normals[others]) > 0) | np.isin(others, sides)
    if not is_bad.any():
        return
    pairs = mesh.side_cells[np.stack([sides[is_bad], others[is_bad]], axis=1)]
    # A cell that was turned unlike most, and overlaps the most neighbours, is the inverted one.
    is_unusual = was_reversed != (was_reversed.mean() > 0.5)
    cell = (np.bincount(pairs.ravel(), minlength=mesh.cell_count) + is_unusual / 2).argmax()
    pair = pairs[(pairs == cell).any(axis=1)][0]
    raise InputError(
        f"{mesh.describe_cell(cell)} is inverted or listed twice: it and cell "
        f"{pair.sum() - cell} overlap"
    )


def check_cells(mesh: Polyhedra) -> Triangulation:
    """Every cell is star-shaped, and its faces go round it once. Returns simplices that fill it."""
    if mesh.is_simplicial:
        return triangulate(mesh)
    pieces = subtriangulate(mesh)
    a, b, c = np.moveaxis(mesh.nodes[mesh.vertices] - pieces.corners()[:, :1], 1, 0)
    a, b, c = (spoke / length(spoke)[:, None] for spoke in (a, b, c))
    # Van Oosterom and Strackee's solid angle of a triangle
    angles = 2 * np.arctan2(dot(a, np.cross(b, c)), 1 + dot(a, b) + dot(b, c) + dot(c, a))
    is_bad = np.abs(mesh.sum_over_sides(angles) - 4 * np.pi) > 1
    if is_bad.any():
        cell = mesh.describe_cell(is_bad.argmax())
        raise InputError(f"{cell} is not star-shaped: it crosses itself")
    return pieces


def check_seams(mesh: Polyhedra, pieces: Triangulation, is_lip: Bools) -> None:
    """Just outside a boundary face there is no cell, unless the face is the lip of a thin wall."""
    sides = mesh.boundary_sides[~is_lip[mesh.boundary_sides]]
    untagged = sides[~tagged_sides(mesh)[sides]]
    for bad, cells in (
        _cells_beyond(pieces, sides, _TOUCHING),
        _cells_beyond(pieces, untagged, _CLOSE),
        _cells_met(pieces, sides),
        _faces_within_others(mesh, sides),
    ):
        if len(bad):
            raise InputError(
                f"{mesh.describe_cell(mesh.side_cells[bad[0]])} and cell {cells[0]} overlap, or "
                f"meet in faces that do not conform, as at a hanging node; {_REMEDY}"
            )
    narrow, _ = _cells_beyond(pieces, untagged, _NARROW)
    if len(narrow):
        place = mesh.describe_side(narrow[0])
        warnings.warn(f"a seam with a narrow gap {place} stays a boundary; {_REMEDY}", stacklevel=1)


def _cells_beyond(pieces: Triangulation, sides: Ints, gap: float) -> tuple[Ints, Ints]:
    """The sides that have another cell this far outside their centre, and those cells."""
    mesh = pieces.mesh
    steps = 2 * gap * mesh.normals[sides] / mesh.side_diameters[sides, None]
    hits = locate(pieces, mesh.side_points(sides).mean(axis=1) + steps)
    found, cells = sides[hits.points], pieces.cells[hits.simplices]
    is_other = cells != mesh.side_cells[found]
    return found[is_other], cells[is_other]


def _cells_met(pieces: Triangulation, sides: Ints) -> tuple[Ints, Ints]:
    """The sides that touch or cross another cell at the boundary anywhere, and those cells."""
    mesh = pieces.mesh
    triangles = mesh.side_points(sides)
    triangles += _RIM * (triangles.mean(axis=1, keepdims=True) - triangles)
    triangles += (2 * _TOUCHING * mesh.normals[sides] / mesh.side_diameters[sides, None])[:, None]
    outer = mesh.side_cells[mesh.boundary_sides] if mesh.is_simplicial else mesh.boundary_sides
    origins, inverses = pieces.corners(outer)[:, :1], pieces.inverse_jacobians(outer).swapaxes(1, 2)
    pairs = _nearby(triangles, pieces.corners(outer))
    pairs = pairs[mesh.side_cells[sides[pairs[:, 0]]] != pieces.cells[outer[pairs[:, 1]]]]

    def meeting(part: slice) -> Ints:
        own, other = pairs[part].T
        return pairs[part][_enters((triangles[own] - origins[other]) @ inverses[other])]

    own, other = np.concatenate([pairs[:0], *map(meeting, chunks(len(pairs), 40))]).T
    return sides[own], pieces.cells[outer[other]]


def _nearby(first: Floats, second: Floats) -> Ints:
    """(pair, 2): simplices (simplex, corner, coordinate) that may meet. The larger one looks."""
    from scipy.spatial import KDTree

    # Flat cells would each have many neighbours, so space is stretched to make the mean one round.
    spokes = (second - second.mean(axis=1, keepdims=True)).reshape(-1, 3)
    _, widths, axes = np.linalg.svd(spokes, full_matrices=False)
    first, second, found = first @ axes.T / widths, second @ axes.T / widths, []
    for own, others in [(first, second), (second, first)]:
        centres = own.mean(axis=1)
        reach = 2 * length(own - centres[:, None]).max(axis=1)
        lists = KDTree(others.mean(axis=1)).query_ball_point(centres, reach)
        owners = np.repeat(np.arange(len(own)), [len(near) for near in lists])
        found.append(np.stack([owners, np.fromiter(chain(*lists), np.int64)], axis=1))
    return np.concatenate([found[0], found[1][:, ::-1]])


def _enters(triangles: Floats) -> Bools:
    """Whether triangles (triangle, corner, coordinate) reach into the reference tetrahedron.

    In a triangle's own barycentric coordinates, what they share is bounded by seven lines. If it is
    not empty, two of those cross at a corner of it.
    """
    hats = np.concatenate([1 - triangles.sum(axis=2, keepdims=True), triangles], axis=2)
    enters = (hats.max(axis=1) > 0).all(axis=1)
    lines = np.concatenate(
        [hats[enters].swapaxes(1, 2), np.tile(np.eye(3), (enters.sum(), 1, 1))], 1
    )
    first, second = np.triu_indices(7, 1)
    crossings = np.cross(lines[:, first], lines[:, second])
    with np.errstate(invalid="ignore", divide="ignore"):
        crossings /= crossings.sum(axis=2, keepdims=True)
        enters[enters] = (crossings @ lines.swapaxes(1, 2) > -1e-11).all(axis=2).any(axis=1)
    return np.asarray(enters)


def _faces_within_others(mesh: Polyhedra, sides: Ints) -> tuple[Ints, Ints]:
    """Sides of faces whose corners another cell's face has too, and those cells.

    So two triangles lie on a warped quadrilateral, however wide the gap between them is.
    """
    from scipy.sparse import csr_array

    _, firsts, faces = np.unique(mesh.side_faces[sides], return_index=True, return_inverse=True)
    rows, corners = np.repeat(faces, 3), mesh.vertices[sides].ravel()
    is_corner, shape = corners < len(mesh.points), (len(firsts), len(mesh.points))
    has = csr_array((np.ones(is_corner.sum()), (rows[is_corner], corners[is_corner])), shape).sign()
    common, cells = (has @ has.T).tocoo(), mesh.side_cells[sides[firsts]]
    is_within = common.data == has.sum(axis=1)[common.row]
    is_within &= cells[common.row] != cells[common.col]
    return sides[firsts[common.row[is_within]]], cells[common.col[is_within]]
