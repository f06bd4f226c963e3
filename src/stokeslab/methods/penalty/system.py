"""The symmetric interior penalty form of Zeng et al., divided by ν and with p/ν as the pressure:

    Σ_T (∇u, ∇v) − (p, div v) − (q, div u)
    + Σ_e −⟨F(u, p), [v]⟩ − ⟨F(v, q), [u]⟩ + α/|e| ⟨[u], [v]⟩  =  (f, v)/ν,

with the flux F(u, p) = {∇u − pI}n. On the boundary [u] = u − g; an outflow has only ⟨σn, v⟩/ν in
the load. In H(div) the normal jump vanishes, and the pressure drops out of the edge terms.
"""

import math

import numpy as np

from stokeslab.errors import InputError
from stokeslab.fem import polynomials
from stokeslab.fem.boundary import boundary_data
from stokeslab.fem.fields import Field
from stokeslab.fem.flow import DiscreteFlow
from stokeslab.fem.projection import project_data
from stokeslab.linalg.elements import ElementMatrix
from stokeslab.linalg.saddle import SaddleSolver, is_definite
from stokeslab.methods.penalty.flow import PenaltyFlow
from stokeslab.methods.penalty.kernels import cell_matrices, edge_matrices, edge_operators
from stokeslab.methods.penalty.spaces import VelocitySpace
from stokeslab.problems.problem import Problem
from stokeslab.runtime.arrays import Array, length, turn_right
from stokeslab.runtime.monitor import stage
from stokeslab.runtime.parallel import chunks, map_parallel


def solve_with_penalty(
    problem: Problem, space: VelocitySpace, penalty: float | None
) -> DiscreteFlow:
    scheme = PenaltySystem(problem, space, penalty or 10.0 * space.degree**2)
    scheme.assemble()
    scheme.check_coercivity()
    return scheme.flow(scheme.solve())


