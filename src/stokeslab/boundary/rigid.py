"""This module refuses conditions under which a rigid motion can be added to any flow."""

import numpy as np

from stokeslab.boundary.gaps import are_bent
from stokeslab.errors import InputError
from stokeslab.fem.projection import project_data
from stokeslab.fem.tensors import rotation_planes
from stokeslab.mesh.topology import Mesh
from stokeslab.mesh.triangulation import subtriangulate
from stokeslab.problems.problem import SYMMETRIC, Problem
from stokeslab.runtime.arrays import Floats, as_text, length

_FREE = 1e-8  # a motion's mean square in the held directions, relative to that of the best held


def check_held(problem: Problem, mesh: Mesh, held: Floats) -> None:
    """Refuse a part in which neither the boundary nor a reaction rules out rigid motions.

    Rotations count only under the symmetric stress, since they change the pseudostress. `held`
    (boundary side, axis, axis) projects on the directions in which the velocity is given.
    """
    parts = mesh.parts[mesh.side_cells[mesh.boundary_sides]]
    totals = np.zeros((mesh.parts.max() + 1, *held.shape[1:]))
    np.add.at(totals, parts, held)
    for part, (sizes, directions) in enumerate(zip(*np.linalg.eigh(totals), strict=True)):
        motion = ""
        if sizes[0] <= _FREE * sizes[-1]:
            along = f"along {_as_direction(directions[:, 0])}" if sizes[-1] else "in any direction"
            motion = f"translation {along}"
        elif problem.stress == SYMMETRIC:
            motion = _free_rotation(mesh, part, held[parts == part])
        if motion and not _has_reaction(problem, mesh, part):
            cell = mesh.describe_cell(np.argmax(mesh.parts == part))
            where = f" in the part of {cell}" if mesh.parts.any() else ""
            raise InputError(
                f"the conditions leave the velocity{where} free by a rigid {motion}: there are "
                "only outflow, pressure, traction, slip or periodic boundaries; give one a velocity"
            )


def _free_rotation(mesh: Mesh, part: int, held: Floats) -> str:
    """Return words for a rotation that the conditions on a part allow, or "" if there is none.

    `held` is as for `check_held`, on the boundary sides of this part, and allows no translation.
    """
    d, part_of_side = mesh.dimension, mesh.parts[mesh.side_cells]
    sides = mesh.boundary_sides[part_of_side[mesh.boundary_sides] == part]
    directions = np.trace(held, axis1=1, axis2=2).round()
    if (directions == d).any():
        return ""
    # A rotation that slides along an arc crosses its chord everywhere but in the middle.
    points, is_held, is_bent = mesh.side_points(sides), directions > 0, are_bent(mesh, sides)
    points[is_bent] = points[is_bent].mean(axis=1, keepdims=True)
    centre = points[is_held].mean(axis=(0, 1))
    size = length(points[is_held] - centre).max()
    conditions = [held[is_held, None] @ _rigid_motions((points[is_held] - centre) / size)]
    ends, others = mesh.joined[part_of_side[mesh.joined[:, 0]] == part].T
    periods = (mesh.side_points(ends) - mesh.side_points(others)).mean(axis=1)
    periods /= length(periods)[:, None]
    conditions.append(_rigid_motions(periods) - _rigid_motions(0 * periods))
    rows = np.concatenate([each.reshape(-1, d * (d + 1) // 2) for each in conditions])
    sizes, motions = np.linalg.eigh(rows.T @ rows)
    if sizes[0] > _FREE * sizes[-1]:
        return ""
    shift, spin = motions[:d, 0], motions[d:, 0]
    turning = np.column_stack([_rigid_motions(axis)[:, d:] @ spin for axis in np.eye(d)])
    pivot = centre - size * np.linalg.pinv(turning, rcond=1e-6) @ shift
    place = as_text(np.round(pivot, 5 - int(np.log10(size))) + 0.0)
    return (
        f"rotation about {place if d == 2 else f'the axis {_as_direction(spin)} through {place}'}"
    )


def _rigid_motions(points: Floats) -> Floats:
    """Return the translations and then the rotations about 0, as (..., component, motion)."""
    d = points.shape[-1]
    motions = np.zeros((*points.shape, d * (d + 1) // 2))
    motions[..., :d] = np.eye(d)
    for motion, (i, j) in enumerate(rotation_planes(d), start=d):
        motions[..., i, motion], motions[..., j, motion] = -points[..., j], points[..., i]
    return motions


def _as_direction(vector: Floats) -> str:
    unit = vector / length(vector) * np.sign(vector[np.abs(vector).argmax()])
    return as_text(unit.round(6) + 0.0)


def _has_reaction(problem: Problem, mesh: Mesh, part: int) -> bool:
    if not problem.reaction:
        return False
    means = project_data(problem.reaction, subtriangulate(mesh), 0).coefficients
    return bool(means[mesh.parts[mesh.side_cells] == part].any())
