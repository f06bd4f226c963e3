"""This module refuses conditions that give another flow than the intended one."""

import numpy as np

from stokeslab.boundary.gaps import are_bent, gaps_at
from stokeslab.errors import InputError
from stokeslab.mesh.topology import Mesh
from stokeslab.problems.problem import SYMMETRIC, Condition, Problem, Slip, Traction
from stokeslab.runtime.arrays import (
    Bools,
    Floats,
    Ints,
    all_but_one,
    dot,
    length,
    partners,
    row_keys,
)

_CORNER = np.radians(50)  # a smaller angle between two facets may stand for a curve
_DIGITS = 2e-6  # the relative precision of a file's coordinates and of exact boundary values


def check_shape(mesh: Mesh, sides: Ints, condition: Condition, stress: str) -> None:
    """Refuse curved sides for a condition that cannot be imposed on them at the full order.

    Corners between flat pieces are accepted. So is a curved traction of the pseudostress.
    """
    is_plane, is_symmetric = mesh.dimension == 2, stress == SYMMETRIC
    flat = "straight" if is_plane else "planar"

    def refuse_if(is_curved: Bools, what: str, remedy: str) -> None:
        if is_curved.any():
            place = mesh.describe_side(sides[is_curved.argmax()])
            raise InputError(
                f"{what} needs a {flat} boundary, but this one is curved {place}. {remedy}"
            )

    in_pieces = f"If it is made of {flat} pieces, give each a name of its own"
    if isinstance(condition, Slip) and is_symmetric and is_plane:
        sides = sides[~are_bent(mesh, sides)]
        remedy = (
            "Slip on a polygon is a poor model of slip on a curve, so the true wall is needed: "
            "use a .geo file or cells of higher order, and not curved: false"
        )
        if len(sides):
            refuse_if(
                _is_between_kinks(mesh, sides),
                "slip without the true wall",
                f"{remedy}. {in_pieces}",
            )
    elif isinstance(condition, Slip):
        why = "Curved slip is for 2D only"
        if is_plane:
            why = (
                "There, a pseudostress without a tangential part still has a shear. Only the "
                "method sdg-stress takes curved slip, and only with stress: symmetric"
            )
        refuse_if(_is_curved(mesh, sides), "slip", f"{why}. {in_pieces}")
    elif isinstance(condition, Traction) and condition.normal_flow:
        refuse_if(_is_curved(mesh, sides), "normal_flow", in_pieces)
    elif isinstance(condition, Traction) and is_symmetric and not is_plane:
        remedy = "To impose it on the flat faces, at order 2 at best, set curved: false"
        refuse_if(are_bent(mesh, sides), "in 3D, a traction of the symmetric stress", remedy)


def _is_curved(mesh: Mesh, sides: Ints) -> Bools:
    return are_bent(mesh, sides) | _is_between_kinks(mesh, sides)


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


def check_against_exact(
    problem: Problem, mesh: Mesh, conditions: list[tuple[Ints, Condition]]
) -> None:
    """Refuse an exact solution that violates a slip, traction or periodic condition.

    Errors against such a solution would mean nothing.
    """
    stated = [(sides, c) for sides, c in conditions if isinstance(c, Slip | Traction)]
    if problem.exact is None or not (stated or len(mesh.joined)):
        return
    d, velocity = mesh.dimension, problem.exact.velocity
    stress = problem.exact.stress_of_kind(problem.stress)
    samples = mesh.centroids[:: 1 + mesh.cell_count // 1000]
    speed = np.abs(velocity.at(samples)).max()
    shear_stress = problem.fluid.viscosity * speed / np.ptp(samples).clip(1e-300)
    tolerances = np.full(len(mesh.side_areas), 10 * _DIGITS)  # plus a curved wall's own error
    largest = np.abs(stress.at(samples)).max() + shear_stress

    def on(sides: Ints) -> tuple[Floats, Floats, Floats, Floats]:
        """Return a point, the unit normal, and the exact u and σn, each as (side, component)."""
        points = np.average(mesh.side_points(sides), axis=1, weights=[3, 4, 6][:d])
        normals = mesh.normals[sides] / mesh.side_areas[sides, None]
        if problem.stress == SYMMETRIC and d == 2 and (gaps := gaps_at(mesh.unjoined, sides, 0)):
            on_wall, areas = (values[:, len(gaps.rule.weights) // 2] for values in gaps.surface(1))
            points[gaps.which], normals[gaps.which] = on_wall, areas / length(areas)[:, None]
            slopes = length(gaps.shifts).max(axis=1) / mesh.side_areas[gaps.sides]
            tolerances[gaps.sides] += slopes ** (gaps.facets.order - 1)
        tractions = dot(stress.at(points).T.reshape(-1, d, d), normals[:, None])
        return points, normals, velocity.at(points).T, tractions

    def refuse_if(misfits: Floats, scale: float, sides: Ints, what: str) -> None:
        if ((sizes := length(misfits)) > tolerances[sides] * scale).any():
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
