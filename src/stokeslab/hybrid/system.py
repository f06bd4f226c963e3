"""This module takes a hybrid method's step: it linearizes, condenses, solves and recovers.

Squeezing an incompressible cell of aspect ratio a takes a force of order a³, and that is the size
of its condensed matrix. From a ≈ 100 on, the round-off in it hides the rest of the flow. So on
stretched cells a step has the matrix of a slightly compressible fluid, div u = −p/γ, which grows
only like γa. The residual stays the true one, and further steps converge to the true solution.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from stokeslab.boundary.transfer import MovingWalls
from stokeslab.hybrid.condensed import Condensed, CondensedLoad, Task
from stokeslab.hybrid.method import HybridMethod, Iteration, State
from stokeslab.hybrid.numbering import Numbering
from stokeslab.hybrid.walls import HybridWalls
from stokeslab.linalg.accuracy import Sizes, noise_load
from stokeslab.linalg.saddle import SaddleSolver
from stokeslab.linalg.strategy import Strategy
from stokeslab.linalg.system import LinearProblem, SaddleSystem
from stokeslab.mesh.quality import domain_width
from stokeslab.problems.fluid import Fluid
from stokeslab.runtime.arrays import Floats
from stokeslab.runtime.kernels import F1, F2, F3, kernel


class Step(NamedTuple):
    """A step holds the result of one linear solve."""

    state: State  # after the step
    sizes: Sizes  # of that state
    change: State  # what the step has added
    residual: float  # before the step, relative to its terms; zero for a step from zero
    tractions: Floats  # (boundary facet, component): ∫σn/ν, the reaction in the trace equations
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
        self._walls = None
        if method.boundary.gaps:
            self._walls = HybridWalls(groups, method.boundary, method.gradient)

        parts = mesh.parts[np.concatenate([group.cells for group in groups])]
        masses = np.concatenate([group.volumes for group in groups])
        floating = np.where(boundary.closed[parts], parts, -1)
        free_traces, levels = numbering.free[: numbering.traces], None
        if strategy.is_iterative:
            from stokeslab.hybrid.levels import levels_of

            by_facet = free_traces.reshape(-1, *boundary.velocity.shape[1:])
            levels = levels_of(mesh, groups, by_facet, numbering.frames)
        matrix, width = self.condensed.matrix, domain_width(mesh)
        self.saddle = SaddleSystem(matrix, numbering.free, masses, floating, width)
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
        state, traction = before.state if before else None, self._traction / fluid.viscosity
        loads, residual = self.linearize(state, fluid, iteration, with_noise)
        load = self.numbering.summed(loads[0].shared) + traction
        present = self.numbering.from_state(state) if state else np.zeros(len(load))
        problem = LinearProblem(
            load=load,
            prescribed=np.where(self.numbering.free, 0.0, self._velocity - present),
            is_symmetric=self.method.is_symmetric and iteration is Iteration.LINEAR,
            moving=self._moving_walls(load, loads[0], state, present),
            base=before.sizes if before else Sizes(),
            has_same_matrix=before is not None and iteration is Iteration.LINEAR,
        )
        solution = self.solver.solve(problem)
        change = self.condensed.recover(solution.x, loads[0])
        tractions = self.numbering.boundary_means(solution.product - load + traction)

        def round_off() -> Sizes:
            data_noise = self._traction_noise / fluid.viscosity
            if with_noise:
                noise = self.solver.response(self.numbering.summed(loads[1].shared) + data_noise)
                error = self.condensed.fields(self.condensed.recover(noise, loads[1])).sizes
            else:
                of_state = self.saddle.matrix.multiply(present).bound if state else 0
                terms = solution.terms + of_state
                error = self.solver.error(solution._replace(terms=terms), data_noise)
            return error.plus(self._walls.error(self.saddle.width)) if self._walls else error

        after = [old + new for old, new in zip(state, change, strict=True)] if state else change
        return Step(after, self.condensed.sizes(after), change, residual, tractions, round_off)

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
        shared = self.numbering.summed(shared_residuals) + self._traction / fluid.viscosity
        return loads, math.sqrt((interior + np.sum(shared[self.numbering.free] ** 2)) / terms)

    def _moving_walls(
        self, load: Floats, condensed: CondensedLoad, state: State | None, present: Floats
    ) -> MovingWalls | None:
        """Return the curved sides' velocity as `MovingData` of one step, or None if there are none.

        The step corrects `state`, whose global unknowns are `present`. Its right-hand side is
        `condensed` patch by patch, and `load` when assembled.
        """
        walls, method, numbering = self._walls, self.method, self.numbering
        if walls is None:
            return None

        def impose(velocity: Floats) -> tuple[Floats, Floats]:
            on_facets = method.on_facets(replace(method.boundary, velocity=velocity)).velocity
            change = numbering.from_boundary(on_facets) - present
            return load, np.where(numbering.free, 0.0, change)

        of_state = walls.integrals(lambda index, patches: state[index][patches]) if state else 0.0

        def integrals(x: Floats) -> Floats:
            in_axes = numbering.frames.mirrored(x)
            of_change = walls.integrals(partial(self.condensed.local_unknowns, in_axes, condensed))
            return of_state + of_change

        return MovingWalls(walls, impose, integrals)

    def condition_number(self) -> float:
        """Return the condition number of the free traces' matrix, in orthonormal modes."""
        from stokeslab.linalg.conditioning import condition_number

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
