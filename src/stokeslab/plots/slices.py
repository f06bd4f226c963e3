"""This module cuts a 3D solution with a plane, which gives fields on triangles for 2D plots."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from stokeslab.errors import InputError
from stokeslab.fem import polynomials
from stokeslab.fem.fields import Field, by_chunks
from stokeslab.fem.quadrature import simplex_rule
from stokeslab.mesh.polygons import Polygons
from stokeslab.mesh.topology import Mesh
from stokeslab.mesh.triangulation import Triangulation, triangulate
from stokeslab.runtime.arrays import Floats, Ints, cross

_AXES = "xyz"
# For one, two or three corners below the plane, which come first: the triangles of the cut, with
# each of their corners as an edge from below to above.
_CUTS = {
    1: [[(0, 1), (0, 2), (0, 3)]],
    2: [[(0, 2), (0, 3), (1, 3)], [(0, 2), (1, 3), (1, 2)]],
    3: [[(0, 3), (1, 3), (2, 3)]],
}


class Plane(NamedTuple):
    """A plane is the set of points at which one coordinate has a given value."""

    axis: int
    position: float

    def __str__(self) -> str:
        return f"{_AXES[self.axis]} = {self.position:.4g}".replace("-", "−")

    @property
    def shown_axes(self) -> list[int]:
        """Return the indices of the two coordinates that vary within the plane."""
        return [axis for axis in range(3) if axis != self.axis]

    @property
    def names(self) -> list[str]:
        """Return the names of the two coordinates that vary within the plane."""
        return [_AXES[axis] for axis in self.shown_axes]

    def in_space(self, points: Floats) -> Floats:
        """Return the 3D coordinates (..., 3) of points (..., 2) in the plane."""
        return np.insert(points, self.axis, self.position, axis=-1)


def chosen_plane(mesh: Mesh, wanted: Mapping[str, float]) -> Plane:
    """Return the wanted plane, or by default the mid-plane across the mesh's shortest extent.

    Among equal extents the last axis is taken. A mid-plane that runs between the parts of the mesh
    moves to the nearest cell.

    Refuse a wanted plane that misses the mesh.
    """
    low, high = mesh.points.min(axis=0), mesh.points.max(axis=0)
    if not wanted:
        axis = int(np.flatnonzero(high - low <= 1.01 * (high - low).min())[-1])
        middle, heights = (low[axis] + high[axis]) / 2, mesh.nodes[mesh.side_corners, axis]
        if not np.any((heights.min(axis=1) < middle) & (middle <= heights.max(axis=1))):
            middle = mesh.centroids[np.abs(mesh.centroids[:, axis] - middle).argmin(), axis]
        return Plane(axis, float(middle))
    ((name, position),) = wanted.items()
    axis = _AXES.index(name)
    if not low[axis] <= position <= high[axis]:
        raise InputError(
            f"the slice {name} = {position:g} is outside the mesh, which has {name} from "
            f"{low[axis]:g} to {high[axis]:g}"
        )
    heights = mesh.nodes[mesh.side_corners, axis]
    if not np.any((heights.min(axis=1) <= position) & (position <= heights.max(axis=1))):
        raise InputError(f"the slice {name} = {position:g} misses the mesh")
    return Plane(axis, position)


def sliced(fields: Mapping[str, Field], plane: Plane) -> dict[str, Field]:
    """Return the 3D fields restricted exactly to the plane, as fields on triangles.

    A further field, "in-plane", has the two components of the velocity that lie in the plane.
    """
    triangles, owners = _cut(fields["velocity"].simplices, plane)
    restricted = {
        name: _restricted(field, triangles, owners, plane) for name, field in fields.items()
    }
    return restricted | {"in-plane": restricted["velocity"].components(plane.shown_axes)}


def _cut(simplices: Triangulation, plane: Plane) -> tuple[Triangulation, Ints]:
    """Return the triangles in which the plane cuts the tetrahedra, and each one's tetrahedron."""
    heights = simplices.points[:, plane.axis] - plane.position
    heights[np.abs(heights) < 1e-9 * np.ptp(heights)] = 0
    if heights.min() == 0:  # a point on the plane counts as above it, so something must be below
        heights = -heights
    is_above = heights[simplices.vertices] >= 0
    order = np.argsort(is_above, axis=1, kind="stable")
    ordered, below = np.take_along_axis(simplices.vertices, order, axis=1), 4 - is_above.sum(axis=1)
    groups = [(np.flatnonzero(below == count), cuts) for count, cuts in _CUTS.items()]
    owners = np.concatenate([np.repeat(members, len(cuts)) for members, cuts in groups])
    edges = np.concatenate([ordered[members][:, cuts].reshape(-1, 2) for members, cuts in groups])
    edges[heights[edges[:, 1]] == 0, 0] = -1  # all edges to a point on the plane give that point
    edges, corners = np.unique(edges, axis=0, return_inverse=True)
    low, high = edges.T
    shares = np.where(low < 0, 0, heights[high]) / np.where(
        low < 0, 1, heights[high] - heights[low]
    )
    flat = simplices.points[:, plane.shown_axes]
    points = flat[high] + shares[:, None] * (flat[low] - flat[high])

    corners = corners.reshape(-1, 3)
    a, b, c = np.moveaxis(points[corners], 1, 0)
    areas = cross(b - a, c - a)
    corners, owners = (
        np.where(areas[:, None] < 0, corners[:, ::-1], corners)[areas != 0],
        owners[areas != 0],
    )
    if not len(owners):
        raise InputError(f"the slice {plane} misses the mesh")
    mesh = Polygons.from_blocks(points, [corners])
    return triangulate(replace(mesh, walls=_thin_walls(mesh, owners, simplices))), owners


def _thin_walls(cut: Polygons, owners: Ints, simplices: Triangulation) -> Ints:
    """Return the edges of the slice `cut`, as pairs of point indices, that lie on a 3D thin wall.

    `owners` has, for each triangle of the slice, its tetrahedron among the `simplices`.
    """
    mesh, sides = simplices.mesh, np.flatnonzero(cut.flipped)
    lips = mesh.sides_on(mesh.walls)
    walled = np.sort(mesh.side_cells[lips[np.argsort(mesh.side_keys[lips])]].reshape(-1, 2))
    pairs = np.sort(simplices.cells[owners[cut.side_cells[np.stack([sides, cut.twins[sides]], 1)]]])
    keys = [mesh.cell_count, 1]
    return cut.side_corners[sides[np.isin(pairs @ keys, walled @ keys)]]


def _restricted(field: Field, triangles: Triangulation, owners: Ints, plane: Plane) -> Field:
    rule, solid = simplex_rule(2, 2 * field.degree), field.simplices
    weighted = polynomials.basis(field.degree, rule.points) * rule.weights[:, None]

    def restrict(part: slice) -> Floats:
        parents, points = owners[part], plane.in_space(rule.barycentric @ triangles.corners(part))
        offsets = points - solid.corners(parents)[:, :1]
        local = offsets @ solid.inverse_jacobians(parents).swapaxes(1, 2)
        table = polynomials.basis(field.degree, local.reshape(-1, 3)).reshape(*local.shape[:2], -1)
        return np.asarray(field.coefficients[parents] @ table.swapaxes(1, 2) @ weighted)

    numbers = len(rule.weights) * field.coefficients.shape[2]
    return Field(triangles, by_chunks(restrict, len(owners), numbers))