class PenaltySystem:
    def __init__(self, problem: Problem, space: VelocitySpace, penalty: float) -> None:
        self.problem, self.space, self.penalty = problem, space, penalty
        self.mesh = mesh = space.triangles.mesh
        with stage("set-up"):
            self.boundary = boundary_data(problem, mesh, space.degree)
            modes = polynomials.dimension(space.degree - 1)
            self.pressures = space.size + np.arange(mesh.cell_count * modes).reshape(-1, modes)
            self.cell_dofs = np.hstack([space.dofs, self.pressures])
            self.broken = space.normal_dofs is None
            self.edge_dofs = self.cell_dofs if self.broken else space.dofs
            second = np.flatnonzero(mesh.flipped)
            self.fixed = ~self.boundary.outflow
            # The sides (edge, neighbour) of the interior edges, and of those with a velocity.
            self.edges = [
                np.stack([mesh.twins[second], second], 1),
                mesh.boundary_sides[self.fixed, None],
            ]
            groups = [(self.cell_dofs, mesh.centroids)]
            for sides in self.edges:
                dofs = self.edge_dofs[sides // 3].reshape(
                    -1, sides.shape[1] * self.edge_dofs.shape[1]
                )
                groups.append((dofs, mesh.side_ends(sides[:, 0]).mean(axis=1)))
            self.matrix = ElementMatrix(space.size + self.pressures.size, groups)
            self.load, self.prescribed = np.zeros(self.matrix.size), np.zeros(self.matrix.size)
            free = np.ones(self.matrix.size, bool)
            if space.normal_dofs is not None:
                free[space.normal_dofs[self.fixed]] = False
                normals = self._frames(mesh.boundary_sides)[:, 1:]
                self.prescribed[space.normal_dofs] = (normals @ self.boundary.velocity)[:, 0]
            self._velocities = free & (np.arange(len(free)) < space.size)
            if space.source_dofs is not None:
                free[space.source_dofs] = free[self.pressures[:, 1:]] = False
            floating = np.full(self.pressures.shape, -1)
            floating[:, 0] = np.where(self.boundary.closed[mesh.parts], mesh.parts, -1)
            masses = np.repeat(mesh.areas, modes)
            self.solver = SaddleSolver(self.matrix, free, masses, floating.ravel())
            self._inverses, self._tables = space.triangles.inverse_jacobians(), _tables(space)

    def _frames(self, sides: Array) -> Array:
        """(side, tangent and normal, axis)."""
        tangents = self.mesh.side_vectors[sides] / length(self.mesh.side_vectors[sides])[:, None]
        return np.stack([tangents, turn_right(tangents)], axis=1)

    def assemble(self) -> None:
        problem, space, blocks = self.problem, self.space, self.matrix.blocks
        with stage("data"):
            force = project_data(
                problem.force, space.triangles, space.degree, problem.singularities
            )
            loads = space.moments(force.coefficients) * self.mesh.areas[:, None] / problem.viscosity
            self.load += np.bincount(space.dofs.ravel(), loads.ravel(), self.matrix.size)
            jump, flux = self._edge_operators(self.edges[1])
            data = np.einsum("eli,el->ei", self.penalty * jump - flux, self._boundary_jumps())
            np.add.at(self.load, self.edge_dofs[self.edges[1][:, 0] // 3], data)
            self._add_outflow_load()

        def fill(task: tuple[int, slice]) -> None:
            group, part = task
            if group:
                operators = self._edge_operators(self.edges[group - 1][part])
                edge_matrices(*operators, self.penalty, blocks[group][part])
            else:
                cells = space.maps[part], space.scales[part], self._inverses[part]
                cell_matrices(*cells, self.mesh.areas[part], self._tables[0], blocks[0][part])

        with stage("cell kernels"):
            sizes = [(len(block), block.shape[1] ** 2) for block in blocks]
            map_parallel(
                fill, [(group, part) for group in range(3) for part in chunks(*sizes[group])]
            )

    def _add_outflow_load(self) -> None:
        outflow = self.boundary.outflow
        sides = self.mesh.boundary_sides[outflow]
        traces, _ = self._edge_operators(sides[:, None], with_normal=True)
        traction = self._frames(sides) @ self.boundary.traction[outflow] / self.problem.viscosity
        loads = np.einsum("eli,el->ei", traces, traction.reshape(traces.shape[:2]))
        np.add.at(self.load, self.edge_dofs[sides // 3], loads)

    def _edge_operators(self, sides: Array, with_normal: bool = False) -> tuple[Array, Array]:
        space = self.space
        directions = 2 if self.broken or with_normal else 1
        rows = directions * (space.degree + 1)
        jumps, fluxes = np.empty((2, len(sides), rows, sides.shape[1] * self.edge_dofs.shape[1]))
        geometry = self.mesh.side_vectors, space.maps, space.scales, self._inverses
        edge_operators(sides, *geometry, *self._tables[1:], jumps, fluxes)
        return jumps, fluxes

    def _boundary_jumps(self) -> Array:
        """The boundary data in the form of a jump: (edge, direction · mode)."""
        frames = self._frames(self.edges[1][:, 0])[:, : 1 + self.broken]
        return (frames @ self.boundary.velocity[self.fixed]).reshape(len(frames), -1)

    def check_coercivity(self) -> None:
        """Above the bound from the trace inequality all is well; below it, Cholesky decides."""
        mesh, k = self.mesh, self.space.degree
        vectors = mesh.side_vectors * np.where(mesh.twins < 0, 1, 0.5**0.5)[:, None]
        xx, yy = mesh.sum_over_sides(vectors**2).T
        xy = mesh.sum_over_sides(vectors[:, 0] * vectors[:, 1])
        largest = (xx + yy) / 2 + np.hypot((xx - yy) / 2, xy)
        bound = k * (k + 1) / 2 * np.max(largest / mesh.areas)
        if self.penalty <= bound and not is_definite(self.matrix, self._velocities):
            raise InputError(
                f"the penalty {self.penalty:g} is too small for coercivity at degree {k} on this "
                f"mesh; penalty={max(math.floor(bound) + 1, 10 * k**2)} is sufficient"
            )

    def solve(self) -> Array:
        x = self.solver.solve(self.load, self.prescribed, symmetric=True)
        sources, size = self.space.source_dofs, self.space.dofs.shape[1]
        if sources is not None and sources.size:
            couplings = self.matrix.blocks[0][:, size - sources.shape[1] : size, size + 1 :]
            residual = (self.load - self.matrix.multiply(x)[0])[sources]
            x[self.pressures[:, 1:]] = residual / np.diagonal(couplings, axis1=1, axis2=2)
        return x

    def flow(self, x: Array) -> PenaltyFlow:
        space, nu = self.space, self.problem.viscosity

        with stage("fields"):
            velocity = space.evaluate(x)
            pressure = nu * x[self.pressures][:, None]
            fields = Field(space.triangles, velocity), Field(space.triangles, pressure)
            tractions, unknowns = nu * self._tractions(x), int(self.solver.free.sum())
            return PenaltyFlow(self.problem, self.boundary, *fields, tractions, unknowns)

    def _tractions(self, x: Array) -> Array:
        """The numerical flux; in H(div), its normal part is the reaction to the prescribed u·n."""
        sides = self.edges[1]
        jump, flux = self._edge_operators(sides)
        local = x[self.edge_dofs[sides[:, 0] // 3]]
        modes = np.einsum("eli,ei->el", flux - self.penalty * jump, local)
        parts = (modes + self.penalty * self._boundary_jumps())[:, :: self.space.degree + 1]
        if self.space.normal_dofs is not None:
            reactions = self.matrix.multiply(x)[0] - self.load
            parts = np.column_stack([parts, reactions[self.space.normal_dofs[self.fixed, 0]]])
        tractions = self.boundary.traction[:, :, 0] / self.problem.viscosity
        tractions[self.fixed] = np.einsum("ed,edx->ex", parts, self._frames(sides[:, 0]))
        return tractions


def _tables(space: VelocitySpace) -> tuple[Array, Array, Array, Array]:
    """Of the reference basis: slopes, traces and traces of slopes; and the pressure's traces."""
    modes, traces = (
        polynomials.dimension(space.degree - 1),
        polynomials.trace_matrices(space.degree),
    )
    slopes = polynomials.derivative_matrices(space.degree) @ space.reference[:, None]
    inside, on_sides = slopes[:, :, :modes].copy(), traces[:, None] @ space.reference
    slopes_on_sides = traces[:, None] @ slopes.reshape(4, *slopes.shape[2:])
    return inside, on_sides.copy(), slopes_on_sides.copy(), traces[:, :, :modes].copy()
