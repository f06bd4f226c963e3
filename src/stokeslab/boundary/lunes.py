"""This module holds the lunes between a mesh's straight edges and their curves on the wall.

A gap is bounded by its side, its piece of the wall, and a lune at each edge. So the flux through
the side is that through the wall plus that out through the lunes. Two gaps share each lune. If they
agree on its flux, the wall lets through just what its data say, in every place.

On the edge x(t), with the shift σ(t), the lune is x + sσ for 0 ≤ s ≤ 1. Its normal is (x′ + sσ′) ×
σ, and on it the velocity is g(x + σ) − ∫ₛ¹ L_h σ, as in `transfer`: g is the given velocity, and
L_h the method's own gradient.
"""

import numpy as np

from stokeslab.boundary.gaps import Gaps
from stokeslab.fem import polynomials
from stokeslab.fem.quadrature import simplex_rule
from stokeslab.mesh.curved import lagrange
from stokeslab.mesh.triangulation import Triangulation
from stokeslab.problems.expressions import Function
from stokeslab.runtime.arrays import Bools, Floats, Ints, dot

_EDGES = np.array([[0, 1], [0, 2], [1, 2]])  # each runs towards the higher node
_TURNS = np.array([1, -1, 1])  # +1 if an edge runs the same way round as the side's corners
_INSIDE = 1e-12  # data are read just inside a side, because they may jump on its rim


class Lunes:
    """This class holds the three lunes of each gap. Arrays start with the axes (side, edge)."""

    def __init__(self, gaps: Gaps, degree: int, outflow: Bools, slip: Bools) -> None:
        """Set up the lunes' rules. `outflow` and `slip` run over the mesh's `boundary_sides`."""
        self._gaps, mesh, facets = gaps, gaps.mesh, gaps.facets
        rule = simplex_rule(1, degree + 3 * facets.order)
        on_edges = rule.barycentric @ np.eye(3)[_EDGES]  # (edge, point, corner)
        inside = ((1 - _INSIDE) * on_edges + _INSIDE / 3).reshape(-1, 3)
        shape = len(gaps), 3, len(rule.weights), 3  # side, edge, point, coordinate
        self._starts = (inside @ facets.corners).reshape(shape)
        self._shifts = facets.shifts_at(inside).reshape(shape)
        tangents = np.diff(facets.corners[:, _EDGES], axis=2)
        slopes = _slopes_on_edges(facets.order, rule.points) @ facets.shifts[:, None]
        # The normal is the first of these plus s times the second, times the weight of the point.
        self._normals = [
            np.cross(along, self._shifts) * rule.weights[:, None] for along in (tangents, slopes)
        ]
        turned = dot(np.cross(tangents[:, 0, 0], tangents[:, 1, 0]), mesh.normals[gaps.sides])
        self._outwards = np.sign(turned)[:, None] * _TURNS

        ends = mesh.side_corners[mesh.boundary_sides][:, _EDGES]
        numbers = np.unique(ends @ [len(mesh.nodes), 1], return_inverse=True)[1].reshape(-1, 3)
        self._numbers = numbers[np.searchsorted(mesh.boundary_sides, gaps.sides)]
        self._is_shut = np.isin(self._numbers, numbers[slip])
        self._is_open = np.isin(self._numbers, numbers[outflow])
        self._of_data = np.zeros((len(gaps), 3))

    def set_data(self, which: Ints, velocity: Function) -> None:
        """Store the flux of this prescribed velocity through the lunes of these gaps."""
        starts, shifts, path = self._starts[which], self._shifts[which], self._gaps.path_rule
        first, second = (normals[which] for normals in self._normals)
        is_bent = self._gaps.is_bent[which, None, None, None]
        self._of_data[which] = 0
        for s, weight in zip(path.points[:, 0], path.weights, strict=True):
            # The lunes of a flat side lie in its own plane, where the data hold.
            values = np.moveaxis(velocity.at(starts + np.where(is_bent, 1, s) * shifts), 0, -1)
            self._of_data[which] += weight * dot(values, first + s * second).sum(axis=2)

    def weights(self, simplices: Triangulation, degree: int) -> Floats:
        """Return the weights for the gradient's term in the velocity's flux through each lune.

        The axes are (side, edge · component, axis, polynomial). The last two are to be summed
        against row `component` of the discrete ∇u, which has this degree on these simplices. The
        two integrals along the path from edge to curve are exchanged, so that only one is left.
        """
        gaps, (first, second) = self._gaps, self._normals
        shifts, total = self._shifts * gaps.is_bent[:, None, None, None], np.zeros(())
        for s, weight in zip(gaps.path_rule.points[:, 0], gaps.path_rule.weights, strict=True):
            points = (self._starts + s * self._shifts).reshape(len(gaps), -1, 3)
            values = gaps.basis(simplices, degree, points).reshape(*shifts.shape[:3], -1)
            normals = weight * (s * first + s**2 / 2 * second)
            products = (normals[..., None] * shifts[..., None, :]).reshape(*shifts.shape[:3], 9)
            total = total + products.swapaxes(2, 3) @ values
        return total.reshape(len(gaps), 9, 3, -1)

    def outflows(self, integrals: Floats) -> tuple[Floats, Floats]:
        """Return the flux (side,) out of each gap through all its lunes, and through open ones.

        A lune is open if its edge borders an outflow. The `integrals` (side, row, edge · component)
        are the sums of `weights` against each row of the discrete ∇u.
        """
        fluxes = self._of_data - np.einsum("scec->se", integrals.reshape(-1, 3, 3, 3))
        # A flat side knows the flux from its data; otherwise the two sides' values are averaged.
        is_flat = np.broadcast_to(~self._gaps.is_bent[:, None], fluxes.shape)
        counts = is_flat | ~np.isin(self._numbers, self._numbers[is_flat])
        sums, voices = (
            np.bincount(self._numbers.ravel(), w.ravel()) for w in (counts * fluxes, counts)
        )
        leaving = self._outwards * ~self._is_shut * sums[self._numbers] / voices[self._numbers]
        return leaving.sum(axis=1), (leaving * self._is_open).sum(axis=1)


def _slopes_on_edges(order: int, points: Floats) -> Floats:
    """Return (edge, point, node): the derivatives along each edge of a side's Lagrange basis."""
    coefficients = polynomials.expand(
        lambda t: lagrange(order, polynomials.barycentric(t) @ np.eye(3)[_EDGES]).swapaxes(0, 1),
        order,
        1,
    )
    return np.einsum("pa,aen->epn", polynomials.tabulate(order, points, 1)[1], coefficients)
