"""This module hybridizes Chen and Li's (1.12). With s = σ/ν, its deviator 𝒜s, and a trace λ:

    −(𝒜s, τ) − (div τ, u) + ⟨λ, τn⟩ = 0
    −(div s, v) + ((𝒜s)b + cu, v)/ν = (f, v)/ν
    Σ ⟨sn, μ⟩ = 0 over the cells.

For Navier–Stokes, b = u. A cell's problem leaves s free by a multiple of I, so a multiplier ties
the mean of −tr s/d to the pressure unknown that the condensation keeps.
"""

from functools import partial

import numpy as np

from stokeslab.boundary.data import BoundaryData, boundary_data
from stokeslab.fem.fields import apply_last
from stokeslab.fem.polynomials import degree_of
from stokeslab.fem.projection import project_data
from stokeslab.fem.reaction import project_force
from stokeslab.hybrid.method import (
    HybridMethod,
    Iteration,
    LocalEquations,
    OwnGradient,
    Unknown,
    with_residual,
)
from stokeslab.hybrid.patches import Patches
from stokeslab.mesh.quality import is_stretched
from stokeslab.mesh.topology import Mesh
from stokeslab.methods.mixed.cells import MixedCells
from stokeslab.methods.mixed.spaces import MixedSpace
from stokeslab.methods.mixed.stretched import OrthonormalStresses
from stokeslab.problems.expressions import Function
from stokeslab.problems.fluid import Fluid
from stokeslab.problems.problem import Problem
from stokeslab.runtime.arrays import Floats, Ints
from stokeslab.runtime.kernels import F3, F4, INT, kernel
from stokeslab.runtime.monitor import stage


