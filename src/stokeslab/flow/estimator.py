"""This module estimates the error ‖∇u − L‖ of a method's own velocity gradient L.

It needs only L and the boundary velocity g, and varies the estimator of Lovadina and Stenberg. On
each simplex τ that carries L, let v of degree m = deg L + 1 minimize ‖L − ∇v‖. Then

    η² = Σ_τ (‖L − ∇v‖² + ‖tr L‖²) + m Σ_F ‖[v] − mean_F [v]‖²/h_F.

F runs over all facets of the simplices, with h_F^(d−1) = |F|, and neighbours share its term. On the
boundary [v] is v − g, in the directions in which the velocity is given. The force is left out,
since its oscillation over ν would undo pressure robustness. So η is no upper bound.
"""

from functools import cache, cached_property

import numpy as np

from stokeslab.boundary.conditions import assign_conditions
from stokeslab.boundary.gaps import are_bent, gaps_at
from stokeslab.fem import polynomials, tensors
from stokeslab.fem.fields import Field, apply_last, by_chunks
from stokeslab.fem.projection import project_data, project_on_facets
from stokeslab.flow.discrete import DiscreteFlow, ExactFields
from stokeslab.linalg.condensation import solve_each
from stokeslab.mesh.triangulation import Triangulation
from stokeslab.problems.expressions import Function
from stokeslab.problems.problem import Velocity
from stokeslab.runtime.arrays import Floats, Ints, length
from stokeslab.runtime.parallel import chunks, map_parallel

_RULE_DEGREE = 9  # above twice the degree, for boundary data
_SHIFT = 1e-15  # of a matrix's trace; on a needle-shaped tetrahedron it would be singular


class EstimatedFlow(DiscreteFlow):
    """This flow has error indicators, from its gradient alone."""

    @property
    def is_estimated(self) -> bool:
        """Return whether the simplices are the cells or their subsimplices, as η needs."""
        return len(self.simplices) in (self.mesh.cell_count, len(self.mesh.vertices))

    @cached_property
    def indicators(self) -> Floats | None:
        """Return each cell's share of η², or None for a mixed method's rectangles and boxes."""
        if not self.is_estimated:
            return None
        potential, misfits = _potential(self.gradient)
        on_simplices = misfits + tensors.trace(self.gradient).squares()
        on_simplices += potential.degree * self._jumps(potential)
        return np.bincount(self.simplices.cells, on_simplices, self.mesh.cell_count).astype(float)

    def errors(self, exact: ExactFields) -> dict[str, float]:
        """Add the error that the indicators estimate, which is that of the gradient."""
        errors = super().errors(exact)
        return errors | {"energy_error": errors["grad_u_l2"]} if self.is_estimated else errors

    @property
    def marking_weights(self) -> Floats | float:
        """Return ν + |b|h + |c|h² on each cell, over the fluid's viscosity.

        Here h is the cell's size over m. Without the last two, a dominant wind makes errors grow.
        """
        problem, mesh, simplices = self.problem, self.mesh, self.simplices
        h = mesh.cell_sizes / (self.gradient.degree + 1)

        def root_mean_square(field: Field) -> Floats:
            return np.sqrt(np.bincount(simplices.cells, field.squares()) / mesh.volumes)

        viscosities = np.broadcast_to(self.viscosities.mean(axis=1), len(simplices))
        weights = np.bincount(simplices.cells, viscosities * simplices.volumes) / mesh.volumes
        if problem.equation != "stokes":
            wind = project_data(problem.wind, simplices, 1) if problem.wind else self.velocity
            weights += h * root_mean_square(wind)
        if problem.reaction:
            weights += h**2 * root_mean_square(project_data(problem.reaction, simplices, 1))
        return np.asarray(weights / problem.fluid.viscosity)

    def _jumps(self, potential: Field) -> Floats:
        """Return each simplex's share of Σ_F ‖[v] − mean_F [v]‖²/h_F, for v = `potential`."""
        simplices, d = self.simplices, self.mesh.dimension
        traces = by_chunks(potential.traces, len(simplices), 4 * potential.coefficients[0].size)
        traces, twins = traces.reshape(-1, *traces.shape[2:]), simplices.twins.ravel()

        def halved_squares(part: slice) -> Floats:
            jumps = traces[part, :, 1:] - traces.take(twins[part], axis=0)[:, :, 1:]
            return np.asarray(np.einsum("scl,scl->s", jumps, jumps) / 2)

        squares = by_chunks(halved_squares, len(traces), 4 * traces[0].size)
        on_boundary = simplices.side_places[self.mesh.boundary_sides]
        squares[on_boundary] = self._boundary_squares(traces[on_boundary], potential.degree)
        squares = squares.reshape(len(simplices), d + 1)
        if d == 3:
            squares *= np.sqrt(length(simplices.normals()))  # |F|/h_F
        return np.asarray(squares.sum(axis=1))

    def _boundary_squares(self, traces: Floats, degree: int) -> Floats:
        """Return the variance of v − g on each boundary side, from v's traces of this degree."""
        mesh, sides = self.mesh, self.mesh.boundary_sides
        is_bent, held = are_bent(mesh, sides), self.boundary.held
        held[is_bent & self.boundary.slip] = 0  # the wall's normal is not the side's
        given, left_out = np.zeros_like(traces), np.zeros(traces.shape[:2])
        for which, condition in assign_conditions(self.problem, mesh):
            if isinstance(condition, Velocity):
                straight, bent = which[~is_bent[which]], which[is_bent[which]]
                given[straight], left_out[straight] = project_on_facets(
                    condition.value,
                    mesh.side_points(sides[straight]),
                    degree,
                    2 * degree + _RULE_DEGREE,
                    self.problem.singularities,
                )
                if len(bent):
                    given[bent] = self._from_the_wall(condition.value, sides[bent], degree)
        misfits = held @ (traces - given)[:, :, 1:]
        return np.asarray(np.einsum("scl,scl->s", misfits, misfits) + left_out.sum(axis=1))

    def _from_the_wall(self, velocity: Function, sides: Ints, degree: int) -> Floats:
        """Return g(x̄) − ∫L·dx from these sides to their wall, as (side, component, mode)."""
        gaps, d = gaps_at(self.mesh, sides, degree), self.mesh.dimension
        assert gaps
        slopes = self.gradient.coefficients[self.simplices.at_sides(sides)]
        means = gaps.path_means(self.simplices, self.gradient.degree) @ slopes.swapaxes(1, 2)
        gained = np.einsum("sqij,sqj->siq", means.reshape(*means.shape[:2], d, d), gaps.shifts)
        values = velocity.at(gaps.surface(1).points).swapaxes(0, 1) - gained
        return np.asarray(values * gaps.rule.weights @ polynomials.basis(degree, gaps.rule.points))


