"""Patch recovery of an RT0 pseudostress, and the estimator built on it: Chen and Li, 4 and 5.2.

At each vertex a linear field is fitted, by least squares, to the normal components at the midpoints
of all edges of the vertex's patch. Its values at the vertices are interpolated linearly.
"""

from functools import cached_property
from typing import Any

import numpy as np

from stokeslab.fem.fields import Field, apply_last
from stokeslab.fem.flow import ExactFields
from stokeslab.fem.polynomials import hat_functions
from stokeslab.fem.projection import project_exact
from stokeslab.linalg.condensation import solve_each
from stokeslab.mesh.polygons import Mesh
from stokeslab.methods.mixed.flow import PRESSURE, MixedFlow
from stokeslab.problems.expressions import Function
from stokeslab.runtime.arrays import Array, length, turn_right
from stokeslab.runtime.kernels import F2, F3, I1, kernel

_RANK_TOLERANCE = 1e-6  # smallest over largest eigenvalue of the normal equations
_MAX_RINGS = 5


class RecoveredFlow(MixedFlow):
    @cached_property
    def recovered_stress(self) -> Field:
        return self.with_mean_trace_zero(recover(self.stress))

    @cached_property
    def indicators(self) -> Array:
        return (self.recovered_stress - self.stress).squares() + (
            self.ritz - self.velocity
        ).squares()

    def errors(self, exact: ExactFields) -> dict[str, float]:
        errors, recovered = super().errors(exact), self.recovered_stress
        # The symmetric stress (σ + σᵀ)/2 of Remark 4.1.
        _, xy, yx, _ = exact.formulas.stress(self.problem.viscosity).components
        function = Function("the exact stress", [(xy + yx) * 0.5])
        shear = project_exact(function, self.triangles, 1, self.problem.singularities)
        difference = exact.stress - recovered
        diagonal = difference.components([0, 3]).norm()
        off_diagonal = (shear - recovered.mix([[0, 0.5, 0.5, 0]])).norm()
        return errors | {
            "sigma_recovered_l2": difference.norm(),
            "p_recovered_l2": (exact.pressure - recovered.mix(PRESSURE)).norm(),
            "stress_recovered_l2": float(np.hypot(diagonal, 2**0.5 * off_diagonal)),
            "energy_error": float(np.hypot(errors["sigma_l2"], errors["u_l2"])),
        }


def recover(stress: Field) -> Field:
    mesh = stress.triangles.mesh
    sides = mesh.edge_sides
    lengths = length(mesh.side_vectors[sides])[:, None]
    normal_parts = stress.fluxes()[..., 0].reshape(-1, 2)[sides] / lengths
    normals = turn_right(mesh.side_vectors[sides]) / lengths
    edges = np.hstack([mesh.side_ends(sides).mean(axis=1), normals, normal_parts])
    values = _vertex_values(mesh, edges)[stress.triangles.triangles].swapaxes(1, 2)
    return stress.with_coefficients(apply_last(values, hat_functions().T))


def _vertex_values(mesh: Mesh, edges: Array) -> Array:
    """Boundary and rank-deficient patches grow by a ring; a pseudoinverse would lose the order."""
    from scipy.sparse import csr_array

    ones = np.ones(len(mesh.vertices), bool)
    cell_vertices = csr_array((ones, mesh.vertices.copy(), mesh.offsets))
    cell_edges = csr_array((ones, mesh.side_edges.copy(), mesh.offsets))
    vertex_cells: Any = cell_vertices.T.tocsr()
    patches, pending = vertex_cells, np.arange(vertex_cells.shape[0])
    values = np.zeros((len(mesh.points), 4))
    for ring in range(_MAX_RINGS):
        members = patches @ cell_edges
        systems = np.zeros((len(pending), 6, 8))
        pattern = members.indptr.astype(np.int64), members.indices.astype(np.int64)
        _normal_equations(*pattern, mesh.points[pending], edges, systems)
        spectrum = np.linalg.eigvalsh(systems[:, :, :6])
        done = spectrum[:, 0] > _RANK_TOLERANCE * spectrum[:, -1]
        if ring == 0:
            done[mesh.vertices[mesh.boundary_sides]] = False
        if ring == _MAX_RINGS - 1:  # a mesh of a few cells has too few edges for the slopes
            systems[~done, 2:, 2:6] += 1e-6 * np.eye(4)
            done[:] = True
        fits = solve_each(systems[done, :, :6], systems[done, :, 6:])
        values[pending[done]] = fits[:, :2].swapaxes(1, 2).reshape(-1, 4)
        if done.all():
            break
        patches, pending = patches[~done] @ cell_vertices @ vertex_cells, pending[~done]
    return values


@kernel(I1, I1, F2, F2, F3)
def _normal_equations(
    offsets: Array, members: Array, centres: Array, edges: Array, systems: Array
) -> None:
    """`edges` holds the midpoint, the unit normal, and the normal component of both rows."""
    row = np.empty(8)
    for patch in range(len(systems)):
        radius = 0.0
        for edge in members[offsets[patch] : offsets[patch + 1]]:
            for axis in range(2):
                radius = max(radius, abs(edges[edge, axis] - centres[patch, axis]))
        for edge in members[offsets[patch] : offsets[patch + 1]]:
            for i in range(2):
                row[i], row[6 + i] = edges[edge, 2 + i], edges[edge, 4 + i]
                for axis in range(2):
                    offset = (edges[edge, axis] - centres[patch, axis]) / radius
                    row[2 + 2 * axis + i] = offset * edges[edge, 2 + i]
            for i in range(6):
                for j in range(8):
                    systems[patch, i, j] += row[i] * row[j]
