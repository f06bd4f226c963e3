"""This module generates unstructured tetrahedra with gmsh, or else by perturbing a grid."""

import warnings
from functools import partial
from typing import Any

import numpy as np

from stokeslab.mesh.domains import Domain
from stokeslab.mesh.generators.solids import grid, in_box, kuhn_cells, of_cells
from stokeslab.mesh.gmsh_session import generated_simplices, in_own_session, why_no_gmsh
from stokeslab.mesh.polyhedra import Polyhedra
from stokeslab.runtime.arrays import Floats, Ints


def unstructured(domain: Domain, n: int, seed: int) -> Polyhedra:
    """Return a mesh of tetrahedra of about the size of n × n × n cubes.

    Without gmsh, warn and perturb a grid.
    """
    if why_no_gmsh():  # Delaunay's tetrahedra would have slivers
        warnings.warn(f"{why_no_gmsh()}; using a perturbed grid instead", stacklevel=3)
        points = grid(n)
        shifts = np.random.default_rng(seed).uniform(-0.2 / n, 0.2 / n, points.shape)
        points += np.where((points > 0) & (points < 1), shifts, 0)
        return of_cells(in_box(points, domain), kuhn_cells(n), f"perturbed grid, seed {seed}")
    return of_cells(*in_own_session(partial(_with_gmsh, domain, n, seed)))


def _with_gmsh(domain: Domain, n: int, seed: int, gmsh: Any) -> tuple[Floats, Ints, str]:
    low, high = np.reshape(domain.blocks[0], (3, 2)).T
    gmsh.model.occ.addBox(*low, *(high - low))
    gmsh.model.occ.synchronize()
    gmsh.model.mesh.setSize(gmsh.model.getEntities(0), np.prod(high - low) ** (1 / 3) / n)
    return generated_simplices(gmsh, 3, seed)
