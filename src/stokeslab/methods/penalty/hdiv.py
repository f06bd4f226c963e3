"""This module holds `hdiv-ipdg`: Zeng et al., (9)–(10), in which only tangential parts jump."""

from math import factorial

import numpy as np

from stokeslab.fem import polynomials
from stokeslab.fem.hdiv import HdivElement, hdiv_element
from stokeslab.fem.reference import simplex
from stokeslab.flow.discrete import DiscreteFlow
from stokeslab.mesh.topology import Mesh
from stokeslab.mesh.triangulation import triangulate
from stokeslab.methods.penalty.spaces import VelocitySpace
from stokeslab.methods.penalty.system import solve_with_penalty
from stokeslab.problems.problem import Problem
from stokeslab.runtime.arrays import Floats


def solve(problem: Problem, mesh: Mesh, degree: int, penalty: float | None = None) -> DiscreteFlow:
    """Solve with BDM_k velocities. By default the penalty is 10k²."""
    return solve_with_penalty(problem, _bdm_space(mesh, degree), penalty)


def _bdm_space(mesh: Mesh, degree: int) -> VelocitySpace:
    """Return the space BDM_k. A facet's unknowns are those of u·n, with its first side's n.

    Only the last functions of a cell have more than a constant divergence, each that of one
    pressure mode. They do not occur in a divergence-free velocity.
    """
    d, simplices, sides = mesh.dimension, triangulate(mesh), mesh.simplex_sides
    element = hdiv_element("BDM", degree, simplex(d))
    count, modes, inner = mesh.cell_count, element.modes, element.size - element.side_size
    on_sides = modes * mesh.side_facets[:, None] + np.arange(modes)
    inside = modes * len(mesh.facet_sides) + np.arange(count * inner).reshape(count, inner)
    fluxes = np.repeat(np.where(mesh.flipped, -mesh.side_areas, mesh.side_areas)[sides], modes, 1)
    areas = np.broadcast_to(mesh.cell_sizes[:, None] ** (d - 1), inside.shape)
    return VelocitySpace(
        simplices,
        degree,
        dofs=np.hstack([on_sides[sides].reshape(count, -1), inside]),
        reference=_split_basis(element).transpose(1, 2, 0),
        maps=simplices.jacobians() / (factorial(d) * mesh.volumes[:, None, None]),
        scales=np.ascontiguousarray(np.hstack([fluxes, areas])),
        normal_dofs=on_sides[mesh.boundary_sides],
        source_dofs=inside[:, inner - polynomials.count(degree - 1, d) + 1 :],
    )


def _split_basis(element: HdivElement) -> Floats:
    """Return a BDM basis (function, component, polynomial) that is sorted by divergence.

    First come the sides' functions, changed to have a constant divergence, then the divergence-free
    bubbles, and last one bubble for each nonconstant pressure polynomial, which is its divergence.
    """
    basis, k, d = element.basis[:, 0], element.degree, element.cell.dimension
    divergence = element.cell.divergences(element.basis, k)[:, 0, 1 : polynomials.count(k - 1, d)].T
    on_sides, inside = np.split(divergence, [element.side_size], axis=1)
    sides, bubbles = np.split(basis, [element.side_size])
    if not len(inside):
        return basis
    sources = np.tensordot(np.linalg.pinv(inside), bubbles, (0, 0))
    solenoidal = np.tensordot(np.linalg.svd(inside)[2][len(inside) :], bubbles, 1)
    return np.concatenate([sides - np.tensordot(on_sides, sources, (0, 0)), solenoidal, sources])
