"""The hybridized form of Chen and Li's (1.12). With s = σ/ν, its deviatoric part 𝒜s, and a trace λ:

    −(𝒜s, τ) − (div τ, u) + ⟨λ, τn⟩ = 0
    −(div s, v) + ((𝒜s)b + cu, v)/ν = (f, v)/ν
    Σ ⟨sn, μ⟩ = 0 over the cells.

For Navier–Stokes, b = u. A cell's problem leaves s free by a multiple of I, so a multiplier ties
the mean of −tr s/2 to the pressure unknown that `HybridSystem` keeps.
"""

import numpy as np

from stokeslab.fem.boundary import boundary_data
from stokeslab.fem.fields import apply_last
from stokeslab.fem.hybrid import HybridSystem, LocalSystems, Patches, State, cell_patches
from stokeslab.fem.nonlinear import solve_nonlinear
from stokeslab.fem.projection import project_data
from stokeslab.fem.stretched import StretchedSystem
from stokeslab.mesh.polygons import Mesh
from stokeslab.mesh.quality import is_stretched
from stokeslab.methods.mixed.cells import MixedCells
from stokeslab.methods.mixed.spaces import MixedSpace
from stokeslab.methods.mixed.stretched import OrthonormalStresses
from stokeslab.problems.expressions import Function
from stokeslab.problems.problem import Problem
from stokeslab.runtime.arrays import Array
from stokeslab.runtime.kernels import F3, INT, kernel
from stokeslab.runtime.monitor import stage

DEVIATOR = np.eye(4) - np.outer([1, 0, 0, 1], [1, 0, 0, 1]) / 2


