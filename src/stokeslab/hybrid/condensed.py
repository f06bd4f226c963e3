"""This module condenses the local equations of all patches to their traces and pressure."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from stokeslab.hybrid.method import HybridMethod, State, Unknown
from stokeslab.hybrid.numbering import Numbering
from stokeslab.linalg.accuracy import Sizes
from stokeslab.linalg.condensation import condense
from stokeslab.linalg.elements import ElementMatrix
from stokeslab.runtime.arrays import Floats, Ints
from stokeslab.runtime.kernels import F2, F3, INT, kernel
from stokeslab.runtime.monitor import stage
from stokeslab.runtime.parallel import chunks, map_parallel


class Task(NamedTuple):
    """A task names the patches that one thread takes at a time."""

    group: int
    part: slice


class CondensedLoad(NamedTuple):
    """A condensed load is one local right-hand side, with the interior unknowns eliminated."""

    shared: list[Floats]  # for each group: (patch, trace and pressure), to be summed
    interior: list[Floats]  # for each group: (patch, interior), the solution if the rest is zero


class Fields(NamedTuple):
    """Two flat arrays hold all local unknowns of a flow, or of a change in it."""

    velocities: Floats
    stresses: Floats  # divided by ν; the pressures are among them

    @property
    def sizes(self) -> Sizes:
        """Return the largest velocity and the largest stress."""
        return Sizes(*(float(np.maximum(values.max(), -values.min())) for values in self))


class Condensed:
    """This class holds a hybrid method's global matrix, and recovers the interior unknowns."""

    def __init__(self, method: HybridMethod, numbering: Numbering) -> None:
        self._groups = groups = method.groups
        self._numbering = numbering
        mesh = method.gradient.simplices.mesh
        self._dimension = mesh.dimension
        self._kinds = [method.kinds(group) for group in groups]
        self._lengths = [mesh.cell_sizes[group.cells] for group in groups]
        pairs = list(zip(groups, numbering.dofs, strict=True))
        elements = [(dofs, mesh.centroids[group.cells]) for group, dofs in pairs]
        self.matrix = ElementMatrix(numbering.size, elements)
        # For each group, A⁻¹B of its interior rows [A B].
        self._recovery = [np.empty((len(dofs), g.interior, dofs.shape[1])) for g, dofs in pairs]
        self.tasks = [
            Task(index, part)
            for index, (group, dofs) in enumerate(pairs)
            for part in chunks(len(dofs), (group.interior + dofs.shape[1]) ** 2)
        ]

    def units(self, task: Task) -> Floats:
        """Return (patch, local): how large each unknown is if u varies by 1 across the cell.

        For the cell size h, that is 1 for a velocity, 1/h for a stress over ν, and h^(d−2) for a
        force. Times these, all equations have one unit, so no choice depends on the unit of length.
        """
        h = self._lengths[task.group][task.part]
        by_kind = np.column_stack([np.ones(len(h)), 1 / h, h ** (self._dimension - 2)])
        return by_kind.take(self._kinds[task.group], axis=1)

    def sizes(self, state: State) -> Sizes:
        """Return the largest velocity and the largest pressure or stress in a state."""
        largest = np.concatenate([np.maximum(v.max(axis=0), -v.min(axis=0)) for v in state])
        kinds = np.concatenate(self._kinds)
        velocity, stress, force = (largest[kinds == kind].max(initial=0) for kind in Unknown)
        largest_area = max(h.max() for h in self._lengths) ** (self._dimension - 1)
        return Sizes(velocity, max(stress, force / largest_area))

    def fields(self, state: State) -> Fields:
        """Return the local unknowns sorted into velocities and stresses."""
        velocities, stresses = [], []
        for values, kinds, h in zip(state, self._kinds, self._lengths, strict=True):
            velocities.append(values.compress(kinds == Unknown.VELOCITY, axis=1))
            stresses.append(values.compress(kinds == Unknown.STRESS, axis=1))
            areas = h[:, None] ** (self._dimension - 1)
            stresses.append(values.compress(kinds == Unknown.FORCE, axis=1) / areas)
        return Fields(np.concatenate(velocities, axis=None), np.concatenate(stresses, axis=None))

    def fill(
        self, build: Callable[[Task], Floats], load_count: int, meanwhile: Callable[[], None]
    ) -> list[CondensedLoad]:
        """Fill `matrix` by condensing the systems that `build` gives; return the condensed loads.

        The systems (patch, row, column) end in `load_count` columns of loads. `meanwhile` is called
        once, in parallel with that work.
        """
        loads = [
            CondensedLoad(
                shared=self._numbering.new_blocks(),
                interior=[np.empty((len(g.cells), g.interior)) for g in self._groups],
            )
            for _ in range(load_count)
        ]

        def fill_part(task: Task) -> None:
            (index, part), systems = task, build(task)
            group, matrices = self._groups[index], self.matrix.blocks[index][part]
            condense(systems, group.interior, self.units(task))
            _split_matrices(systems, matrices, self._recovery[index][part])
            self._numbering.frames.mirror_matrices(group.facets[part], matrices)
            for column, load in enumerate(loads, start=systems.shape[1]):
                _split_load(systems, column, load.interior[index][part], load.shared[index][part])

        with stage("cell kernels"):
            work: Sequence[Callable[[], None]] = [partial(fill_part, task) for task in self.tasks]
            map_parallel(lambda job: job(), [meanwhile, *work])
        return loads

    def local_unknowns(
        self, x: Floats, load: CondensedLoad, index: int, patches: Ints | slice
    ) -> Floats:
        """Return all unknowns (patch, local) of some patches in the group `index`.

        The global unknowns `x` must have Cartesian components, not those of `NormalFrames`.
        """
        kept = x.take(self._numbering.dofs[index][patches])
        local = np.empty((len(kept), self._groups[index].interior + kept.shape[1]))
        _recover(self._recovery[index][patches], load.interior[index][patches], kept, local)
        return local

    def recover(self, x: Floats, load: CondensedLoad) -> State:
        """Return all local unknowns for this load, from the global unknowns that solve it."""
        x = self._numbering.frames.mirrored(x)
        shapes = zip(self._groups, self._kinds, strict=True)
        state = [np.empty((len(group.cells), len(kinds))) for group, kinds in shapes]

        def recover_part(task: Task) -> None:
            state[task.group][task.part] = self.local_unknowns(x, load, *task)

        with stage("cell kernels"):
            map_parallel(recover_part, self.tasks)
        return state


