"""This module holds the torque on a boundary, from the same terms as the force in `forces.py`.

A torque is the work of the tractions on a rigid rotation v = ω × r. Since div u = 0, the part of
the physical traction that the pseudostress lacks does the work

    ∫_F v·(∇u)ᵀn = ω·(∮_∂F r × (dl × u) + ∫_F u × n)

on a piece F of the true wall, by Stokes's theorem. Plane vectors get a third component of zero.
"""

from typing import TYPE_CHECKING

import numpy as np

from stokeslab.boundary.conditions import assign_conditions
from stokeslab.boundary.gaps import extended_values, gaps_at, side_surface, wall_surface
from stokeslab.fem import polynomials, tensors
from stokeslab.fem.fields import Field
from stokeslab.fem.quadrature import Rule, simplex_rule
from stokeslab.flow.forces import INSIDE, ridge_means, sources_in_gaps
from stokeslab.mesh.topology import Mesh
from stokeslab.problems.problem import Velocity
from stokeslab.runtime.arrays import Floats, Ints, all_but_one, dot, length

if TYPE_CHECKING:
    from stokeslab.flow.discrete import DiscreteFlow

_RIDGE_DEGREE = 21
_STEP = 1e-4  # of a ridge, for its tangent by central differences


def torque_on(flow: "DiscreteFlow", boundary: str | int) -> Floats:
    """Return the fluid's torque on a boundary about the origin: a vector, or in 2D a number."""
    mesh = flow.mesh
    which = np.flatnonzero(mesh.boundary_mask(boundary))
    sides = mesh.boundary_sides[which]
    # About the boundary's own centre, a mesh far from the origin loses no digits.
    centre = np.average(mesh.side_points(sides).mean(axis=1), 0, mesh.side_areas[sides])
    stress = flow.stress_with(flow.gauge_pressure, flow.has_symmetric_stress)
    work = _of_reactions(flow, which, stress, centre) + _across_gaps(flow, sides, stress, centre)
    if not flow.has_symmetric_stress:
        work += flow.problem.fluid.viscosity * _transposed(flow, which, centre)
    points, normals = wall_surface(mesh, sides, mesh.curved.order if mesh.curved else 0)
    levels = flow.boundary.levels[mesh.parts[mesh.side_cells[sides]], None, None]
    torque = _moment(points - centre, levels * normals) - work
    torque += _moment(centre, flow.force(boundary))
    return np.asarray(torque[2] if mesh.dimension == 2 else torque)


def _in_space(vectors: Floats) -> Floats:
    return np.pad(vectors, [(0, 0)] * (vectors.ndim - 1) + [(0, 3 - vectors.shape[-1])])


def _moment(arms: Floats, forces: Floats) -> Floats:
    """Return the sum of the cross products of all these vectors (..., coordinate), in space."""
    return np.asarray(np.cross(_in_space(arms), _in_space(forces)).reshape(-1, 3).sum(axis=0))


def _of_stress(stress: Field, sides: Ints, arms: Floats, points: Floats, normals: Floats) -> Floats:
    values = extended_values(stress, sides, points).reshape(*points.shape, -1)
    return _moment(arms, dot(values, normals[:, :, None]))


def _of_reactions(flow: "DiscreteFlow", which: Ints, stress: Field, centre: Floats) -> Floats:
    """Return ∫r × σn over the straight sides, from the scheme's own tractions."""
    mesh, d = flow.mesh, flow.mesh.dimension
    sides = mesh.boundary_sides[which]
    if flow.traction_modes is None:
        points, normals = side_surface(mesh, sides, simplex_rule(d - 1, stress.degree + 1))
        return _of_stress(stress, sides, points - centre, points, normals)
    modes = flow.traction_modes[which, :, :d]  # an arm is linear
    arms = polynomials.hat_functions(d - 1) @ (mesh.side_points(sides) - centre)
    return _moment(arms[:, : modes.shape[2]], modes.swapaxes(1, 2))


