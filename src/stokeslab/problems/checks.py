"""This module checks a problem against a mesh of its domain."""

from typing import TYPE_CHECKING

import numpy as np

from stokeslab.errors import InputError
from stokeslab.problems.problem import Problem
from stokeslab.runtime.arrays import as_text

if TYPE_CHECKING:
    from stokeslab.mesh.topology import Mesh


def check_dimension(problem: Problem, dimension: int, mesh: str = "the mesh") -> None:
    """Refuse a mesh whose dimension is not the problem's."""
    if problem.dimension != dimension:
        raise InputError(
            f"the problem {problem.name} is {problem.dimension}D, with vectors of "
            f"{problem.dimension} components, but {mesh} is {dimension}D"
        )


def check_divergence(problem: Problem, mesh: "Mesh") -> None:
    """Refuse an exact velocity that is not divergence-free at random points all over the mesh."""
    if problem.exact is None:
        return
    random, d = np.random.default_rng(0), mesh.dimension
    sides = random.integers(len(mesh.vertices), size=200)
    weights = random.uniform(0.1, 0.9, (len(sides), d))
    points = np.einsum(
        "sc,scx->sx", weights / weights.sum(axis=1)[:, None], mesh.side_points(sides)
    )
    inwards = random.uniform(0.01, 0.09, (len(sides), 1))
    points += inwards * (mesh.centroids[mesh.side_cells[sides]] - points)
    gradient = problem.exact.gradient.at(points).reshape(d, d, -1)
    divergence = np.trace(gradient)
    worst = np.abs(divergence).argmax()
    if abs(divergence[worst]) > 1e-9 * np.abs(gradient).max():
        raise InputError(
            f"the exact velocity of {problem.name} is not divergence-free: "
            f"div u = {divergence[worst]:.6g} at {as_text(points[worst])}"
        )
