"""This module refuses conditions that give another flow than the intended one, or several."""

import numpy as np

from stokeslab.errors import InputError
from stokeslab.fem.projection import project_data
from stokeslab.mesh.topology import Mesh
from stokeslab.mesh.triangulation import subtriangulate
from stokeslab.problems.problem import Condition, Problem, Slip, Traction
from stokeslab.runtime.arrays import (
    Bools,
    Floats,
    Ints,
    all_but_one,
    as_text,
    dot,
    length,
    partners,
    row_keys,
)

_CORNER = np.radians(50)  # a smaller angle between two facets may stand for a curve
_DIGITS = 2e-6  # the relative precision of a file's coordinates and of exact boundary values


def check_flat(mesh: Mesh, sides: Ints, condition: str) -> None:
    """Refuse curved sides for a condition that separates normal from tangential components.

    Corners between flat pieces are accepted.
    """
    is_bent = _is_bent(mesh, sides) | _is_between_kinks(mesh, sides)
    if is_bent.any():
        flat = "straight" if mesh.dimension == 2 else "planar"
        why = "There, zero tangential σn is not zero shear: they differ by the curvature times νu. "
        raise InputError(
            f"{condition} needs a {flat} boundary, but this one is curved "
            f"{mesh.describe_side(sides[is_bent.argmax()])}. {why if condition == 'slip' else ''}"
            f"If it is made of {flat} pieces, give each a name of its own"
        )


def _is_bent(mesh: Mesh, sides: Ints) -> Bools:
    is_bent = np.zeros(len(sides), bool)
    if mesh.curved:
        which, curved = mesh.curved.among(mesh.side_points(sides))
        is_bent[which] = curved.is_bent(mesh.normals[sides[which]])
    return is_bent


def _is_between_kinks(mesh: Mesh, sides: Ints) -> Bools:
    """Return which sides have a slight kink at every corner, which betrays an unstated curve."""
    d, normals = mesh.dimension, mesh.normals[sides] / mesh.side_areas[sides, None]
    ridges = mesh.side_corners[sides][:, all_but_one(d)].reshape(-1, d - 1)
    others = partners(row_keys(ridges))
    paired = np.flatnonzero(others >= 0)
    first, second = paired // d, others[paired] // d
    angles = 2 * np.arcsin(np.minimum(length(normals[first] - normals[second]) / 2, 1))
    widths = mesh.side_areas[sides] / mesh.side_diameters[sides] ** (d - 2)
    round_off = np.minimum(_DIGITS * np.abs(mesh.points).max() / widths, 5e-3)
    is_slight = (angles > round_off[first] + round_off[second]) & (angles < _CORNER)
    is_at_kink = np.arange(len(mesh.nodes)) >= len(mesh.points)  # a face's centre is no corner
    is_at_kink[ridges[paired[is_slight]]] = True
    return np.asarray(is_at_kink[mesh.side_corners[sides]].all(axis=1))


def check_held(problem: Problem, mesh: Mesh, held: Floats) -> None:
    """Refuse a part in which neither the boundary nor a reaction rules out rigid translations.

    Rotations need no check, because they change the pseudostress. `held` (boundary side, axis,
    axis) projects on the directions in which the velocity is given.
    """
    totals = np.zeros((mesh.parts.max() + 1, *held.shape[1:]))
    np.add.at(totals, mesh.parts[mesh.side_cells[mesh.boundary_sides]], held)
    for part, (sizes, directions) in enumerate(zip(*np.linalg.eigh(totals), strict=True)):
        if sizes[0] <= 1e-8 * sizes[-1] and not _has_reaction(problem, mesh, part):
            free = directions[:, 0] * np.sign(directions[np.abs(directions[:, 0]).argmax(), 0])
            along = f"along {as_text(free.round(6) + 0.0)}" if sizes[-1] else "in any direction"
            cell = mesh.describe_cell(np.argmax(mesh.parts == part))
            where = f" in the part of {cell}" if mesh.parts.any() else ""
            raise InputError(
                f"the conditions leave the velocity{where} free by a rigid translation {along}: "
                "there are only outflow, pressure, traction, slip or periodic boundaries; give one "
                "a velocity"
            )


def _has_reaction(problem: Problem, mesh: Mesh, part: int) -> bool:
    if not problem.reaction:
        return False
    means = project_data(problem.reaction, subtriangulate(mesh), 0).coefficients
    return bool(means[mesh.parts[mesh.side_cells] == part].any())


def check_against_exact(
    problem: Problem, mesh: Mesh, conditions: list[tuple[Ints, Condition]]
) -> None:
    """Refuse an exact solution that violates a slip, traction or periodic condition.

    Errors against such a solution would mean nothing.
    """
    stated = [(sides, c) for sides, c in conditions if isinstance(c, Slip | Traction)]
    if problem.exact is None or not (stated or len(mesh.joined)):
        return
    d, velocity, stress = mesh.dimension, problem.exact.velocity, problem.exact.stress
    samples = mesh.centroids[:: 1 + mesh.cell_count // 1000]
    speed = np.abs(velocity.at(samples)).max()
    shear_stress = problem.fluid.viscosity * speed / np.ptp(samples).clip(1e-300)
    largest = np.abs(stress.at(samples)).max() + shear_stress

    def on(sides: Ints) -> tuple[Floats, Floats, Floats, Floats]:
        """Return a point, the unit normal, and the exact u and σn, each as (side, component)."""
        points = np.average(mesh.side_points(sides), axis=1, weights=[3, 4, 6][:d])
        normals = mesh.normals[sides] / mesh.side_areas[sides, None]
        tractions = dot(stress.at(points).T.reshape(-1, d, d), normals[:, None])
        return points, normals, velocity.at(points).T, tractions

    def refuse_if(misfits: Floats, scale: float, sides: Ints, what: str) -> None:
        if (sizes := length(misfits)).max() > 10 * _DIGITS * scale:
            place = mesh.describe_side(sides[sizes.argmax()])
            raise InputError(f"the exact solution {what} {place}: it is off by {sizes.max():.3g}")

    for which, condition in stated:
        sides = mesh.boundary_sides[which]
        points, n, u, traction = on(sides)
        if isinstance(condition, Traction):
            misfits = traction - condition.at(points, n)
            if condition.normal_flow:
                refuse_if(u - dot(u, n)[:, None] * n, speed, sides, "is no normal flow")
                misfits = dot(misfits, n)[:, None]
            refuse_if(misfits, largest, sides, "has not the given σn (outflow takes its own)")
        else:
            refuse_if(dot(u, n)[:, None], speed, sides, "crosses the slip boundary")
            shear = traction - dot(traction, n)[:, None] * n
            refuse_if(shear, largest, sides, "has a shear on the slip boundary")
    if len(mesh.joined):
        (_, _, u, traction), (_, _, other_u, other_traction) = map(on, mesh.joined.T)
        refuse_if(u - other_u, speed, mesh.joined[:, 0], "has no periodic velocity")
        refuse_if(traction + other_traction, largest, mesh.joined[:, 0], "has no periodic σn")
