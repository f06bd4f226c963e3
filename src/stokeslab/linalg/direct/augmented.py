"""This module factorizes an augmented Lagrangian, and tells how fast its corrections converge.

With W the pressure's mass matrix, the zero block of [A Bᵀ; B 0] is replaced by −W/γ. Eliminating
the pressures then leaves A + γBᵀW⁻¹B, which is definite, so its factorization needs no pivoting
across fronts. A correction leaves the share 1/(1 + γμ) of the pressure's error, for each eigenvalue
μ of the Schur complement. A narrow neck or a long channel makes one μ tiny.
"""

import numpy as np

from stokeslab.linalg.accuracy import EPSILON, USABLE
from stokeslab.linalg.direct.dissection import Tree
from stokeslab.linalg.direct.multifrontal import Factorization
from stokeslab.linalg.system import SaddleSystem

_POWER_STEPS = 3  # a neck's mode is so much slower than the others that it prevails by then


def factorize(system: SaddleSystem, tree: Tree, gamma: float, symmetric: bool) -> Factorization:
    """Return the factors of the matrix with −(pressure mass matrix)/`gamma` as its zero block."""
    shifts = np.concatenate([np.zeros(system.split), -system.masses / gamma])
    return Factorization(system.matrix, tree, shifts, symmetric)


def contraction(system: SaddleSystem, factors: Factorization, gamma: float) -> float:
    """Return the share of the pressure's slowest error that one correction leaves.

    A residual cannot show it, since a tiny flux through a neck stands for a large jump in pressure.
    So a random error is corrected. Unless a slow mode appears, that takes one substitution.
    """
    masses, load = system.masses, np.zeros(system.matrix.size)
    error = np.random.default_rng(0).standard_normal(len(masses)) / np.sqrt(masses)
    for _ in range(_POWER_STEPS):
        load[system.split :] = -masses * error / gamma
        load = system.solvable(load)
        error = factors.solve(load)[system.split :]
        # With e₁ = Me₀, (e₁, e₁)/(e₀, e₁) is a mean of M's eigenvalues that favours the largest.
        overlap = gamma * abs(load[system.split :] @ error)
        share = float(masses @ error**2 / overlap) if overlap else 0.0
        if not share > USABLE:
            break
    return min(share, 1 - EPSILON)
