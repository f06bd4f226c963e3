"""This module is the model of a hybrid method: Crouzeix and Raviart's element, on simplices.

The velocity u is linear on each cell, and its means on the facets are the traces. The pressure p
is constant on each cell. With the reaction α, for all such v and q, summed over the cells,

    (∇u, ∇v) + (αu/ν, v) − (p/ν, div v) = (f/ν, v),        −(div u, q) = 0.

A patch is one cell, with no interior: its unknowns are [trace (facet, component) | p/ν].
"""

import numpy as np

from stokeslab.boundary.data import boundary_data
from stokeslab.fem.fields import Field
from stokeslab.fem.polynomials import trace_matrices
from stokeslab.fem.reaction import project_force, project_weight, weighted_masses
from stokeslab.flow.discrete import DiscreteFlow
from stokeslab.hybrid.method import (
    HybridMethod,
    Iteration,
    LocalEquations,
    OwnGradient,
    Unknown,
    with_residual,
)
from stokeslab.hybrid.patches import Patches, cell_patches
from stokeslab.hybrid.solving import solve_hybrid
from stokeslab.linalg.strategy import DIRECT, Strategy
from stokeslab.mesh.topology import Mesh
from stokeslab.mesh.triangulation import triangulate
from stokeslab.problems.fluid import Fluid
from stokeslab.problems.problem import Problem
from stokeslab.runtime.arrays import Floats, Ints


def solve(problem: Problem, mesh: Mesh, degree: int, solver: Strategy = DIRECT) -> DiscreteFlow:
    """Return the Stokes flow on a mesh of simplices. The only `degree` is 1."""
    method, d = CrouzeixRaviart(problem, mesh), mesh.dimension
    state, _, tractions, report = solve_hybrid(method, solver)
    (values,) = state  # (cell, local), since simplices make one group
    traces = values[:, :-1].reshape(-1, d + 1, d)  # (cell, facet, component)
    velocity = Field(method.simplices, traces.swapaxes(1, 2) @ method.basis.T)
    pressure = Field(method.simplices, problem.fluid.viscosity * values[:, -1, None, None])
    return DiscreteFlow(problem, method.boundary, velocity, pressure, tractions, report)


class CrouzeixRaviart(HybridMethod):
    """These are the element's equations on each cell."""

    is_symmetric = True

    def __init__(self, problem: Problem, mesh: Mesh) -> None:
        self.problem, self.d = problem, mesh.dimension
        self.boundary = boundary_data(problem, mesh, 0)  # the traces have degree 0
        self.groups = cell_patches(mesh, lambda sides: 0)  # no cell has interior unknowns
        self.simplices = triangulate(mesh)
        self.size = (self.d + 1) * self.d + 1
        # (polynomial, facet): each function has mean 1 on its own facet, and 0 on the others.
        self.basis = np.linalg.inv(trace_matrices(1, self.d)[:, 0])
        self._force = project_force(problem, self.simplices, 1)
        self._reaction = None
        if alpha := problem.reaction:
            self._reaction = project_weight(alpha, self.simplices, 1, problem.singularities)

    def linearize(
        self, patches: Patches, values: Floats | None, fluid: Fluid, iteration: Iteration
    ) -> LocalEquations:
        """Return the equations at `values`. They are linear, so `iteration` does not matter."""
        cells, volumes, nu = patches.cells, patches.volumes[:, None, None], fluid.viscosity
        slopes = self._slopes(patches)
        stiffness = volumes * slopes @ slopes.swapaxes(1, 2)  # (patch, facet, facet)
        if self._reaction is not None:
            stiffness += self.basis.T @ weighted_masses(self._reaction, cells, 1) @ self.basis / nu
        divergence = (volumes * slopes).reshape(len(cells), -1)  # (patch, trace)
        force = self._force.coefficients[cells]  # (patch, component, polynomial)
        load = volumes * self.basis.T @ force.swapaxes(1, 2) / nu  # (patch, facet, component)

        traces, pressure = slice(self.size - 1), self.size - 1
        systems = np.zeros((len(cells), self.size, self.size + 1))  # the last column is the load
        systems[:, traces, traces] = np.kron(stiffness, np.eye(self.d))
        systems[:, traces, pressure] = systems[:, pressure, traces] = -divergence
        systems[:, traces, -1] = load.reshape(len(cells), -1)
        return with_residual(systems, values)

    def kinds(self, patches: Patches) -> Ints:
        """Return the kind of each local unknown: all are velocities, except the pressure."""
        return np.array([Unknown.VELOCITY] * (self.size - 1) + [Unknown.STRESS])

    def pressure_variance(self, patches: Patches) -> Floats:
        """Return zeros (patch, local, local), since a constant pressure equals its mean."""
        return np.zeros((len(patches.cells), self.size, self.size))

    @property
    def gradient(self) -> OwnGradient:
        """Return the broken gradient ∇u, which has degree 0."""
        return OwnGradient(self.simplices, 0, self._weighted_gradient)

    def _weighted_gradient(self, patches: Patches, pieces: Ints, weights: Floats) -> Floats:
        """Return the matrices (patch, component, mode, local) of the weights times ∇u's rows."""
        constant = weights[..., 0]  # (patch, mode, axis)
        scalar = constant @ self._slopes(patches).swapaxes(1, 2)  # (patch, mode, facet)
        matrices = np.zeros((len(scalar), self.d, scalar.shape[1], self.size))
        for component in range(self.d):
            matrices[:, component, :, component : -1 : self.d] = scalar
        return matrices

    def _slopes(self, patches: Patches) -> Floats:
        """Return the gradients (patch, facet, axis) of the basis: |facet| n / |cell|."""
        return self.simplices.normals(patches.cells) / patches.volumes[:, None, None]
