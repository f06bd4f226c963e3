"""This module holds the terms of a force beyond the scheme's traction σn on the straight sides.

The physical stress ν(∇u + ∇uᵀ) − pI adds the term (∇u)ᵀn. Since div u = 0, that has only
derivatives along the boundary. So on a side F, with m the outward normal of its rim ∂F within its
own line or plane,

    ∫_F (∇u)ᵀn = ∫_∂F (u·n)m − (u·m)n.

It vanishes on a wall at rest, and adds up to zero over a closed curve or surface.
"""

import math
from itertools import combinations

import numpy as np

from stokeslab.boundary.conditions import assign_conditions
from stokeslab.boundary.gaps import Gaps, gaps_at
from stokeslab.fem import tensors
from stokeslab.fem.fields import Field
from stokeslab.fem.polynomials import barycentric_gradients
from stokeslab.fem.quadrature import simplex_rule
from stokeslab.linalg.accuracy import EPSILON
from stokeslab.mesh.triangulation import Triangulation
from stokeslab.problems.expressions import Function
from stokeslab.problems.problem import Problem, Velocity
from stokeslab.runtime.arrays import (
    Bools,
    Floats,
    Ints,
    all_but_one,
    dot,
    length,
    row_keys,
    sorted_rows,
)

# Data are read just inside each side, because they may jump or be singular on its rim.
INSIDE = 1e-12
_RULE_DEGREE = 21


def transposed_tractions(problem: Problem, velocity: Field) -> Floats:
    """Return ∫ν(∇u)ᵀn as (boundary side, component), from the data wherever u is prescribed."""
    mesh, d = velocity.simplices.mesh, velocity.dimension
    corners, areas = mesh.side_points(mesh.boundary_sides), mesh.side_areas[mesh.boundary_sides]
    means = ridge_means(problem, velocity)  # (side, ridge, component)
    # The ridge opposite corner j has m|ridge| = −(d − 1)|F|∇_F λ_j.
    gradients = barycentric_gradients(d - 1) @ np.linalg.pinv(
        (corners[:, 1:] - corners[:, :1]).swapaxes(1, 2)
    )
    m = -(d - 1) * areas[:, None, None] * gradients
    n = (mesh.boundary_normals / areas[:, None])[:, None]
    terms = dot(means, n)[..., None] * m - dot(means, m)[..., None] * n
    return np.asarray(problem.fluid.viscosity * terms.sum(axis=1))


def tractions_across_gaps(
    problem: Problem, gaps: Gaps, velocity: Field, gradient: Field, stress: Field
) -> Floats:
    """Return ∫σn over each gap's wall minus that over its side, as (gap, component).

    It follows from the momentum equation in the gap, div σ = (∇u)b + cu − f.
    """
    gained = gaps.lateral_fluxes(stress, tensors.divergence(stress))
    for points, weights in gaps.layers():
        sources = sources_in_gaps(problem, gaps, velocity, gradient, points)
        gained += np.einsum("sq,sqc->sc", weights, sources)
    return gained


def sources_in_gaps(
    problem: Problem, gaps: Gaps, velocity: Field, gradient: Field, points: Floats
) -> Floats:
    """Return (∇u)b + cu − f at points (side, point, coordinate) in the gaps, with those axes."""
    u, cells = gaps.values(velocity, points), gaps.mesh.side_cells[gaps.sides, None]
    sources = -np.moveaxis(problem.force.at(points, cells), 0, 2)
    if problem.reaction:
        sources += problem.reaction.at(points, cells)[0, ..., None] * u
    if problem.wind or problem.equation == "navier-stokes":
        wind = np.moveaxis(problem.wind.at(points), 0, 2) if problem.wind else u
        sources += dot(gaps.values(gradient, points).reshape(*u.shape, -1), wind[:, :, None])
    return sources


