"""A method's file gets its problem in this form, which is public: see docs/own-method.md."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from stokeslab.boundary.conditions import assign_conditions
from stokeslab.mesh.topology import Mesh
from stokeslab.meshfiles.to_memory import faces_at
from stokeslab.problems.expressions import Function
from stokeslab.problems.problem import Condition, Problem, Traction, Velocity
from stokeslab.runtime.arrays import Floats, Ints

OfPoints = Callable[[ArrayLike], Floats]  # from (..., coordinate) to (..., component) or (...)


class Boundary(NamedTuple):
    """This is a part of the boundary with one condition."""

    kind: str  # "velocity", "traction" or "slip"
    facets: Ints  # (facet, corner): numbers of the mesh's points
    value: Callable[..., Floats] | None  # u(points), or σn(points, normals)


@dataclass(frozen=True)
class ProblemData:
    """These are the data of −νΔu + (∇u)b + cu + ∇p = f and div u = 0, with σ = ν∇u − pI."""

    equation: str
    viscosity: float
    force: OfPoints
    wind: OfPoints | None
    reaction: OfPoints | None
    boundaries: list[Boundary]


def problem_data(problem: Problem, mesh: Mesh) -> ProblemData:
    """Return a problem's data on a mesh for a method's file, without the exact solution."""
    d = mesh.dimension
    return ProblemData(
        equation=problem.equation,
        viscosity=problem.fluid.viscosity,
        force=_of_points(problem.force, d),
        wind=_of_points(problem.wind, d) if problem.wind else None,
        reaction=_of_points(problem.reaction, d) if problem.reaction else None,
        boundaries=[
            _boundary(condition, faces_at(mesh, mesh.boundary_sides[sides]), d)
            for sides, condition in assign_conditions(problem, mesh)
        ],
    )


def _boundary(condition: Condition, facets: Ints, d: int) -> Boundary:
    if isinstance(condition, Velocity):
        return Boundary("velocity", facets, _of_points(condition.value, d))
    if not isinstance(condition, Traction):
        return Boundary("slip", facets, None)

    def traction(points: ArrayLike, normals: ArrayLike) -> Floats:
        where, outward = np.broadcast_arrays(_vectors(points, d), _vectors(normals, d))
        return condition.at(where.reshape(-1, d), outward.reshape(-1, d)).reshape(where.shape)

    return Boundary("traction", facets, traction)


def _of_points(function: Function, d: int) -> OfPoints:
    def values(points: ArrayLike) -> Floats:
        where = _vectors(points, d)
        sampled = function.at(where.reshape(-1, d)).T.reshape(
            *where.shape[:-1], len(function.components)
        )
        return sampled if sampled.shape[-1] > 1 else sampled[..., 0]

    return values


def _vectors(given: Any, d: int) -> Floats:
    vectors = np.asarray(given, float)
    if vectors.shape[-1:] != (d,):
        raise ValueError(f"points and normals have the shape (..., {d}), not {vectors.shape}")
    return vectors
