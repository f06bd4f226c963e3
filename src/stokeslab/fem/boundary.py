"""Boundary conditions on a mesh: which sides they cover, and their edgewise L2 projections.

Methods see the conditions only as `BoundaryData`. It is imposed in two places: by `HybridSystem`
for the staggered and mixed methods, and by `PenaltySystem` for the others.
"""

from dataclasses import dataclass

import numpy as np

from stokeslab.errors import InputError
from stokeslab.fem.fields import times_normals
from stokeslab.fem.projection import project_on_segments
from stokeslab.mesh.cutting import with_thin_walls
from stokeslab.mesh.polygons import Mesh
from stokeslab.problems.problem import DEFAULT_BOUNDARY, Condition, Problem, Traction, Velocity
from stokeslab.runtime.arrays import Bools, Floats, Ints, dot, length

_RULE_DEGREE = 31  # above twice the degree; boundaries are short, so this costs nothing
_NEGLIGIBLE_FLUX = 1e-6  # relative to ∫|g|; single-precision coordinates cause as much


@dataclass(frozen=True, eq=False)
class BoundaryData:
    """Arrays run over `mesh.boundary_sides`."""

    outflow: Bools  # (side,): σn is given; every other side has a velocity
    velocity: Floats  # (side, component, Legendre mode)
    traction: Floats  # (side, component, Legendre mode): σn|e| on the outflow
    remainder: Floats  # (side,): mean square of what the projection left out
    closed: Bools  # (part,): without an outflow, its pressure is free by a constant


def fitted_mesh(problem: Problem, mesh: Mesh) -> Mesh:
    """The mesh with a thin wall wherever a condition names a curve inside it."""
    names = [name for name in problem.boundary if name != DEFAULT_BOUNDARY]
    for name in names:
        if isinstance(problem.boundary[name], Traction) and (
            with_thin_walls(mesh, [name]) is not mesh
        ):
            raise InputError(
                f"the outflow '{name}' has edges inside the domain, where only a velocity can be "
                "given; an inner curve without a condition stays open"
            )
    return with_thin_walls(mesh, names)


def assign_conditions(problem: Problem, mesh: Mesh) -> list[tuple[Ints, Condition]]:
    """Each condition with the boundary sides that it covers; every side gets exactly one."""
    names = [name for name in problem.boundary if name != DEFAULT_BOUNDARY]
    masks = {name: mesh.boundary_mask(name) for name in names}
    rest = np.ones(len(mesh.boundary_sides), bool)
    for name, mask in masks.items():
        if not rest[mask].all():
            other = next(other for other in names if (masks[other] & mask).any())
            raise InputError(f"the boundaries '{other}' and '{name}' overlap; keep one condition")
        rest &= ~mask
    if rest.any():
        if DEFAULT_BOUNDARY not in problem.boundary:
            x, y = mesh.side_ends(mesh.boundary_sides[rest][:1])[0].mean(axis=0)
            on = [name for name, mask in mesh.boundaries.items() if (mask & rest).any()]
            raise InputError(
                f"{rest.sum()} boundary edges have no condition, one of them at ({x:.6g}, {y:.6g});"
                f" add one for {', '.join([*on, DEFAULT_BOUNDARY])}"
            )
        masks[DEFAULT_BOUNDARY] = rest
    return [(np.flatnonzero(mask), problem.boundary[name]) for name, mask in masks.items()]


def boundary_data(problem: Problem, mesh: Mesh, degree: int) -> BoundaryData:
    """Projects the conditions, and checks that they admit exactly one flow."""
    ends, normals = mesh.side_ends(mesh.boundary_sides), mesh.boundary_normals
    conditions = assign_conditions(problem, mesh)
    outflow = np.zeros(len(ends), bool)
    velocity, remainder = np.zeros((len(ends), 2, degree + 1)), np.zeros((len(ends), 2))
    traction, order = np.zeros_like(velocity), 2 * degree + _RULE_DEGREE
    for sides, condition in conditions:
        outflow[sides] = isinstance(condition, Traction)
        if isinstance(condition, Velocity):
            velocity[sides], remainder[sides] = project_on_segments(
                condition.value, ends[sides], degree, order, problem.singularities
            )
        elif condition.stress:
            stress, _ = project_on_segments(
                condition.stress, ends[sides], degree, order, problem.singularities
            )
            traction[sides] = times_normals(stress, normals[sides])
    parts = mesh.parts[mesh.side_cells[mesh.boundary_sides]]
    closed = np.bincount(parts, outflow) == 0
    if not (np.bincount(parts, ~outflow).all() or problem.reaction):
        raise InputError("a part of the mesh has only outflow boundaries; give it a velocity too")

    fluxes = dot(velocity[:, :, 0], normals)
    net = np.where(closed, np.bincount(parts, fluxes), 0)
    speeds = np.sqrt(np.sum(velocity**2, axis=(1, 2)) + remainder.sum(axis=1))
    allowed = np.bincount(parts, _NEGLIGIBLE_FLUX * speeds * length(normals)).astype(float)
    if np.any(np.abs(net) > allowed):
        _refuse_net_flux(problem, conditions, ends, normals, parts, closed, allowed)
    # What is left comes from quadrature. Shared out by flux, it leaves walls tight.
    total = np.bincount(parts, np.abs(fluxes))
    excess = (net / np.where(total > 0, total, 1))[parts] * np.abs(fluxes)
    velocity[:, :, 0] -= (excess / dot(normals, normals))[:, None] * normals
    return BoundaryData(outflow, velocity, traction, remainder.sum(axis=1), closed)


def _refuse_net_flux(
    problem: Problem,
    conditions: list[tuple[Ints, Condition]],
    ends: Floats,
    normals: Floats,
    parts: Ints,
    closed: Bools,
    allowed: Floats,
) -> None:
    """Kinks and jumps defeat Gauss rules, so composite ones decide, within their own spread."""
    counts = (61, 127, 251)
    fluxes = np.zeros((len(counts), len(ends)))
    for row, count in enumerate(counts):
        t = (np.arange(count)[:, None, None] + np.array([[0], [1]])) / count
        for sides, condition in conditions:
            if isinstance(condition, Velocity):
                pieces = (1 - t) * ends[sides, None, :1] + t * ends[sides, None, 1:]
                means = project_on_segments(
                    condition.value, pieces.reshape(-1, 2, 2), 0, 9, problem.singularities
                ).coefficients
                fluxes[row, sides] = dot(means.reshape(-1, count, 2).mean(axis=1), normals[sides])
    net = np.where(closed, np.bincount(parts, fluxes[-1]), 0)
    excess = np.abs(net) - allowed - 4 * np.bincount(parts, np.ptp(fluxes, axis=0))
    if excess.max() > 0:
        raise InputError(
            f"the boundary velocity has a net outward flux of {net[excess.argmax()]:.6g} through a "
            "closed boundary, which no incompressible flow can have; balance it or add an outflow"
        )