def force_of_levels(simplices: Triangulation, is_among: Bools, levels: Floats) -> Floats:
    """Return ∫pn over the boundary sides of the mask `is_among`, for p = `levels`[part].

    A component that is only the round-off of its sum is zero, as all are on a closed body.
    """
    mesh, d = simplices.mesh, simplices.dimension
    if not levels.any():
        return np.zeros(d)
    sides = mesh.boundary_sides[is_among]
    normals = mesh.normals[sides]
    # The level magnifies any error, so the rule must be exact for the wall's normal.
    if d == 3 and mesh.curved and (gaps := gaps_at(mesh, sides, mesh.curved.order)):
        identity = Field(simplices, np.tile(np.eye(d).reshape(-1, 1), (len(simplices), 1, 1)))
        normals[gaps.which] += gaps.lateral_fluxes(identity, tensors.divergence(identity))
    forces = levels[mesh.parts[mesh.side_cells[sides]], None] * normals
    total = np.array([math.fsum(component) for component in forces.T])
    return np.where(np.abs(total) > 4 * EPSILON * length(forces).sum(), total, 0.0)


def ridge_means(problem: Problem, velocity: Field) -> Floats:
    """Return the means (boundary side, ridge, component) of u over the ridges of each side.

    Where u is not prescribed, both sides of a ridge get one value: a neighbour's data, or else u_h.
    """
    mesh, d = velocity.simplices.mesh, velocity.dimension
    corners = mesh.side_points(mesh.boundary_sides)
    means, prescribed = np.zeros((len(corners), d, d)), np.zeros(len(corners), bool)
    for sides, condition in assign_conditions(problem, mesh):
        if isinstance(condition, Velocity):
            means[sides], prescribed[sides] = _means_of_data(condition.value, corners[sides]), True
    if prescribed.all():
        return means
    ridges = mesh.side_corners[mesh.boundary_sides][:, all_but_one(d)]
    field_ridges, field_means = _means_of_field(velocity, np.unique(ridges[~prescribed]))
    keys = row_keys(np.concatenate([ridges.reshape(-1, d - 1), field_ridges]))
    numbers, field_numbers = np.split(np.unique(keys, return_inverse=True)[1], [len(corners) * d])
    numbers, shared = numbers.reshape(-1, d), np.zeros((len(keys), d))
    np.add.at(shared, field_numbers, field_means)
    shared /= np.maximum(np.bincount(field_numbers, minlength=len(keys)), 1)[:, None]
    shared[numbers[prescribed]] = means[prescribed]
    means[~prescribed] = shared[numbers[~prescribed]]
    return means


def _means_of_data(function: Function, corners: Floats) -> Floats:
    """Return a formula's mean over each ridge of each side, as (side, ridge, component).

    `corners` is (side, corner, coordinate), and ridge j is opposite corner j.
    """
    d = corners.shape[1]
    rule = simplex_rule(d - 2, _RULE_DEGREE)
    on_ridges = rule.barycentric @ corners[:, all_but_one(d)]
    points = (1 - INSIDE) * on_ridges + INSIDE * corners[:, :, None]
    return np.moveaxis(function.at(points) @ rule.weights, 0, 2)


def _means_of_field(field: Field, nodes: Ints) -> tuple[Ints, Floats]:
    """Return the ridges (ridge, node) with all ends among `nodes`, and the field's means there.

    The means are (ridge, component). A ridge is listed once for each simplex that has it.
    """
    simplices, d = field.simplices, field.dimension
    rule, is_among = simplex_rule(d - 2, field.degree), np.isin(simplices.vertices, nodes)
    ridges, means = [], []
    for ends in map(list, combinations(range(d + 1), d - 1)):
        which = np.flatnonzero(is_among[:, ends].all(axis=1))
        ridges.append(sorted_rows(simplices.vertices[which][:, ends]))
        points = rule.barycentric @ np.eye(d + 1)[ends, 1:]
        means.append(field.sample(points, which) @ rule.weights)
    return np.concatenate(ridges), np.concatenate(means)
