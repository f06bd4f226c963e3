"""What a narrow neck between two parts of the domain costs the pressure.

A tiny flux through it stands for a large jump in pressure: the pressure's Schur complement has a
tiny eigenvalue μ, and the round-off of a flux is divided by it.
"""

import numpy as np

from stokeslab.linalg.direct.multifrontal import Factorization
from stokeslab.linalg.system import SaddleSystem
from stokeslab.runtime.arrays import Floats

# The least cell's volume over the greatest: below the first a mesh may have a neck, and below the
# second one whose flux is lost in the residual's round-off.
_NECK_GRADING, _HIDDEN_NECK_GRADING = 1e-3, 1e-7
_FLUX_ROUND_OFF = 4e-14


def guess_least_gain(system: SaddleSystem) -> float:
    """For GMRES, which finds a tiny singular value only once the residual is as small."""
    return min(1.0, _grading(system) / _NECK_GRADING)


def may_hide_a_neck(system: SaddleSystem) -> bool:
    """One that the corrections of the direct solver would not show."""
    return _grading(system) < _HIDDEN_NECK_GRADING


def _grading(system: SaddleSystem) -> float:
    return float(system.masses.min() / system.masses.max())


def least_contraction(system: SaddleSystem, factors: Factorization, gamma: float) -> float:
    """1/(1 + γμ): the share of the pressure's slowest error that a correction leaves."""
    masses, load = system.masses, np.zeros(system.matrix.size)
    error, sizes = np.random.default_rng(0).normal(size=len(masses)), []
    while True:  # power iteration
        load[system.split :] = -masses * error / gamma
        load = system.solvable(load)
        sizes.append(np.sqrt(np.sum(load[system.split :] ** 2 / masses)) + 1e-300)
        if len(sizes) > 3:
            return float(np.clip(sizes[-1] / sizes[-2], 1e-100, 1 - 1e-15))
        error = factors.solve(load)[system.split :]


def least_eigenvalue(contraction: float, gamma: float) -> float:
    """μ, from the result of `least_contraction`."""
    return (1 / contraction - 1) / gamma


def pressure_round_off(system: SaddleSystem, mu: float, x: Floats) -> float:
    """Relative to the pressure's range in the solution x."""
    shear = np.abs(x[: system.split]).max() / system.extent
    return float(_FLUX_ROUND_OFF / mu * shear / (np.ptp(x[system.split :]) + shear + 1e-300))
