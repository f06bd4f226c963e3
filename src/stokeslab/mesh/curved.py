"""This module describes the wall by a polynomial shift from each straight facet onto the wall.

A facet is identified by its coordinates here, so the wall survives any renumbering of the mesh.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from itertools import permutations

import numpy as np

from stokeslab.runtime.arrays import Bools, Floats, Ints, dot, length

_SAME_PLACE = 1e-3  # of the least distance between a facet's corners


@dataclass(frozen=True, eq=False)
class CurvedFacets:
    """These are straight facets whose points x stand for the points x + shift(x) of the wall."""

    corners: Floats  # (facet, corner, coordinate)
    shifts: Floats  # (facet, node of `lattice`, coordinate)

    def __len__(self) -> int:
        return len(self.corners)

    def __getitem__(self, which: Ints) -> "CurvedFacets":
        return CurvedFacets(self.corners[which], self.shifts[which])

    @property
    def order(self) -> int:
        """Return the polynomial degree of the shifts."""
        order = 1
        while len(lattice(order, self.corners.shape[1])) < self.shifts.shape[1]:
            order += 1
        return order

    def shifts_at(self, barycentric: Floats) -> Floats:
        """Return the shifts (facet, point, coordinate) at the given points of the facets.

        `barycentric` has the axes (point, corner) or (facet, point, corner).
        """
        return lagrange(self.order, barycentric) @ self.shifts

    def points_at(self, barycentric: Floats) -> Floats:
        """Return the wall's points x + shift(x), with the axes of `shifts_at`."""
        return barycentric @ self.corners + self.shifts_at(barycentric)

    def is_bent(self, normals: Floats) -> Bools:
        """Tell for each facet whether its wall leaves the facet's plane, or in 2D its line.

        `normals` (facet, coordinate) may have any length. A flat face with a curved rim is not
        bent.
        """
        heights = np.abs(dot(self.shifts, normals[:, None])).max(axis=1) / length(normals)
        return np.asarray(heights > 1e-3 * length(self.shifts).max(axis=1))

    def pieces(self, barycentric: Floats) -> "CurvedFacets":
        """Return one smaller facet within each facet, with its corners moved onto the same wall.

        `barycentric` (new corner, old corner) places the new corners in the old facet.
        """
        corners, nodes = self.points_at(barycentric), lattice(self.order, len(barycentric))
        on_wall = self.points_at(nodes / self.order @ barycentric)
        return CurvedFacets(corners, on_wall - nodes / self.order @ corners)

    def among(self, corners: Floats) -> tuple[Ints, "CurvedFacets"]:
        """Return the indices of the given facets that this object holds, and their `CurvedFacets`.

        Facets are matched by the coordinates `corners` (facet, corner, coordinate). The result
        follows the given order of facets and of corners.
        """
        from scipy.spatial import KDTree

        nearest = KDTree(self.corners.mean(axis=1)).query(corners.mean(axis=1))[1]
        closest, d = self[nearest], corners.shape[1]
        tolerances = _SAME_PLACE * length(corners - np.roll(corners, 1, axis=1)).min(axis=1)
        shifts, is_curved = np.zeros_like(closest.shifts), np.zeros(len(corners), bool)
        nodes = lattice(self.order, d).tolist()
        for turn in map(list, permutations(range(d))):
            fits = length(closest.corners[:, turn] - corners).max(axis=1) <= tolerances
            turned = [nodes.index([node[i] for i in turn]) for node in nodes]
            shifts[np.ix_(fits, turned)] = closest.shifts[fits]
            is_curved |= fits
        which = np.flatnonzero(is_curved)
        return which, CurvedFacets(corners[which], shifts[which])


def together(blocks: Sequence[CurvedFacets]) -> CurvedFacets | None:
    """Return all blocks as one, in the highest of their orders; None if there is no facet."""
    blocks = [block for block in blocks if len(block)]
    if not blocks:
        return None
    order = max(block.order for block in blocks)
    nodes = lattice(order, blocks[0].corners.shape[1]) / order
    return CurvedFacets(
        np.concatenate([block.corners for block in blocks]),
        np.concatenate([block.shifts_at(nodes) for block in blocks]),
    )


@cache
def lattice(order: int, corners: int) -> Ints:
    """Return the equispaced nodes (node, corner) of a simplex that has `corners` corners.

    Each row holds integers: a node's barycentric coordinates times `order`.
    """
    return np.array([node for node in np.ndindex(*[order + 1] * corners) if sum(node) == order])


def lagrange(order: int, barycentric: Floats) -> Floats:
    """Return the Lagrange basis (..., node) of `lattice` at the points, by Silvester's formula."""
    steps, corners = np.arange(order), barycentric.shape[-1]
    factors = np.cumprod((order * barycentric[..., None] - steps) / (steps + 1), axis=-1)
    factors = np.concatenate([np.ones((*barycentric.shape, 1)), factors], axis=-1)
    return np.asarray(factors[..., np.arange(corners), lattice(order, corners)].prod(axis=-1))
