"""From cells as a file lists them to a conforming mesh. Cells keep their order and their tags."""

from dataclasses import replace

import numpy as np

from stokeslab.arrays import Array, cross, dot, length, offsets_of
from stokeslab.errors import InputError
from stokeslab.mesh.checks import nearby_boundary_sides
from stokeslab.mesh.formats.raw import RawMesh
from stokeslab.mesh.outline import reverse_cells
from stokeslab.mesh.polygons import Mesh, connected_parts

# Nodes this close, relative to the edges at them, are meant to coincide: files round coordinates.
_SAME_PLACE = 1e-4
_SINGLE_PRECISION = 1e-6  # or six decimals, relative to the largest coordinate


def planar_mesh(raw: RawMesh) -> Mesh:
    """Without unused nodes and without z."""
    if not len(raw.sizes):
        raise InputError("it has no 2D cells")
    if raw.sizes.min() < 3:
        raise InputError(
            f"cell {raw.sizes.argmin()} (counted from 0) is degenerate: it has no area"
        )
    cells = np.repeat(np.arange(len(raw.sizes)), raw.sizes)
    missing = (raw.vertices < 0) | (raw.vertices >= len(raw.points))
    if missing.any():
        raise InputError(
            f"cell {cells[missing][0]} (counted from 0) has a node that does not exist"
        )
    if any(np.any((lines < 0) | (lines >= len(raw.points))) for lines in raw.curves.values()):
        raise InputError("a tagged line has a node that does not exist")
    points = raw.points.astype(float)
    not_finite = ~np.all(np.abs(points) < 1e30, axis=1)[raw.vertices]
    if not_finite.any():
        raise InputError(
            f"cell {cells[not_finite][0]} (counted from 0) has a coordinate that is NaN, infinite "
            "or beyond 1e30"
        )
    mesh = _used_part(
        Mesh(points, offsets_of(raw.sizes), raw.vertices, _on_cell_nodes(raw, points))
    )
    extents = np.ptp(mesh.points, axis=0)
    if extents[2:].sum() > 1e-7 * extents[:2].max():
        heights = mesh.points[mesh.vertices, 2]
        raise InputError(
            f"it is a 3D mesh: z is not constant, and furthest off in cell "
            f"{cells[np.abs(heights - np.median(heights)).argmax()]} (counted from 0); stokeslab "
            "solves in the x-y plane only"
        )
    return replace(mesh, points=np.ascontiguousarray(mesh.points[:, :2]))


def _on_cell_nodes(raw: RawMesh, points: Array) -> dict[str, Array]:
    """The curves, moved off duplicate nodes that only lines use, as in a piece of a VTU."""
    used = np.unique(raw.vertices) if raw.curves else raw.vertices
    strays = np.setdiff1d(np.concatenate([used[:0], *map(np.ravel, raw.curves.values())]), used)
    strays = strays[np.all(np.abs(points[strays]) < 1e30, axis=1)]
    if not len(strays):
        return raw.curves
    from scipy.spatial import KDTree

    distances, nearest = KDTree(points[used]).query(points[strays])
    same = distances <= _SINGLE_PRECISION * np.abs(points[used]).max()
    target = np.arange(len(points))
    target[strays[same]] = used[nearest[same]]
    return {name: target[lines] for name, lines in raw.curves.items()}


def _used_part(mesh: Mesh) -> Mesh:
    used = np.zeros(len(mesh.points), bool)
    used[mesh.vertices] = True
    numbers = np.cumsum(used) - 1
    curves = {name: numbers[lines[used[lines].all(axis=1)]] for name, lines in mesh.curves.items()}
    return Mesh(mesh.points[used], mesh.offsets, numbers[mesh.vertices], curves)


