"""This module holds the gaps between straight sides and the wall, and integrals over the gaps.

A gap is swept by the paths x + s·shift(x), 0 ≤ s ≤ 1. Its volume counts as negative where the wall
runs through the cell. In a gap, a field is the polynomial of the simplex at that side.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from stokeslab.fem import polynomials
from stokeslab.fem.fields import Field
from stokeslab.fem.quadrature import Rule, simplex_rule
from stokeslab.mesh.curved import lagrange
from stokeslab.mesh.topology import Mesh
from stokeslab.mesh.triangulation import Triangulation
from stokeslab.runtime.arrays import Bools, Floats, Ints, dot, turn_right

_FURTHER_DEGREES = {2: 19, 3: 8}  # of the rule on a side, for the wall's shape and for the data


class Surface(NamedTuple):
    """This record holds a quadrature rule on a surface between the sides and the wall."""

    points: Floats  # (side, point, coordinate)
    normals: Floats  # the same axes: outward, and as long as the point's share of the area


class Gaps:
    """This class holds the gaps between curved sides and the wall, with quadrature rules.

    Of the given `sides` it keeps the curved ones, at the indices `which`. The rules serve fields up
    to the given degree, unless a `rule` for the sides is given.
    """

    def __init__(self, mesh: Mesh, sides: Ints, degree: int, rule: Rule | None = None) -> None:
        assert mesh.curved
        self.which, self.facets = mesh.curved.among(mesh.side_points(sides))
        self.mesh, self.sides, d = mesh, sides[self.which], mesh.dimension
        self.rule = rule or _rule_on_sides(d, degree)
        self.path_rule = simplex_rule(1, degree + d)
        self.shifts = self.facets.shifts_at(self.rule.barycentric)  # (side, point, coordinate)
        self.is_bent = self.facets.is_bent(mesh.normals[self.sides])

    def __len__(self) -> int:
        return len(self.sides)

    @cached_property
    def _slopes(self) -> Floats:
        """Return the derivatives of the shift from side to wall, at the quadrature points.

        The axes are (side, reference axis, point, coordinate).
        """
        order, axes = self.facets.order, self.mesh.dimension - 1
        nodal = polynomials.expand(
            lambda points: lagrange(order, polynomials.barycentric(points)), order, axes
        )
        table = polynomials.tabulate(order, self.rule.points, 1)[1:] @ nodal
        return table @ self.facets.shifts[:, None]

    def surface(self, s: float) -> Surface:
        """Return the rule on the surface x + s·shift(x): the sides at s = 0, the wall at 1."""
        corners = self.facets.corners
        edges = (corners[:, 1:] - corners[:, :1])[:, :, None]
        outward = np.sign(dot(_areas(edges), self.mesh.normals[self.sides, None]))
        normals = _areas(edges + s * self._slopes) * (outward * self.rule.weights)[..., None]
        return Surface(self.rule.barycentric @ corners + s * self.shifts, normals)

    def layers(self) -> list[tuple[Floats, Floats]]:
        """Return a quadrature rule for the gaps' volumes, as one pair for each layer of points.

        A pair has points (side, point, coordinate) and weights (side, point). The weights are
        negative where the wall runs through the cell.
        """
        surfaces = [self.surface(s) for s in self.path_rule.points[:, 0]]
        return [
            (points, weight * dot(normals, self.shifts))
            for (points, normals), weight in zip(surfaces, self.path_rule.weights, strict=True)
        ]

    def basis(self, simplices: Triangulation, degree: int, points: Floats) -> Floats:
        """Return the basis of each side's simplex at points (side, point, coordinate).

        The axes of the result are (side, point, polynomial).
        """
        return _extended_basis(simplices, self.sides, degree, points)

    def path_means(self, simplices: Triangulation, degree: int) -> Floats:
        """Return the means (side, point, polynomial) of that basis on the paths to the wall."""
        starts, path = self.rule.barycentric @ self.facets.corners, self.path_rule
        return np.sum(
            [
                weight * self.basis(simplices, degree, starts + s * self.shifts)
                for s, weight in zip(path.points[:, 0], path.weights, strict=True)
            ],
            axis=0,
        )

    def values(self, field: Field, points: Floats) -> Floats:
        """Return the field's values (side, point, component) at points in the gaps."""
        return extended_values(field, self.sides, points)

    def volume_integrals(self, field: Field) -> Floats:
        """Return the field's integral over each gap, as (side, component)."""
        return np.sum(
            [np.einsum("sq,sqc->sc", w, self.values(field, x)) for x, w in self.layers()], 0
        )

    def lateral_fluxes(self, rows: Field, divergence: Field) -> Floats:
        """Return the flux (side, row) into each gap through its lunes, which is zero in 2D.

        `rows` is a vector field, or a tensor field taken row by row, and `divergence` its
        divergence.
        """
        fluxes = []
        for points, normals in (self.surface(0), self.surface(1)):
            values = self.values(rows, points).reshape(*points.shape[:2], -1, points.shape[2])
            fluxes.append(np.einsum("sqrx,sqx->sr", values, normals))
        return np.asarray(fluxes[1] - fluxes[0] - self.volume_integrals(divergence))


