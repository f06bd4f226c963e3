"""This module fits a mesh to a problem's boundary conditions, and assigns them to its sides."""

import warnings
from dataclasses import replace

import numpy as np

from stokeslab.boundary.checks import check_against_exact, check_shape
from stokeslab.errors import InputError
from stokeslab.inputs.validation import choose, located
from stokeslab.mesh.cutting import with_thin_walls
from stokeslab.mesh.periodic import with_periods
from stokeslab.mesh.topology import Mesh
from stokeslab.problems.checks import check_dimension
from stokeslab.problems.expressions import Function
from stokeslab.problems.problem import (
    DEFAULT_BOUNDARY,
    Condition,
    Periodic,
    Problem,
    Slip,
    Velocity,
)
from stokeslab.runtime.arrays import Ints, as_text

_VANISHES = 1e-3  # at a facet's corners, relative to the value at its cell's centroid


def fitted_mesh(problem: Problem, mesh: Mesh) -> Mesh:
    """Return the mesh with the problem's thin walls, named boundaries and periods, all checked."""
    check_dimension(problem, mesh.dimension)
    if mesh.curved and not problem.curved:
        mesh = replace(mesh, curved=None)
    mesh = _with_places(problem, _with_thin_walls(problem, mesh))
    pairs = _periodic_pairs(problem, mesh)
    for name, (sides, condition) in _cover(problem, mesh).items():
        with located(f"boundary: {name}"):
            check_shape(mesh, mesh.boundary_sides[sides], condition, problem.stress)
    mesh = with_periods(mesh, pairs)
    check_against_exact(problem, mesh, assign_conditions(problem, mesh))
    return mesh


def assign_conditions(problem: Problem, mesh: Mesh) -> list[tuple[Ints, Condition]]:
    """Return pairs of indices into `mesh.boundary_sides` and the condition that holds there.

    Every side gets exactly one. Periodic conditions are left out, since their sides are joined.
    """
    return [
        (np.searchsorted(mesh.boundary_sides, mesh.unjoined.boundary_sides[sides]), condition)
        for sides, condition in _cover(problem, mesh.unjoined).values()
        if not isinstance(condition, Periodic)
    ]


def _with_thin_walls(problem: Problem, mesh: Mesh) -> Mesh:
    walls = []
    for name, condition in problem.boundary.items():
        if name == DEFAULT_BOUNDARY or name in problem.places:
            continue
        if isinstance(condition, Velocity | Slip):
            walls.append(name)
        elif with_thin_walls(mesh, [name]) is not mesh:
            raise InputError(
                f"the {'periodic boundary' if isinstance(condition, Periodic) else 'opening'} "
                f"'{name}' has {mesh.words.facet}s inside the domain, where only a velocity or "
                f"slip can be given; an inner {mesh.words.tagged} without a condition stays open"
            )
    return with_thin_walls(mesh, walls)


def _with_places(problem: Problem, mesh: Mesh) -> Mesh:
    """Return the mesh with the boundaries that formulas define; each replaces its namesake.

    A namesake that the same formula has made is kept and only gains sides. On a refined mesh the
    formula alone could name less, since the middle of a chord is not on its curve.
    """
    if not problem.places:
        return mesh
    taken = {name.lower() for name in problem.places}
    tagged = {name: facets for name, facets in mesh.tagged.items() if name.lower() not in taken}
    for name, formula in problem.places.items():
        with located(f"boundary: {name}"):
            sides = _sides_where(formula, mesh)
        namesake = mesh.sides_on(mesh.tagged[name]) if name in mesh.tagged else sides[:0]
        if mesh.formulas.get(name) is formula.components[0]:
            sides = np.union1d(sides, namesake)
        if not len(sides):
            extent = " x ".join(f"[{x.min():.9g}, {x.max():.9g}]" for x in mesh.points.T)
            raise InputError(
                f"boundary: {name}: where: the formula vanishes on no boundary "
                f"{mesh.words.facet} of the mesh, which lies within {extent}"
            )
        if lost := len(np.setdiff1d(namesake, sides)):
            warnings.warn(
                f"boundary: {name}: where leaves out {lost} of the {len(namesake)} sides that the "
                "mesh has under this name; remove where to keep them",
                stacklevel=1,
            )
        tagged[name] = mesh.side_corners[sides]
    formulas = {name: formula.components[0] for name, formula in problem.places.items()}
    return replace(mesh, tagged=tagged, formulas=formulas)


