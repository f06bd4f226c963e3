"""This module turns a flow rate into the fully developed velocity on a flat inlet.

That velocity is −wn, where −Δw is constant within the inlet, w = 0 where the inlet meets a wall,
and w has no normal derivative where it meets a plane of symmetry. The profile w is found by
continuous finite elements on the inlet's own sides. At a curved rim their polynomials extend to the
true wall, and their nodes lie on it.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from stokeslab.boundary.conditions import assign_conditions
from stokeslab.boundary.gaps import are_bent, gaps_at, wall_surface
from stokeslab.errors import InputError
from stokeslab.fem import polynomials
from stokeslab.fem.dominance import points_in_cells
from stokeslab.inputs.validation import located
from stokeslab.mesh.curved import lattice
from stokeslab.mesh.topology import Mesh, connected_parts
from stokeslab.problems.expressions import Function, external
from stokeslab.problems.problem import FlowRate, Problem, Slip, Velocity
from stokeslab.runtime.arrays import Bools, Floats, Ints, all_but_one, dot, length, row_keys

_FLAT = 1e-5  # an inlet's height over its plane, relative to its size
_HIGHEST_DEGREE = 6  # of the profile
_NEIGHBOURS = 8  # the sides with the nearest centres are tried first for a point


def with_inflows(problem: Problem, mesh: Mesh, degree: int) -> Problem:
    """Return the problem with a velocity for each flow rate, fit for a method of this degree."""
    conditions = dict(problem.boundary)
    for name, condition in problem.boundary.items():
        if isinstance(condition, FlowRate):
            with located(f"boundary: {name}: flow_rate"):
                conditions[name] = Velocity(_developed_velocity(problem, mesh, condition, degree))
    return replace(problem, boundary=conditions)


def _developed_velocity(problem: Problem, mesh: Mesh, inflow: FlowRate, degree: int) -> Function:
    covered = [which for which, c in assign_conditions(problem, mesh) if c is inflow]
    if not covered:
        raise InputError("every boundary has a condition of its own, so nothing is left for it")
    sides = mesh.boundary_sides[covered[0]]
    normal = _normal_of(mesh, sides)
    _check_fluid(problem, mesh, sides)
    speed = abs(inflow.rate) / mesh.side_areas[sides].sum()
    order = min(degree + 2, _HIGHEST_DEGREE) if mesh.dimension == 3 else 2
    profile = _solved_profile(mesh, sides, _walls_of(problem, mesh, sides, speed), order)
    # The rule is that of the boundary data, so their flux is the given one to round-off.
    points, normals = wall_surface(mesh, sides, degree)
    flux = np.sum(profile(tuple(np.moveaxis(points, 2, 0)), None) * (normals @ normal))
    w = external(profile)
    return Function("the developed inflow", [w * float(-inflow.rate * n / flux) for n in normal])


def _normal_of(mesh: Mesh, sides: Ints) -> Floats:
    """Return the outward unit normal of an inlet; refuse one that is not flat and connected."""
    corners, total = mesh.side_points(sides), mesh.normals[sides].sum(axis=0)
    normal = total / max(float(length(total)), 1e-300)
    size = np.ptp(corners.reshape(-1, mesh.dimension), axis=0).max()
    is_flat = np.ptp(corners @ normal) <= _FLAT * size + 1e-7 * np.abs(corners).max()
    ends = mesh.side_corners[sides]
    pieces = connected_parts(len(mesh.nodes), ends[:, :-1].ravel(), ends[:, 1:].ravel())[ends]
    if (count := len(np.unique(pieces))) > 1:
        raise InputError(
            f"the inlet has {count} separate pieces, which a gap or a thin wall parts; give each a "
            "name and a rate"
        )
    if not is_flat or are_bent(mesh, sides).any() or (mesh.normals[sides] @ normal <= 0).any():
        flat = "straight" if mesh.dimension == 2 else "planar"
        raise InputError(
            f"the inlet is not {flat}, so it has no developed profile; give a velocity"
        )
    return np.asarray(normal)


def _check_fluid(problem: Problem, mesh: Mesh, sides: Ints) -> None:
    """Refuse a viscosity or a reaction at the inlet that has another developed profile."""
    cells, points = points_in_cells(mesh)
    is_near = np.isin(cells, mesh.side_cells[sides])
    cells, points, law = cells[is_near], points[is_near], problem.fluid.law
    remedy = "give the velocity, or add a stretch of"
    if problem.reaction and problem.reaction.at(points, cells).any():
        raise InputError(f"there is a reaction at the inlet; {remedy} free flow before it")
    if law:
        rates = law.shear_rate * np.array([1e-3, 1, 1e3])
        values = np.array([law.at(points, np.full(len(points), r), cells).values for r in rates])
        if np.ptp(values) > 1e-9 * values.max():
            cause = "the shear rate or the place" if law.depends_on_shear else "the place"
            raise InputError(
                f"the viscosity at the inlet varies with {cause}, and only the profile of a "
                "constant one is computed; give the velocity or a pressure"
            )


def _walls_of(problem: Problem, mesh: Mesh, sides: Ints, speed: float) -> Bools:
    """Return which ridges (side, opposite corner) of an inlet lie on a wall.

    Refuse an inlet that meets a moving wall or an opening, or both walls and periodic boundaries.
    """
    d = mesh.dimension
    ridges = mesh.side_corners[:, all_but_one(d)]  # (side, opposite corner, node)

    def touching(others: Ints) -> tuple[Bools, Bools]:
        """Return the inlet's ridges that these sides have, and those sides' ridges on the inlet."""
        keys = row_keys(ridges[np.append(sides, others)].reshape(-1, d - 1)).reshape(-1, d)
        own, theirs = keys[: len(sides)], keys[len(sides) :]
        return np.isin(own, theirs), np.isin(theirs, own)

    walls = np.zeros((len(sides), d), bool)
    for which, condition in assign_conditions(problem, mesh):
        others = np.setdiff1d(mesh.boundary_sides[which], sides)
        is_shared, at_inlet = touching(others)
        if isinstance(condition, Slip) or not is_shared.any():
            continue
        place = mesh.describe_side(sides[is_shared.any(axis=1).argmax()])
        if not isinstance(condition, Velocity):
            raise InputError(f"the inlet meets another opening {place}; part them by a wall")
        rim = mesh.nodes[ridges[others][at_inlet]]
        if np.nan_to_num(np.abs(condition.value.unchecked(*rim.T))).max() > 1e-6 * speed:
            raise InputError(f"the inlet meets a boundary that moves, {place}; give its velocity")
        walls |= is_shared
    if walls.any() and touching(mesh.joined.ravel())[0].any():
        raise InputError("the inlet meets both walls and periodic boundaries; give its velocity")
    return walls


@dataclass(frozen=True, eq=False)
class _Profile:
    """A profile is a polynomial on each side of an inlet. Beyond the sides the nearest extends."""

    corners: Floats  # (side, corner, coordinate)
    coefficients: Floats  # (side, polynomial), in each side's reference coordinates

    @cached_property
    def inverses(self) -> Floats:
        """Return the matrices (side, coordinate, reference axis) that give those coordinates."""
        return np.asarray(np.linalg.pinv(self.corners[:, 1:] - self.corners[:, :1]), float)

    @cached_property
    def _tree(self) -> Any:
        from scipy.spatial import KDTree

        return KDTree(self.corners.mean(axis=1))

    def local(self, sides: Ints, points: Floats) -> Floats:
        """Return the reference coordinates of points (..., coordinate) in these sides (...)."""
        offsets = points - self.corners[sides, 0]
        return np.asarray(np.einsum("...x,...xr->...r", offsets, self.inverses[sides]))

    def __call__(self, coordinates: tuple[Floats, ...], cells: Ints | None) -> Floats:
        points = np.stack(coordinates, axis=-1).reshape(-1, len(coordinates))
        sides = np.zeros(len(points), np.int64)
        open_ = np.arange(len(points))
        # On stretched sides the nearest centres may be the wrong ones, so the search widens.
        for count in _NEIGHBOURS, _NEIGHBOURS**2:
            ranks = np.arange(1, min(count, len(self.corners)) + 1)
            near = self._tree.query(points[open_], ranks)[1]
            local = self.local(near, points[open_, None])
            depths = np.minimum(local.min(axis=2), 1 - local.sum(axis=2))
            sides[open_] = near[np.arange(len(near)), depths.argmax(axis=1)]
            open_ = open_[depths.max(axis=1) < -1e-9]
        degree = polynomials.degree_of(self.coefficients.shape[1], len(coordinates) - 1)
        table = polynomials.basis(degree, self.local(sides, points))
        return dot(table, self.coefficients[sides]).reshape(coordinates[0].shape)


def _solved_profile(mesh: Mesh, sides: Ints, walls: Bools, degree: int) -> _Profile:
    """Return the solution of −Δw = 1 that vanishes on the `walls`; without any, w = 1."""
    from scipy.sparse import coo_array
    from scipy.sparse.linalg import spsolve

    d, count = mesh.dimension, len(sides)
    plug = _Profile(mesh.side_points(sides), np.ones((count, 1)))
    if not walls.any():
        return plug

    def tabulated(points: Floats) -> Floats:
        """Return the basis and its derivatives (derivative, side, point, polynomial) at points."""
        local = plug.local(np.arange(count)[:, None], points).reshape(-1, d - 1)
        return polynomials.tabulate(degree, local, 1).reshape(d, *points.shape[:2], -1)

    steps = lattice(degree, d)  # (node, corner)
    nodes = steps / degree @ plug.corners
    if gaps := gaps_at(mesh, sides, degree):
        nodes[gaps.which] = gaps.facets.points_at(steps / degree)
    to_modes = np.linalg.inv(tabulated(nodes)[0])  # (side, polynomial, node)
    # A node is known by its corners, each repeated as often as its weight says.
    repeated = np.array([np.repeat(np.arange(d), weights) for weights in steps])
    keys = row_keys(mesh.side_corners[sides][:, repeated].reshape(-1, degree))
    numbers = np.unique(keys, return_inverse=True)[1].reshape(count, -1)

    points, normals = wall_surface(mesh, sides, degree)
    table, areas = tabulated(points) @ to_modes, length(normals)
    slopes = np.einsum("sxr,rsqi->sqxi", plug.inverses, table[1:]).reshape(count, -1, len(steps))
    local = (slopes * np.repeat(areas, d, axis=1)[..., None]).swapaxes(1, 2) @ slopes
    rows, columns = np.repeat(numbers, len(steps)), np.tile(numbers, len(steps)).ravel()
    stiffness = coo_array((local.ravel(), (rows, columns))).tocsr()
    load = np.bincount(numbers.ravel(), np.einsum("sq,sqi->si", areas, table[0]).ravel())
    is_free = np.ones(len(load), bool)
    is_free[numbers[(walls[:, None] & (steps == 0)).any(axis=2)]] = False
    if not is_free.any():
        raise InputError("the inlet has too few sides for a profile; refine it")
    values = np.zeros(len(load))
    values[is_free] = spsolve(stiffness[is_free][:, is_free].tocsc(), load[is_free])
    return replace(plug, coefficients=dot(to_modes, values[numbers][:, None]))
