"""This module generates Voronoi meshes of a box, bounded by mirror images of the generators."""

import numpy as np
from scipy.spatial import KDTree, Voronoi

from stokeslab.mesh.domains import Domain
from stokeslab.mesh.faces import from_faces, padded, starts_edge
from stokeslab.mesh.generators.solids import in_box
from stokeslab.mesh.polyhedra import Polyhedra
from stokeslab.mesh.topology import connected_parts
from stokeslab.runtime.arrays import Floats, Ints, dot, offsets_of

LLOYD_STEPS = 12
_SAME_PLACE = 1e-10  # mirror images make Qhull list a boundary vertex more than once


def smoothed(domain: Domain, n: int, seed: int) -> Polyhedra:
    """Return the Voronoi cells of n³ random points that Lloyd's iteration has centred."""
    generators = np.random.default_rng([seed, n]).random((n**3, 3))
    for _ in range(LLOYD_STEPS):
        generators = from_faces(*_diagram(generators)).centroids
    points, counts, faces = _diagram(generators)
    return from_faces(in_box(points, domain), counts, faces, f"voronoi, seed {seed}")


def _diagram(generators: Floats) -> tuple[Floats, Ints, Ints]:
    """Return the generators' Voronoi cells in the unit cube, as three arrays.

    They are the points, each cell's number of faces, and the faces (face, corner), cell by cell.
    """
    diagram = _bounded_diagram(generators)
    ridges, sides = np.nonzero(diagram.ridge_points < len(generators))
    order = np.lexsort(
        (diagram.ridge_points[ridges, 1 - sides], diagram.ridge_points[ridges, sides])
    )
    ridges, sides = ridges[order], sides[order]
    cells, beyond = diagram.ridge_points[ridges, sides], diagram.ridge_points[ridges, 1 - sides]
    lists = [diagram.ridge_vertices[ridge] for ridge in ridges]
    sizes = np.array([len(corners) for corners in lists])
    points, corners = _merged(diagram.vertices, np.concatenate(lists))

    # Sort each face's corners by their angle about its outward normal.
    owners, normals = (
        np.repeat(np.arange(len(sizes)), sizes),
        diagram.points[beyond] - generators[cells],
    )
    firsts = offsets_of(sizes)[:-1]
    spokes = points[corners] - (np.add.reduceat(points[corners], firsts) / sizes[:, None])[owners]
    first_spokes = spokes[firsts][owners]
    sines = dot(np.cross(first_spokes, spokes), normals[owners])
    angles = np.arctan2(sines, dot(first_spokes, spokes)).round(12) % (2 * np.pi)
    faces = padded(sizes, corners[np.lexsort((angles, owners))])
    is_face = starts_edge(faces).sum(axis=1) >= 3
    return points, np.bincount(cells[is_face]), faces[is_face]


def _bounded_diagram(generators: Floats) -> Voronoi:
    """Return the Voronoi diagram of the generators and their images in the unit cube's faces.

    Only a generator whose cell reaches a face needs its image, so the nearest are tried first.
    """
    count = len(generators)
    for reach in (1.5 / count ** (1 / 3), 1):
        images = [
            np.where(np.arange(3) == axis, 2 * bound - generators, generators)[is_near]
            for axis in range(3)
            for bound in (0, 1)
            if (is_near := np.abs(generators[:, axis] - bound) <= reach).any()
        ]
        diagram = Voronoi(np.concatenate([generators, *images]))
        used = np.concatenate([diagram.regions[region] for region in diagram.point_region[:count]])
        if used.min() >= 0 and np.abs(diagram.vertices[used] - 0.5).max() < 0.5 + _SAME_PLACE:
            break
    return diagram


def _merged(vertices: Floats, corners: Ints) -> tuple[Floats, Ints]:
    """Return the used vertices, merged and snapped to the cube's faces, and the new `corners`."""
    used, corners = np.unique(corners, return_inverse=True)
    points = vertices[used]
    points = np.where(np.abs(points - points.round()) < _SAME_PLACE, points.round() + 0.0, points)
    pairs = KDTree(points).query_pairs(_SAME_PLACE, output_type="ndarray")
    groups = connected_parts(len(points), *pairs.T)
    return points[np.unique(groups, return_index=True)[1]], groups[corners]
