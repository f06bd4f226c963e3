"""Checks of a problem that need points of the domain."""

import numpy as np

from stokeslab.errors import InputError
from stokeslab.mesh.polygons import Mesh
from stokeslab.problems.problem import Problem


def check_divergence(problem: Problem, mesh: Mesh) -> None:
    """An exact velocity must be divergence-free. It is sampled along sides all over the mesh."""
    if problem.exact is None:
        return
    random = np.random.default_rng(0)
    sides = random.integers(len(mesh.vertices), size=200)
    along, inwards = random.uniform(0.1, 0.9, (2, len(sides), 1))
    vectors = mesh.side_vectors[sides]
    points = mesh.points[mesh.vertices[sides]] + along * vectors
    points += 0.1 * inwards * (mesh.centroids[mesh.side_cells[sides]] - points)
    gradient = problem.exact.gradient(points[:, 0], points[:, 1]).reshape(2, 2, -1)
    divergence = np.trace(gradient)
    worst = np.abs(divergence).argmax()
    if abs(divergence[worst]) > 1e-9 * np.abs(gradient).max():
        x, y = points[worst]
        raise InputError(
            f"the exact velocity of {problem.name} is not divergence-free: "
            f"div u = {divergence[worst]:.6g} at ({x:.6g}, {y:.6g})"
        )
