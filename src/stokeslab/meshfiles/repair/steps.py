"""This module makes a conforming mesh of a file's cells, which keep their order and their tags."""

from dataclasses import replace

import numpy as np

from stokeslab.errors import InputError
from stokeslab.mesh.generators.outline import reverse_cells
from stokeslab.mesh.polygons import Polygons
from stokeslab.mesh.topology import Mesh, connected_parts
from stokeslab.meshfiles.raw import RawMesh
from stokeslab.meshfiles.repair.checks import check_cells, check_no_overlap
from stokeslab.meshfiles.repair.curves import attach_curves
from stokeslab.meshfiles.repair.joining import join_parts
from stokeslab.meshfiles.repair.seams import check_seams
from stokeslab.runtime.arrays import Floats, Ints, length, offsets_of


def repaired(raw: RawMesh) -> Mesh:
    """Return the conforming mesh with its `repairs` noted, or raise `InputError` if that fails."""
    _check_nodes(raw)
    if raw.is_solid:
        from stokeslab.meshfiles.repair.solids import repaired_solid

        return repaired_solid(raw)
    points = _in_the_plane(raw)
    mesh, numbers = _on_distinct_nodes(raw, points)
    mesh = attach_curves(_oriented(mesh), raw, points, numbers)
    parts = mesh.parts
    mesh = _straightened(join_parts(mesh, raw.is_partitioned))
    centres = check_cells(mesh)
    check_seams(mesh, parts)
    check_no_overlap(mesh, centres)
    return mesh


def _check_nodes(raw: RawMesh) -> None:
    """Refuse a mesh without cells, or with nodes that do not exist or are not finite."""
    if not len(raw.sizes):
        raise InputError("it has no 2D or 3D cells")
    if raw.sizes.min() < 3:
        raise InputError(
            f"cell {raw.sizes.argmin()} (counted from 0) is degenerate: it has no "
            + ("volume" if raw.is_solid else "area")
        )
    nodes = raw.vertices.reshape(len(raw.vertices), -1)  # of each corner, or of each face
    missing = ((nodes < 0) | (nodes >= len(raw.points))).any(axis=1)
    if missing.any():
        raise InputError(f"{_cell_of(raw, missing.argmax())} has a node that does not exist")
    if any(np.any((lines < 0) | (lines >= len(raw.points))) for lines in raw.tagged.values()):
        raise InputError(
            f"a tagged {'face' if raw.is_solid else 'line'} has a node that does not exist"
        )
    not_finite = ~np.all(np.abs(raw.points.astype(float)) < 1e30, axis=1)[nodes].all(axis=1)
    if not_finite.any():
        cell = _cell_of(raw, not_finite.argmax())
        raise InputError(f"{cell} has a coordinate that is NaN, infinite or beyond 1e30")


def _cell_of(raw: RawMesh, corner: int | np.integer) -> str:
    return f"cell {np.searchsorted(np.cumsum(raw.sizes), corner, 'right')} (counted from 0)"


def _in_the_plane(raw: RawMesh) -> Floats:
    """Return the points without z, and refuse a mesh on which z varies."""
    points = raw.points.astype(float)
    extents = np.ptp(points[raw.vertices], axis=0)
    if extents[2:].sum() > 1e-7 * extents[:2].max():
        heights = points[raw.vertices, 2]
        cell = _cell_of(raw, np.abs(heights - np.median(heights)).argmax())
        raise InputError(
            f"it is a surface in 3D: z is not constant, and furthest off in {cell}; a 2D mesh must "
            "lie in the x-y plane, and a 3D mesh needs volume cells (in gmsh: Physical Volume, -3)"
        )
    return points[:, :2]


