"""This module corrects the data on curved sides, from the unknowns of a hybrid method."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from stokeslab.boundary.stress_transfer import StressTransfer, WallFields
from stokeslab.boundary.transfer import VelocityTransfer
from stokeslab.boundary.wall_iteration import WallIteration
from stokeslab.hybrid.method import HybridMethod, Iteration, State
from stokeslab.hybrid.patches import Patches
from stokeslab.problems.fluid import Fluid
from stokeslab.runtime.arrays import Floats, Ints

# It takes the index of a group and some of its patches, and returns their unknowns (patch, local).
UnknownsOf = Callable[[int, Ints], Floats]


class _AtWall(NamedTuple):
    """This record holds the patches of one group that have a curved side, once for each side."""

    group: int
    patches: Ints
    pieces: Ints  # the place of that side in its patch
    places: Ints  # and among the transfer's sides


class HybridWalls:
    """This class holds the iteration for all curved sides: first those with a given velocity."""

    def __init__(self, method: HybridMethod) -> None:
        self._method, boundary, gradient = method, method.boundary, method.gradient
        how = boundary, gradient.simplices, gradient.degree
        self._velocities = VelocityTransfer(*how) if boundary.gaps else None
        self._stresses = StressTransfer(*how) if boundary.stress_gaps else None
        transfers = [transfer for transfer in (self._velocities, self._stresses) if transfer]
        self.iteration = WallIteration(
            gradient.simplices.mesh,
            np.concatenate([transfer.sides for transfer in transfers]),
            np.concatenate([transfer.uncorrected for transfer in transfers]),
            slipping=gradient.simplices.mesh.boundary_sides[boundary.slip],
        )
        # The matrices from a group's local unknowns to ∫∇u from side to wall.
        self._path_matrices: list[tuple[_AtWall, Floats]] = []
        if self._velocities:
            for at in _at_walls(method.groups, self._velocities.sides):
                patches, weights = method.groups[at.group][at.patches], self._velocities.weights
                matrices = gradient.weighted(patches, at.pieces, weights[at.places])
                self._path_matrices.append((at, matrices))

    def imposed(self, data: Floats) -> tuple[Floats, Floats]:
        """Return the velocity, and the correction to σn|F|/ν, for the iteration's `data`.

        The axes of both are (boundary facet, component, mode).
        """
        boundary, count = self._method.boundary, 0
        velocity, traction = boundary.velocity, np.zeros_like(boundary.traction)
        if self._velocities:
            count = len(self._velocities.sides)
            velocity = self._velocities.velocity(data[:count])
        if self._stresses:
            crossing, traction = self._stresses.split(data[count:])
            velocity = velocity + crossing
        on_facets = self._method.on_facets(replace(boundary, velocity=velocity, traction=traction))
        return on_facets.velocity, on_facets.traction

    def image_in_step(
        self, state: State | None, fluid: Fluid, iteration: Iteration
    ) -> Callable[[UnknownsOf], Floats]:
        """Return the function from a step's change of `state` to the data that it calls for."""
        velocities, stresses, method = self._velocities, self._stresses, self._method
        of_state: Floats | float = 0.0
        if velocities and state:
            of_state = self._integrals(lambda group, patches: state[group][patches])
        fields_after = []
        for at in _at_walls(method.groups, stresses.sides) if stresses else ():
            patches = method.groups[at.group][at.patches]
            values = state[at.group][at.patches] if state else None
            fields_after.append(
                (at, method.wall_fields(patches, at.pieces, values, fluid, iteration))
            )

        def image(change_of: UnknownsOf) -> Floats:
            images = [velocities.image(of_state + self._integrals(change_of))] if velocities else []
            if stresses:
                parts = [after(change_of(at.group, at.patches)) for at, after in fields_after]
                order = np.argsort(np.concatenate([at.places for at, _ in fields_after]))
                fields = (np.concatenate(field)[order] for field in zip(*parts, strict=True))
                images.append(stresses.image(WallFields(*fields)))
            return np.concatenate(images)

        return image

    def _integrals(self, unknowns_of: UnknownsOf) -> Floats:
        """Return ∫∇u·dx from the sides with a velocity to the wall, as (side, component, mode).

        In 3D, the lunes' integrals follow as further modes.
        """
        assert self._velocities
        sides, modes, d, _ = self._velocities.weights.shape
        integrals = np.empty((sides, d, modes))
        for at, matrices in self._path_matrices:
            unknowns = unknowns_of(at.group, at.patches)
            integrals[at.places] = np.einsum("pcmu,pu->pcm", matrices, unknowns)
        return integrals


def _at_walls(groups: Sequence[Patches], sides: Ints) -> Iterator[_AtWall]:
    """Yield the patches of each group that has any of these sorted sides."""
    for index, group in enumerate(groups):
        patches, pieces = np.nonzero(np.isin(group.sides, sides))
        if len(patches):
            yield _AtWall(
                index, patches, pieces, np.searchsorted(sides, group.sides[patches, pieces])
            )
