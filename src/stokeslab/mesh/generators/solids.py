"""This module generates the families that derive from a grid of cubes."""

import numpy as np

from stokeslab.mesh.boxes import kuhn_paths
from stokeslab.mesh.domains import Domain
from stokeslab.mesh.faces import faces_of_cells, from_faces, turned_outwards
from stokeslab.mesh.polyhedra import Polyhedra
from stokeslab.mesh.variants import Variant
from stokeslab.runtime.arrays import Floats, Ints


def cubes(domain: Domain, n: int, variant: Variant) -> Polyhedra:
    """Return n × n × n boxes that fill the domain."""
    rows, round_the_base = variant.rows(n), [0, 1, 3, 2, 4, 5, 7, 6]
    return of_cells(in_box(grid(n, rows), domain), _corners(n, rows)[:, round_the_base], "grid")


def tetrahedra(domain: Domain, n: int, variant: Variant) -> Polyhedra:
    """Return n³ cubes, each as Kuhn's six tetrahedra round the diagonal from its lowest corner.

    With the diagonal "left", the mesh is mirrored in x.
    """
    points = grid(n, variant.rows(n))
    if variant.diagonal == "left":
        points[:, 0] = 1 - points[:, 0]
    return of_cells(in_box(points, domain), kuhn_cells(n, variant.rows(n)), "grid")


def grid(n: int, rows: int | None = None) -> Floats:
    """Return the corners of n × rows × n boxes in the unit cube, with x running fastest."""
    counts = np.array([n, rows or n, n])
    return np.asarray(np.indices(tuple(counts + 1)).reshape(3, -1).T[:, ::-1] / counts)


def kuhn_cells(n: int, rows: int | None = None) -> Ints:
    """Return Kuhn's tetrahedra (tetrahedron, corner) on the points of `grid`."""
    return _corners(n, rows or n)[:, kuhn_paths(3)].reshape(-1, 4)


def in_box(points: Floats, domain: Domain) -> Floats:
    """Return the points, mapped from the unit cube to the domain."""
    low, high = np.reshape(domain.blocks[0], (3, 2)).T
    return np.asarray((1 - points) * low + points * high)


def of_cells(points: Floats, cells: Ints, mesher: str) -> Polyhedra:
    """Return the mesh of these tetrahedra or hexahedra, which may have either orientation."""
    return turned_outwards(from_faces(points, *faces_of_cells([cells]), mesher))


def _corners(n: int, rows: int) -> Ints:
    """Return the vertices (cube, corner) of the boxes, as indices of the points of `grid`.

    Bit i of a corner's index is its coordinate i, 0 or 1, within the cube.
    """
    numbers = np.arange((n + 1) ** 2 * (rows + 1)).reshape(n + 1, rows + 1, n + 1)
    return numbers[:-1, :-1, :-1].reshape(-1, 1) + numbers[:2, :2, :2].ravel()
