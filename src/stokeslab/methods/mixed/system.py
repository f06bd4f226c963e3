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
from stokeslab.runtime.arrays import Floats, Ints
from stokeslab.runtime.kernels import F3, INT, kernel
from stokeslab.runtime.monitor import stage

_IDENTITY = np.eye(2).reshape(4, 1)  # I, stored row by row
_DEVIATOR = np.eye(4) - _IDENTITY @ _IDENTITY.T / 2  # 𝒜s = s − ½(tr s)I


class MixedSystem:
    """The local systems of all cells, with the data that go into them."""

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

    def _project(self, function: Function, degree: int) -> Floats:
        field = project_data(function, self.cells.triangles, degree, self.problem.singularities)
        return field.coefficients.reshape(-1, self.space.pieces, *field.coefficients.shape[1:])

    def _shape_independent_part(self) -> Floats:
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
        """`iteration` is "newton" or "picard"; only Navier–Stokes flow needs it."""
        problem = self.problem
        if problem.equation == "navier-stokes":
            state, *_ = solve_nonlinear(self.system, self._linearize, problem.viscosity, iteration)
        else:
            local_systems = self._linearize(problem.viscosity, newton=False)
            assembly = self.system.assemble(local_systems, problem.viscosity)
            state = self.system.solve(assembly, symmetric=problem.wind is None)
        return self._basis.usual_state(state) if self._basis else state

    def _linearize(self, nu: float, newton: bool) -> LocalSystems:
        cells, u = self.cells, self.cells.velocities

        def local_systems(patches: Patches, values: Floats | None) -> Floats:
            which = patches.cells
            systems = self._stokes_systems(which)
            systems[:, u, -1] = self._load[which] / nu
            wind = None if self._wind is None else self._wind[which]
            if values is not None:
                wind = cells.velocity(values[:, u])
            if wind is not None:
                _add_blocks(self._transport(which, wind / nu), u.start, 0, systems)
            if self._reaction is not None:
                reaction = self._reaction[which] * _IDENTITY / nu
                _add_blocks(self._mass(which, reaction), u.start, u.start, systems)
            if newton and values is not None:
                self._add_newton_terms(which, values, nu, systems)
            return systems

        return self._basis.transformed(local_systems) if self._basis else local_systems

    def _add_newton_terms(self, which: Ints, values: Floats, nu: float, systems: Floats) -> None:
        """At the state (s₀, u₀): ((𝒜s₀)u, v)/ν in the matrix, and ((𝒜s₀)u₀, v)/ν in the load."""
        count, u = len(which), self.cells.velocities
        gradient = _DEVIATOR @ self.cells.stress(which, values[:, self.cells.stresses])
        blocks = self._mass(which, gradient / nu)
        _add_blocks(blocks, u.start, u.start, systems)
        size = blocks.shape[1]
        by_component = blocks.reshape(count, 2, 2, size, size)
        velocity = values[:, u].reshape(count, 2, size)
        load = np.einsum("tijce,tje->tic", by_component, velocity)
        systems[:, u, -1] += load.reshape(count, -1)

    def _stokes_systems(self, which: Ints) -> Floats:
        space, cells = self.space, self.cells
        piola, areas = cells.piola(which), cells.areas[which]
        systems = np.empty((len(which), *self._template.shape))
        systems[:] = self._template

        # −(𝒜s, τ) = ½(tr s, tr τ) − (s, τ). With the Piola map P, rows i of τ and j of s give
        # (½P_ir P_js − δ_ij (PᵀP)_rs)(ψ_r, ψ_s), summed over the reference axes r and s.
        weights = piola[:, :, None, :, None] * piola[:, None, :, None, :]  # (cell, i, j, r, s)
        metric = weights[:, 0, 0] + weights[:, 1, 1]
        weights /= 2
        for i in range(2):
            weights[:, i, i] -= metric
        weights *= areas[:, None, None, None, None]
        masses = weights.reshape(-1, 4) @ space.stress_products
        _add_blocks(masses.reshape(-1, space.element.size, space.element.size), 0, 0, systems)

        # The multiplier's equation ½(tr s, 1) + |T|p = 0, and its transpose.
        multiplier, pressure = cells.velocities.stop, len(self._template) - 1
        traces = apply_last(piola, space.means).reshape(len(which), -1) * areas[:, None] / 2
        systems[:, multiplier, cells.stresses] = systems[:, cells.stresses, multiplier] = traces
        systems[:, multiplier, pressure] = systems[:, pressure, multiplier] = areas
        return systems

    def _transport(self, which: Ints, wind: Floats) -> Floats:
        """((𝒜s)b, v) as (cell · component of v · row of s, φ, ψ), for b (cell, piece, axis, w).

        Component i of (𝒜s)b is s_i·b − ½b_i tr s. So with the Piola map P, row j of s gives
        (δ_ij (Pᵀb)_r − ½b_i P_jr)ψ_r, summed over the reference axis r.
        """
        space, count = self.space, len(which)
        piola_times_area = self.cells.jacobians[which] * space.pieces / 2
        b = wind.swapaxes(1, 2).reshape(count, 2, -1)  # (cell, axis, piece · w)
        products = b[:, :, None, None, :] * piola_times_area[:, None, :, :, None]  # (·, i, j, r, ·)
        pulled_wind = products[:, 0, 0] + products[:, 1, 1]
        weights = np.multiply(products, -0.5, out=products)
        for i in range(2):
            weights[:, i, i] += pulled_wind
        table = space.transport_products[:, :, : wind.shape[3]].reshape(2 * b.shape[2], -1)
        blocks = weights.reshape(4 * count, -1) @ table
        return blocks.reshape(4 * count, len(space.velocity), space.element.size)

    def _mass(self, which: Ints, weight: Floats) -> Floats:
        """(Cu, v) as (cell · component of v · of u, φ, φ), for C (cell, piece, 4, w)."""
        size = len(self.space.velocity)
        table = self.space.velocity_products[:, : weight.shape[3]]
        scaled = weight[..., : table.shape[1]] * self.cells.areas[which, None, None, None]
        return np.tensordot(scaled, table, ([1, 3], [0, 1])).reshape(-1, size, size)


@kernel(F3, INT, INT, F3)
def _add_blocks(blocks: Floats, row: int, column: int, systems: Floats) -> None:
    """Adds a 2 × 2 arrangement of blocks to each system, starting at this row and column."""
    _, height, width = blocks.shape
    for block in range(len(blocks)):
        top, left = row + block // 2 % 2 * height, column + block % 2 * width
        for i in range(height):
            for j in range(width):
                systems[block // 4, top + i, left + j] += blocks[block, i, j]