def gaps_at(mesh: Mesh, sides: Ints, degree: int) -> Gaps | None:
    """Return the gaps at these sides, or None if all the sides are straight."""
    return Gaps(mesh, sides, degree) or None if mesh.curved and len(sides) else None


def _rule_on_sides(d: int, degree: int) -> Rule:
    return simplex_rule(d - 1, 2 * degree + _FURTHER_DEGREES[d])


def side_surface(mesh: Mesh, sides: Ints, rule: Rule) -> Surface:
    """Return this quadrature rule on the straight sides."""
    normals = mesh.normals[sides, None] * rule.weights[:, None]
    return Surface(rule.barycentric @ mesh.side_points(sides), normals)


def wall_surface(mesh: Mesh, sides: Ints, degree: int, rule: Rule | None = None) -> Surface:
    """Return a rule on the true wall of these sides, by default that of `Gaps` for this degree."""
    rule = rule or _rule_on_sides(mesh.dimension, degree)
    points, normals = side_surface(mesh, sides, rule)
    if mesh.curved and (gaps := Gaps(mesh, sides, degree, rule)):
        points[gaps.which], normals[gaps.which] = gaps.surface(1)
    return Surface(points, normals)


def are_bent(mesh: Mesh, sides: Ints) -> Bools:
    """Return for each side whether its wall leaves the side's line or plane."""
    is_bent = np.zeros(len(sides), bool)
    if mesh.curved and len(sides):
        which, curved = mesh.curved.among(mesh.side_points(sides))
        is_bent[which] = curved.is_bent(mesh.normals[sides[which]])
    return is_bent


def true_means(field: Field) -> Floats:
    """Return the mean of a scalar field over each part of the domain, up to the curved walls."""
    mesh, means = field.simplices.mesh, field.part_means()
    gaps = gaps_at(mesh, mesh.boundary_sides, field.degree)
    if not gaps:
        return means
    parts, count = mesh.parts[mesh.side_cells[gaps.sides]], len(means)
    volumes = np.bincount(parts, np.sum([w for _, w in gaps.layers()], axis=(0, 2)), count)
    excess = np.bincount(parts, gaps.volume_integrals(field)[:, 0], count) - means * volumes
    return np.asarray(means + excess / (np.bincount(mesh.parts, mesh.volumes) + volumes))


def _extended_basis(simplices: Triangulation, sides: Ints, degree: int, points: Floats) -> Floats:
    at_sides = simplices.at_sides(sides)
    offsets = points - simplices.corners(at_sides)[:, :1]
    local = offsets @ simplices.inverse_jacobians(at_sides).swapaxes(1, 2)
    return polynomials.basis(degree, local.reshape(-1, local.shape[2])).reshape(
        *local.shape[:2], -1
    )


def extended_values(field: Field, sides: Ints, points: Floats) -> Floats:
    """Return the field (side, point, component) at points (side, point, coordinate).

    Each side's points take the polynomial of the simplex at that side, even outside that simplex.
    """
    table = _extended_basis(field.simplices, sides, field.degree, points)
    return table @ field.coefficients[field.simplices.at_sides(sides)].swapaxes(1, 2)


def _areas(tangents: Floats) -> Floats:
    """Return the normals (side, point, axis) of the segments or triangles that tangents span.

    Each is as long as that length or area. The `tangents` are (side, reference axis, point, axis).
    """
    if tangents.shape[1] == 1:
        return turn_right(tangents[:, 0])
    return np.cross(tangents[:, 0], tangents[:, 1]) / 2
