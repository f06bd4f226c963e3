"""This module finds the Reynolds number of a computed flow."""

from typing import NamedTuple

import numpy as np

from stokeslab.flow.discrete import DiscreteFlow
from stokeslab.mesh.quality import domain_width
from stokeslab.mesh.topology import Mesh
from stokeslab.runtime.arrays import length


class Reynolds(NamedTuple):
    """A Reynolds number is UL/ν, with the top speed U and the domain's hydraulic diameter L."""

    speed: float
    diameter: float
    viscosity: float

    @property
    def number(self) -> float:
        """Return UL/ν."""
        return self.speed * self.diameter / self.viscosity

    def __str__(self) -> str:
        return (
            f"the Reynolds number is {float(f'{self.number:.3g}'):g}, from the top speed "
            f"{self.speed:.3g}, the hydraulic diameter {self.diameter:.3g} and the kinematic "
            f"viscosity {self.viscosity:.3g}"
        )


def hydraulic_diameter(mesh: Mesh) -> float:
    """Return four times the volume over the surface, which is a long pipe's diameter."""
    return 2 / mesh.dimension * domain_width(mesh)


def reynolds_of(flow: DiscreteFlow) -> Reynolds:
    """Return a flow's Reynolds number. The speed is the largest mean on a simplex or a side."""
    means = [flow.velocity.coefficients[:, :, 0], flow.boundary.velocity[:, :, 0]]
    viscosities = np.broadcast_to(flow.viscosities.mean(axis=1), len(flow.simplices))
    viscosity = np.average(viscosities, weights=flow.simplices.volumes)
    speed = length(np.concatenate(means)).max()
    return Reynolds(float(speed), hydraulic_diameter(flow.mesh), float(viscosity))
