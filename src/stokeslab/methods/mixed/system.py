"""The hybridized form of Chen and Li's (1.12). With s = σ/ν, its deviatoric part 𝒜s, and a trace λ:

    −(𝒜s, τ) − (div τ, u) + ⟨λ, τn⟩ = 0
    −(div s, v) + ((𝒜s)b + cu, v)/ν = (f, v)/ν
    Σ ⟨sn, μ⟩ = 0 over the cells.

For Navier–Stokes, b = u. A cell's problem leaves s free by a multiple of I, so a multiplier ties
the mean of −tr s/d to the pressure unknown that `HybridSystem` keeps.
"""

import numpy as np

from stokeslab.boundary.data import boundary_data
from stokeslab.fem.fields import apply_last
from stokeslab.fem.polynomials import degree_of
from stokeslab.fem.projection import project_data
from stokeslab.fem.reaction import project_force
from stokeslab.hybrid.nonlinear import solve_nonlinear
from stokeslab.hybrid.patches import Patches
from stokeslab.hybrid.stretched import StretchedSystem
from stokeslab.hybrid.system import HybridSystem, LocalSystems, State
from stokeslab.hybrid.walls import OwnGradient
from stokeslab.linalg.strategy import DIRECT, Strategy
from stokeslab.mesh.quality import is_stretched
from stokeslab.mesh.topology import Mesh
from stokeslab.methods.mixed.cells import MixedCells
from stokeslab.methods.mixed.spaces import MixedSpace
from stokeslab.methods.mixed.stretched import OrthonormalStresses
from stokeslab.problems.expressions import Function
from stokeslab.problems.problem import Problem
from stokeslab.runtime.arrays import Floats, Ints
from stokeslab.runtime.kernels import F3, F4, INT, kernel
from stokeslab.runtime.monitor import stage


