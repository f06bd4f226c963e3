"""What a large pressure, such as that of gravity or an atmosphere, costs the velocity.

The round-off of p acts as a force. In a domain of size L it drives a flow of about 10⁻¹⁶·pL/ν:
on regular cells of any size, a fluid at rest has 0.02 to 3 times that, depending on the method.
"""

from typing import NamedTuple

import numpy as np

from stokeslab.linalg.system import SaddleSystem
from stokeslab.runtime.arrays import Floats


class Motion(NamedTuple):
    """The velocity of a solution, beside its round-off."""

    speed: float
    noise: float
    is_driven: bool  # by a prescribed velocity

    @property
    def is_at_rest(self) -> bool:
        """As far as double precision can tell."""
        return not self.is_driven and self.speed <= 30 * self.noise


def motion_of(system: SaddleSystem, x: Floats) -> Motion:
    """The pressures in x are p/ν."""
    velocity, pressure = x[: system.split], x[system.split :]
    return Motion(
        speed=float(np.abs(velocity).max()),
        noise=float(1e-16 * np.abs(pressure).max() * system.extent),
        is_driven=system.is_driven,
    )


def damped(system: SaddleSystem, x: Floats, noise: float) -> float:
    """A reaction resists that flow. It shows in the rows, whose terms then bound the noise."""
    terms = system.matrix.multiply(x).bound / system.row_sums
    return min(noise, 1e-11 * float(terms[: system.split].max()))
