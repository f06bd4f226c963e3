"""This module builds polyhedra from lists of faces, and lists the faces of polyhedra.

Faces are arrays (face, corner) of nodes in cyclic order. A shorter face repeats its last node.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache

import numpy as np

from stokeslab.inputs.limits import check_memory
from stokeslab.mesh.polyhedra import Polyhedra
from stokeslab.mesh.star import deepest_points
from stokeslab.runtime.arrays import Bools, Floats, Ints, dot, length, offsets_of, ranges, row_keys

_SAFE_DEPTH = 1e-3  # of a face's centre below its edges, relative to the face's size


def padded(sizes: Ints, vertices: Ints) -> Ints:
    """Return faces (face, corner) from their numbers of corners and all their corners in a row."""
    width = int(sizes.max(initial=3))
    check_memory(100 * len(sizes) * width, f"a mesh with a face of {width} corners")
    return vertices[offsets_of(sizes)[:-1, None] + np.minimum(np.arange(width), sizes[:, None] - 1)]


def stacked(blocks: Sequence[Ints]) -> Ints:
    """Return several arrays of faces or edges as one, padded to the greatest width."""
    width = max(block.shape[1] for block in blocks)
    return np.concatenate([b[:, np.minimum(np.arange(width), b.shape[1] - 1)] for b in blocks])


@cache
def face_table(corners: int) -> Ints:
    """Return the faces (face, corner) of a tetrahedron, pyramid, prism or hexahedron.

    The lateral faces come first, then the base, and then any lid.
    """
    is_cone = corners <= 5
    base = np.arange(corners - 1 if is_cone else corners // 2)
    following = np.roll(base, -1)
    above = [0 * base + len(base)] if is_cone else [following + len(base), base + len(base)]
    ends = [base[::-1]] if is_cone else [base[::-1], base + len(base)]
    return stacked([np.stack([base, following, *above], axis=1), np.array(ends)])


def faces_of_cells(blocks: Sequence[Ints]) -> tuple[Ints, Ints]:
    """Return each cell's number of faces, and all faces, from arrays (cell, corner).

    Each array holds tetrahedra, pyramids, prisms or hexahedra.
    """
    tables = [face_table(block.shape[1]) for block in blocks]
    pairs = list(zip(blocks, tables, strict=True))
    counts = np.concatenate([np.full(len(block), len(table)) for block, table in pairs])
    return counts, stacked([block[:, table].reshape(-1, table.shape[1]) for block, table in pairs])


def starts_edge(faces: Ints) -> Bools:
    """Return a mask (face, corner) of the corners that differ from the next, and are no padding."""
    return np.asarray(faces != np.roll(faces, -1, axis=1))


def face_keys(faces: Ints) -> Ints:
    """Return one integer for each face's set of corners. Keys compare only within one call."""
    ordered = np.sort(faces, axis=1) + 1
    ordered[:, 1:][ordered[:, 1:] == ordered[:, :-1]] = 0
    return row_keys(np.sort(ordered, axis=1))


def from_faces(points: Floats, counts: Ints, faces: Ints, mesher: str = "") -> Polyhedra:
    """Return the mesh whose cells have `counts` faces each, counterclockwise from outside."""
    is_corner = starts_edge(faces)
    sizes = is_corner.sum(axis=1)
    is_cut = sizes > 3
    pieces = np.where(is_cut, sizes, 1)
    firsts, vertices = offsets_of(pieces), np.empty((pieces.sum(), 3), np.int64)
    vertices[firsts[:-1][~is_cut]] = faces[~is_cut][is_corner[~is_cut]].reshape(-1, 3)
    large, is_corner = faces[is_cut], is_corner[is_cut]
    _, distinct, numbers = np.unique(face_keys(large), return_index=True, return_inverse=True)
    centres = len(points) + np.repeat(numbers, sizes[is_cut])
    edges = large[is_corner], np.roll(large, -1, axis=1)[is_corner]
    vertices[ranges(firsts[:-1][is_cut], sizes[is_cut])] = np.stack([centres, *edges], axis=1)
    return Polyhedra(
        points=np.ascontiguousarray(points, float),
        offsets=firsts[offsets_of(counts)],
        vertices=vertices,
        mesher=mesher,
        centres=_centres(points, large[distinct]),
    )


def to_faces(mesh: Polyhedra) -> tuple[Ints, Ints]:
    """Return each cell's number of faces, and the faces (face, corner); undo `from_faces`."""
    is_corner = np.where(mesh.is_cut[:, None], [False, True, False], True)
    sizes = np.add.reduceat(is_corner.sum(axis=1), np.flatnonzero(mesh.starts_face))
    counts = mesh.sum_over_sides(mesh.starts_face.astype(np.int64))
    return counts, padded(sizes, mesh.vertices[is_corner])


def turned_outwards(mesh: Polyhedra) -> Polyhedra:
    """Return the mesh with its cells of negative volume reversed."""
    is_inward = (mesh.volumes < 0)[mesh.side_cells]
    firsts, faces = np.flatnonzero(mesh.starts_face), np.cumsum(mesh.starts_face) - 1
    sides = np.arange(len(faces))
    backwards = (firsts + np.append(firsts[1:], len(faces)) - 1)[faces] - sides
    reversed_sides = mesh.vertices[backwards][:, [0, 2, 1]]
    return replace(mesh, vertices=np.where(is_inward[:, None], reversed_sides, mesh.vertices))


def _centres(points: Floats, faces: Ints) -> Floats:
    """Return the point (face, coordinate) about which each face is cut into triangles.

    It is the mean of the corners, unless that lies beyond or very near the line of an edge. Then it
    is the point that lies farthest inside all those lines.
    """
    is_corner = starts_edge(faces)
    sizes, corners = is_corner.sum(axis=1), points[faces]
    means = np.einsum("fc,fcx->fx", is_corner, corners - corners[:, :1]) / sizes[:, None]
    centres = corners[:, 0] + means
    spokes, edges = corners - centres[:, None], np.roll(corners, -1, axis=1) - corners
    normals = np.cross(spokes, edges).sum(axis=1)
    outward = np.cross(edges, normals[:, None])  # of each edge, within the face
    reach = length(spokes).max(axis=1, initial=0)
    with np.errstate(invalid="ignore", divide="ignore"):
        outward /= length(outward)[..., None]
        distances = np.where(is_corner, dot(spokes, outward) / reach[:, None], np.inf)
    for face in np.flatnonzero(distances.min(axis=1, initial=np.inf) < _SAFE_DEPTH):
        edge_normals, normal = outward[face, is_corner[face]], normals[face] / length(normals[face])
        axes, depths = (
            np.stack([edge_normals[0], np.cross(normal, edge_normals[0])]),
            distances[face, is_corner[face]],
        )
        (shift,), (deepest,) = deepest_points(sizes[[face]], edge_normals @ axes.T, depths)
        if depths.min() < deepest / 5:
            centres[face] += reach[face] * shift @ axes
    return np.asarray(centres, float)
