"""This module computes the path integrals of `transfer` from the unknowns of a hybrid method."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from stokeslab.boundary.data import BoundaryData
from stokeslab.boundary.transfer import WallTransfer
from stokeslab.hybrid.patches import Patches
from stokeslab.mesh.triangulation import Triangulation
from stokeslab.runtime.arrays import Floats, Ints


class OwnGradient(NamedTuple):
    """This record describes a method's own approximation L_h of the velocity gradient."""

    simplices: Triangulation
    degree: int
    # This takes patches, the place of one side in each, and weights
    # (patch, mode, axis, polynomial). It returns the matrices
    # (patch, component, mode, local unknown) of the weights times each row of L_h on the simplex at
    # that side.
    weighted: Callable[[Patches, Ints, Floats], Floats]


class _AtWall(NamedTuple):
    """This record holds the matrices from a group's local unknowns to ∫∇u from side to wall."""

    group: int
    patches: Ints
    places: Ints  # among the transfer's sides
    matrices: Floats


class HybridWalls(WallTransfer):
    """This class corrects the velocity on curved sides, with a hybrid method's own gradient."""

    def __init__(
        self, groups: Sequence[Patches], boundary: BoundaryData, gradient: OwnGradient
    ) -> None:
        super().__init__(boundary, gradient.simplices, gradient.degree)
        self._at_wall = []
        for index, group in enumerate(groups):
            patches, pieces = np.nonzero(np.isin(group.sides, self.sides))
            if len(patches):
                places = np.searchsorted(self.sides, group.sides[patches, pieces])
                matrices = gradient.weighted(group[patches], pieces, self.weights[places])
                self._at_wall.append(_AtWall(index, patches, places, matrices))

    def integrals(self, unknowns_of: Callable[[int, Ints], Floats]) -> Floats:
        """Return ∫∇u·dx from the curved sides to the wall, projected as (side, component, mode).

        In 3D, the lunes' integrals follow as further modes. `unknowns_of(group, patches)` gives the
        unknowns (patch, local) of those patches.
        """
        integrals = np.empty((len(self.sides), self.velocity.shape[1], self.weights.shape[1]))
        for group, patches, places, matrices in self._at_wall:
            integrals[places] = np.einsum("pcmu,pu->pcm", matrices, unknowns_of(group, patches))
        return integrals
