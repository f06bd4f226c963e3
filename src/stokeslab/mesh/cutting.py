"""Thin walls: a mesh cut open along inner edges, so that each side of them is a boundary."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from stokeslab.errors import InputError
from stokeslab.inputs.validation import choose
from stokeslab.mesh.polygons import Mesh, connected_parts
from stokeslab.runtime.arrays import Bools, Ints


def with_thin_walls(mesh: Mesh, names: Iterable[str]) -> Mesh:
    """Cut along the inner edges of the named curves. Cells and sides keep their numbers."""
    is_cut = np.zeros(len(mesh.vertices), bool)
    for typed in names:
        name = choose(typed, mesh.curves, "boundary")
        if name in mesh.stray_lines:
            raise InputError(describe_stray_lines(mesh, name))
        is_cut[mesh.sides_on(mesh.curves[name])] = True
    return cut(mesh, is_cut)


def describe_stray_lines(mesh: Mesh, name: str) -> str:
    """Why this curve can take no condition, and what to do."""
    x, y = mesh.stray_lines[name]
    return (
        f"the curve '{name}' runs across cells near x = {x:.6g}, y = {y:.6g}, so it cannot take a "
        "condition; mesh along it (in gmsh: Curve{…} In Surface{…})"
    )


def cut(mesh: Mesh, is_cut: Bools) -> Mesh:
    """`is_cut` marks both sides of each edge. A vertex gets a copy for each further fan at it."""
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
    # A wall of a single edge has no inner vertex to copy, so the mesh must remember it.
    closed = np.flatnonzero((opened.twins >= 0) & (is_cut | (mesh.twins < 0)))
    return replace(opened, walls=opened.segments(closed))


def corner_fans(mesh: Mesh, is_cut: Bools) -> Ints:
    """A label for the corner at the start of each side. Cells that share an uncut edge share it."""
    sides = np.flatnonzero((mesh.twins >= 0) & ~is_cut)
    return connected_parts(len(mesh.vertices), sides, mesh.next_sides[mesh.twins[sides]])
