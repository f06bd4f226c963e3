"""This module makes thin walls: it cuts a mesh open, so that twin sides become boundary sides."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from stokeslab.errors import InputError
from stokeslab.inputs.validation import choose
from stokeslab.mesh.polygons import Polygons
from stokeslab.mesh.topology import Mesh, connected_parts, near
from stokeslab.runtime.arrays import Bools, Ints


def with_thin_walls(mesh: Mesh, names: Iterable[str]) -> Mesh:
    """Return the mesh cut open along the named inner facets. Cells and sides keep their numbers.

    Refuse a name whose tag runs across cells.
    """
    is_cut = np.zeros(len(mesh.vertices), bool)
    for typed in names:
        name = choose(typed, mesh.tagged, "boundary")
        if name in mesh.strays:
            raise InputError(describe_strays(mesh, name))
        is_cut[mesh.sides_on(mesh.tagged[name])] = True
    if isinstance(mesh, Polygons):
        return cut(mesh, is_cut)
    # In space nothing is stored at vertices, so they need no copies.
    walls = mesh.side_corners[is_cut & mesh.flipped]
    return replace(mesh, walls=np.concatenate([mesh.walls, walls])) if len(walls) else mesh


def describe_strays(mesh: Mesh, name: str) -> str:
    """Return a message on why a tag that runs across cells takes no condition, and the remedy."""
    embedding = "Curve{…} In Surface{…}" if mesh.dimension == 2 else "Surface{…} In Volume{…}"
    return (
        f"the {mesh.words.tagged} '{name}' runs across cells {near(np.array(mesh.strays[name]))}, "
        f"so it cannot take a condition; mesh along it (in gmsh: {embedding})"
    )


def cut(mesh: Polygons, is_cut: Bools) -> Polygons:
    """Return the mesh cut open along the edges whose two sides `is_cut` marks.

    A vertex on the cut gets a copy for each further fan of cells round it.
    """
    is_cut = is_cut & (mesh.twins >= 0)
    if not is_cut.any():
        return mesh
    on_cut = np.isin(mesh.vertices, mesh.vertices[is_cut])
    _, first_corners, fan_of_corner = np.unique(
        corner_fans(mesh, is_cut)[on_cut], return_index=True, return_inverse=True
    )
    fan_vertices = mesh.vertices[on_cut][first_corners]
    needs_copy = np.ones(len(fan_vertices), bool)
    needs_copy[np.unique(fan_vertices, return_index=True)[1]] = False
    points = np.concatenate([mesh.points, mesh.points[fan_vertices[needs_copy]]])
    fan_vertices[needs_copy] = np.arange(len(mesh.points), len(points))
    vertices = mesh.vertices.copy()
    vertices[on_cut] = fan_vertices[fan_of_corner]
    opened = mesh.with_vertices(points, vertices)
    # A thin wall of a single edge has no inner vertex to copy, so the mesh must remember the edge.
    closed = np.flatnonzero((opened.twins >= 0) & (is_cut | (mesh.twins < 0)))
    return replace(opened, walls=opened.segments(closed))


def corner_fans(mesh: Polygons, is_cut: Bools) -> Ints:
    """Return for each side a label of the fan that its cell is in at the side's first vertex.

    A fan is a set of cells round one vertex that are connected through uncut edges at that vertex.
    `is_cut` marks the sides that are cut.
    """
    sides = np.flatnonzero((mesh.twins >= 0) & ~is_cut)
    return connected_parts(len(mesh.vertices), sides, mesh.next_sides[mesh.twins[sides]])
