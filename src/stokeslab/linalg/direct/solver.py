"""[A Bᵀ; B 0] by the factors of an augmented Lagrangian, refined to round-off.

With W the pressure's mass matrix, the zero block is replaced by −W/γ. Eliminating the pressures
then leaves A + γBᵀW⁻¹B, which is definite, so its factorization needs no pivoting across fronts.
Each correction with it gains about a factor γ on the residual of the true system. Where a
narrow neck lets the pressure only creep towards its value, GMRES takes over, with the same factors.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from stokeslab.errors import SolveError
from stokeslab.linalg import necks
from stokeslab.linalg.direct.dissection import Tree, dissect
from stokeslab.linalg.direct.multifrontal import Breakdown, Factorization
from stokeslab.linalg.elements import ElementMatrix
from stokeslab.linalg.iterative.solver import TOLERANCE, IterativeSolver
from stokeslab.linalg.strategy import Stalled
from stokeslab.linalg.system import MovingData, SaddleSystem
from stokeslab.runtime.arrays import Bools, Floats
from stokeslab.runtime.monitor import stage

# A larger γ converges faster but loses more digits in the factors; the second is the fallback.
_AUGMENTATIONS = (1e6, 1e3, 1e9)
_ROUND_OFF = 2e-15
_LARGEST_RESIDUAL = 1e-11
_MAX_CORRECTIONS = 60
_SMALL_CHANGE, _LEAST_GAIN, _OLD_FACTORS_RESIDUAL = 1e-4, 0.03, 1e-14


class Solved(NamedTuple):
    """A solution, with the factors that gave it."""

    x: Floats
    factors: Factorization
    least_eigenvalue: float  # of the pressure's Schur complement; ∞ where no neck is suspected


class DirectSolver:
    """It keeps the dissection from one solve to the next."""

    def __init__(self, system: SaddleSystem) -> None:
        self._system = system

    @cached_property
    def tree(self) -> Tree:
        """It needs no values of the matrix."""
        return dissect(self._system.matrix, self._system.free, self._system.is_pressure)

    def factorize(self, gamma: float, symmetric: bool) -> Factorization:
        """Of the matrix with −W/γ as its zero block."""
        system = self._system
        shifts = np.concatenate([np.zeros(system.split), -system.masses / gamma])
        return Factorization(system.matrix, self.tree, shifts, symmetric)

    def solve(
        self, load: Floats, prescribed: Floats, symmetric: bool, moving: MovingData | None
    ) -> Solved:
        """Tries each γ until one brings the residual to round-off."""
        system, residuals = self._system, []
        for gamma in self._stiffness() * np.array(_AUGMENTATIONS):
            try:
                factors = self.factorize(gamma, symmetric)
            except Breakdown:
                continue
            last_load, x, failure = load, prescribed.copy(), None
            if moving:
                try:
                    last_load, x = system.follow(moving, factors.solve, x)
                except SolveError as error:  # unless these factors are to blame
                    failure = error
            gmres = IterativeSolver(system, factors.solve)
            x, residual = self._refine(factors, gmres, last_load, x)
            if residual <= _LARGEST_RESIDUAL:
                if failure:
                    raise failure
                if not (gmres.steps or necks.may_hide_a_neck(system)):
                    return Solved(x, factors, np.inf)
                contraction = necks.least_contraction(system, factors, gamma)
                return Solved(x, factors, necks.least_eigenvalue(contraction, gamma))
            residuals.append(residual)
            del factors, gmres
        raise _failure(residuals)

    def solve_with(
        self, old_factors: Factorization, load: Floats, guess: Floats, is_same_matrix: bool
    ) -> Floats | None:
        """Those of another matrix serve a small change, and only while they gain digits quickly."""
        x, largest = guess.copy(), np.inf if is_same_matrix else _SMALL_CHANGE
        residual, size = self._system.residual(load, x)
        if size <= _ROUND_OFF and not is_same_matrix:
            return None  # beside a large pressure, that may hide a change of any size
        while _ROUND_OFF < size < largest:
            x += old_factors.solve(residual)
            largest = _LEAST_GAIN * size
            residual, size = self._system.residual(load, x)
        return x if size <= _OLD_FACTORS_RESIDUAL else None

    def _stiffness(self) -> float:
        """The size of a typical entry of A."""
        system, split = self._system, self._system.split
        sample = system.row_sums[:split][system.free[:split]][:: 1 + split // 1000]
        return float(np.median(sample) / 10) if len(sample) else 1.0

    def _refine(
        self, factors: Factorization, gmres: IterativeSolver, load: Floats, x: Floats
    ) -> tuple[Floats, float]:
        """Corrects x until the residual is round-off or stops falling."""
        previous, last, may_creep = np.inf, None, True
        for step in range(_MAX_CORRECTIONS + 1):
            residual, size = self._system.residual(load, x)
            stalled = step > 2 and size > (0.5 if size < 1e-13 else 0.9) * previous
            has_converged = step > 0 and size <= _ROUND_OFF  # a guess may only seem so
            if has_converged or size == np.inf or stalled or step == _MAX_CORRECTIONS:
                break
            correction = factors.solve(residual)
            x += correction
            pressure, previous = correction[self._system.split :], size
            if may_creep and last is not None and self._repeats(pressure, last):
                # The residual says little now: a tiny flux through a neck stands for a large jump.
                try:
                    x = gmres.solve(load, x, TOLERANCE, least_progress=1.5)
                except Stalled:
                    return x, np.inf
                may_creep, previous = False, np.inf
            last = pressure
        return x, size

    def _repeats(self, correction: Floats, last: Floats) -> bool:
        """Whether it has over a tenth of the pressure's last correction. Round-off would not."""
        masses = self._system.masses
        return bool(masses @ (last - correction) ** 2 < 0.9**2 * (masses @ last**2))


def _failure(residuals: list[float]) -> SolveError:
    """From those of each γ whose factorization did not break down."""
    if not residuals:
        return SolveError("the matrix is singular or not positive definite")
    if min(residuals) == np.inf:
        return SolveError(
            "the linear solver's corrections do not converge; the system is too "
            "ill-conditioned for double precision"
        )
    return SolveError(
        f"the linear solver stopped at a relative residual of {min(residuals):.1e} (required: "
        f"{_LARGEST_RESIDUAL:.0e}); the system is too ill-conditioned for double precision"
    )


def is_definite(matrix: ElementMatrix, among: Bools) -> bool:
    """Whether a symmetric matrix is positive definite on the unknowns of a mask."""
    with stage("coercivity check"):
        try:
            tree = dissect(matrix, among, np.zeros(matrix.size, bool))
            Factorization(matrix, tree, np.zeros(matrix.size), True)
        except Breakdown:
            return False
    return True