@kernel(F3, F3, F3)
def _split_matrices(systems: Floats, matrices: Floats, recovery: Floats) -> None:
    _, interior, kept = recovery.shape
    for patch in range(len(systems)):
        for i in range(interior):
            for j in range(kept):
                recovery[patch, i, j] = systems[patch, i, interior + j]
        for i in range(kept):
            for j in range(kept):
                matrices[patch, i, j] = systems[patch, interior + i, interior + j]
        matrices[patch, kept - 1, kept - 1] = 0.0  # as it is without round-off


@kernel(F3, INT, F2, F2)
def _split_load(systems: Floats, column: int, interior: Floats, shared: Floats) -> None:
    for patch in range(len(systems)):
        for i in range(interior.shape[1]):
            interior[patch, i] = systems[patch, i, column]
        for i in range(shared.shape[1]):
            shared[patch, i] = systems[patch, interior.shape[1] + i, column]


@kernel(F3, F2, F2, F2)
def _recover(recovery: Floats, particular: Floats, kept: Floats, local: Floats) -> None:
    interior = recovery.shape[1]
    for patch in range(len(kept)):
        for i in range(interior):
            total = particular[patch, i]
            for j in range(kept.shape[1]):
                total -= recovery[patch, i, j] * kept[patch, j]
            local[patch, i] = total
        for j in range(kept.shape[1]):
            local[patch, interior + j] = kept[patch, j]
