"""This module projects the boundary conditions in L2, side by side.

Methods see the conditions only as `BoundaryData`. It is imposed in two places: by `HybridSystem`
for the staggered and mixed methods, and by `PenaltySystem` for the others. Periodic sides are no
boundary: the mesh has made them twins.

A constant added to the pressure and to all given tractions changes no velocity, but its round-off
would. So each open part has a level, which is taken out of its tractions here. Methods solve for
the gauge pressure, and `DiscreteFlow` adds the level back.
"""

from dataclasses import dataclass

import numpy as np

from stokeslab.boundary.balance import excess_fluxes
from stokeslab.boundary.conditions import assign_conditions
from stokeslab.boundary.gaps import Gaps, are_bent, gaps_at
from stokeslab.boundary.lunes import Lunes
from stokeslab.boundary.rigid import check_held
from stokeslab.fem import polynomials
from stokeslab.fem.fields import times_normals
from stokeslab.fem.projection import Singularities, project_on_facets
from stokeslab.linalg.accuracy import noise_load
from stokeslab.mesh.topology import Mesh
from stokeslab.problems.expressions import ZERO, Function
from stokeslab.problems.problem import SYMMETRIC, Condition, Problem, Slip, Traction, Velocity
from stokeslab.runtime.arrays import Bools, Floats, Ints, dot, length

_RULE_DEGREE = 31  # above twice the degree; boundaries are short, so this costs nothing


@dataclass(frozen=True, eq=False)
class BoundaryData:
    """This record holds the projected boundary conditions, in arrays over `mesh.boundary_sides`.

    Each side is an outflow, slips, or has a velocity.
    """

    facets: Ints  # (side,): the number of its facet
    normals: Floats  # (side, coordinate): of unit length
    outflow: Bools  # (side,): σn is given
    normal_flow: Bools  # (side,): an outflow with only n·σn given, and no tangential velocity
    slip: Bools  # (side,): u·n and the tangential part of σn are zero
    velocity: Floats  # (side, component, mode); where there is a gap, that on the wall
    traction: Floats  # (side, component, mode): σn|F| on the outflow, with the gauge pressure
    levels: Floats  # (part,): the pressure minus the gauge pressure; zero in a closed part
    traction_noise: Floats  # as `traction`: a random load like the given pressures' round-off
    remainder: Floats  # (side,): mean square of what the projection left out
    fluxes: Floats  # (side,): of the given velocity, outwards through the true wall
    closed: Bools  # (part,): without an outflow, its pressure is free by a constant
    gaps: Gaps | None  # of the sides that have a velocity
    lunes: Lunes | None  # of those gaps, in space
    stress_gaps: Gaps | None  # under the symmetric stress, of the other sides whose wall is bent

    @property
    def has_velocity(self) -> Bools:
        """Return for each side whether the whole velocity is given there."""
        return ~(self.outflow | self.slip)

    @property
    def held(self) -> Floats:
        """Return the projections (side, axis, axis) on the directions of given velocity."""
        normal = self.normals[:, :, None] * self.normals[:, None]
        tangential = np.eye(normal.shape[1]) - normal
        holds_tangential = self.has_velocity | self.normal_flow
        return normal * ~self.outflow[:, None, None] + tangential * holds_tangential[:, None, None]


def boundary_data(problem: Problem, mesh: Mesh, degree: int) -> BoundaryData:
    """Return the boundary conditions, projected in L2 onto this degree on each side.

    Refuse conditions that leave a rigid motion free. A net flux into a closed part is removed if it
    is slight, and else refused.
    """
    corners, normals = mesh.side_points(mesh.boundary_sides), mesh.boundary_normals
    conditions, d = assign_conditions(problem, mesh), mesh.dimension
    outflow, normal_flow, slip = np.zeros((3, len(corners)), bool)
    velocity = np.zeros((len(corners), d, polynomials.count(degree, d - 1)))
    traction, remainder = np.zeros_like(velocity), np.zeros(normals.shape)
    how = degree, 2 * degree + _RULE_DEGREE, problem.singularities
    parts = mesh.parts[mesh.side_cells[mesh.boundary_sides]]
    levels, pressure_noise = _pressure_levels(mesh, conditions)
    for sides, condition in conditions:
        outflow[sides], slip[sides] = isinstance(condition, Traction), isinstance(condition, Slip)
        if isinstance(condition, Velocity):
            projection = project_on_facets(condition.value, corners[sides], *how)
            velocity[sides], remainder[sides] = projection
        elif isinstance(condition, Traction):
            normal_flow[sides] = condition.normal_flow
            for level in np.unique(levels[parts[sides]]):
                alike = sides[levels[parts[sides]] == level]
                traction[alike] = _gauge_traction(
                    condition, level, corners[alike], normals[alike], *how
                )
    stress_gaps = None
    if problem.stress == SYMMETRIC:
        is_bent = (outflow | slip) & are_bent(mesh, mesh.boundary_sides)
        if stress_gaps := gaps_at(mesh, mesh.boundary_sides[is_bent], degree):
            bent = np.flatnonzero(is_bent)
            traction[bent] = _wall_tractions(conditions, stress_gaps, bent, levels[parts], degree)
    traction_noise = np.zeros_like(traction)
    traction_noise[:, :, 0] = pressure_noise[:, None] * normals
    closed = np.bincount(parts, outflow, mesh.parts.max() + 1) == 0

    fluxes, gained = dot(velocity[:, :, 0], normals), np.zeros(len(corners))
    speeds = np.sqrt(np.sum(velocity**2, axis=(1, 2)) + remainder.sum(axis=1))
    given = np.flatnonzero(~(outflow | slip))
    gaps = gaps_at(mesh, mesh.boundary_sides[given], degree)
    lunes = Lunes(gaps, degree, outflow, slip) if gaps and d == 3 else None
    if gaps:
        curved = given[gaps.which]
        changes, gained[curved] = _on_the_wall(conditions, gaps, lunes, curved, degree)
        velocity[curved] += changes
    excess = excess_fluxes(problem, mesh, closed, speeds, fluxes, gained)
    velocity[:, :, 0] -= (excess / dot(normals, normals))[:, None] * normals
    data = BoundaryData(
        facets=mesh.side_facets[mesh.boundary_sides],
        normals=normals / length(normals)[:, None],
        outflow=outflow,
        normal_flow=normal_flow,
        slip=slip,
        velocity=velocity,
        traction=traction,
        levels=levels,
        traction_noise=traction_noise,
        remainder=remainder.sum(axis=1),
        fluxes=fluxes + gained - excess,
        closed=closed,
        gaps=gaps,
        lunes=lunes,
        stress_gaps=stress_gaps,
    )
    check_held(problem, mesh, data.held)
    return data