def _on_distinct_nodes(raw: RawMesh, points: Floats) -> tuple[Polygons, Ints]:
    """Return the mesh without unused nodes or collapsed edges, and each point's new node or -1.

    Refuse a cell that still repeats a corner.
    """
    listed = Polygons(points, offsets_of(raw.sizes), raw.vertices, repairs=tuple(raw.notes))
    collapsed = length(listed.side_vectors) <= 1e-14 * np.abs(points[raw.vertices]).max()
    sizes = listed.sum_over_sides((~collapsed).astype(np.int64))
    if sizes.min() < 3:
        cell = listed.describe_cell(sizes.argmin())
        raise InputError(f"{cell} is degenerate: it repeats a corner")
    starts, ends = listed.segments(np.flatnonzero(collapsed)).T
    groups = connected_parts(len(points), starts, ends)
    leaders = np.unique(groups, return_index=True)[1][groups]
    is_used = np.zeros(len(points), bool)
    is_used[leaders[raw.vertices]] = True
    numbers = np.where(is_used, np.cumsum(is_used) - 1, -1)[leaders]
    vertices = numbers[raw.vertices[~collapsed]]
    mesh = replace(listed, points=points[is_used], offsets=offsets_of(sizes), vertices=vertices)
    if unused := np.count_nonzero(numbers < 0):
        mesh = mesh.noting(f"dropped {unused} nodes that are no cell's corner")
    if collapsed.any():
        mesh = mesh.noting(f"dropped {collapsed.sum()} repeated corners")
    return mesh, numbers


def _oriented(mesh: Polygons) -> Polygons:
    """Return the mesh with all cells counterclockwise, and refuse a cell without area."""
    perimeters = mesh.sum_over_sides(length(mesh.side_vectors))
    flat = np.abs(mesh.volumes) <= 1e-13 * perimeters**2 + 1e-60
    if flat.any():
        raise InputError(f"{mesh.describe_cell(flat.argmax())} is degenerate: it has no area")
    clockwise = mesh.volumes < 0
    if not clockwise.any():
        return mesh
    backwards = reverse_cells(mesh.offsets, mesh.vertices)
    vertices = np.where(clockwise[mesh.side_cells], backwards, mesh.vertices)
    return replace(mesh, vertices=vertices).noting(f"reversed {clockwise.sum()} clockwise cells")


def _rounding(points: Floats) -> float:
    """Return how far a mesher's tolerance and the file's precision may have moved a node."""
    is_single = np.array_equal(points, points.astype(np.float32))
    precision = 2e-7 if is_single else 1e-14
    return float(1e-7 * np.ptp(points, axis=0).max() + precision * np.abs(points).max())


def _straightened(mesh: Polygons) -> Polygons:
    """Return the mesh with its grid lines made straight, if all cells are nearly rectangles."""
    if np.any(mesh.sizes != 4):
        return mesh
    # Find the grid's direction, up to quarter turns; the longest sides count most.
    angle = float(np.angle(np.sum((mesh.side_vectors @ [1, 1j]) ** 4))) / 4
    angle = angle if abs(angle) > 1e-8 else 0.0
    axes = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    turned, spans = mesh.points @ axes.T, np.abs(mesh.side_vectors @ axes.T)
    for axis in range(2):
        level = np.flatnonzero(spans[:, axis] < spans[:, 1 - axis])
        starts, ends = mesh.segments(level).T
        lines = connected_parts(len(turned), starts, ends)
        order, counts = np.lexsort((turned[:, axis], lines)), np.bincount(lines)
        medians = turned[order[np.cumsum(counts) - (counts + 1) // 2], axis]
        turned[:, axis] = medians[lines]
    moves = turned @ axes - mesh.points
    shortest = np.full(len(moves), np.inf)
    np.minimum.at(shortest, mesh.vertices, length(mesh.side_vectors))
    allowed = np.minimum(_rounding(mesh.points), 1e-2 * shortest)
    largest = length(moves).max()
    if largest <= 1e-14 * np.abs(mesh.points).max() or np.any(length(moves) > allowed):
        return mesh
    straight = replace(mesh, points=turned @ axes)
    if straight.shape != "rectangles":
        return mesh
    return straight.noting(f"moved nodes by up to {largest:.1e} to make the rectangles exact")