def _across_gaps(flow: "DiscreteFlow", sides: Ints, stress: Field, centre: Floats) -> Floats:
    """Return ∫r × σn over the true wall minus that over the sides, by the momentum equation."""
    total, gaps = np.zeros(3), gaps_at(flow.mesh, sides, flow.measured_degree)
    if not gaps:
        return total
    for sign, (points, normals) in (1, gaps.surface(1)), (-1, gaps.surface(0)):
        total += sign * _of_stress(stress, gaps.sides, points - centre, points, normals)
    divergence = tensors.divergence(stress)
    for points, weights in gaps.layers():
        sources = sources_in_gaps(flow.problem, gaps, flow.velocity, flow.gradient, points)
        residuals = sources - gaps.values(divergence, points)
        total += _moment(points - centre, weights[..., None] * residuals)
    return total


def _transposed(flow: "DiscreteFlow", which: Ints, centre: Floats) -> Floats:
    """Return ∫r × (∇u)ᵀn over the true wall, from the data wherever u is prescribed."""
    mesh, d, total = flow.mesh, flow.mesh.dimension, np.zeros(3)
    for covered, condition in assign_conditions(flow.problem, mesh):
        own = np.intersect1d(covered, which)
        if not len(own):
            continue
        sides, is_given = mesh.boundary_sides[own], isinstance(condition, Velocity)
        points, normals = wall_surface(mesh, sides, flow.velocity.degree)
        rims, steps = _rims(mesh, sides, follows_wall=is_given)
        if isinstance(condition, Velocity):
            inside, on_rims = (np.moveaxis(condition.value.at(x), 0, -1) for x in (points, rims))
        else:
            inside = extended_values(flow.velocity, sides, points)
            on_rims = extended_values(flow.velocity, sides, rims.reshape(len(own), -1, d))
            on_rims = on_rims.reshape(rims.shape)
            # As in the force, both sides of a ridge get the same mean.
            own_means = np.average(on_rims, axis=2, weights=_ridge_rule(d).weights)
            on_rims += (ridge_means(flow.problem, flow.velocity)[own] - own_means)[:, :, None]
        total += _moment(inside, normals)
        total += _moment(rims - centre, np.cross(steps, _in_space(on_rims)))
    return total


def _ridge_rule(d: int) -> Rule:
    return simplex_rule(d - 2, _RIDGE_DEGREE)


def _rims(mesh: Mesh, sides: Ints, follows_wall: bool) -> tuple[Floats, Floats]:
    """Return quadrature points (side, ridge, point, coordinate) on the sides' rims, and their dl.

    The rims run counterclockwise about the normals. In 2D, dl is a unit vector across the plane.
    """
    d, corners = mesh.dimension, mesh.side_points(sides)
    rule, ends = _ridge_rule(d), np.eye(d)[all_but_one(d)]
    hats = (1 - INSIDE) * (rule.barycentric @ ends) + INSIDE * np.eye(d)[:, None]
    gaps = gaps_at(mesh, sides, 0) if follows_wall else None

    def at(hats: Floats) -> Floats:
        points = hats.reshape(-1, d) @ corners
        if gaps:
            points[gaps.which] = gaps.facets.points_at(hats.reshape(-1, d))
        return points.reshape(len(sides), d, -1, d)

    outwards = corners[:, all_but_one(d)].mean(axis=2) - corners
    turns = np.cross(_in_space(mesh.normals[sides])[:, None], _in_space(outwards))[:, :, None]
    if d == 2:
        return at(hats), turns / length(turns)[..., None]
    along = _STEP * (ends[:, 1:] - ends[:, :1])
    tangents = (at(hats + along) - at(hats - along)) / (2 * _STEP) * rule.weights[:, None]
    return at(hats), tangents * np.sign(dot(tangents, turns).sum(axis=2))[..., None, None]