class MixedMethod(HybridMethod):
    """A mixed method holds the equations of all cells, with the data that go into them."""

    def __init__(self, problem: Problem, mesh: Mesh, space: MixedSpace) -> None:
        self.problem, self.space, self._dimension = problem, space, mesh.dimension
        self.is_symmetric = problem.wind is None
        self._identity = np.eye(mesh.dimension).reshape(-1, 1)  # I, stored row by row
        with stage("set-up"):
            self.cells = MixedCells(mesh, space)
            self.boundary = boundary_data(problem, mesh, self.cells.side_degree)
            self.groups = [self.cells.patches()]
            self._template = self._shape_independent_part()
            self._basis: OrthonormalStresses | None = None
            if is_stretched(mesh):
                self._basis = OrthonormalStresses(self.cells, len(self._template))
        with stage("data"):
            degrees = space.velocity_degree, space.coefficient_degree
            force = project_force(problem, self.cells.simplices, *degrees).coefficients
            self._load = mesh.volumes[:, None] * self.cells.moments(force)
            self._wind = self._coefficient(problem.wind) if problem.wind else None
            self._reaction = self._coefficient(problem.reaction) if problem.reaction else None

    def _coefficient(self, function: Function) -> Floats:
        degree, singularities = self.space.coefficient_degree, self.problem.singularities
        pieces = project_data(function, self.cells.simplices, degree, singularities).coefficients
        return self.space.as_coefficient(pieces.reshape(-1, self.space.pieces, *pieces.shape[1:]))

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

    @property
    def gradient(self) -> OwnGradient:
        degree = degree_of(self.space.element.basis.shape[3], self._dimension)
        return OwnGradient(self.cells.simplices, degree, self._weighted_gradient)

    def _weighted_gradient(self, patches: Patches, pieces: Ints, weights: Floats) -> Floats:
        """Return the matrices that take a cell's unknowns to weighted sums of its gradient.

        The velocity gradient is the deviator of s = σ/ν. The coefficients of each of its rows are
        summed with `weights` (cell, mode, axis, polynomial), to give (cell, component, mode,
        unknown). `pieces` is not used.
        """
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

    def on_facets(self, boundary: BoundaryData) -> BoundaryData:
        return self.cells.on_boundary_faces(boundary)

    def kinds(self, patches: Patches) -> Ints:
        kinds = np.full(len(self._template), Unknown.VELOCITY)
        kinds[self.cells.stresses] = Unknown.STRESS if self._basis else Unknown.FORCE
        kinds[[self.cells.velocities.stop, -1]] = Unknown.STRESS  # the multiplier and the pressure
        return kinds

    def pressure_variance(self, patches: Patches) -> Floats:
        assert self._basis  # the variance is asked for only on stretched cells
        return self._basis.pressure_variance(patches)

    def in_usual_basis(self, cells: Ints | slice, values: Floats) -> Floats:
        """Return the local unknowns of these cells with the stress in the RT or BDM basis.

        Only on a stretched mesh do `values` differ from these, by an orthonormal stress basis.
        """
        return self._basis.usual_values(cells, values) if self._basis else values

    def linearize(
        self, patches: Patches, values: Floats | None, fluid: Fluid, iteration: Iteration
    ) -> LocalEquations:
        cells, u, which, nu = self.cells, self.cells.velocities, patches.cells, fluid.viscosity
        systems = self._stokes_systems(which)
        systems[:, u, -1] = self._load[which] / nu
        wind = None if self._wind is None else self._wind[which]
        if values is not None and iteration is not Iteration.LINEAR:
            wind = self.space.as_coefficient(cells.velocity(values[:, u]))
        if wind is not None:
            _add_blocks(self._transport(which, wind / nu), u.start, 0, systems)
        if self._reaction is not None:
            reaction = self._reaction[which] * self._identity / nu
            _add_blocks(self._mass(which, reaction), u.start, u.start, systems)
        equations = self._at_values(patches, systems, values)
        if values is not None and iteration is Iteration.NEWTON:
            _add_blocks(self._by_wind(which, values, nu), u.start, u.start, systems)
        return equations

    def _at_values(
        self, patches: Patches, systems: Floats, values: Floats | None
    ) -> LocalEquations:
        """Return the local systems [K | b], with the residual b − Kx for b if `values` x are given.

        Only the traces' equations feel a cell's mean pressure p. The others get s + pI in the place
        of the stress s, or else the round-off of p would be a source of mass.
        """
        in_basis = partial(self._basis.equations, patches) if self._basis else with_residual
        if values is None:
            return in_basis(systems, None)
        cells, pressure, shifted = self.cells, values[:, -1:], values.copy()
        shifted[:, cells.stresses] += pressure * (self._basis or cells).identity(patches.cells)
        shifted[:, -1] = 0
        equations = in_basis(systems, shifted)
        forces = np.zeros_like(values)  # pn|F|, which is in the first mode of each trace
        first_modes = slice(cells.velocities.stop + 1, -1, self.space.element.modes)
        forces[:, first_modes] = pressure * cells.normals(patches.cells).reshape(len(values), -1)
        equations.subtract(-forces, np.abs(forces))
        return equations

    def _by_wind(self, which: Ints, values: Floats, nu: float) -> Floats:
        """Return the derivative of the convection by its wind, at the stress s₀ in `values`.

        That is ((𝒜s₀)u, v)/ν, with 𝒜 the deviator.
        """
        d, unknowns = self._dimension, self.in_usual_basis(which, values)[:, self.cells.stresses]
        deviator = np.eye(d * d) - self._identity @ self._identity.T / d  # 𝒜s = s − (tr s/d)I
        stress = self.space.as_coefficient(self.cells.stress(which, unknowns))
        return self._mass(which, deviator @ stress / nu)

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
        """Return the matrices of the convection ((𝒜s)b, v) by the wind b, on the cells `which`.

        The wind is (cell, axis, polynomial). The result is (cell, component of v · row of the
        stress s, velocity's basis function φ, stress's basis function ψ).

        Component i of (𝒜s)b, with the deviator 𝒜, is s_i·b − b_i tr s/d. So with the Piola map P,
        row j of s gives (δ_ij (Pᵀb)_r − b_i P_jr/d)ψ_r, summed over the reference axis r.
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
        """Return the velocity's mass matrices (Cu, v) with the tensor C = `weight`.

        The weight is (cell, row · column, polynomial). The result is (cell, component of v ·
        component of u, function of v, function of u).
        """
        size, table = len(self.space.velocity), self.space.velocity_products[: weight.shape[2]]
        scaled = weight * self.cells.volumes[which, None, None]
        return apply_last(scaled, table).reshape(len(which), -1, size, size)


@kernel(F4, INT, INT, F3)
def _add_blocks(blocks: Floats, row: int, column: int, systems: Floats) -> None:
    """Add d × d blocks (system, block, ·, ·) to each system, from this row and column on."""
    _, count, height, width = blocks.shape
    d = round(count**0.5)
    for index in range(len(blocks)):
        for block in range(count):
            top, left = row + block // d * height, column + block % d * width
            for i in range(height):
                for j in range(width):
                    systems[index, top + i, np.uint64(left + j)] += blocks[index, block, i, j]
