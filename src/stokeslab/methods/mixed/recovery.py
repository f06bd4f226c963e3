"""This module recovers an RT0 pseudostress and estimates its error: Chen and Li, 4 and 5.2.

At each vertex a linear field is fitted, by least squares, to the normal components at the midpoints
of all edges of the vertex's *star*: the cells around the vertex, which the paper calls its patch.
The fits' values at the vertices are interpolated linearly.
"""

from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from stokeslab.fem import tensors
from stokeslab.fem.fields import Field, apply_last, by_chunks
from stokeslab.fem.polynomials import hat_functions
from stokeslab.fem.projection import project_exact
from stokeslab.flow.discrete import ExactFields
from stokeslab.linalg.condensation import solve_each
from stokeslab.mesh.topology import Mesh
from stokeslab.methods.mixed.flow import MixedFlow
from stokeslab.problems.expressions import Function
from stokeslab.runtime.arrays import Bools, Floats, Ints
from stokeslab.runtime.kernels import F2, F3, I1, kernel, record

_RANK_TOLERANCE = 1e-6  # smallest over largest eigenvalue of the normal equations
_MAX_RINGS = 5
# The unknowns of one row of the linear field: its value at the vertex, then its slopes in x and y.
_UNKNOWNS, _VALUES, _SLOPES = 6, slice(0, 2), slice(2, 6)


class RecoveredFlow(MixedFlow):
    """This flow is a solution with RT0 on triangles, which also has a recovered stress."""

    @cached_property
    def recovered_stress(self) -> Field:
        """Return the recovered stress σ*_h, which is continuous and piecewise linear."""
        return self.with_mean_trace_zero(recover(self.stress))

    @cached_property
    def indicators(self) -> Floats:
        """Return the squared indicator ‖σ*_h − σ_h‖² + ‖u*_h − u_h‖² of each cell.

        σ*_h is the recovered stress, and u*_h the velocity's Ritz lifting.
        """
        stress_part = (self.recovered_stress - self.stress).squares()
        return stress_part + (self.ritz - self.velocity).squares()

    @property
    def marking_weights(self) -> float:
        """Return 1, since Chen and Li mark by the indicators themselves."""
        return 1.0

    def errors(self, exact: ExactFields) -> dict[str, float]:
        """Add the errors of the recovered stress, and the error that the indicators estimate."""
        errors, recovered = super().errors(exact), self.recovered_stress
        return errors | {
            "sigma_recovered_l2": exact.stress.distance(recovered),
            "p_recovered_l2": exact.pressure.distance(tensors.pressure_of(recovered)),
            "stress_recovered_l2": self._symmetric_error(exact),
            "energy_error": float(np.hypot(errors["sigma_l2"], errors["u_l2"])),
        }

    def _symmetric_error(self, exact: ExactFields) -> float:
        """Return the L2 norm of the symmetric part of the exact minus the recovered stress."""
        error = exact.stress - self.recovered_stress
        diagonal = sum(tensors.entry(error, i, i).norm() ** 2 for i in range(2))
        # The remainder of a sum does not follow from those of its terms, so it is projected anew.
        _, xy, yx, _ = exact.formulas.stress.components
        function = Function("the exact stress", [xy + yx])
        shear = project_exact(function, self.simplices, 1, self.problem.singularities)
        upper, lower = (tensors.entry(self.recovered_stress, i, 1 - i) for i in range(2))
        return float(np.sqrt(diagonal + (shear - upper - lower).norm() ** 2 / 2))


class _Edges(NamedTuple):
    """This record holds each edge's midpoint, unit normal and σn, each as (edge, 2)."""

    midpoints: Floats
    normals: Floats  # of unit length
    normal_parts: Floats  # σn


def recover(stress: Field) -> Field:
    """Return the continuous, piecewise linear stress that is fitted to this RT0 stress."""
    mesh = stress.simplices.mesh.unjoined
    sides = mesh.facet_sides
    lengths = mesh.side_areas[sides, None]
    normal_parts = mesh.by_side(stress.fluxes()[..., 0])[sides] / lengths
    normals, midpoints = mesh.normals[sides] / lengths, mesh.side_points(sides).mean(axis=1)
    edges = _Edges(midpoints, normals, np.ascontiguousarray(normal_parts))
    values = _vertex_values(mesh, edges)[stress.simplices.vertices].swapaxes(1, 2)
    return stress.with_coefficients(apply_last(values, hat_functions(2).T))


