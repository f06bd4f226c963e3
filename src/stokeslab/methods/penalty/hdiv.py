"""`hdiv-ipdg`: Zeng et al., (9)–(10). Velocities are BDM_k, so only tangential parts jump."""

import numpy as np

from stokeslab.arrays import Array, length
from stokeslab.fem.fields import apply_last
from stokeslab.fem.flow import DiscreteFlow
from stokeslab.fem.hdiv import hdiv_element
from stokeslab.fem.polynomials import reversal_signs
from stokeslab.fem.reference import TRIANGLE
from stokeslab.mesh.polygons import Mesh
from stokeslab.methods.penalty.system import VelocitySpace, solve_with_penalty
from stokeslab.problems.problem import Problem


def solve(problem: Problem, mesh: Mesh, degree: int, penalty: float | None = None) -> DiscreteFlow:
    return solve_with_penalty(problem, BdmSpace(mesh, degree), penalty)


class BdmSpace(VelocitySpace):
    """An edge's unknowns are the Legendre coefficients of u·n, in the edge's own direction."""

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
        self._reference = element.basis[:, 0].transpose(1, 2, 0).reshape(2, -1)

    def basis(self, cells: Array, directions: Array) -> Array:
        images = apply_last(directions @ self.triangles.jacobians(cells), self._reference)
        images = images.reshape(*images.shape[:2], -1, self.dofs.shape[1])
        return images * self._scales[cells, None, None]