def merge_duplicates(mesh: Mesh) -> Mesh:
    """Duplicates show as false boundary, or as edges without length."""
    from scipy.spatial import KDTree

    lengths, ends = length(mesh.side_vectors), (mesh.vertices, mesh.vertices[mesh.next_sides])
    collapsed = lengths <= 1e-14 * np.abs(mesh.points).max()
    shortest = np.full(len(mesh.points), np.ptp(mesh.points))
    for end in ends:
        np.minimum.at(shortest, end[~collapsed], lengths[~collapsed])
    suspects = np.unique([end[(mesh.twins < 0) | collapsed] for end in ends])
    places, first, same = np.unique(
        mesh.points[suspects] + 0.0, axis=0, return_index=True, return_inverse=True
    )
    distances, nearest = (
        KDTree(places).query(places, k=8) if len(places) else (np.empty((0, 0)),) * 2
    )
    reach = np.append(_SAME_PLACE * shortest[suspects[first]], 0)
    own, column = np.nonzero(distances <= np.minimum(reach[:-1, None], reach[nearest.astype(int)]))
    groups = connected_parts(len(places), own, nearest[own, column].astype(int))
    target = np.arange(len(mesh.points))
    target[suspects] = suspects[first[np.unique(groups, return_index=True)[1]]][groups[same]]
    if not collapsed.any() and np.array_equal(target[suspects], suspects):
        return mesh
    vertices = target[mesh.vertices]
    kept = vertices != vertices[mesh.next_sides]
    sizes = mesh.sum_over_sides(kept.astype(np.int64))
    if sizes.min() < 3:
        raise InputError(f"{mesh.describe_cell(sizes.argmin())} is degenerate: it repeats a corner")
    curves = {name: target[lines] for name, lines in mesh.curves.items()}
    return _used_part(Mesh(mesh.points, offsets_of(sizes), vertices[kept], curves))


def orient(mesh: Mesh) -> Mesh:
    perimeters = mesh.sum_over_sides(length(mesh.side_vectors))
    flat = np.abs(mesh.areas) <= 1e-13 * perimeters**2 + 1e-60
    if flat.any():
        raise InputError(f"{mesh.describe_cell(flat.argmax())} is degenerate: it has no area")
    if mesh.areas.min() > 0:
        return mesh
    backwards = reverse_cells(mesh.offsets, mesh.vertices)
    return replace(
        mesh, vertices=np.where(mesh.areas[mesh.side_cells] < 0, backwards, mesh.vertices)
    )


def insert_hanging_nodes(mesh: Mesh) -> Mesh:
    """Splits each apparent boundary side at the ends of the sides that run back along it."""
    sides, others = nearby_boundary_sides(mesh)
    vectors, lengths = mesh.side_vectors[sides], length(mesh.side_vectors[sides])[:, None]
    offsets = mesh.side_ends(others) - mesh.side_ends(sides)[:, :1]
    along = dot(offsets, vectors[:, None]) / lengths**2
    rounding = _SINGLE_PRECISION * np.abs(mesh.points).max() / lengths
    tolerance = np.clip(rounding, _SAME_PLACE, 1e-3) * np.maximum(1, np.abs(along))
    in_line = np.abs(cross(offsets, vectors[:, None])) <= tolerance * lengths**2
    facing = in_line.all(axis=1) & (along[:, 1] < along[:, 0])
    facing &= mesh.side_cells[sides] != mesh.side_cells[others]
    nodes = mesh.vertices[np.stack([others, mesh.next_sides[others]], axis=1)]
    pair, end = np.nonzero(facing[:, None] & (along > 1e-9) & (along < 1 - 1e-9))
    if not len(pair):
        return mesh
    _, unique = np.unique(sides[pair] * len(mesh.points) + nodes[pair, end], return_index=True)
    pair, end = pair[unique], end[unique]
    order = np.lexsort((along[pair, end], sides[pair]))
    hosts, hanging = sides[pair[order]], nodes[pair[order], end[order]]
    sizes = mesh.sizes + np.bincount(mesh.side_cells[hosts], minlength=mesh.cell_count)
    vertices = np.insert(mesh.vertices, hosts + 1, hanging)
    split = Mesh(mesh.points, offsets_of(sizes), vertices)
    origins = np.insert(mesh.side_keys, hosts + 1, mesh.side_keys[hosts])
    segments = np.stack([vertices, vertices[split.next_sides]], axis=1)
    curves: dict[str, Array] = {
        name: segments[np.isin(origins, mesh.edge_keys(*lines.T))]
        for name, lines in mesh.curves.items()
    }
    return replace(split, curves=curves)