def _vertex_values(mesh: Mesh, edges: _Edges) -> Floats:
    """Return the stress (vertex, row · column) from a linear fit to σn around each vertex.

    The fit is by least squares, on the edges of the vertex's star. At the boundary, or if the fit
    is undetermined, the star grows by a ring of cells; a pseudoinverse would lose the order.
    """
    from scipy.sparse import csr_array

    ones = np.ones(len(mesh.vertices), bool)
    cell_vertices = csr_array((ones, mesh.vertices.copy(), mesh.offsets))
    cell_edges = csr_array((ones, mesh.side_facets.copy(), mesh.offsets))
    vertex_cells: Any = cell_vertices.T.tocsr()
    stars, pending = vertex_cells, np.arange(vertex_cells.shape[0])
    values = np.zeros((len(mesh.points), 4))
    for ring in range(_MAX_RINGS):
        members = stars @ cell_edges
        offsets, indices = members.indptr.astype(np.int64), members.indices.astype(np.int64)
        fit = partial(_fit, offsets, indices, mesh.points[pending], edges, ring == _MAX_RINGS - 1)
        fits = by_chunks(fit, len(pending), 4 * _UNKNOWNS**2)
        done = ~np.isnan(fits[:, 0])
        if ring == 0:
            done[mesh.side_corners[mesh.boundary_sides]] = False
        values[pending[done]] = fits[done]
        if done.all():
            break
        stars, pending = stars[~done] @ cell_vertices @ vertex_cells, pending[~done]
    return values


def _fit(
    offsets: Ints, members: Ints, centres: Floats, edges: _Edges, is_last: bool, part: slice
) -> Floats:
    """Return the values (star, row · column) at `centres` of linear least-squares fits to σn.

    Only the stars in `part` are fitted. Star i has the edges `members[offsets[i]:offsets[i + 1]]`.
    An undetermined fit gives NaN, or with `is_last` is regularized.
    """
    systems = np.zeros((part.stop - part.start, _UNKNOWNS, _UNKNOWNS + 2))
    _normal_equations(offsets[part.start :], members, centres[part], edges, systems)
    done, values = _have_full_rank(systems[:, :, :_UNKNOWNS]), np.full((len(systems), 4), np.nan)
    if is_last:  # a mesh of a few cells has too few edges for the slopes
        systems[~done, _SLOPES, _SLOPES] += 1e-6 * np.eye(4)
        done[:] = True
    fits = solve_each(systems[done, :, :_UNKNOWNS], systems[done, :, _UNKNOWNS:])
    values[done] = fits[:, _VALUES].swapaxes(1, 2).reshape(-1, 4)
    return values


def _have_full_rank(matrices: Floats) -> Bools:
    """Return which matrices have full rank; determinant and trace decide nearly all of them."""
    others = _UNKNOWNS - 1
    traces = np.einsum("tii->t", matrices)
    is_full = np.linalg.det(matrices) > _RANK_TOLERANCE * traces * (traces / others) ** others
    spectrum = np.linalg.eigvalsh(matrices[~is_full])
    is_full[~is_full] = spectrum[:, 0] > _RANK_TOLERANCE * spectrum[:, -1]
    return np.asarray(is_full)


@kernel(I1, I1, F2, record(_Edges, F2, F2, F2), F3)
def _normal_equations(
    offsets: Ints, members: Ints, centres: Floats, edges: _Edges, systems: Floats
) -> None:
    """Add each star's normal equations to `systems`, with a right-hand side per row of σ.

    Each edge of the star gives the fit one equation.
    """
    equation = np.empty(_UNKNOWNS + 2)
    for star in range(len(systems)):
        radius = 0.0
        for edge in members[offsets[star] : offsets[star + 1]]:
            for axis in range(2):
                radius = max(radius, abs(edges.midpoints[edge, axis] - centres[star, axis]))
        for edge in members[offsets[star] : offsets[star + 1]]:
            for i in range(2):
                equation[i] = edges.normals[edge, i]
                equation[_UNKNOWNS + i] = edges.normal_parts[edge, i]
                for axis in range(2):
                    offset = (edges.midpoints[edge, axis] - centres[star, axis]) / radius
                    equation[2 + 2 * axis + i] = offset * edges.normals[edge, i]
            for i in range(_UNKNOWNS):
                for j in range(_UNKNOWNS + 2):
                    systems[star, i, j] += equation[i] * equation[j]
