"""This module measures how large a coefficient of the equation is on the scale of a cell."""

import numpy as np

from stokeslab.mesh.topology import Mesh
from stokeslab.problems.expressions import Function
from stokeslab.runtime.arrays import Floats, Ints


def largest_on_cells(coefficient: Function, mesh: Mesh, power: int) -> float:
    """Return the maximum over the cells of |coefficient|·h^power, with h the longest edge.

    The coefficient is sampled at one point near each side, and |·| is its Euclidean norm.
    """
    cells, values = samples_in_cells(coefficient, mesh)
    h = mesh.max_over_sides(mesh.side_diameters)[cells]
    return float(np.max(np.linalg.norm(values, axis=0) * h**power))


def samples_in_cells(coefficient: Function, mesh: Mesh) -> tuple[Ints, Floats]:
    """Return the cells of `points_in_cells`, and the coefficient (component, side) there."""
    cells, points = points_in_cells(mesh)
    return cells, coefficient.at(points, cells)


def points_in_cells(mesh: Mesh) -> tuple[Ints, Floats]:
    """Return each side's cell, and a point (side, coordinate) in that cell near the side.

    The point is in general position, so a formula is unlikely to be singular there.
    """
    sides = np.arange(len(mesh.vertices))
    weights, cells = np.array([3, 4, np.pi][-mesh.dimension :]), mesh.side_cells[sides]
    on_sides = weights / weights.sum() @ mesh.side_points(sides)
    return cells, on_sides + (mesh.centroids[cells] - on_sides) / np.pi**3
