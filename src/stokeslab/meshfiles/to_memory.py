"""This module turns a mesh into plain arrays, or into a `meshio.Mesh`."""

from collections import defaultdict
from typing import Any
from urllib.parse import quote

import numpy as np

from stokeslab.mesh.faces import starts_edge, to_faces
from stokeslab.mesh.polygons import Polygons
from stokeslab.mesh.polyhedra import Polyhedra
from stokeslab.mesh.topology import Mesh
from stokeslab.meshfiles.writing import TAG_PREFIX, TRUE_WALL, region_flags
from stokeslab.runtime.arrays import Ints

_FLAT = {2: "line", 3: "triangle", 4: "quad"}
_SOLID = {4: "tetra", 5: "pyramid", 6: "wedge", 8: "hexahedron"}
# The sizes of a solid's faces determine the size of its base.
_BASES = {(3, 3, 3, 3): 3, (3, 3, 3, 3, 4): 4, (3, 3, 4, 4, 4): 3, (4,) * 6: 4}

Block = tuple[str, Any]  # meshio's name for a kind of cell, and the cells


def cells_of(mesh: Mesh) -> Any:
    """Return the cells' vertices as an array (cell, corner), or a list if they differ in length.

    Polygons are counterclockwise. A polyhedron of no standard kind is a list of its faces.
    """
    if not isinstance(mesh, Polyhedra):
        return _by_cell(mesh.vertices, mesh.sizes)
    if mesh.is_simplicial:  # a side as seen from inside, then the corner opposite
        bases = mesh.vertices[::4, ::-1]
        return np.column_stack([bases, mesh.simplex_corners.sum(axis=1) - bases.sum(axis=1)])
    counts, faces = to_faces(mesh)
    lists = [face[kept] for face, kept in zip(faces, starts_edge(faces), strict=True)]
    ends = np.cumsum(counts)
    cells = [_solid(lists[end - count : end]) for count, end in zip(counts, ends, strict=True)]
    is_regular = all(isinstance(cell, np.ndarray) and len(cell) == len(cells[0]) for cell in cells)
    return np.array(cells) if is_regular else cells


def facets_of_cells(mesh: Mesh) -> Any:
    """Return each cell's faces as indices into `Mesh.facets`, in the form of `cells_of`."""
    if isinstance(mesh, Polyhedra):
        counts = mesh.sum_over_sides(mesh.starts_face.astype(np.int64))
        return _by_cell(mesh.side_faces[mesh.starts_face], counts)
    return _by_cell(mesh.side_faces, mesh.sizes)


def _by_cell(entries: Ints, counts: Ints) -> Any:
    """Return a copy of the entries as an array (cell, entry), or as a list if the counts differ."""
    if np.ptp(counts) == 0:
        return entries.reshape(len(counts), -1).copy()
    return np.split(entries.copy(), np.cumsum(counts)[:-1])


def _solid(faces: list[Ints]) -> Ints | list[Ints]:
    """Return a solid's corners: its base as seen from inside, then its apex or lid.

    For a polyhedron of no standard kind, return its faces.
    """
    size = _BASES.get(tuple(sorted(map(len, faces))))
    if size is None:
        return faces
    base = next(face for face in faces if len(face) == size)[::-1].tolist()
    edges = [edge for face in faces for edge in zip(face, np.roll(face, 1), strict=True)]
    above = {start: end for start, end in edges if start in base and end not in base}
    return np.array([*base, *dict.fromkeys(above[corner] for corner in base)])


def faces_at(mesh: Mesh, sides: Ints) -> Ints:
    """Return the vertices (face, corner) of the faces that these sides lie in.

    In 2D each side gives its own edge. In 3D a cell's face occurs once, in the mesh's order, and is
    padded with its last corner.
    """
    if isinstance(mesh, Polygons):
        return mesh.segments(sides)
    assert isinstance(mesh, Polyhedra)
    return to_faces(mesh)[1][np.unique((np.cumsum(mesh.starts_face) - 1)[sides])]


def to_meshio(mesh: Mesh) -> Any:
    """Return the mesh as a `meshio.Mesh`, with its tagged facets as further cells.

    Each tag is a cell set, and also an array of 0 and 1 in the cell data, which more writers keep.
    Each region is such an array.
    """
    import meshio

    cells, numbers = _cell_blocks(mesh)
    facets, members = _named_facets(mesh)
    sets, flags = {}, {}
    for name, masks in members.items():
        masks = [*(np.zeros(len(block), bool) for _, block in cells), *masks]
        sets[name] = [np.flatnonzero(mask) for mask in masks]
        flags[TAG_PREFIX + quote(name)] = [mask.astype(np.uint8) for mask in masks]
    for name, flag in region_flags(mesh).items():
        flags[name] = [flag[own] for own in numbers] + [
            np.zeros(len(f), np.uint8) for _, f in facets
        ]
    info = {TRUE_WALL: (mesh.curved.corners, mesh.curved.shifts)} if mesh.curved else None
    points = np.pad(mesh.points, [(0, 0), (0, 3 - mesh.dimension)])
    return meshio.Mesh(points, cells + facets, cell_data=flags, cell_sets=sets, info=info)


def _cell_blocks(mesh: Mesh) -> tuple[list[Block], list[Any]]:
    """Return meshio's blocks of the cells, and for each block the numbers of its cells."""
    cells, names = cells_of(mesh), _FLAT if mesh.dimension == 2 else _SOLID
    if isinstance(cells, np.ndarray):
        return [(names.get(cells.shape[1], "polygon"), cells)], [np.arange(len(cells))]
    by_corners = defaultdict(list)
    for number, cell in enumerate(cells):
        if isinstance(cell, list):
            count = len(np.unique(np.concatenate(cell)))
            by_corners[count, f"polyhedron{count}"].append(number)
        else:
            by_corners[len(cell), names.get(len(cell), "polygon")].append(number)
    groups = sorted(by_corners.items())
    return [(kind, [cells[i] for i in own]) for (_, kind), own in groups], [
        own for _, own in groups
    ]


def _named_facets(mesh: Mesh) -> tuple[list[Block], dict[str, list[Any]]]:
    """Return meshio's blocks of the named facets, and for each name a mask over each block."""
    if not mesh.tagged:
        return [], {}
    firsts = mesh.facet_sides
    if isinstance(mesh, Polyhedra):
        firsts = firsts[mesh.starts_face[firsts]]
    keys = mesh.side_keys[firsts]
    masks = {name: np.isin(keys, mesh.facet_keys(rows)) for name, rows in mesh.tagged.items()}
    is_named = np.any(list(masks.values()), axis=0)
    faces = faces_at(mesh, firsts[is_named])
    is_corner = starts_edge(faces)
    sizes = is_corner.sum(axis=1)
    groups = {int(size): sizes == size for size in np.unique(sizes)}
    blocks = [
        (_FLAT.get(size, "polygon"), faces[group][is_corner[group]].reshape(-1, size))
        for size, group in groups.items()
    ]
    return blocks, {
        n: [mask[is_named][group] for group in groups.values()] for n, mask in masks.items()
    }
