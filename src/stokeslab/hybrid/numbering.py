"""This module numbers the global unknowns: all facets' traces, then one pressure per patch."""

from collections.abc import Sequence

import numpy as np

from stokeslab.boundary.data import BoundaryData
from stokeslab.hybrid.frames import NormalFrames
from stokeslab.hybrid.patches import Patches
from stokeslab.runtime.arrays import Floats, Ints


class Numbering:
    """A numbering places each patch's traces and pressure, and marks those not prescribed.

    Where only a part of the velocity is given, the global unknowns are in `NormalFrames`.
    """

    def __init__(self, groups: Sequence[Patches], boundary: BoundaryData) -> None:
        _, components, self._modes = boundary.velocity.shape
        self._width = components * self._modes  # the unknowns on one facet
        self._boundary_dofs = self._facet_dofs(boundary.facets[:, None])
        self.traces = self.size = self._width * (1 + max(int(g.facets.max()) for g in groups))
        self.dofs = []  # for each group: (patch, trace and pressure)
        for group in groups:
            pressures = self.size + np.arange(len(group.cells))
            self.dofs.append(np.column_stack([self._facet_dofs(group.facets), pressures]))
            self.size += len(pressures)

        is_split = boundary.slip | boundary.normal_flow
        split_dofs = self._boundary_dofs[is_split].reshape(-1, components, self._modes)
        self.frames = NormalFrames(
            boundary.facets[is_split], boundary.normals[is_split], split_dofs
        )
        self.free = np.zeros(self.size, bool)
        for dofs in self.dofs:
            self.free[dofs] = True
        self.free[self._boundary_dofs[boundary.has_velocity | boundary.normal_flow]] = False
        self.free[self.frames.normal_dofs] = boundary.outflow[is_split, None]

    def _facet_dofs(self, facets: Ints) -> Ints:
        dofs = self._width * facets[..., None] + np.arange(self._width)
        return dofs.reshape(len(facets), self._width * facets.shape[1])

    def from_boundary(self, values: Floats) -> Floats:
        """Return the global vector with these values (boundary facet, component, mode), else 0.

        The values are Cartesian; the result is in the normal frames on facets that have one.
        """
        spread = np.zeros(self.size)
        spread[self._boundary_dofs] = values.reshape(-1, self._width)
        return self.frames.mirrored(spread)

    def on_boundary(self, vector: Floats) -> Floats:
        """Return a global vector's entries as (boundary facet, Cartesian component, mode)."""
        shape = len(self._boundary_dofs), self._width // self._modes, self._modes
        return self.frames.mirrored(vector)[self._boundary_dofs].reshape(shape)

    def new_blocks(self) -> list[Floats]:
        """Return an array (patch, trace and pressure) for each group, with no values yet."""
        return [np.empty(dofs.shape) for dofs in self.dofs]

    def summed(self, blocks: Sequence[Floats]) -> Floats:
        """Return the global vector assembled from each group's block (patch, trace and pressure).

        The blocks are Cartesian; the result is in the normal frames on facets that have one.
        """
        sums = np.zeros(self.size)
        for dofs, block in zip(self.dofs, blocks, strict=True):
            sums += np.bincount(dofs.ravel(), block.ravel(), self.size)
        return self.frames.mirrored(sums)

    def from_state(self, state: Sequence[Floats]) -> Floats:
        """Return the global vector of the traces and pressures in each group's (patch, local).

        The state is Cartesian; the result is in the normal frames on facets that have one.
        """
        x = np.zeros(self.size)
        for dofs, values in zip(self.dofs, state, strict=True):
            x[dofs] = values[:, -dofs.shape[1] :]
        return self.frames.mirrored(x)
