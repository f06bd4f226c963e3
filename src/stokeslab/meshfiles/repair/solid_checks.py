"""This module checks a repaired mesh of polyhedra. Each refusal names a cell."""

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

# These distances are relative to a side's height. A tag lets close sides stay a boundary.
_TOUCHING, _CLOSE, _NARROW = 1e-5, 1e-3, 0.1
_RIM = 5e-3  # of a triangle; neighbours may meet it there
_REMEDY = "if the fluid is to pass, let them share one surface (in gmsh: BooleanFragments)"


def check_neighbours(mesh: Polyhedra, was_reversed: Bools) -> None:
    """Refuse a facet that has more than two cells, or whose two cells lie on the same side of it.

    `was_reversed` marks the cells that the repair has turned; it helps to name the faulty cell.
    """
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
    """Refuse a cell that is not star-shaped or wraps twice; return simplices that fill the mesh."""
    if mesh.is_simplicial:
        return triangulate(mesh)
    simplices = subtriangulate(mesh)
    a, b, c = np.moveaxis(mesh.nodes[mesh.vertices] - simplices.corners()[:, :1], 1, 0)
    a, b, c = (spoke / length(spoke)[:, None] for spoke in (a, b, c))
    # This is Van Oosterom and Strackee's formula for the solid angle of a triangle.
    angles = 2 * np.arctan2(dot(a, np.cross(b, c)), 1 + dot(a, b) + dot(b, c) + dot(c, a))
    is_bad = np.abs(mesh.sum_over_sides(angles) - 4 * np.pi) > 1
    if is_bad.any():
        cell = mesh.describe_cell(is_bad.argmax())
        raise InputError(f"{cell} is not star-shaped: it crosses itself")
    return simplices


def check_seams(mesh: Polyhedra, simplices: Triangulation, is_lip: Bools) -> None:
    """Refuse a cell just outside a boundary side, unless that side is the lip of a thin wall.

    Warn of a seam with a narrow gap, which stays a boundary.
    """
    sides = mesh.boundary_sides[~is_lip[mesh.boundary_sides]]
    untagged = sides[~tagged_sides(mesh)[sides]]
    for bad, cells in (
        _cells_beyond(simplices, sides, _TOUCHING),
        _cells_beyond(simplices, untagged, _CLOSE),
        _cells_met(simplices, sides),
        _faces_within_others(mesh, sides),
    ):
        if len(bad):
            raise InputError(
                f"{mesh.describe_cell(mesh.side_cells[bad[0]])} and cell {cells[0]} overlap, or "
                f"meet in faces that do not conform, as at a hanging node; {_REMEDY}"
            )
    narrow, _ = _cells_beyond(simplices, untagged, _NARROW)
    if len(narrow):
        place = mesh.describe_side(narrow[0])
        warnings.warn(f"a seam with a narrow gap {place} stays a boundary; {_REMEDY}", stacklevel=1)


def _cells_beyond(simplices: Triangulation, sides: Ints, gap: float) -> tuple[Ints, Ints]:
    """Return the sides that have another cell just outside their centre, and those cells.

    The point tried lies along the outward normal, at `gap` times the triangle's smallest height.
    """
    mesh = simplices.mesh
    steps = 2 * gap * mesh.normals[sides] / mesh.side_diameters[sides, None]
    hits = locate(simplices, mesh.side_points(sides).mean(axis=1) + steps)
    hit_sides, cells = sides[hits.points], simplices.cells[hits.simplices]
    is_other = cells != mesh.side_cells[hit_sides]
    return hit_sides[is_other], cells[is_other]


def _cells_met(simplices: Triangulation, sides: Ints) -> tuple[Ints, Ints]:
    """Return the sides that anywhere touch or cross another boundary cell, and those cells."""
    mesh = simplices.mesh
    triangles = mesh.side_points(sides)
    triangles += _RIM * (triangles.mean(axis=1, keepdims=True) - triangles)
    triangles += (2 * _TOUCHING * mesh.normals[sides] / mesh.side_diameters[sides, None])[:, None]
    outer = mesh.side_cells[mesh.boundary_sides] if mesh.is_simplicial else mesh.boundary_sides
    origins, inverses = (
        simplices.corners(outer)[:, :1],
        simplices.inverse_jacobians(outer).swapaxes(1, 2),
    )
    pairs = _nearby(triangles, simplices.corners(outer))
    pairs = pairs[mesh.side_cells[sides[pairs[:, 0]]] != simplices.cells[outer[pairs[:, 1]]]]

    def meeting(chunk: slice) -> Ints:
        triangle, simplex = pairs[chunk].T
        return pairs[chunk][_enters((triangles[triangle] - origins[simplex]) @ inverses[simplex])]

    triangle, simplex = np.concatenate([pairs[:0], *map(meeting, chunks(len(pairs), 40))]).T
    return sides[triangle], simplices.cells[outer[simplex]]


def _nearby(first: Floats, second: Floats) -> Ints:
    """Return the pairs (pair, 2) of simplices (simplex, corner, coordinate) that may meet.

    The search runs from both sets, since only the larger simplex of a pair is sure to find it.
    """
    from scipy.spatial import KDTree

    # Flat cells would each have many neighbours, so space is stretched to make the mean one round.
    spokes = (second - second.mean(axis=1, keepdims=True)).reshape(-1, 3)
    _, widths, axes = np.linalg.svd(spokes, full_matrices=False)
    first, second, pairs = first @ axes.T / widths, second @ axes.T / widths, []
    for seekers, others in [(first, second), (second, first)]:
        centres = seekers.mean(axis=1)
        reach = 2 * length(seekers - centres[:, None]).max(axis=1)
        lists = KDTree(others.mean(axis=1)).query_ball_point(centres, reach)
        owners = np.repeat(np.arange(len(seekers)), [len(near) for near in lists])
        pairs.append(np.stack([owners, np.fromiter(chain(*lists), np.int64)], axis=1))
    return np.concatenate([pairs[0], pairs[1][:, ::-1]])


def _enters(triangles: Floats) -> Bools:
    """Tell which triangles (triangle, corner, coordinate) reach into the reference tetrahedron.

    In a triangle's barycentric coordinates, seven lines bound the intersection. If the intersection
    is not empty, two of the lines cross at one of its corners.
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
    """Return a side of each face whose corners another cell's face has too, and those cells.

    This finds two triangles on a warped quadrilateral, however far it is from their planes.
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