def _potential(gradient: Field) -> tuple[Field, Floats]:
    """Return the v of mean zero that minimizes ‖L − ∇v‖ on each simplex, and that norm's square.

    With J the Jacobian, JᵀL − Jᵀρ is a gradient in reference coordinates for the misfit ρ = L − ∇v.
    And ρ is orthogonal to all gradients, so it is JNy for the reference fields N that are. Hence
    (JN)ᵀJNy = (JN)ᵀL. No step inverts J, so slivers cost no digits.
    """
    simplices: Triangulation = gradient.simplices
    d, size = gradient.dimension, gradient.coefficients.shape[2]
    integration, others = _reference_matrices(gradient.degree, d)
    potential, squares = np.empty((len(simplices), d, len(integration))), np.zeros(len(simplices))

    def fit(part: slice) -> None:
        jacobians, count = simplices.jacobians(part), part.stop - part.start
        rows = gradient.coefficients[part].reshape(count, d, d * size)
        if others.size:
            fields = apply_last(jacobians, others.reshape(d, -1)).reshape(count, d * size, -1)
            masses = fields.swapaxes(1, 2) @ fields
            masses += np.multiply.outer(
                np.einsum("tii->t", masses), _SHIFT * np.eye(len(masses[0]))
            )
            misfit = (fields @ solve_each(masses, (rows @ fields).swapaxes(1, 2))).swapaxes(1, 2)
            squares[part], rows = np.einsum("tca,tca->t", misfit, misfit), rows - misfit
        in_reference = jacobians.swapaxes(1, 2)[:, None] @ rows.reshape(count, d, d, size)
        potential[part] = apply_last(in_reference.reshape(count, d, -1), integration.T)

    map_parallel(fit, chunks(len(simplices), 4 * (others.size + d * d * size)))
    return Field(simplices, potential), squares * simplices.volumes


@cache
def _reference_matrices(degree: int, d: int) -> tuple[Floats, Floats]:
    """Return two matrices for vector fields (reference axis · polynomial) of this degree.

    The first takes a gradient to its potential. The second's columns are orthogonal to gradients.
    """
    size = polynomials.count(degree, d)
    slopes = polynomials.derivative_matrices(degree + 1, d)[:, :size].reshape(d * size, -1)
    others = np.linalg.svd(slopes)[0][:, slopes.shape[1] - 1 :]
    return np.asarray(np.linalg.pinv(slopes, rcond=1e-12), float), np.ascontiguousarray(others)
