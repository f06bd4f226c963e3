"""The integrals of `transfer` for a hybrid method, from the unknowns of the patches at the wall."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from stokeslab.boundary.data import BoundaryData
from stokeslab.boundary.transfer import WallTransfer
from stokeslab.hybrid.patches import Patches
from stokeslab.mesh.triangulation import Triangulation
from stokeslab.runtime.arrays import Floats, Ints


class OwnGradient(NamedTuple):
    """A method's gradient L_h."""

    simplices: Triangulation
    degree: int
    # From patches, one piece of each, and weights (patch, mode, axis, polynomial): the matrices
    # (patch, component, mode, local unknown) of those weights times each row of L_h on that piece.
    weighted: Callable[[Patches, Ints, Floats], Floats]


class _AtWall(NamedTuple):
    """Of one group, with an entry for each of its curved sides."""

    group: int
    patches: Ints
    places: Ints  # among the transfer's sides
    matrices: Floats


class HybridWalls(WallTransfer):
    """With the matrices that give the integrals."""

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
        """`unknowns_of` gives those (patch, local) of some patches of a group."""
        found = np.empty((len(self.sides), self.velocity.shape[1], self.weights.shape[1]))
        for group, patches, places, matrices in self._at_wall:
            found[places] = np.einsum("pcmu,pu->pcm", matrices, unknowns_of(group, patches))
        return found