def _sides_where(formula: Function, mesh: Mesh) -> Ints:
    """Return the sides of boundary faces that lie in a formula's zero set or are its chords."""
    sides = mesh.boundary_sides
    corners, centroids = mesh.side_points(sides), mesh.centroids[mesh.side_cells[sides]]
    at_corners = np.abs(formula.at(corners)[0]) * (mesh.side_corners[sides] < len(mesh.points))
    inside = np.abs(formula.at(centroids)[0])
    rounding = 1e-13 * max(at_corners.max(), inside.max())
    is_on = at_corners.max(axis=1) <= _VANISHES * inside + rounding
    # A flat lid may have all its corners in the zero set. Unlike a chord, the lid is no closer to
    # that set than the points behind the lid are.
    middles, candidates = corners[is_on].mean(axis=1), sides[is_on]
    inwards = (
        -mesh.normals[candidates]
        * (mesh.side_diameters[candidates] / mesh.side_areas[candidates])[:, None]
    )
    behind = np.maximum(inside[is_on], np.abs(formula.at(middles + inwards / 2)[0]))
    is_on[is_on] = np.abs(formula.at(middles)[0]) <= behind / 2 + rounding
    faces = mesh.side_faces[sides]
    is_on &= ~np.isin(faces, faces[~is_on])
    return sides[is_on]


def _periodic_pairs(problem: Problem, mesh: Mesh) -> list[tuple[str, str]]:
    """Return each periodic pair once, by the mesh's names, even if both ends state the pair."""
    pairs: list[tuple[str, str]] = []
    for typed, condition in problem.boundary.items():
        if isinstance(condition, Periodic):
            with located(f"boundary: {typed}"):
                name, partner = (choose(n, mesh.tagged, "boundary") for n in (typed, condition.to))
                if name == partner:
                    raise InputError("periodic: name the opposite boundary, not the same one")
            if (partner, name) not in pairs:
                pairs.append((name, partner))
    return pairs


def _cover(problem: Problem, mesh: Mesh) -> dict[str, tuple[Ints, Condition]]:
    """Return by name each boundary's indices into `mesh.boundary_sides`, and its condition.

    Refuse overlaps and uncovered sides. The periodic sides must still be among `boundary_sides`.
    """
    claims: list[tuple[str, Condition]] = [
        (name, condition)
        for name, condition in problem.boundary.items()
        if name != DEFAULT_BOUNDARY and not isinstance(condition, Periodic)
    ]
    for first, second in _periodic_pairs(problem, mesh):
        claims += [(first, Periodic(second)), (second, Periodic(first))]
    covered: dict[str, tuple[Ints, Condition]] = {}
    rest = np.ones(len(mesh.boundary_sides), bool)
    for name, condition in claims:
        mask = mesh.boundary_mask(name)
        if name in covered:
            raise InputError(f"'{name}' is one of a periodic pair, so it takes no other condition")
        if not rest[mask].all():
            other = next(other for other, (sides, _) in covered.items() if mask[sides].any())
            raise InputError(f"the boundaries '{other}' and '{name}' overlap; keep one condition")
        covered[name] = np.flatnonzero(mask), condition
        rest &= ~mask
    if rest.any():
        if DEFAULT_BOUNDARY not in problem.boundary:
            place = mesh.side_points(mesh.boundary_sides[rest][:1])[0].mean(axis=0)
            on = [name for name, mask in mesh.boundaries.items() if (mask & rest).any()]
            raise InputError(
                f"{rest.sum()} boundary {mesh.words.facet}s have no condition, one of them at "
                f"{as_text(place)}; add one for {', '.join([*on, DEFAULT_BOUNDARY])}"
            )
        covered[DEFAULT_BOUNDARY] = np.flatnonzero(rest), problem.boundary[DEFAULT_BOUNDARY]
    return covered
