"""This module perturbs and splits generated meshes, in either dimension."""

from dataclasses import replace

import numpy as np

from stokeslab.mesh.domains import Domain
from stokeslab.mesh.faces import from_faces, to_faces
from stokeslab.mesh.generators.grids import squares
from stokeslab.mesh.generators.solids import cubes, of_cells
from stokeslab.mesh.polygons import Polygons
from stokeslab.mesh.polyhedra import Polyhedra
from stokeslab.mesh.star import interior_points
from stokeslab.mesh.topology import Mesh
from stokeslab.mesh.variants import Variant
from stokeslab.runtime.arrays import Bools, Floats, dot, length

_KEPT = 0.2  # the least share that a perturbed subsimplex keeps of its volume, or a corner's sine


def perturbed(mesh: Mesh, domain: Domain, aspect: float, share: float, seed: int) -> Mesh:
    """Return the mesh with each inner vertex moved at random, by a share of its shortest edge.

    Lengths are taken in the coordinates in which the family's cells are not stretched. Where a cell
    would nearly degenerate or lose its convexity, the moves of its vertices are halved.
    """
    d, count = mesh.dimension, len(mesh.points)
    units = np.diff(np.reshape(domain.blocks[0], (d, 2)))[:, 0] / [1, aspect, 1][:d]
    edges = np.stack([mesh.side_corners, np.roll(mesh.side_corners, 1, axis=1)], -1).reshape(-1, 2)
    edges = edges[edges.max(axis=1) < count]  # not those to the centre of a face
    reach = np.full(len(mesh.nodes), np.inf)
    np.minimum.at(reach, edges, length(np.diff(mesh.points[edges], axis=1) / units))
    reach[mesh.side_corners[mesh.boundary_sides]] = 0

    random = np.random.default_rng([seed, count])
    directions = random.normal(size=(count, d))
    radii = share * reach[:count] * random.random(count) ** (1 / d)  # uniform in the ball
    moves = units * directions * (radii / length(directions))[:, None]
    while True:
        moved = _on_points(mesh, mesh.points + moves)
        corners = mesh.side_corners[_are_spoilt(mesh, moved)[mesh.side_cells]]
        if not len(corners):
            return moved
        moves[corners[corners < count]] /= 2


def _on_points(mesh: Mesh, points: Floats) -> Mesh:
    if isinstance(mesh, Polyhedra):
        return from_faces(points, *to_faces(mesh), mesh.mesher)
    return replace(mesh, points=points)


def _are_spoilt(mesh: Mesh, moved: Mesh) -> Bools:
    """Tell for each cell whether moving its vertices has flattened a subsimplex or a corner."""

    def cones(of: Mesh) -> Floats:
        return dot(of.nodes[of.side_corners[:, 0]] - of.centroids[of.side_cells], of.normals)

    is_spoilt = (cones(mesh) > 0) & (cones(moved) < _KEPT * cones(mesh))
    if isinstance(mesh, Polygons) and isinstance(moved, Polygons) and mesh.shape != "polygons":
        is_spoilt |= moved.corner_sines < _KEPT * mesh.corner_sines
    return mesh.sum_over_sides(is_spoilt.astype(np.int64)) > 0


def criss_cross(domain: Domain, n: int, variant: Variant) -> Mesh:
    """Return squares that are cut along both diagonals, or cubes that are cut so on every face."""
    return split_barycentrically((squares if domain.dimension == 2 else cubes)(domain, n, variant))


def split_barycentrically(mesh: Mesh) -> Mesh:
    """Return the simplices that join each cell's sides to its interior point (Alfeld's split)."""
    points = np.concatenate([mesh.nodes, interior_points(mesh)])
    centres = len(mesh.nodes) + mesh.side_cells
    if isinstance(mesh, Polygons):
        triangles = np.column_stack([mesh.segments(np.arange(len(centres))), centres])
        return Polygons.from_blocks(points, [triangles], mesh.mesher)
    return of_cells(points, np.column_stack([mesh.vertices, centres]), mesh.mesher)