class MixedSystem:
    def __init__(self, problem: Problem, mesh: Mesh, space: MixedSpace) -> None:
        self.problem, self.space = problem, space
        with stage("set-up"):
            self.cells = MixedCells(mesh, space)
            self.boundary = boundary_data(problem, mesh, space.k)
            groups = cell_patches(mesh, lambda _: self.cells.velocities.stop + 1)
            self._template = self._shape_independent_part()
            self._basis: OrthonormalStresses | None = None
            if is_stretched(mesh):
                self._basis = OrthonormalStresses(self.cells, len(self._template))
                self.system: HybridSystem = StretchedSystem(
                    mesh, groups, space.k, self.boundary, self._basis
                )
            else:
                self.system = HybridSystem(mesh, groups, space.k, self.boundary)
        with stage("data"):
            force = self._project(problem.force, space.velocity_degree)
            self._load = mesh.areas[:, None] * self.cells.moments(
                force.reshape(-1, *force.shape[2:])
            )
            self._wind, self._reaction = (
                self._project(function, space.coefficient_degree) if function else None
                for function in (problem.wind, problem.reaction)
            )

    def _project(self, function: Function, degree: int) -> Array:
        field = project_data(function, self.cells.triangles, degree, self.problem.singularities)
        return field.coefficients.reshape(-1, self.space.pieces, *field.coefficients.shape[1:])

    def _shape_independent_part(self) -> Array:
        element, cells = self.space.element, self.cells
        traces = cells.velocities.stop + 1
        size = traces + 2 * element.side_size + 1
        lower = np.zeros((size, size))
        lower[cells.velocities, cells.stresses] = -np.kron(np.eye(2), self.space.divergence)
        # The side unknowns of ψ are the moments against the trace's basis.
        sides = np.arange(element.side_size).reshape(-1, 1, element.modes)
        columns = (sides + element.size * np.arange(2)[:, None]).ravel()
        lower[traces + np.arange(len(columns)), columns] = 1
        return np.column_stack([lower + lower.T, np.zeros(size)])

    def solve(self, iteration: str) -> State:
        problem = self.problem
        if problem.equation == "navier-stokes":
            state = solve_nonlinear(self.system, self._linearize, problem.viscosity, iteration)
        else:
            self.system.assemble(self._linearize(problem.viscosity, False), problem.viscosity)
            state = self.system.solve(symmetric=problem.wind is None)
        return self._basis.usual_state(state) if self._basis else state

    def _linearize(self, nu: float, newton: bool) -> LocalSystems:
        cells, u = self.cells, self.cells.velocities

        def local_systems(patches: Patches, values: Array | None) -> Array:
            which = patches.cells
            systems = self._stokes_systems(which)
            systems[:, u, -1] = self._load[which] / nu
            wind = None if self._wind is None else self._wind[which]
            if values is not None:
                wind = cells.velocity(values[:, u])
            if wind is not None:
                _add_blocks(self._transport(which, wind / nu), u.start, 0, systems)
            if self._reaction is not None:
                weights = self._reaction[which] * np.array([[1], [0], [0], [1]]) / nu
                _add_blocks(self._mass(which, weights), u.start, u.start, systems)
            if newton and values is not None:
                gradient = DEVIATOR @ cells.stress(which, values[:, cells.stresses]) / nu
                blocks = self._mass(which, gradient)
                _add_blocks(blocks, u.start, u.start, systems)
                products = blocks.reshape(len(which), 2, 2, *blocks.shape[1:])
                velocity = values[:, u].reshape(len(which), 2, -1)
                systems[:, u, -1] += np.einsum("tijce,tje->tic", products, velocity).reshape(
                    len(which), -1
                )
            return systems

        return self._basis.transformed(local_systems) if self._basis else local_systems

    def _stokes_systems(self, which: Array) -> Array:
        space, cells = self.space, self.cells
        jacobians, areas = cells.jacobians[which], cells.areas[which]
        piola = jacobians / cells.determinants[which, None, None]
        # −(𝒜s, τ) for rows i and j: (cell, i, j, r, s)
        weights = piola[:, :, None, :, None] * piola[:, None, :, None, :]
        metric = weights[:, 0, 0] + weights[:, 1, 1]
        weights /= 2
        weights[:, 0, 0] -= metric
        weights[:, 1, 1] -= metric
        weights *= areas[:, None, None, None, None]
        size, multiplier = space.element.size, cells.velocities.stop
        systems = np.empty((len(which), *self._template.shape))
        systems[:] = self._template
        masses = weights.reshape(-1, 4) @ space.stress_products
        _add_blocks(masses.reshape(-1, size, size), 0, 0, systems)
        traces = apply_last(piola, space.means).reshape(len(which), -1) * areas[:, None] / 2
        systems[:, multiplier, cells.stresses] = systems[:, cells.stresses, multiplier] = traces
        systems[:, multiplier, -2] = systems[:, -1, multiplier] = areas
        return systems

    def _transport(self, which: Array, wind: Array) -> Array:
        """((𝒜s)b, v) as (cell · component of v · row of s, φ, ψ), for b (cell, piece, axis, w)."""
        space, count = self.space, len(which)
        scaled = self.cells.jacobians[which] * space.pieces / 2  # area · J/det J
        winds = wind.swapaxes(1, 2).reshape(count, 2, -1)
        weights = -0.5 * winds[:, :, None, None, :] * scaled[:, None, :, :, None]  # (·, i, j, r, ·)
        along = -2 * (weights[:, 0, 0] + weights[:, 1, 1])
        weights[:, 0, 0] += along
        weights[:, 1, 1] += along
        table = space.transport_products[:, :, : wind.shape[3]].reshape(2 * winds.shape[2], -1)
        return (weights.reshape(4 * count, -1) @ table).reshape(4 * count, len(space.velocity), -1)

    def _mass(self, which: Array, weight: Array) -> Array:
        """(Cu, v) as (cell · component of v · of u, φ, φ), for C (cell, piece, 4, w)."""
        size = len(self.space.velocity)
        table = self.space.velocity_products[:, : weight.shape[3]]
        scaled = weight[..., : table.shape[1]] * self.cells.areas[which, None, None, None]
        return np.tensordot(scaled, table, ([1, 3], [0, 1])).reshape(-1, size, size)


@kernel(F3, INT, INT, F3)
def _add_blocks(blocks: Array, row: int, column: int, systems: Array) -> None:
    """Adds a 2 × 2 arrangement of blocks to each system, starting at this row and column."""
    _, height, width = blocks.shape
    for block in range(len(blocks)):
        top, left = row + block // 2 % 2 * height, column + block % 2 * width
        for i in range(height):
            for j in range(width):
                systems[block // 4, top + i, left + j] += blocks[block, i, j]
