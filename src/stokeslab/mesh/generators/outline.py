"""This module turns a mesh of the unit square into a mesh of a domain, with named sides."""

from dataclasses import replace

import numpy as np

from stokeslab.mesh.domains import Domain
from stokeslab.mesh.polygons import Polygons
from stokeslab.mesh.topology import Mesh
from stokeslab.runtime.arrays import Ints, cross, length, offsets_of, ranges


def tile(unit: Polygons, domain: Domain, mirror: bool = False) -> Polygons:
    """Return a mesh of the domain, made of one copy of a unit square's mesh in each block.

    With `mirror`, neighbouring copies are mirror images, so their nodes match on the common border.
    """
    points, cells = [], []
    for index, block in enumerate(domain.blocks):
        low, high = np.array(block[::2], float), np.array(block[1::2], float)
        mirrored = mirror & (low != domain.blocks[0][::2])
        local = np.where(mirrored, 1 - unit.points, unit.points)
        points.append((1 - local) * low + local * high)
        vertices = unit.vertices + index * len(unit.points)
        cells.append(reverse_cells(unit.offsets, vertices) if mirrored.sum() == 1 else vertices)
    offsets = offsets_of(np.tile(unit.sizes, len(cells)))
    mesh = Polygons(np.concatenate(points), offsets, np.concatenate(cells), mesher=unit.mesher)
    return _sort_by_size(_merge_seams(mesh, unit) if len(cells) > 1 else mesh)


def reverse_cells(offsets: Ints, vertices: Ints) -> Ints:
    """Return the vertices with those of each cell in the opposite order."""
    last = np.repeat(offsets[:-1] + offsets[1:] - 1, np.diff(offsets))
    return vertices[last - np.arange(len(vertices))]


def _merge_seams(mesh: Polygons, unit: Polygons) -> Polygons:
    """Return the mesh with the common nodes of neighbouring copies of `unit` merged."""
    on_rim = np.any((unit.points == 0) | (unit.points == 1), axis=1)
    rim = np.flatnonzero(np.tile(on_rim, len(mesh.points) // len(unit.points)))
    _, first, same = np.unique(
        mesh.points[rim].round(12) + 0.0, axis=0, return_index=True, return_inverse=True
    )
    target = np.arange(len(mesh.points))
    target[rim] = rim[first[same]]
    kept = target == np.arange(len(target))
    vertices = (np.cumsum(kept) - 1)[target[mesh.vertices]]
    return replace(mesh, points=mesh.points[kept], vertices=vertices)


def _sort_by_size(mesh: Polygons) -> Polygons:
    """Sort the cells by their numbers of sides, as files do, so that saving keeps their order."""
    if np.all(np.diff(mesh.sizes) >= 0):
        return mesh
    order = np.argsort(mesh.sizes, kind="stable")
    vertices = mesh.vertices[ranges(mesh.offsets[order], mesh.sizes[order])]
    return replace(mesh, offsets=offsets_of(mesh.sizes[order]), vertices=vertices)


def name_sides(mesh: Mesh, domain: Domain) -> Mesh:
    """Return the mesh with a tag for each named side of its domain."""
    sides = mesh.boundary_sides
    if domain.dimension == 3:
        axes = np.abs(mesh.boundary_normals).argmax(axis=1)
        numbers = 2 * axes + (mesh.boundary_normals[np.arange(len(sides)), axes] > 0)
    else:
        middles, starts = mesh.side_points(sides).mean(axis=1), np.array(domain.outline, float)
        directions = np.roll(starts, -1, axis=0) - starts
        distances = np.abs(cross(middles[:, None] - starts, directions)) / length(directions)
        numbers = distances.argmin(axis=1)
    names, facets = np.array(domain.side_names)[numbers], mesh.side_corners[sides]
    named = replace(mesh, tagged={name: facets[names == name] for name in domain.side_names})
    vars(named)["twins"] = mesh.twins  # the one costly piece of topology
    return named
