"""What a mesh of polyhedra must satisfy once it is repaired. Each refusal names a cell."""

import warnings

import numpy as np

from stokeslab.errors import InputError
from stokeslab.mesh.locating import locate
from stokeslab.mesh.polyhedra import Polyhedra
from stokeslab.mesh.repair.contacts import tagged_sides
from stokeslab.mesh.triangulation import Triangulation, subtriangulate, triangulate
from stokeslab.runtime.arrays import Bools, Ints, dot, length

_TOUCHING, _NARROW = 1e-3, 0.1  # a gap, relative to the height of the triangle at it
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
    for bad, cells in _cells_beyond(pieces, sides, _TOUCHING), _faces_within_others(mesh, sides):
        if len(bad):
            raise InputError(
                f"{mesh.describe_cell(mesh.side_cells[bad[0]])} and cell {cells[0]} overlap, or "
                f"meet in faces that do not conform, as at a hanging node; {_REMEDY}"
            )
    narrow, _ = _cells_beyond(pieces, sides[~tagged_sides(mesh)[sides]], _NARROW)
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
