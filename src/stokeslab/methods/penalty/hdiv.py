"""`hdiv-ipdg`: Zeng et al., (9)–(10). Velocities are BDM_k, so only tangential parts jump."""

import numpy as np

from stokeslab.fem.flow import DiscreteFlow
from stokeslab.fem.hdiv import HdivElement, hdiv_element
from stokeslab.fem.polynomials import derivative_matrices, dimension, reversal_signs
from stokeslab.fem.reference import TRIANGLE
from stokeslab.mesh.polygons import Mesh
from stokeslab.mesh.triangulation import triangulate
from stokeslab.methods.penalty.spaces import VelocitySpace
from stokeslab.methods.penalty.system import solve_with_penalty
from stokeslab.problems.problem import Problem
from stokeslab.runtime.arrays import Floats, length


def solve(problem: Problem, mesh: Mesh, degree: int, penalty: float | None = None) -> DiscreteFlow:
    """By default the penalty is 10k²."""
    return solve_with_penalty(problem, _bdm_space(mesh, degree), penalty)


def _bdm_space(mesh: Mesh, degree: int) -> VelocitySpace:
    """An edge's unknowns are the Legendre coefficients of u·n, in the edge's own direction.

    Only the last functions of a cell have more than a constant divergence, each that of one
    pressure mode. They do not occur in a divergence-free velocity.
    """
    element, modes, triangles = hdiv_element("BDM", degree, TRIANGLE), degree + 1, triangulate(mesh)
    count, inner = mesh.cell_count, element.size - element.side_size
    on_sides = modes * mesh.side_edges[:, None] + np.arange(modes)
    inside = modes * len(mesh.edge_sides) + np.arange(count * inner).reshape(count, inner)
    signs = np.where(mesh.flipped[:, None], -reversal_signs(degree), 1.0)
    fluxes = (signs * length(mesh.side_vectors)[:, None]).reshape(count, -1)
    sizes = np.broadcast_to(np.sqrt(mesh.areas)[:, None], inside.shape)
    return VelocitySpace(
        triangles,
        degree,
        dofs=np.hstack([on_sides.reshape(count, -1), inside]),
        reference=_split_basis(element).transpose(1, 2, 0),
        maps=triangles.jacobians() / (2 * mesh.areas[:, None, None]),
        scales=np.ascontiguousarray(np.hstack([fluxes, sizes])),
        normal_dofs=on_sides[mesh.boundary_sides],
        source_dofs=inside[:, inner - dimension(degree - 1) + 1 :],
    )


def _split_basis(element: HdivElement) -> Floats:
    """Side functions of constant divergence, divergence-free bubbles, and the other bubbles."""
    basis, k = element.basis[:, 0], element.degree
    divergence = np.einsum("rab,frb->af", derivative_matrices(k)[:, 1 : dimension(k - 1)], basis)
    on_sides, inside = np.split(divergence, [element.side_size], axis=1)
    sides, bubbles = np.split(basis, [element.side_size])
    if not len(inside):
        return basis
    sources = np.tensordot(np.linalg.pinv(inside), bubbles, (0, 0))
    solenoidal = np.tensordot(np.linalg.svd(inside)[2][len(inside) :], bubbles, 1)
    return np.concatenate([sides - np.tensordot(on_sides, sources, (0, 0)), solenoidal, sources])
