"""Hybrid methods: condense patch by patch to velocity traces on facets and one pressure each.

A method supplies local systems (patch, row, column), the load as the last column, in the unknowns

    [ interior | trace (facet, component, mode) | pressure ]

The equations are divided by ν, and the pressure is p/ν. The last pressure must move the patch's
whole pressure when the interior is eliminated.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from stokeslab.boundary.data import BoundaryData
from stokeslab.boundary.transfer import MovingWalls
from stokeslab.hybrid.frames import NormalFrames
from stokeslab.hybrid.large_pressure import NoiseWatch
from stokeslab.hybrid.patches import Patches
from stokeslab.hybrid.walls import HybridWalls, OwnGradient
from stokeslab.linalg.condensation import condense
from stokeslab.linalg.elements import ElementMatrix
from stokeslab.linalg.saddle import Reuse, SaddleSolver
from stokeslab.linalg.strategy import DIRECT, Strategy
from stokeslab.linalg.system import SaddleSystem
from stokeslab.runtime.arrays import Floats, Ints
from stokeslab.runtime.kernels import F1, F2, F3, kernel
from stokeslab.runtime.monitor import stage
from stokeslab.runtime.parallel import chunks, map_parallel

State = list[Floats]  # for each group of patches, its local unknowns (patch, local)
LocalSystems = Callable[[Patches, Floats | None], Floats]  # from patches and their part of a state
Defects = Callable[[State], State]  # b − Kx on each patch, with less round-off than K would give
OnFacets = Callable[[BoundaryData], BoundaryData]  # if traces are not the sides' own modes
Task = tuple[int, slice]  # a group, and some of its patches


class Assembly(NamedTuple):
    """What a `HybridSystem` was last assembled from, and how well that state solves it."""

    local_systems: LocalSystems
    state: State | None  # where they are linearized
    residual: float = 0.0  # its norm at that state
    scale: float = 0.0  # the norm of the residual's terms


class HybridSystem:
    """The global system of a hybrid method: `assemble` it, then `solve` it.

    Where only a part of the velocity is given, the global unknowns are in `NormalFrames`.
    """

    def __init__(
        self,
        groups: Sequence[Patches],
        on_sides: BoundaryData,
        gradient: OwnGradient,
        on_facets: OnFacets = lambda boundary: boundary,
        strategy: Strategy = DIRECT,
    ) -> None:
        mesh, boundary = gradient.simplices.mesh, on_facets(on_sides)
        self._on_sides, self._on_facets = on_sides, on_facets
        self._walls = HybridWalls(groups, on_sides, gradient) if on_sides.gaps else None
        self.groups, (_, components, self._modes) = groups, boundary.velocity.shape
        self._width = components * self._modes  # the unknowns on one facet
        self._boundary_dofs = self._facet_dofs(boundary.facets[:, None])
        # The global unknowns: all facets' traces, then one pressure for each patch.
        traces = size = self._width * (1 + max(int(group.facets.max()) for group in groups))
        self._dofs = []
        for group in groups:
            pressures = size + np.arange(len(group.cells))
            self._dofs.append(np.column_stack([self._facet_dofs(group.facets), pressures]))
            size += len(pressures)
        positions = [mesh.centroids[group.cells] for group in groups]
        self._matrix = ElementMatrix(size, list(zip(self._dofs, positions, strict=True)))
        self._load, self._x = np.zeros(size), np.zeros(size)

        # The boundary conditions: a velocity fixes a facet's unknowns, a traction is a load.
        self._boundary_values = self._on_boundary(boundary.velocity)
        is_split = boundary.slip | boundary.normal_flow
        split_dofs = self._boundary_dofs[is_split].reshape(-1, components, self._modes)
        self._frames = NormalFrames(
            boundary.facets[is_split], boundary.normals[is_split], split_dofs
        )
        self._traction = self._frames.mirrored(self._on_boundary(boundary.traction))
        self._traction_load = np.zeros(size)
        self._free = np.zeros(size, bool)
        self._free[self._matrix.dofs] = True
        self._free[self._boundary_dofs[boundary.has_velocity | boundary.normal_flow]] = False
        self._free[self._frames.normal_dofs] = boundary.outflow[is_split, None]

        parts = mesh.parts[np.concatenate([group.cells for group in groups])]
        masses = np.concatenate([group.volumes for group in groups])
        floating = np.where(boundary.closed[parts], parts, -1)
        levels = None
        if strategy.is_iterative:
            from stokeslab.hybrid.levels import levels_of

            free = self._free[:traces].reshape(-1, components, self._modes)
            levels = levels_of(mesh, groups, free, self._frames)
        system = SaddleSystem(self._matrix, self._free, masses, floating)
        self.solver = SaddleSolver(system, strategy, levels)
        self.noise = NoiseWatch(system, mesh, on_sides)
        self.unknowns = int(self._free[:traces].sum()) + len(masses)
        # For each group, A⁻¹[B f] of its interior rows.
        self._recovery = [
            np.empty((len(dofs), group.interior, dofs.shape[1] + 1))
            for group, dofs in zip(groups, self._dofs, strict=True)
        ]
        self._tasks = [
            (index, part)
            for index, (group, dofs) in enumerate(zip(groups, self._dofs, strict=True))
            for part in chunks(len(dofs), (group.interior + dofs.shape[1]) ** 2)
        ]

    def _on_boundary(self, values: Floats) -> Floats:
        """From (boundary facet, component, mode) to all unknowns."""
        spread = np.zeros(self._matrix.size)
        spread[self._boundary_dofs] = values.reshape(-1, self._width)
        return spread

    def _prescribed(self, velocity: Floats) -> Floats:
        """The same for a velocity on the boundary's sides."""
        return self._on_boundary(
            self._on_facets(replace(self._on_sides, velocity=velocity)).velocity
        )

    def _facet_dofs(self, facets: Ints) -> Ints:
        dofs = self._width * facets[..., None] + np.arange(self._width)
        return dofs.reshape(len(facets), self._width * facets.shape[1])

    def _gather(self, values: Floats) -> Floats:
        """Sums values, given for each unknown of each patch, over the patches."""
        sums = np.bincount(self._matrix.dofs, values, self._matrix.size)
        return self._frames.mirrored(np.asarray(sums, float))

    def _by_group(self, values: Floats) -> list[Floats]:
        """Views (patch, trace and pressure) of such values."""
        blocks = np.split(values, np.cumsum([dofs.size for dofs in self._dofs])[:-1])
        return [block.reshape(dofs.shape) for block, dofs in zip(blocks, self._dofs, strict=True)]

    def assemble(
        self, local_systems: LocalSystems, viscosity: float, state: State | None = None
    ) -> Assembly:
        """Builds and condenses the local systems, linearized at `state` if there is one."""
        assembly = Assembly(local_systems, state)
        residuals = np.zeros(len(self._matrix.dofs))
        group_residuals = self._by_group(residuals)
        # For each task, the squares of its interior residuals and of all its terms.
        squares = {(index, part.start): np.zeros(2) for index, part in self._tasks}

        def build(task: Task) -> Floats:
            index, part = task
            systems = self._local_systems(assembly, task)
            if state:
                shared, sums = group_residuals[index][part], squares[index, part.start]
                _residuals(systems, state[index][part], shared, sums)
            return systems

        self._condense(build)
        self._traction_load = self._traction / viscosity
        if not state:
            return assembly
        interior, terms = np.sum(list(squares.values()), axis=0)
        shared = np.sum((self._gather(residuals) - self._traction_load)[self._free] ** 2)
        return Assembly(local_systems, state, np.sqrt(interior + shared), np.sqrt(terms))

    def _condense(self, build: Callable[[Task], Floats]) -> None:
        """Fills the matrix, the load and the recovery from each task's local systems."""
        loads = np.zeros(len(self._matrix.dofs))
        group_loads = self._by_group(loads)

        def fill(task: Task) -> None:
            index, part = task
            systems, group = build(task), self.groups[index]
            condense(systems, group.interior)
            matrices, recovery = self._matrix.blocks[index][part], self._recovery[index][part]
            _split(systems, matrices, group_loads[index][part], recovery)
            self._frames.mirror_matrices(group.facets[part], matrices)

        with stage("cell kernels"):
            fillers: list[Callable[[], None]] = [partial(fill, task) for task in self._tasks]
            map_parallel(lambda work: work(), [self.solver.prepare, *fillers])
        self._load = self._gather(loads)

    def solve(self, assembly: Assembly, symmetric: bool, defects: Defects | None = None) -> State:
        """With `defects`, one correction restores the digits that the local matrices have lost."""
        load = self._load + self._traction_load
        guess = self.global_unknowns(assembly.state) if assembly.state else self._boundary_values
        reuse = Reuse.SIMILAR if assembly.state or defects else Reuse.NOTHING
        self._x = self.solver.solve(load, guess, symmetric, self._moving(load), reuse)
        self.noise.warn(self._x)
        state = self._recover(self._x)
        if defects is None:
            return state
        loads = defects(state)

        def build(task: Task) -> Floats:
            index, part = task
            systems = self._local_systems(assembly, task)
            systems[:, :, -1] = loads[index][part]
            return systems

        self._condense(build)
        load = self._load + self._traction_load
        self._x = self.solver.solve(
            load, np.zeros(self._matrix.size), symmetric, reuse=Reuse.CORRECTION
        )
        return [old + new for old, new in zip(state, self._recover(self._x), strict=True)]

    def global_unknowns(self, state: State) -> Floats:
        """Those of a state, with the prescribed values."""
        x = np.empty(self._matrix.size)
        for group, dofs, values in zip(self.groups, self._dofs, state, strict=True):
            x[dofs] = values[:, group.interior :]
        return np.where(self._free, self._frames.mirrored(x), self._boundary_values)

    def _moving(self, load: Floats) -> MovingWalls | None:
        walls = self._walls
        if walls is None:
            return None

        def unknowns_of(x: Floats, index: int, patches: Ints) -> Floats:
            kept = x.take(self._dofs[index][patches])
            local = np.empty((len(patches), self.groups[index].interior + kept.shape[1]))
            _recover(self._recovery[index][patches], kept, local)
            return local

        return MovingWalls(
            transfer=walls,
            impose=lambda velocity: (load, self._prescribed(velocity)),
            integrals=lambda x: walls.integrals(partial(unknowns_of, self._frames.mirrored(x))),
        )

    def _local_systems(self, assembly: Assembly, task: Task) -> Floats:
        index, part = task
        values = assembly.state[index][part] if assembly.state else None
        return assembly.local_systems(self.groups[index][part], values)

    def _kept_values(self, x: Floats, task: Task) -> Floats:
        """(patch, trace and pressure) of global values."""
        index, part = task
        return x.take(self._dofs[index][part])

    def _recover(self, x: Floats) -> State:
        x = self._frames.mirrored(x)
        state = [
            np.empty((len(dofs), group.interior + dofs.shape[1]))
            for group, dofs in zip(self.groups, self._dofs, strict=True)
        ]

        def recover(task: Task) -> None:
            index, part = task
            _recover(self._recovery[index][part], self._kept_values(x, task), state[index][part])

        with stage("cell kernels"):
            map_parallel(recover, self._tasks)
        return state

    def condition_number(self) -> float:
        """Of the assembled matrix of the free traces, in each facet's orthonormal modes."""
        from stokeslab.linalg.conditioning import condition_number

        patches = sum(len(group.cells) for group in self.groups)
        is_trace = np.arange(self._matrix.size) < self._matrix.size - patches
        return condition_number(self._matrix, self._free & is_trace)

    def tractions(self) -> Floats:
        """∫σn/ν over each boundary facet after a solve: the reaction in its trace equations."""
        return self._boundary_means(self._matrix.multiply(self._x).values - self._load)

    def _boundary_means(self, values: Floats) -> Floats:
        """(boundary facet, component): the global values of the constant mode."""
        return self._frames.mirrored(values)[self._boundary_dofs[:, :: self._modes]]


