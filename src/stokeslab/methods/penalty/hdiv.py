"""`hdiv-ipdg`: Zeng et al., (9)–(10). Velocities are BDM_k, so only tangential parts jump."""

import numpy as np

from stokeslab.arrays import Array, length
from stokeslab.fem.fields import apply_last
from stokeslab.fem.flow import DiscreteFlow
from stokeslab.fem.hdiv import HdivElement, hdiv_element
from stokeslab.fem.polynomials import derivative_matrices, dimension, reversal_signs
from stokeslab.fem.reference import TRIANGLE
from stokeslab.mesh.polygons import Mesh
from stokeslab.methods.penalty.system import VelocitySpace, solve_with_penalty
from stokeslab.problems.problem import Problem


def solve(problem: Problem, mesh: Mesh, degree: int, penalty: float | None = None) -> DiscreteFlow:
    return solve_with_penalty(problem, BdmSpace(mesh, degree), penalty)


class BdmSpace(VelocitySpace):
    """An edge's unknowns are the Legendre coefficients of u·n, in the edge's own direction.

    The basis is arranged so that only the last functions of a cell have more than a constant
    divergence, each that of one pressure mode. They do not occur in a divergence-free velocity.
    """

    def __init__(self, mesh: Mesh, degree: int) -> None:
        element, modes = hdiv_element("BDM", degree, TRIANGLE), degree + 1
        count, inner = mesh.cell_count, element.size - element.side_size
        on_sides = modes * mesh.side_edges[:, None] + np.arange(modes)
        inside = modes * len(mesh.edge_sides) + np.arange(count * inner).reshape(count, inner)
        super().__init__(mesh, degree, np.hstack([on_sides.reshape(count, -1), inside]))
        self.normal_dofs = on_sides[mesh.boundary_sides]
        signs = np.where(mesh.flipped[:, None], -reversal_signs(degree), 1.0)
        fluxes = (signs * length(mesh.side_vectors)[:, None]).reshape(count, -1)
        sizes = np.broadcast_to(np.sqrt(mesh.areas)[:, None], inside.shape)
        self._scales = np.hstack([fluxes, sizes]) / (2 * mesh.areas[:, None])
        self._reference = _split_basis(element).transpose(1, 2, 0).reshape(2, -1)
        self.source_dofs = inside[:, inner - dimension(degree - 1) + 1 :]

    def basis(self, cells: Array, directions: Array) -> Array:
        images = apply_last(directions @ self.triangles.jacobians(cells), self._reference)
        images = images.reshape(*images.shape[:2], -1, self.dofs.shape[1])
        return images * self._scales[cells, None, None]


def _split_basis(element: HdivElement) -> Array:
    """Side functions of constant divergence, divergence-free bubbles, and the bubbles that remain."""
    basis, k = element.basis[:, 0], element.degree
    divergence = np.einsum("rab,frb->af", derivative_matrices(k)[:, 1 : dimension(k - 1)], basis)
    on_sides, inside = np.split(divergence, [element.side_size], axis=1)
    sides, bubbles = np.split(basis, [element.side_size])
    if not len(inside):
        return basis
    sources = np.tensordot(np.linalg.pinv(inside), bubbles, (0, 0))
    solenoidal = np.tensordot(np.linalg.svd(inside)[2][len(inside) :], bubbles, 1)
    return np.concatenate([sides - np.tensordot(on_sides, sources, (0, 0)), solenoidal, sources])