def _pressure_levels(mesh: Mesh, conditions: list[tuple[Ints, Condition]]) -> tuple[Floats, Floats]:
    """Return each part's level, and a sample of the round-off in each side's gauge pressure.

    A part's level is the median of its given pressures −n·σn. That is one of the given values, so
    it cancels exactly.
    """
    pressures = np.zeros(len(mesh.boundary_sides))
    is_open = np.zeros(len(pressures), bool)
    for which, condition in conditions:
        if isinstance(condition, Traction):
            sides = mesh.boundary_sides[which]
            normals = mesh.normals[sides] / mesh.side_areas[sides, None]
            # A formula may be singular at a side's centre, but hardly at this point.
            points = np.average(mesh.side_points(sides), 1, [3, 4, np.pi][-mesh.dimension :])
            pressures[which], is_open[which] = condition.pressure_at(points, normals), True
    parts = mesh.parts[mesh.side_cells[mesh.boundary_sides]]
    levels = np.zeros(mesh.parts.max() + 1)
    for part in np.unique(parts[is_open]):
        levels[part] = np.quantile(pressures[is_open & (parts == part)], 0.5, method="lower")
    # Equal pressures are rounded alike.
    values, places = np.unique(pressures, return_inverse=True)
    return levels, np.where(pressures == levels[parts], 0, noise_load(values)[places])


def _gauge_traction(
    condition: Traction,
    level: float,
    corners: Floats,
    normals: Floats,
    degree: int,
    order: int,
    singularities: Singularities,
) -> Floats:
    """Return the traction with the gauge pressure, σn + level·n, times each side's area.

    The sides have these `corners`, and the result has the axes (side, component, mode).
    """
    d, areas = normals.shape[1], length(normals)[:, None]
    if condition.vector:
        vector = project_on_facets(condition.vector, corners, degree, order, singularities)
        vector.coefficients[:, :, 0] += level * (normals / areas)
        return np.asarray(vector.coefficients * areas[:, :, None])
    entries = list(condition.stress.components) if condition.stress else [ZERO] * d**2
    for diagonal in range(0, d * d, d + 1):
        entries[diagonal] += float(level)
    stress = Function(condition.stress.name if condition.stress else "the pressure", entries)
    projection = project_on_facets(stress, corners, degree, order, singularities)
    return times_normals(projection.coefficients, normals)


def _wall_tractions(
    conditions: list[tuple[Ints, Condition]], gaps: Gaps, bent: Ints, levels: Floats, degree: int
) -> Floats:
    """Return the moments (gap, component, mode) of the given gauge traction over the true wall.

    `bent` has the gaps' indices among the boundary sides, and `levels` each boundary side's level.
    """
    points, normals = gaps.surface(1)
    areas = length(normals)[..., None]
    normals, tractions = normals / areas, np.zeros_like(points)
    for sides, condition in conditions:
        if isinstance(condition, Traction) and (here := np.isin(bent, sides)).any():
            given = condition.at(points[here].reshape(-1, 2), normals[here].reshape(-1, 2))
            tractions[here] = given.reshape(points[here].shape)
            tractions[here] += levels[bent[here], None, None] * normals[here]
    return np.asarray(
        (areas * tractions).swapaxes(1, 2) @ polynomials.basis(degree, gaps.rule.points)
    )


def _on_the_wall(
    conditions: list[tuple[Ints, Condition]],
    gaps: Gaps,
    lunes: Lunes | None,
    curved: Ints,
    degree: int,
) -> tuple[Floats, Floats]:
    """Return the given velocity's projection and flux on the wall, minus those on the sides.

    The axes are (gap, component, mode) and (gap,). `curved` has the gaps' indices among the
    boundary sides. This also stores the given velocity's fluxes in the `lunes`.
    """
    side, wall = gaps.surface(0), gaps.surface(1)
    on_side, on_wall = np.zeros((2, *side.points.shape))
    for sides, condition in conditions:
        if isinstance(condition, Velocity):
            is_covered = np.isin(curved, sides)
            on_side[is_covered] = np.moveaxis(condition.value.at(side.points[is_covered]), 0, 2)
            on_wall[is_covered] = np.moveaxis(condition.value.at(wall.points[is_covered]), 0, 2)
            if lunes:
                lunes.set_data(np.flatnonzero(is_covered), condition.value)
    tests = polynomials.basis(degree, gaps.rule.points) * gaps.rule.weights[:, None]
    gained = (dot(on_wall, wall.normals) - dot(on_side, side.normals)).sum(axis=1)
    return (on_wall - on_side).swapaxes(1, 2) @ tests * gaps.is_bent[:, None, None], gained