@kernel(F3, F2, F2, F1)
def _residuals(systems: Floats, values: Floats, shared: Floats, squares: Floats) -> None:
    """Stores the rows that patches share; adds up the squares of the others and of all terms."""
    size = values.shape[1]
    for patch in range(len(systems)):
        for i in range(size):
            total, magnitude = -systems[patch, i, size], abs(systems[patch, i, size])
            for j in range(size):
                total += systems[patch, i, j] * values[patch, j]
                magnitude += abs(systems[patch, i, j] * values[patch, j])
            squares[1] += magnitude * magnitude
            if i < size - shared.shape[1]:
                squares[0] += total * total
            else:
                shared[patch, i - size] = total


@kernel(F3, F3, F2, F3)
def _split(systems: Floats, matrices: Floats, loads: Floats, recovery: Floats) -> None:
    interior, kept = recovery.shape[1], loads.shape[1]
    for patch in range(len(systems)):
        for i in range(interior):
            for j in range(kept + 1):
                recovery[patch, i, j] = systems[patch, i, interior + j]
        for i in range(kept):
            for j in range(kept):
                matrices[patch, i, j] = systems[patch, interior + i, interior + j]
            loads[patch, i] = systems[patch, interior + i, interior + kept]
        matrices[patch, kept - 1, kept - 1] = 0.0  # as it is without round-off


@kernel(F3, F2, F2)
def _recover(recovery: Floats, kept: Floats, local: Floats) -> None:
    interior = recovery.shape[1]
    for patch in range(len(kept)):
        for i in range(interior):
            total = recovery[patch, i, kept.shape[1]]
            for j in range(kept.shape[1]):
                total -= recovery[patch, i, j] * kept[patch, j]
            local[patch, i] = total
        for j in range(kept.shape[1]):
            local[patch, interior + j] = kept[patch, j]
