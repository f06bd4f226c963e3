"""Boundary conditions on a mesh: which sides they cover, and their facetwise L2 projections.

Methods see the conditions only as `BoundaryData`. It is imposed in two places: by `HybridSystem`
for the staggered and mixed methods, and by `PenaltySystem` for the others.
"""

from dataclasses import dataclass

import numpy as np

from stokeslab.errors import InputError
from stokeslab.fem import polynomials
from stokeslab.fem.fields import times_normals
from stokeslab.fem.projection import project_on_facets
from stokeslab.mesh.cutting import with_thin_walls
from stokeslab.mesh.topology import Mesh
from stokeslab.problems.checks import check_dimension
from stokeslab.problems.problem import DEFAULT_BOUNDARY, Condition, Problem, Traction, Velocity
from stokeslab.runtime.arrays import Bools, Floats, Ints, as_text, dot, length

_RULE_DEGREE = 31  # above twice the degree; boundaries are short, so this costs nothing
_COMPOSITE_STEPS = {2: (61, 127, 251), 3: (7, 11, 19)}  # along each edge of a facet
_DEPTHS, _MOST_CUT = {2: 0, 3: 4}, 200  # how often facets are cut for those, and how many at once
_NEGLIGIBLE_FLUX = 1e-6  # relative to ∫|g|; single-precision coordinates cause as much


@dataclass(frozen=True, eq=False)
class BoundaryData:
    """Arrays run over `mesh.boundary_sides`."""

    facets: Ints  # (side,): the number of its facet
    outflow: Bools  # (side,): σn is given; every other side has a velocity
    velocity: Floats  # (side, component, mode)
    traction: Floats  # (side, component, mode): σn|F| on the outflow
    remainder: Floats  # (side,): mean square of what the projection left out
    closed: Bools  # (part,): without an outflow, its pressure is free by a constant


def fitted_mesh(problem: Problem, mesh: Mesh) -> Mesh:
    """The mesh with a thin wall wherever a condition names facets inside it."""
    check_dimension(problem, mesh.dimension)
    names = [name for name in problem.boundary if name != DEFAULT_BOUNDARY]
    for name in names:
        if isinstance(problem.boundary[name], Traction) and (
            with_thin_walls(mesh, [name]) is not mesh
        ):
            raise InputError(
                f"the outflow '{name}' has {mesh.words.facet}s inside the domain, where "
                f"only a velocity can be given; an inner {mesh.words.tagged} without a condition "
                "stays open"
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
            place = mesh.side_points(mesh.boundary_sides[rest][:1])[0].mean(axis=0)
            on = [name for name, mask in mesh.boundaries.items() if (mask & rest).any()]
            raise InputError(
                f"{rest.sum()} boundary {mesh.words.facet}s have no condition, one of them at "
                f"{as_text(place)}; add one for {', '.join([*on, DEFAULT_BOUNDARY])}"
            )
        masks[DEFAULT_BOUNDARY] = rest
    return [(np.flatnonzero(mask), problem.boundary[name]) for name, mask in masks.items()]


def boundary_data(problem: Problem, mesh: Mesh, degree: int) -> BoundaryData:
    """Projects the conditions, and checks that they admit exactly one flow."""
    corners, normals = mesh.side_points(mesh.boundary_sides), mesh.boundary_normals
    conditions, d = assign_conditions(problem, mesh), mesh.dimension
    outflow, remainder = np.zeros(len(corners), bool), np.zeros(normals.shape)
    velocity = np.zeros((len(corners), d, polynomials.count(degree, d - 1)))
    traction, order = np.zeros_like(velocity), 2 * degree + _RULE_DEGREE
    for sides, condition in conditions:
        outflow[sides] = isinstance(condition, Traction)
        if isinstance(condition, Velocity):
            velocity[sides], remainder[sides] = project_on_facets(
                condition.value, corners[sides], degree, order, problem.singularities
            )
        elif condition.stress:
            stress, _ = project_on_facets(
                condition.stress, corners[sides], degree, order, problem.singularities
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
        _refuse_net_flux(problem, conditions, corners, normals, parts, closed, allowed)
    # What is left comes from quadrature. Shared out by flux, it leaves walls tight.
    total = np.bincount(parts, np.abs(fluxes))
    excess = (net / np.where(total > 0, total, 1))[parts] * np.abs(fluxes)
    velocity[:, :, 0] -= (excess / dot(normals, normals))[:, None] * normals
    return BoundaryData(
        facets=mesh.side_facets[mesh.boundary_sides],
        outflow=outflow,
        velocity=velocity,
        traction=traction,
        remainder=remainder.sum(axis=1),
        closed=closed,
    )


def _refuse_net_flux(
    problem: Problem,
    conditions: list[tuple[Ints, Condition]],
    corners: Floats,
    normals: Floats,
    parts: Ints,
    closed: Bools,
    allowed: Floats,
) -> None:
    """Kinks and jumps defeat Gauss rules, so composite ones decide, within their own spread."""
    fluxes = np.zeros((len(_COMPOSITE_STEPS[corners.shape[2]]), len(corners)))
    for sides, condition in conditions:
        if isinstance(condition, Velocity):
            fluxes[:, sides] = _composite_fluxes(problem, condition, corners[sides], normals[sides])
    net = np.where(closed, np.bincount(parts, fluxes[-1]), 0)
    excess = np.abs(net) - allowed - 4 * np.bincount(parts, np.ptp(fluxes, axis=0))
    if excess.max() > 0:
        raise InputError(
            f"the boundary velocity has a net outward flux of {net[excess.argmax()]:.6g} through a "
            "closed boundary, which no incompressible flow can have; balance it or add an outflow"
        )


def _composite_fluxes(
    problem: Problem, velocity: Velocity, corners: Floats, normals: Floats, depth: int = 0
) -> Floats:
    """(rule, facet), from the coarsest rule to the finest. Where they differ, facets are cut."""
    d, rows = corners.shape[1], []
    for steps in _COMPOSITE_STEPS[d]:
        pieces = _pieces(corners, steps)
        found = project_on_facets(velocity.value, pieces, 0, 9, problem.singularities)
        rows.append(dot(found.coefficients.reshape(len(corners), -1, d).mean(axis=1), normals))
    fluxes = np.array(rows)
    differ = np.ptp(fluxes, axis=0) > _NEGLIGIBLE_FLUX * np.abs(fluxes).max()
    if depth < _DEPTHS[d] and 0 < differ.sum() <= _MOST_CUT:
        pieces, count = _pieces(corners[differ], 3), 3 ** (d - 1)
        shares = np.repeat(normals[differ] / count, count, axis=0)
        finer = _composite_fluxes(problem, velocity, pieces, shares, depth + 1)
        fluxes[:, differ] = finer.reshape(len(fluxes), -1, count).sum(axis=2)
    return fluxes


def _pieces(corners: Floats, steps: int) -> Floats:
    """Each facet (facet, corner, coordinate) as equal pieces, `steps` along each of its edges."""
    d = corners.shape[1]
    nodes = polynomials.barycentric(polynomials.lattice(steps, d - 1))
    return (nodes[polynomials.lattice_simplices(steps, d - 1)] @ corners[:, None]).reshape(-1, d, d)