class MixedSystem:
    """The local systems of all cells, with the data that go into them."""

    def __init__(
        self, problem: Problem, mesh: Mesh, space: MixedSpace, solver: Strategy = DIRECT
    ) -> None:
        self.problem, self.space, self._dimension = problem, space, mesh.dimension
        self._identity = np.eye(mesh.dimension).reshape(-1, 1)  # I, stored row by row
        with stage("set-up"):
            self.cells = MixedCells(mesh, space)
            self.boundary = boundary_data(problem, mesh, self.cells.side_degree)
            groups, on_faces = (
                [self.cells.patches(solver.is_iterative)],
                self.cells.on_boundary_faces,
            )
            self._template = self._shape_independent_part()
            degree = degree_of(space.element.basis.shape[3], mesh.dimension)
            gradient = OwnGradient(self.cells.simplices, degree, self._weighted_gradient)
            self._basis: OrthonormalStresses | None = None
            self.system: HybridSystem
            if is_stretched(mesh):
                self._basis = OrthonormalStresses(self.cells, len(self._template))
                self.system = StretchedSystem(
                    groups, self.boundary, gradient, self._basis, on_faces
                )
            else:
                self.system = HybridSystem(groups, self.boundary, gradient, on_faces, solver)
        with stage("data"):
            degrees = space.velocity_degree, space.coefficient_degree
            force = project_force(problem, self.cells.simplices, *degrees).coefficients
            self._load = mesh.volumes[:, None] * self.cells.moments(force)
            self._wind = self._coefficient(problem.wind) if problem.wind else None
            self._reaction = self._coefficient(problem.reaction) if problem.reaction else None

    def _coefficient(self, function: Function) -> Floats:
        degree, singularities = self.space.coefficient_degree, self.problem.singularities
        found = project_data(function, self.cells.simplices, degree, singularities).coefficients
        return self.space.as_coefficient(found.reshape(-1, self.space.pieces, *found.shape[1:]))

    def _shape_independent_part(self) -> Floats:
        element, cells, d = self.space.element, self.cells, self._dimension
        traces = cells.velocities.stop + 1
        size = traces + d * element.side_size + 1
        lower = np.zeros((size, size))
        lower[cells.velocities, cells.stresses] = -np.kron(np.eye(d), self.space.divergence)
        # The side unknowns of ψ are the moments against the trace's basis.
        sides = np.arange(element.side_size).reshape(-1, 1, element.modes)
        columns = (sides + element.size * np.arange(d)[:, None]).ravel()
        lower[traces + np.arange(len(columns)), columns] = 1
        return np.column_stack([lower + lower.T, np.zeros(size)])

    def _weighted_gradient(self, patches: Patches, pieces: Ints, weights: Floats) -> Floats:
        """As `OwnGradient` asks. Row i of 𝒜s is s_i − e_i tr s/d, on a cell's first simplex."""
        (count, modes, d, _), element = weights.shape, self.space.element
        psi = np.einsum("txr,fra->tfxa", self.cells.piola(patches.cells), element.basis[:, 0])
        # (cell, i, mode, j, ψ): the weights along axis i times component j of ψ
        products = np.einsum("tmia,tfja->timjf", weights, psi, optimize=True)
        rows, whole = -products / d, np.einsum("timif->tmf", products)
        for i in range(d):
            rows[:, i, :, i] += whole
        if self._basis:
            rows = self._basis.in_own_basis(patches.cells, rows)
        matrices = np.zeros((count, d, modes, len(self._template)))
        matrices[..., self.cells.stresses] = rows.reshape(count, d, modes, -1)
        return matrices

    def solve(self, iteration: str) -> State:
        """`iteration` is "newton" or "picard"; only Navier–Stokes flow needs it."""
        problem = self.problem
        if problem.equation == "navier-stokes":
            state, *_ = solve_nonlinear(self.system, self.linearize, problem.viscosity, iteration)
        else:
            local_systems = self.linearize(problem.viscosity, newton=False)
            assembly = self.system.assemble(local_systems, problem.viscosity)
            state = self.system.solve(assembly, symmetric=problem.wind is None)
        return self._basis.usual_state(state) if self._basis else state

    def tractions(self) -> Floats:
        """∫σn/ν over each boundary side after a solve. The sides of a face share it equally."""
        shares = self.cells.sides_per_face
        return np.repeat(self.system.tractions() / shares, shares, axis=0)

    def linearize(self, nu: float, newton: bool) -> LocalSystems:
        """As a `Linearization`."""
        cells, u = self.cells, self.cells.velocities

        def local_systems(patches: Patches, values: Floats | None) -> Floats:
            which = patches.cells
            systems = self._stokes_systems(which)
            systems[:, u, -1] = self._load[which] / nu
            wind = None if self._wind is None else self._wind[which]
            if values is not None:
                wind = self.space.as_coefficient(cells.velocity(values[:, u]))
            if wind is not None:
                _add_blocks(self._transport(which, wind / nu), u.start, 0, systems)
            if self._reaction is not None:
                reaction = self._reaction[which] * self._identity / nu
                _add_blocks(self._mass(which, reaction), u.start, u.start, systems)
            if newton and values is not None:
                self._add_newton_terms(which, values, nu, systems)
            return systems

        return self._basis.transformed(local_systems) if self._basis else local_systems

    def _add_newton_terms(self, which: Ints, values: Floats, nu: float, systems: Floats) -> None:
        """At the state (s₀, u₀): ((𝒜s₀)u, v)/ν in the matrix, and ((𝒜s₀)u₀, v)/ν in the load."""
        count, d, u = len(which), self._dimension, self.cells.velocities
        deviator = np.eye(d * d) - self._identity @ self._identity.T / d  # 𝒜s = s − (tr s/d)I
        stress = self.space.as_coefficient(self.cells.stress(which, values[:, self.cells.stresses]))
        blocks = self._mass(which, deviator @ stress / nu)
        _add_blocks(blocks, u.start, u.start, systems)
        size = blocks.shape[2]
        by_component = blocks.reshape(count, d, d, size, size)
        velocity = values[:, u].reshape(count, d, size)
        load = np.einsum("tijce,tje->tic", by_component, velocity)
        systems[:, u, -1] += load.reshape(count, -1)

    def _stokes_systems(self, which: Ints) -> Floats:
        space, cells, d = self.space, self.cells, self._dimension
        piola, volumes = cells.piola(which), cells.volumes[which]
        systems = np.empty((len(which), *self._template.shape))
        systems[:] = self._template

        # −(𝒜s, τ) = (tr s, tr τ)/d − (s, τ). With the Piola map P, rows i of τ and j of s give
        # (P_ir P_js/d − δ_ij (PᵀP)_rs)(ψ_r, ψ_s), summed over the reference axes r and s.
        weights = piola[:, :, None, :, None] * piola[:, None, :, None, :]  # (cell, i, j, r, s)
        metric = np.einsum("tiirs->trs", weights)
        weights /= d
        for i in range(d):
            weights[:, i, i] -= metric
        weights *= volumes[:, None, None, None, None]
        masses = weights.reshape(-1, d * d) @ space.stress_products
        _add_blocks(masses.reshape(len(which), d * d, space.element.size, -1), 0, 0, systems)

        # The multiplier's equation (tr s, 1)/d + |T|p = 0, and its transpose.
        multiplier, pressure = cells.velocities.stop, len(self._template) - 1
        traces = apply_last(piola, space.means).reshape(len(which), -1) * volumes[:, None] / d
        systems[:, multiplier, cells.stresses] = systems[:, cells.stresses, multiplier] = traces
        systems[:, multiplier, pressure] = systems[:, pressure, multiplier] = volumes
        return systems

    def _transport(self, which: Ints, wind: Floats) -> Floats:
        """((𝒜s)b, v) as (cell, component of v · row of s, φ, ψ), for b (cell, axis, w).

        Component i of (𝒜s)b is s_i·b − b_i tr s/d. So with the Piola map P, row j of s gives
        (δ_ij (Pᵀb)_r − b_i P_jr/d)ψ_r, summed over the reference axis r.
        """
        space, count, d = self.space, len(which), self._dimension
        piola_times_volume = self.cells.piola(which) * self.cells.volumes[which, None, None]
        # (cell, i, j, r, w)
        products = wind[:, :, None, None, :] * piola_times_volume[:, None, :, :, None]
        pulled_wind = np.einsum("tiirw->trw", products)
        weights = np.multiply(products, -1 / d, out=products)
        for i in range(d):
            weights[:, i, i] += pulled_wind
        table = space.transport_products[:, : wind.shape[2]].reshape(d * wind.shape[2], -1)
        blocks = weights.reshape(count * d * d, -1) @ table
        return blocks.reshape(count, d * d, len(space.velocity), space.element.size)

    def _mass(self, which: Ints, weight: Floats) -> Floats:
        """(Cu, v) as (cell, component of v · of u, φ, φ), for C (cell, d · d, w)."""
        size, table = len(self.space.velocity), self.space.velocity_products[: weight.shape[2]]
        scaled = weight * self.cells.volumes[which, None, None]
        return apply_last(scaled, table).reshape(len(which), -1, size, size)


@kernel(F4, INT, INT, F3)
def _add_blocks(blocks: Floats, row: int, column: int, systems: Floats) -> None:
    """Adds d × d blocks (system, block, ·, ·) to each system, from this row and column on."""
    _, count, height, width = blocks.shape
    d = round(count**0.5)
    for index in range(len(blocks)):
        for block in range(count):
            top, left = row + block // d * height, column + block % d * width
            for i in range(height):
                for j in range(width):
                    systems[index, top + i, np.uint64(left + j)] += blocks[index, block, i, j]
