"""This module assembles and solves the symmetric interior penalty form of Zeng et al.

Divided by ν, and with p/ν as the pressure, the form is

    Σ_T (∇u, ∇v) + (cu, v)/ν − (p, div v) − (q, div u)
    + Σ_F −⟨flux(u, p), [v]⟩ − ⟨flux(v, q), [u]⟩ + α/h_F ⟨[u], [v]⟩  =  (f, v)/ν,

with flux(u, p) = {∇u − pI}n. On the boundary [u] = u − g; an outflow has only ⟨σn, v⟩/ν in
the load, and slip or a normal flow only one part of [u] and of the flux. In H(div) the normal
jump vanishes, and the pressure drops out of the facet terms.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from stokeslab.boundary.data import boundary_data
from stokeslab.boundary.transfer import VelocityTransfer
from stokeslab.boundary.wall_iteration import MovingWalls, WallIteration
from stokeslab.errors import InputError
from stokeslab.fem import polynomials
from stokeslab.fem.fields import Field
from stokeslab.fem.reaction import project_force, project_weight
from stokeslab.flow.discrete import DiscreteFlow, SolveReport
from stokeslab.linalg.accuracy import Accuracy
from stokeslab.linalg.direct.solver import is_definite
from stokeslab.linalg.elements import ElementMatrix
from stokeslab.linalg.saddle import SaddleSolver
from stokeslab.linalg.system import LinearProblem, SaddleSystem
from stokeslab.mesh.quality import domain_width
from stokeslab.methods.penalty.facets import facet_sizes, frames_of
from stokeslab.methods.penalty.flow import PenaltyFlow
from stokeslab.methods.penalty.kernels import (
    CellMaps,
    Tables,
    cell_matrices,
    facet_matrices,
    facet_operators,
)
from stokeslab.methods.penalty.spaces import VelocitySpace
from stokeslab.problems.problem import Problem
from stokeslab.runtime.arrays import Floats, Ints
from stokeslab.runtime.monitor import stage
from stokeslab.runtime.parallel import chunks, map_parallel


def solve_with_penalty(
    problem: Problem, space: VelocitySpace, penalty: float | None
) -> DiscreteFlow:
    """Solve the problem in this velocity space; refuse a penalty too small for coercivity."""
    scheme = PenaltySystem(problem, space, penalty or 10.0 * space.degree**2)
    scheme.assemble()
    scheme.check_coercivity()
    return scheme.flow(*scheme.solve())


class PenaltySystem:
    """This system holds the penalty form's load and matrix, with an element per cell and facet."""

    def __init__(self, problem: Problem, space: VelocitySpace, penalty: float) -> None:
        self.problem, self.space, self.penalty = problem, space, penalty
        self.mesh = mesh = space.simplices.mesh
        self._nu = problem.fluid.viscosity
        self.broken = space.normal_dofs is None
        self._directions = mesh.dimension - (0 if self.broken else 1)  # directions of the jumps
        with stage("set-up"):
            self.boundary = boundary_data(problem, mesh, space.degree)
            # The boundary sides on which any part of the velocity is given.
            self.fixed = ~self.boundary.outflow | self.boundary.normal_flow
            # The sides (facet, neighbour) of the interior facets, and of the fixed ones.
            second = np.flatnonzero(mesh.flipped)
            self.inner_facets = np.stack([mesh.twins[second], second], axis=1)
            self.fixed_facets = mesh.boundary_sides[self.fixed, None]

            modes = polynomials.count(space.degree - 1, mesh.dimension)
            self.pressures = space.size + np.arange(mesh.cell_count * modes).reshape(-1, modes)
            cell_dofs = np.hstack([space.dofs, self.pressures])
            self.facet_dofs = cell_dofs if self.broken else space.dofs  # the facet terms use these
            groups = [
                (cell_dofs, mesh.centroids),
                self._facet_group(self.inner_facets),
                self._facet_group(self.fixed_facets),
            ]
            self.matrix = ElementMatrix(space.size + self.pressures.size, groups)
            self.load, self.prescribed = np.zeros(self.matrix.size), np.zeros(self.matrix.size)
            self.solver = self._constrained_solver()
            self._maps = CellMaps(space.maps, space.scales, space.simplices.inverse_jacobians())
            self._tables = _tables(space)
            self._modes = polynomials.count(space.degree, mesh.dimension - 1)
            self._places = mesh.by_side(np.arange(len(mesh.vertices)).reshape(mesh.cell_count, -1))
            self._penalties = penalty * (mesh.side_areas / facet_sizes(mesh))  # α|F|/h_F

    def _facet_group(self, sides: Ints) -> tuple[Ints, Floats]:
        """Return the neighbours' unknowns (facet, neighbour · unknown), and the facets' midpoints.

        `sides` is (facet, neighbour), with one neighbour on the boundary and two inside.
        """
        width = sides.shape[1] * self.facet_dofs.shape[1]
        dofs = self.facet_dofs[self.mesh.side_cells[sides]].reshape(-1, width)
        return dofs, self.mesh.side_points(sides[:, 0]).mean(axis=1)

    def _constrained_solver(self) -> SaddleSolver:
        """Return the saddle-point solver for the free unknowns.

        In H(div), those exclude the given u·n on the boundary, the bubbles that have a divergence
        (`source_dofs`), and the nonconstant pressures. This also sets `_velocities`, the mask on
        which coercivity is checked.
        """
        mesh, space, free = self.mesh, self.space, np.ones(self.matrix.size, bool)
        if space.normal_dofs is not None:
            free[space.normal_dofs[~self.boundary.outflow]] = False
        self._velocities = free & (np.arange(len(free)) < space.size)
        if space.source_dofs is not None:
            free[space.source_dofs] = free[self.pressures[:, 1:]] = False
        floating = np.full(self.pressures.shape, -1)
        floating[:, 0] = np.where(self.boundary.closed[mesh.parts], mesh.parts, -1)
        masses = np.repeat(mesh.volumes, self.pressures.shape[1])
        width = domain_width(mesh)
        return SaddleSolver(SaddleSystem(self.matrix, free, masses, floating.ravel(), width))

    def assemble(self) -> None:
        """Fill the load and the matrix."""
        problem, space = self.problem, self.space
        with stage("data"):
            force = project_force(problem, space.simplices, space.degree)
            loads = space.moments(force.coefficients) * self.mesh.volumes[:, None] / self._nu
            self.load += np.bincount(space.dofs.ravel(), loads.ravel(), self.matrix.size)
            self.load += self._outflow_load(self.boundary.traction)
            jump, flux = self._facet_operators(self.fixed_facets)
            self._tests = self._penalties[self.fixed_facets, None] * jump - flux
            self._other_loads = self.load
            self.load, self.prescribed = self._imposed(self.boundary.velocity)
            reaction = None
            if problem.reaction:
                how = space.simplices, space.degree, problem.singularities
                reaction = project_weight(problem.reaction, *how).scaled(1 / self._nu)

        cell_blocks, inner_blocks, fixed_blocks = self.matrix.blocks

        def fill_cells(part: slice) -> None:
            maps = CellMaps(space.maps[part], space.scales[part], self._maps.inverses[part])
            cell_matrices(maps, self.mesh.volumes[part], self._tables, cell_blocks[part])
            if reaction:
                size = space.dofs.shape[1]
                cell_blocks[part, :size, :size] += space.masses(reaction, part)

        def fill_facets(sides: Ints, blocks: Floats, part: slice) -> None:
            jumps, fluxes = self._facet_operators(sides[part])
            facet_matrices(jumps, fluxes, self._penalties[sides[part, 0]], blocks[part])

        fillers: list[tuple[Callable[[slice], None], Floats]] = [
            (fill_cells, cell_blocks),
            (partial(fill_facets, self.inner_facets, inner_blocks), inner_blocks),
            (partial(fill_facets, self.fixed_facets, fixed_blocks), fixed_blocks),
        ]
        tasks: list[Callable[[], None]] = [
            partial(fill, part)
            for fill, blocks in fillers
            for part in chunks(len(blocks), blocks.shape[1] ** 2)
        ]
        with stage("cell kernels"):
            map_parallel(lambda task: task(), [self.solver.prepare, *tasks])

    def _imposed(self, velocity: Floats) -> tuple[Floats, Floats]:
        """Return the load vector and the vector of prescribed unknowns for this boundary velocity.

        `velocity` is (boundary side, component, mode). It enters the load by the facet terms, and
        in H(div) it also prescribes u·n.
        """
        load, prescribed = self._other_loads.copy(), np.zeros(self.matrix.size)
        data = np.einsum("eli,el->ei", self._tests, self._boundary_jumps(velocity))
        np.add.at(load, self.facet_dofs[self.mesh.side_cells[self.fixed_facets[:, 0]]], data)
        if self.space.normal_dofs is not None:
            prescribed[self.space.normal_dofs] = (self.boundary.normals[:, None] @ velocity)[:, 0]
        return load, np.where(self.solver.system.free, 0.0, prescribed)

    def _moving_walls(self, transfer: VelocityTransfer) -> MovingWalls:
        """Return what the solver needs to update the velocity data on sides with a curved wall.

        The data are carried from the wall to the straight side by path integrals of ∇u_h, so they
        depend on the unknowns.
        """
        space = self.space
        cells = self.mesh.side_cells[transfer.sides]
        in_reference = self._maps.inverses[cells, None] @ transfer.weights
        rows = np.einsum("tmsa,rsai->trmi", in_reference, self._tables.slopes, optimize=True)
        matrices = np.einsum("tcr,trmi,ti->tcmi", space.maps[cells], rows, space.scales[cells])

        def image(x: Floats) -> Floats:
            return transfer.image(np.einsum("tcmi,ti->tcm", matrices, x[space.dofs[cells]]))

        iteration = WallIteration(self.mesh, transfer.sides, transfer.uncorrected)
        return MovingWalls(iteration, lambda data: self._imposed(transfer.velocity(data)), image)

    def _outflow_load(self, traction: Floats) -> Floats:
        """Return the load ⟨σn, v⟩/ν, from traction times area (boundary side, component, mode)."""
        outflow, load = self.boundary.outflow, np.zeros(self.matrix.size)
        sides = self.mesh.boundary_sides[outflow]
        traces, _ = self._facet_operators(sides[:, None], with_normal=True)
        in_frames = frames_of(self.mesh, sides) @ traction[outflow] / self._nu
        loads = np.einsum("eli,el->ei", traces, in_frames.reshape(traces.shape[:2]))
        np.add.at(load, self.facet_dofs[self.mesh.side_cells[sides]], loads)
        return load

    def _facet_operators(self, sides: Ints, with_normal: bool = False) -> tuple[Floats, Floats]:
        mesh = self.mesh
        rows = self._modes * (mesh.dimension if with_normal else self._directions)
        jumps, fluxes = np.empty((2, len(sides), rows, sides.shape[1] * self.facet_dofs.shape[1]))
        frames, areas = frames_of(mesh, sides[:, 0]), mesh.side_areas[sides[:, 0]]
        facet_operators(self._places[sides], frames, areas, self._maps, self._tables, jumps, fluxes)
        if sides.shape[1] == 1 and not with_normal:  # only what is given of u has a jump
            on_boundary, split = (
                np.searchsorted(mesh.boundary_sides, sides[:, 0]),
                self._modes * (mesh.dimension - 1),
            )
            for operator in jumps, fluxes:
                operator[self.boundary.slip[on_boundary], :split] = 0
                operator[self.boundary.normal_flow[on_boundary], split:] = 0
        return jumps, fluxes

    def _boundary_jumps(self, velocity: Floats) -> Floats:
        """Return the given velocity on the `fixed_facets`, as (facet, direction · mode).

        `velocity` is (boundary side, component, mode). The directions are those in which u may
        jump: the tangents and, except in H(div), the normal.
        """
        frames = frames_of(self.mesh, self.fixed_facets[:, 0])[:, : self._directions]
        return (frames @ velocity[self.fixed]).reshape(len(frames), self._directions * self._modes)

    def check_coercivity(self) -> None:
        """Refuse a penalty that leaves the form indefinite on the velocities.

        A penalty above the bound from the trace inequality is safe; below it, Cholesky decides.
        """
        mesh, k, d = self.mesh, self.space.degree, self.mesh.dimension
        # Σ_F h_F|F|nnᵀ over a cell's sides, of which an interior one counts half
        weights = np.where(mesh.twins < 0, 1, 0.5) * facet_sizes(mesh) / mesh.side_areas
        outer = (weights[:, None] * mesh.normals)[:, :, None] * mesh.normals[:, None]
        scaled = mesh.sum_over_sides(outer) * (k * (k + d - 1) / d / mesh.volumes[:, None, None])
        doubtful = np.einsum("tii->t", scaled) >= self.penalty  # the trace bounds the eigenvalues
        bound = np.linalg.eigvalsh(scaled[doubtful]).max(initial=0)
        if self.penalty <= bound and not is_definite(self.matrix, self._velocities):
            raise InputError(
                f"the penalty {self.penalty:g} is too small for coercivity at degree {k} on this "
                f"mesh; penalty={max(math.floor(bound) + 1, 10 * k**2)} is sufficient"
            )

    def solve(self) -> tuple[Floats, Accuracy]:
        """Solve, and return the vector of the velocity's unknowns and p/ν, with its accuracy.

        In H(div), the nonconstant pressures are found afterwards, from the equations of the bubbles
        that have a divergence.

        With curved walls, `boundary`, `load` and `prescribed` are replaced by their converged
        values.
        """
        with stage("set-up"):
            moving = None
            if self.boundary.gaps:
                transfer = VelocityTransfer(
                    self.boundary, self.space.simplices, self.space.degree - 1
                )
                moving = self._moving_walls(transfer)
        solution = self.solver.solve(LinearProblem(self.load, self.prescribed, True, moving))
        system, x = self.solver.system, solution.x
        error = self.solver.error(solution, self._outflow_load(self.boundary.traction_noise))
        if moving:
            moving.iteration.warn_if_sensitive()
            error = error.plus(moving.iteration.error(system.width))
            self.boundary = replace(
                self.boundary, velocity=transfer.velocity(moving.iteration.data)
            )
            self.load, self.prescribed = self._imposed(self.boundary.velocity)
        sources, size = self.space.source_dofs, self.space.dofs.shape[1]
        if sources is not None and sources.size:
            couplings = self.matrix.blocks[0][:, size - sources.shape[1] : size, size + 1 :]
            residual = (self.load - solution.product)[sources]
            x[self.pressures[:, 1:]] = residual / np.diagonal(couplings, axis1=1, axis2=2)
        return x, Accuracy.of(error, system.sizes(x), system.width, self._nu)

    def flow(self, x: Floats, accuracy: Accuracy) -> PenaltyFlow:
        """Return the flow that has the unknowns x."""
        space, nu = self.space, self._nu

        with stage("fields"):
            velocity = Field(space.simplices, space.evaluate(x))
            pressure = Field(space.simplices, nu * x[self.pressures][:, None])
            tractions = nu * self._tractions(x)
            report = SolveReport(
                int(self.solver.system.free.sum()), accuracy, assemble=self._matrices
            )
            return PenaltyFlow(self.problem, self.boundary, velocity, pressure, tractions, report)

    def _matrices(self) -> dict[str, Any]:
        from stokeslab.linalg.assembly import saddle_matrices

        return saddle_matrices(self.solver.system, self._nu)

    def _tractions(self, x: Floats) -> Floats:
        """Return the moments (boundary side, component, mode) of σn/ν, from its flux or the data.

        In H(div), the normal part is the reaction to the prescribed u·n.
        """
        sides = self.fixed_facets
        jump, flux = self._facet_operators(sides)
        local = x[self.facet_dofs[self.mesh.side_cells[sides[:, 0]]]]
        jumps = np.einsum("eli,ei->el", jump, local) - self._boundary_jumps(self.boundary.velocity)
        modes = np.einsum("eli,ei->el", flux, local) - self._penalties[sides] * jumps
        parts = modes.reshape(len(sides), self._directions, self._modes)
        if self.space.normal_dofs is not None:
            reactions = self.matrix.multiply(x).values - self.load
            parts = np.hstack([parts, reactions[self.space.normal_dofs[self.fixed, None]]])
        tractions = self.boundary.traction / self._nu
        tractions[self.fixed] += frames_of(self.mesh, sides[:, 0]).swapaxes(1, 2) @ parts
        return tractions


def _tables(space: VelocitySpace) -> Tables:
    d = space.simplices.dimension
    pressures = polynomials.count(space.degree - 1, d)
    traces = polynomials.trace_matrices(space.degree, d)  # (side, l, a)
    slopes = polynomials.derivative_matrices(space.degree, d) @ space.reference[:, None]
    all_slopes = slopes.reshape(d * d, *slopes.shape[2:])
    return Tables(
        slopes=slopes[:, :, :pressures].copy(),
        traces=(traces[:, None] @ space.reference).copy(),
        slope_traces=(traces[:, None] @ all_slopes).copy(),
        pressure_traces=traces[:, :, :pressures].copy(),
    )
