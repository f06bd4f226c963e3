"""This module takes a hybrid method's step: it linearizes, condenses, solves and recovers.

Squeezing an incompressible cell of aspect ratio a takes a force of order a³, and that is the size
of its condensed matrix. From a ≈ 100 on, the round-off in it hides the rest of the flow. So on
stretched cells a step has the matrix of a slightly compressible fluid, div u = −p/γ, which grows
only like γa. The residual stays the true one, and further steps converge to the true solution.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from stokeslab.boundary.wall_iteration import MovingWalls
from stokeslab.fem.dominance import points_in_cells
from stokeslab.hybrid.condensed import Condensed, CondensedLoad, Task
from stokeslab.hybrid.method import HybridMethod, Iteration, State
from stokeslab.hybrid.numbering import Numbering
from stokeslab.hybrid.rheology import damping
from stokeslab.hybrid.walls import HybridWalls
from stokeslab.linalg.accuracy import EPSILON, MARGIN, Sizes, noise_load
from stokeslab.linalg.saddle import SaddleSolver
from stokeslab.linalg.strategy import Strategy
from stokeslab.linalg.system import LinearProblem, SaddleSystem
from stokeslab.mesh.quality import domain_width
from stokeslab.problems.fluid import Fluid
from stokeslab.runtime.arrays import Floats
from stokeslab.runtime.kernels import F1, F2, F3, kernel
from stokeslab.runtime.monitor import stage
from stokeslab.runtime.parallel import map_parallel


class Step(NamedTuple):
    """A step holds the result of one linear solve."""

    state: State  # after the step
    sizes: Sizes  # of that state
    change: State  # what the step has added, or would have added without damping
    residual: float  # before the step, relative to its terms; zero for a step from zero
    tractions: Floats  # (boundary facet, component, mode): the moments of σn/ν, as reactions
    round_off: Callable[[], Sizes]  # estimates it by one more solve; valid until the next step


class HybridSystem:
    """A hybrid system joins a method's global matrix, boundary conditions and sparse solver."""

    def __init__(self, method: HybridMethod, strategy: Strategy) -> None:
        self.method, groups = method, method.groups
        self.mesh = mesh = method.gradient.simplices.mesh
        boundary = method.on_facets(method.boundary)
        self.numbering = numbering = Numbering(groups, boundary)
        self.condensed = Condensed(method, numbering)
        self._velocity = numbering.from_boundary(boundary.velocity)
        self._traction = numbering.from_boundary(boundary.traction)
        self._traction_noise = numbering.from_boundary(boundary.traction_noise)
        is_curved = method.boundary.gaps or method.boundary.stress_gaps
        self._walls = HybridWalls(method) if is_curved else None

        cells = np.concatenate([group.cells for group in groups])
        parts = mesh.parts[cells]
        masses = np.concatenate([group.volumes for group in groups])
        floating = np.where(boundary.closed[parts], parts, -1)
        free_traces, levels = numbering.free[: numbering.traces], None
        if strategy.is_iterative:
            from stokeslab.hybrid.levels import levels_of

            by_facet = free_traces.reshape(-1, *boundary.velocity.shape[1:])
            levels = levels_of(mesh, groups, by_facet, numbering.frames)
        matrix, width = self.condensed.matrix, domain_width(mesh)
        self.saddle = SaddleSystem(matrix, numbering.free, masses, floating, width)
        if law := method.problem.fluid.law:
            at_sides = law.at(points_in_cells(mesh)[1], cells=mesh.side_cells).values
            in_cells = mesh.sum_over_sides(at_sides) / mesh.sizes
            self.saddle.viscosities = in_cells[cells]
        self.solver = SaddleSolver(self.saddle, strategy, levels)
        # Whether a step leaves only round-off, and not the error of an inner iteration too.
        self.is_exact = not (strategy.is_iterative or self._walls)
        self.unknowns = int(free_traces.sum()) + len(masses)

    def step(
        self, before: Step | None, fluid: Fluid, iteration: Iteration, with_noise: bool = False
    ) -> Step:
        """Correct the state of an earlier step, or else solve for all of it from zero.

        A linear step after another one must have the same fluid, since it reuses the factors.
        `with_noise` lets a correction's estimate of round-off come from the local equations. That
        is sounder than the estimate from the condensed ones, but it costs a tenth of the step.
        """
        state, is_linear = before.state if before else None, iteration is Iteration.LINEAR
        if self._walls and not before:
            self._walls.iteration.forget()
        loads, residual = self.linearize(state, fluid, iteration, with_noise)
        of_patches = self.numbering.summed(loads[0].shared)
        load = of_patches + self._traction / fluid.viscosity
        is_convected = self.method.problem.equation == "navier-stokes" and not is_linear
        present = self.numbering.from_state(state) if state else np.zeros(len(load))
        moving = None
        if self._walls:
            moving = self._moving_walls(load, loads[0], state, present, fluid, iteration)
        problem = LinearProblem(
            load=load,
            prescribed=np.where(self.numbering.free, 0.0, self._velocity - present),
            is_symmetric=self.method.is_symmetric and not is_convected,
            moving=moving,
            base=before.sizes if before else Sizes(),
            has_same_matrix=before is not None and is_linear,
            is_volatile=fluid.depends_on_shear,
        )
        solution = self.solver.solve(problem)
        change = self.condensed.recover(solution.x, loads[0])
        reactions = solution.product - of_patches
        tractions = self.numbering.on_boundary(reactions)

        def round_off() -> Sizes:
            data_noise = self._traction_noise / fluid.viscosity
            if with_noise:
                noise = self.solver.response(self.numbering.summed(loads[1].shared) + data_noise)
                error = self.condensed.fields(self.condensed.recover(noise, loads[1])).sizes
            else:
                of_state = self.saddle.matrix.multiply(present).bound if state else 0
                terms = solution.terms + of_state
                error = self.solver.error(solution._replace(terms=terms), data_noise)
            if self._walls:
                return error.plus(self._walls.iteration.error(self.saddle.width))
            return error

        after, share = change, 1.0
        if state and fluid.depends_on_shear and not is_linear:
            share = damping(partial(self._work, state, change, reactions, fluid, iteration))
        if state:
            after = [old + share * new for old, new in zip(state, change, strict=True)]
        return Step(after, self.condensed.sizes(after), change, residual, tractions, round_off)

    def _tractions(self, fluid: Fluid) -> Floats:
        """Return the given tractions over ν as a global load, with the curved sides' correction."""
        load = self._traction / fluid.viscosity
        if self._walls and self.method.boundary.stress_gaps:
            load += self.numbering.from_boundary(self._walls.imposed(self._walls.iteration.data)[1])
        return load

    def _work(
        self,
        state: State,
        change: State,
        reactions: Floats,
        fluid: Fluid,
        iteration: Iteration,
        share: float,
    ) -> tuple[float, float]:
        """Return the residual after a share of the change, times the change, and its round-off.

        The boundary is loaded with the whole step's `reactions`, also where the velocity is given.
        So the result starts at δᵀJδ for the change δ, even if that moves a curved wall's data.
        """
        numbering, shared = self.numbering, self.numbering.new_blocks()

        def on_interior(task: Task) -> Floats:
            (index, part), interior = task, self.method.groups[task.group].interior
            patches, step = self.method.groups[index][part], change[index][part]
            values = state[index][part] + share * step
            residual, terms = self.method.residual(patches, values, fluid, iteration)
            shared[index][part] = residual[:, interior:]
            return np.array([(residual * step)[:, :interior].sum(), np.vdot(terms, np.abs(step))])

        with stage("cell kernels"):
            work, terms = np.sum(map_parallel(on_interior, self.condensed.tasks), axis=0)
        work += (numbering.summed(shared) + reactions) @ numbering.from_state(change)
        return work, MARGIN * EPSILON * terms

    def linearize(
        self, state: State | None, fluid: Fluid, iteration: Iteration, with_noise: bool = False
    ) -> tuple[list[CondensedLoad], float]:
        """Fill the condensed matrix at `state`; return the condensed loads and the residual's norm.

        The first load is the residual. `with_noise` adds one for its round-off, and needs a state.
        The norm is relative to that of the equations' terms, and is zero if `state` is None.
        """
        method, modulus = self.method, self.solver.bulk_modulus
        shared_residuals = self.numbering.new_blocks()
        # For each task, the sums of the squares of its interior residuals and of all its terms.
        squares = {(task.group, task.part.start): np.zeros(2) for task in self.condensed.tasks}

        def build(task: Task) -> Floats:
            index, part = task
            patches, values = method.groups[index][part], state[index][part] if state else None
            systems, terms = method.linearize(patches, values, fluid, iteration)
            if modulus < math.inf:
                systems[:, :, :-1] -= method.pressure_variance(patches) / modulus
            if terms is None:
                return systems
            units, shared = self.condensed.units(task), shared_residuals[index][part]
            _measure_residual(systems, terms, units, shared, squares[index, part.start])
            if not with_noise:
                return systems
            return np.concatenate([systems, noise_load(terms)[:, :, None]], axis=2)

        loads = self.condensed.fill(build, 1 + with_noise, meanwhile=self.solver.prepare)
        interior, terms = np.sum(list(squares.values()), axis=0)
        if not terms:
            return loads, 0.0
        shared = self.numbering.summed(shared_residuals) + self._tractions(fluid)
        return loads, math.sqrt((interior + np.sum(shared[self.numbering.free] ** 2)) / terms)

    def _moving_walls(
        self,
        load: Floats,
        condensed: CondensedLoad,
        state: State | None,
        present: Floats,
        fluid: Fluid,
        iteration: Iteration,
    ) -> MovingWalls:
        """Return the curved sides' data as `MovingData` of one step.

        The step corrects `state`, whose global unknowns are `present`. Its right-hand side is
        `condensed` patch by patch, and `load` when assembled.
        """
        walls, numbering = self._walls, self.numbering
        assert walls

        image_after = walls.image_in_step(state, fluid, iteration)

        def impose(data: Floats) -> tuple[Floats, Floats]:
            velocity, traction = map(numbering.from_boundary, walls.imposed(data))
            return load + traction, np.where(numbering.free, 0.0, velocity - present)

        def image(x: Floats) -> Floats:
            in_axes = numbering.frames.mirrored(x)
            return image_after(partial(self.condensed.local_unknowns, in_axes, condensed))

        return MovingWalls(walls.iteration, impose, image)

    def warn_of_sensitive_walls(self) -> None:
        """Warn if the curved walls' correction may magnify the errors of the last flow."""
        if self._walls:
            self._walls.iteration.warn_if_sensitive()

    def condition_number(self) -> float:
        """Return the condition number of the free traces' matrix, in orthonormal modes."""
        from stokeslab.linalg.spectra import condition_number

        return condition_number(self.saddle.matrix, self.saddle.free & ~self.saddle.is_pressure)


@kernel(F3, F2, F2, F2, F1)
def _measure_residual(
    systems: Floats, terms: Floats, units: Floats, shared: Floats, squares: Floats
) -> None:
    """Store the residual's trace and pressure rows in `shared`, and add to two sums.

    `squares[0]` gains the squares of the interior residuals, and `squares[1]` those of all `terms`.
    Every row is first multiplied by its entry in `units`.
    """
    size = terms.shape[1]
    for patch in range(len(systems)):
        for i in range(size):
            residual = systems[patch, i, size] * units[patch, i]
            squares[1] += (terms[patch, i] * units[patch, i]) ** 2
            if i < size - shared.shape[1]:
                squares[0] += residual**2
            else:
                shared[patch, i - size] = residual
