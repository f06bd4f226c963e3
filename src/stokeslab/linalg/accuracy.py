"""This module estimates how far round-off and unfinished iterations may have moved a flow.

The estimate is the solve's own response to noise: each equation gets a load of ±ε times the sum of
its terms, with seeded signs. The size of the solution for that load is the size of the error.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from stokeslab.runtime.arrays import Floats

EPSILON = float(np.finfo(float).eps)
# Relative errors: where iterations stop, the most that passes without a warning, and the most that
# an iteration which has not converged may leave.
CONVERGED, ACCURATE, USABLE = 1e-9, 1e-6, 1e-3
# An estimate is one sample of the noise. Another sample may be this many times as large.
MARGIN = 10.0
# So that a fluid at rest can converge, its speed counts as this share of what its forces can drive.
LEAST_SPEED = EPSILON * MARGIN / CONVERGED


class Sizes(NamedTuple):
    """This pair holds the largest velocity and the largest pressure in a flow, or in its error."""

    velocity: float = 0.0
    pressure: float = 0.0

    def plus(self, other: "Sizes", times: float = 1.0) -> "Sizes":
        """Return these sizes plus a multiple of the others."""
        return Sizes(self.velocity + times * other.velocity, self.pressure + times * other.pressure)


@dataclass(frozen=True)
class Accuracy:
    """An accuracy holds a solve's estimated errors in the maximum norm, and its fields' sizes."""

    velocity_error: float
    pressure_error: float
    speed: float
    stress: float  # the largest gauge pressure, plus νU/L for the top speed U and the width L

    @classmethod
    def of(cls, error: Sizes, flow: Sizes, width: float, viscosity: float) -> "Accuracy":
        """Return the accuracy from the largest values of a flow and of its estimated error.

        The pressures in `error` and `flow` are divided by ν, and those in the result are not.
        `width` is the domain's.
        """
        stress = viscosity * (flow.pressure + flow.velocity / width)
        return cls(*map(float, (error.velocity, viscosity * error.pressure, flow.velocity, stress)))

    @property
    def relative(self) -> Sizes:
        """Return the velocity's error over `speed` and the pressure's over `stress`, at most 1."""
        return Sizes(
            _share(self.velocity_error, self.speed), _share(self.pressure_error, self.stress)
        )


def _share(error: float, size: float) -> float:
    return error / max(size, error) if error else 0.0


def noise_load(terms: Floats) -> Floats:
    """Return a load like round-off: each equation's `terms` times ±machine epsilon.

    `terms` has the sum of the magnitudes of each equation's terms. The random signs are seeded.
    """
    return terms * _signed_epsilons(terms.size).reshape(terms.shape)


@lru_cache(maxsize=4)  # most chunks of cells have one size, and every step asks again
def _signed_epsilons(count: int) -> Floats:
    is_positive = np.random.default_rng(0).integers(2, size=count, dtype=bool)
    return (is_positive - 0.5) * (2 * EPSILON)
