"""The symmetric interior penalty form of Zeng et al., divided by ν and with p/ν as the pressure:

    Σ_T (∇u, ∇v) − (p, div v) − (q, div u)
    + Σ_e −⟨F(u, p), [v]⟩ − ⟨F(v, q), [u]⟩ + α/|e| ⟨[u], [v]⟩  =  (f, v)/ν,

with the flux F(u, p) = {∇u − pI}n. On the boundary [u] = u − g, and outflow edges have no terms.
In H(div) the normal jump vanishes, and the pressure drops out of the edge terms with it.
"""

import math
from abc import ABC, abstractmethod

import numpy as np

from stokeslab.arrays import Array, length, turn_right
from stokeslab.errors import InputError
from stokeslab.fem import polynomials
from stokeslab.fem.boundary import boundary_data
from stokeslab.fem.elements import ElementMatrix
from stokeslab.fem.fields import Field, apply_last, by_chunks
from stokeslab.fem.flow import DiscreteFlow
from stokeslab.fem.projection import project_data
from stokeslab.fem.saddle import SaddleSolver, is_definite
from stokeslab.kernels import F3, kernel
from stokeslab.mesh.polygons import Mesh
from stokeslab.mesh.triangulation import triangulate
from stokeslab.methods.penalty.flow import PenaltyFlow
from stokeslab.monitor import stage
from stokeslab.parallel import chunks, map_parallel
from stokeslab.problems.problem import Problem


class VelocitySpace(ABC):
    # For an H(div) space, the unknowns (boundary side, mode) that hold u·n.
    normal_dofs: Array | None = None
    # Unknowns (cell, pressure mode from 1) known to vanish; their equations give those modes.
    source_dofs: Array | None = None

    def __init__(self, mesh: Mesh, degree: int, dofs: Array) -> None:
        self.mesh, self.triangles, self.degree = mesh, triangulate(mesh), degree
        self.dofs, self.size = dofs, int(dofs.max()) + 1  # (cell, function)

    @abstractmethod
    def basis(self, cells: Array, directions: Array) -> Array:
        """Components along `directions` (cell, direction, 2): (cell, ·, polynomial, function)."""

    def cartesian_basis(self, cells: Array) -> Array:
        return self.basis(cells, np.broadcast_to(np.eye(2), (len(cells), 2, 2)))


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
        self.mesh = mesh = space.mesh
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

        def fill_cells(part: slice) -> Array:
            cells = np.arange(part.start, part.stop)
            return self._cell_terms(cells, force.coefficients[part], blocks[0][part])

        def fill_edges(task: tuple[int, slice]) -> None:
            group, part = task
            jump, flux = self._edge_operators(self.edges[group][part])
            _symmetrized_product(jump, self.penalty / 2 * jump - flux, blocks[1 + group][part])

        with stage("cell kernels"):
            loads = by_chunks(fill_cells, self.mesh.cell_count, 4 * blocks[0][0].size)
            self.load += np.bincount(space.dofs.ravel(), loads.ravel(), self.matrix.size)
            sizes = [(len(block), block.shape[1] ** 2) for block in blocks[1:]]
            map_parallel(fill_edges, [(g, part) for g in range(2) for part in chunks(*sizes[g])])
            jump, flux = self._edge_operators(self.edges[1])
            data = np.einsum("eli,el->ei", self.penalty * jump - flux, self._boundary_jumps())
            np.add.at(self.load, self.edge_dofs[self.edges[1][:, 0] // 3], data)

    def _cell_terms(self, cells: Array, force: Array, matrices: Array) -> Array:
        """Fills in the matrices and returns the loads."""
        space, count = self.space, len(cells)
        basis, areas = space.cartesian_basis(cells), self.mesh.areas[cells, None, None]
        slopes = polynomials.derivative_matrices(space.degree)[:, : self.pressures.shape[1]]
        inverse = space.triangles.inverse_jacobians(cells).swapaxes(1, 2)
        derivatives = apply_last(inverse, slopes.reshape(2, -1)).reshape(
            count, 1, -1, slopes.shape[2]
        )
        gradients = (derivatives @ basis).reshape(count, 4, slopes.shape[1], -1)
        flat, size = gradients.reshape(count, -1, basis.shape[3]), basis.shape[3]
        matrices[:, :size, :size] = (areas * flat).swapaxes(1, 2) @ flat
        matrices[:, size:, :size] = -areas * (gradients[:, 0] + gradients[:, 3])
        matrices[:, :size, size:] = matrices[:, size:, :size].swapaxes(1, 2)
        matrices[:, size:, size:] = 0
        scaled = (areas * force / self.problem.viscosity).reshape(count, 1, -1)
        return (scaled @ basis.reshape(count, -1, size))[:, 0]

    def _edge_operators(self, sides: Array) -> tuple[Array, Array]:
        """[u] and |e|F(u, p) as (edge, direction · mode, unknown), along the first side."""
        space, k, (count, neighbours) = self.space, self.space.degree, sides.shape
        frames = self._frames(sides[:, 0])[:, : 1 + self.broken]
        normals = turn_right(self.mesh.side_vectors[sides[:, 0]]) / neighbours
        shape = count, frames.shape[1], k + 1, neighbours, self.edge_dofs.shape[1]
        jump, flux = np.zeros(shape), np.zeros(shape)
        size, slopes = space.dofs.shape[1], polynomials.derivative_matrices(k)
        for i, (cells, local) in enumerate(zip(*np.divmod(sides.T, 3), strict=True)):
            traces = polynomials.trace_matrices(k) * polynomials.reversal_signs(k)[:, None] ** i
            basis, along = space.basis(cells, frames), traces[local]
            weights = space.triangles.inverse_jacobians(cells) @ normals[:, :, None]
            table = (traces[:, None] @ slopes)[local]
            derivative = weights[:, 0, None] * table[:, 0] + weights[:, 1, None] * table[:, 1]
            jump[:, :, :, i, :size] = (-1) ** i * along[:, None] @ basis
            flux[:, :, :, i, :size] = derivative[:, None] @ basis
            if self.broken:
                pressure = along[:, :, : self.pressures.shape[1]]
                flux[:, 1, :, i, size:] = -length(normals)[:, None, None] * pressure
        flat = count, shape[1] * shape[2], shape[3] * shape[4]
        return jump.reshape(flat), flux.reshape(flat)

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

        def evaluate(part: slice) -> Array:
            basis = space.cartesian_basis(np.arange(part.start, part.stop))
            return (basis @ x[space.dofs[part]][:, None, :, None])[..., 0]

        with stage("fields"):
            velocity = by_chunks(evaluate, self.mesh.cell_count, space.dofs.shape[1] ** 2)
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
        tractions = np.zeros((len(self.fixed), 2))
        tractions[self.fixed] = np.einsum("ed,edx->ex", parts, self._frames(sides[:, 0]))
        return tractions


@kernel(F3, F3, F3)
def _symmetrized_product(a: Array, b: Array, products: Array) -> None:
    """AᵀB + BᵀA for each pair of matrices."""
    size = np.uint64(a.shape[2])
    for index in range(len(a)):
        for i in range(size):
            for j in range(size):
                products[index, i, j] = 0.0
            for row in range(a.shape[1]):
                first, second = a[index, row, i], b[index, row, i]
                for j in range(size):
                    products[index, i, j] += first * b[index, row, j] + second * a[index, row, j]
