"""This module draws a 3D mesh from a corner, with the cells nearest to the eye taken away."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection

from stokeslab.mesh.faces import to_faces
from stokeslab.mesh.polyhedra import Polyhedra
from stokeslab.runtime.arrays import Floats, length

_TO_THE_EYE = np.array([0.55, 0.42, 0.72]) / np.linalg.norm([0.55, 0.42, 0.72])
_LIGHT = np.array([0.2, 0.8, 0.55]) / np.linalg.norm([0.2, 0.8, 0.55])
_OUTSIDE, _INSIDE = np.array([0.97, 0.97, 0.97]), np.array([0.6, 0.82, 1.0])
_MAX_VECTOR_FACES = 5000


def draw_solid(axes: Axes, mesh: Polyhedra) -> None:
    """Draw a 3D mesh from a corner, with y upwards, and without the octant nearest to the eye.

    The interior faces that this exposes are blue.
    """
    middle = (mesh.points.min(axis=0) + mesh.points.max(axis=0)) / 2
    is_kept = ~np.all(mesh.centroids > middle, axis=1)
    firsts, (_, faces) = np.flatnonzero(mesh.starts_face), to_faces(mesh)
    normals, twins = np.add.reduceat(mesh.normals, firsts), mesh.twins[firsts]
    is_bare = (twins < 0) | ~is_kept[mesh.side_cells[twins]]
    shown = np.flatnonzero(is_kept[mesh.side_cells[firsts]] & is_bare & (normals @ _TO_THE_EYE > 0))
    shown = shown[np.argsort(mesh.centroids[mesh.side_cells[firsts[shown]]] @ _TO_THE_EYE)]
    light = 0.78 + 0.22 * normals[shown] @ _LIGHT / length(normals[shown])
    polygons = PolyCollection(
        list(_projected(mesh.points)[faces[shown]]),
        facecolors=np.where(twins[shown, None] < 0, _OUTSIDE, _INSIDE) * light[:, None],
        edgecolors="black",
        linewidths=np.clip(8 / max(len(shown), 1) ** 0.5, 0.08, 0.6),
        joinstyle="round",
        rasterized=len(shown) > _MAX_VECTOR_FACES,
    )
    axes.add_collection(polygons)
    _draw_directions(axes, mesh)
    axes.margins(0.01)
    axes.autoscale_view()
    axes.set_box_aspect(axes.dataLim.height / axes.dataLim.width)
    axes.set_axis_off()


def _draw_directions(axes: Axes, mesh: Polyhedra) -> None:
    """Draw three short lines along x, y and z, at the lower left of the mesh's picture."""
    size = 0.13 * extent_of_view(mesh).max()
    origin = _projected(mesh.points).min(axis=0) + size * np.array([-0.5, 0.2])
    for name, direction in zip("xyz", size * _projected(np.eye(3)), strict=True):
        axes.plot(*np.transpose([origin, origin + direction]), color="black", linewidth=0.6)
        x, y = origin + direction * (1 + 0.4 * size / length(direction))
        axes.text(x, y, f"${name}$", ha="center", va="center")
        axes.update_datalim([(x - 0.3 * size, y - 0.3 * size)])


def _projected(points: Floats) -> Floats:
    right = np.cross([0, 1, 0], _TO_THE_EYE)
    right = right / np.linalg.norm(right)
    return points @ np.stack([right, np.cross(_TO_THE_EYE, right)], axis=1)


def extent_of_view(mesh: Polyhedra) -> Floats:
    """Return the width and height of the picture that `draw_solid` draws."""
    return np.asarray(np.ptp(_projected(mesh.points), axis=0))
