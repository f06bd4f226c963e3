"""What a large pressure, such as that of gravity or an atmosphere, costs the velocity.

The round-off of p acts as a force. In a domain of size L it drives a flow of about 10⁻¹⁶·pL/ν,
whatever the size of the cells. On cells of aspect ratio a, the mixed methods have up to 3a times
that, and the others less. The factors are measured, on fluids at rest.
"""

import warnings
from typing import NamedTuple

import numpy as np

from stokeslab.boundary.data import BoundaryData
from stokeslab.linalg.system import SaddleSystem
from stokeslab.mesh.topology import Mesh
from stokeslab.runtime.arrays import Floats

_ENOUGH_DIGITS = 4
REMEDY = "prescribe gauge pressures, and leave gravity out of the force"


class Motion(NamedTuple):
    """The top speed of a solution, beside its round-off."""

    speed: float
    noise: float  # as it usually is
    worst_noise: float

    @property
    def is_round_off(self) -> bool:
        """Whether double precision cannot tell it from rest."""
        return self.speed <= 30 * self.noise

    @property
    def may_be_round_off(self) -> bool:
        """Whether it may have no right digit."""
        return self.speed <= 10 * self.worst_noise


class NoiseWatch:
    """Judges solutions x of one system, whose pressures are p/ν."""

    def __init__(self, system: SaddleSystem, mesh: Mesh, boundary: BoundaryData) -> None:
        self._system, self._aspect_ratio = system, float(mesh.aspect_ratios.max())
        self._length = max(float(np.ptp(coordinate)) for coordinate in mesh.points.T)
        self.is_driven = bool(boundary.velocity[boundary.has_velocity].any())
        self._digits = _ENOUGH_DIGITS  # the fewest that it has warned of
        self.first: Motion | None = None  # of the first solution that `warn` has seen

    def motion(self, x: Floats) -> Motion:
        """Without regard to a reaction."""
        system = self._system
        force = 1e-16 * float(np.abs(x[system.split :]).max())
        return Motion(
            speed=float(np.abs(x[: system.split]).max()),
            noise=force * system.extent,
            worst_noise=3 * self._aspect_ratio * force * self._length,
        )

    def warn(self, x: Floats) -> None:
        """If the velocity has few digits, and fewer than in earlier solves."""
        motion = self.motion(x)
        self.first = self.first or motion
        tolerated = 10.0**-self._digits * motion.speed
        is_at_rest = motion.is_round_off and not self.is_driven
        if is_at_rest or motion.worst_noise <= tolerated or not self._digits:
            return
        noise = min(motion.worst_noise, self._damped_noise(x))
        if noise > tolerated:
            self._digits = int(np.log10(max(1, motion.speed / noise)))
            warnings.warn(
                f"only {self._digits} digits of the velocity may be right, because the pressure "
                f"is so large beside it; {REMEDY}",
                stacklevel=1,
            )

    def _damped_noise(self, x: Floats) -> float:
        """A reaction resists the noise. It shows in the rows, whose terms then give a bound."""
        system = self._system
        system.sum_rows()
        terms = system.matrix.multiply(x).bound / system.row_sums
        # A flat cell's rows grow like a³ without any reaction.
        return 1e-12 * self._aspect_ratio**3 * float(terms[: system.split].max())
