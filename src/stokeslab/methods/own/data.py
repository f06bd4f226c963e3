"""A method's file gets its problem in this form, which is public: see docs/own-method.md."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from stokeslab.boundary.conditions import assign_conditions
from stokeslab.mesh.topology import Mesh
from stokeslab.meshfiles.to_memory import faces_at
from stokeslab.problems.expressions import Function
from stokeslab.problems.problem import (
    Condition,
    ExactSolution,
    Periodic,
    Problem,
    Traction,
    Velocity,
)
from stokeslab.runtime.arrays import Floats, Ints, length

OfPoints = Callable[[ArrayLike], Floats]  # from (..., coordinate) to (..., component) or (...)


class _Triple(NamedTuple):
    kind: str  # "velocity", "traction", "slip" or "periodic"
    facets: Ints  # (facet, corner): numbers of the mesh's points
    value: Any  # u(points), σn(points, normals), None, or the periodic image as a `Boundary`


class Boundary(_Triple):
    """This is a part of the boundary with one condition. It unpacks as kind, facets and value."""

    indices: Ints  # (facet,): the rows of `mesh.facets`


@dataclass(frozen=True)
class Exact:
    """These functions are the exact solution. The pressure's mean is that of its formula."""

    velocity: OfPoints
    gradient: OfPoints  # to (..., i, j), which is ∂u_i/∂x_j
    pressure: OfPoints


@dataclass(frozen=True)
class ProblemData:
    """These are the data of −νΔu + (∇u)b + cu + ∇p = f and div u = 0, with σ = ν∇u − pI."""

    equation: str
    viscosity: float
    force: OfPoints
    wind: OfPoints | None
    reaction: OfPoints | None
    boundaries: list[Boundary]
    exact: Exact | None


def problem_data(problem: Problem, mesh: Mesh) -> ProblemData:
    """Return a problem's data for a method's file, which gets `mesh.unjoined`."""
    d, plain = mesh.dimension, mesh.unjoined
    boundaries = []
    for which, condition in assign_conditions(problem, mesh):
        sides, (kind, value) = mesh.boundary_sides[which], _imposed(condition, d)
        indices = np.unique(plain.side_faces[sides])
        boundaries.append(_boundary(kind, faces_at(plain, sides), value, indices))
    return ProblemData(
        equation=problem.equation,
        viscosity=problem.fluid.viscosity,
        force=_of_points(problem.force, d, (d,)),
        wind=_of_points(problem.wind, d, (d,)) if problem.wind else None,
        reaction=_of_points(problem.reaction, d, ()) if problem.reaction else None,
        boundaries=[*boundaries, *_periodic_boundaries(problem, mesh)],
        exact=_exact(problem.exact, d) if problem.exact else None,
    )


def _boundary(kind: str, facets: Ints, value: Any, indices: Ints) -> Boundary:
    boundary = Boundary(kind, facets, value)
    boundary.indices = indices
    return boundary


def _imposed(condition: Condition, d: int) -> tuple[str, Callable[..., Floats] | None]:
    """Return the kind and the value of a condition that is not periodic."""
    if isinstance(condition, Velocity):
        return "velocity", _of_points(condition.value, d, (d,))
    if not isinstance(condition, Traction):
        return "slip", None

    def traction(points: ArrayLike, normals: ArrayLike) -> Floats:
        where, outward = np.broadcast_arrays(_vectors(points, d), _vectors(normals, d))
        return condition.at(where.reshape(-1, d), outward.reshape(-1, d)).reshape(where.shape)

    return "traction", traction


def _periodic_boundaries(problem: Problem, mesh: Mesh) -> Iterator[Boundary]:
    """Yield each periodic boundary once, with its image, which matches it corner by corner."""
    plain, is_done = mesh.unjoined, np.zeros(len(mesh.twins), bool)
    for name, condition in problem.boundary.items():
        if not isinstance(condition, Periodic):
            continue
        sides = plain.boundary_sides[plain.boundary_mask(name)]
        if is_done[sides].all():
            continue
        is_done[mesh.twins[sides]] = True
        indices, firsts = np.unique(plain.side_faces[sides], return_index=True)
        images = plain.side_faces[mesh.twins[sides[firsts]]]
        period = np.diff(mesh.side_points(np.array([sides[0], mesh.twins[sides[0]]])), axis=0)[0, 0]
        facets, opposite = plain.facets[indices], plain.facets[images]
        gaps = (mesh.points[facets] + period)[:, :, None] - mesh.points[opposite][:, None]
        opposite = np.take_along_axis(opposite, length(gaps).argmin(axis=2), axis=1)
        yield _boundary("periodic", facets, _boundary("periodic", opposite, None, images), indices)


def _exact(exact: ExactSolution, d: int) -> Exact:
    return Exact(
        velocity=_of_points(exact.velocity, d, (d,)),
        gradient=_of_points(exact.gradient, d, (d, d)),
        pressure=_of_points(exact.pressure, d, ()),
    )


def _of_points(function: Function, d: int, shape: tuple[int, ...]) -> OfPoints:
    """Return the function of points in d dimensions, with a value of this shape at each."""

    def values(points: ArrayLike) -> Floats:
        where = _vectors(points, d)
        return function.at(where.reshape(-1, d)).T.reshape(where.shape[:-1] + shape)

    return values


def _vectors(given: Any, d: int) -> Floats:
    vectors = np.asarray(given, float)
    if vectors.shape[-1:] != (d,):
        raise ValueError(f"points and normals have the shape (..., {d}), not {vectors.shape}")
    return vectors
