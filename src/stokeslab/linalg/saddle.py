"""This module solves [A Bᵀ; B 0] by the iterative solver or by its fallback, the direct one."""

import math
import warnings
from typing import TYPE_CHECKING

import numpy as np

from stokeslab.errors import SolveError
from stokeslab.linalg.accuracy import CONVERGED, USABLE, Sizes, noise_load
from stokeslab.linalg.direct.solver import DirectSolver
from stokeslab.linalg.iterative.solver import IterativeSolver
from stokeslab.linalg.strategy import DIRECT, Stalled, Strategy
from stokeslab.linalg.system import Approximation, LinearProblem, SaddleSystem
from stokeslab.runtime.arrays import Floats
from stokeslab.runtime.monitor import stage

if TYPE_CHECKING:  # its kernels are compiled only when needed
    from stokeslab.linalg.iterative.multilevel import Levels, Multilevel

# Below this relative residual, a Newton step hardly changes the matrix, and old factors may serve.
_SMALL_CHANGE = 1e-4


class SaddleSolver:
    """This class solves a saddle system for a series of loads, directly or iteratively.

    The iterative solver needs `levels`, the stars and the coarse space of its preconditioner.
    """

    def __init__(
        self, system: SaddleSystem, strategy: Strategy = DIRECT, levels: "Levels | None" = None
    ) -> None:
        self.system, self._direct = system, DirectSolver(system)
        self._strategy, self._levels = strategy, levels
        self._multilevel: Multilevel | None = None
        self._iterative: IterativeSolver | None = None
        self.bulk_modulus = math.inf  # if it is a finite γ, the solves have div u = −p/γ

    @property
    def steps(self) -> int | None:
        """Return the iterative solver's steps in all solves, or None if the direct one has run."""
        return self._iterative.steps if self._iterative else None

    @property
    def contraction(self) -> float:
        """Return the share of the pressure's error that one slightly compressible solve may leave.

        It is zero if `bulk_modulus` is infinite.
        """
        return self._direct.contraction if self.bulk_modulus < math.inf else 0.0

    def prepare(self) -> None:
        """Do the work that needs no values of the matrix, so it can run beside the assembly."""
        if not self._strategy.is_iterative:
            _ = self._direct.tree
        elif not self._iterative:
            from stokeslab.linalg.iterative.multilevel import Multilevel

            assert self._levels
            self._multilevel = Multilevel(self.system, self._levels)
            # GMRES finds the tiny singular value of a neck only once the residual is as small.
            gain = min(1.0, self.system.evenness)
            self._iterative = IterativeSolver(self.system, self._multilevel.apply, gain)

    def solve(self, problem: LinearProblem) -> Approximation:
        """Return the solution with its residual, or raise `SolveError`.

        If the iterative solver stalls and the strategy allows it, the direct one takes over for
        good. That gives a warning if the user had asked for the iterative one.
        """
        system = self.system
        with stage("sparse solver"):
            if not problem.has_same_matrix:
                system.sum_rows()
            if not (np.isfinite(system.row_sums).all() and np.isfinite(problem.load).all()):
                raise SolveError("a cell's local problem is singular, or its data overflow")
            if self.bulk_modulus < math.inf:
                return self._direct.solve_compressible(problem, self.bulk_modulus)
            residual = np.abs(system.solvable(problem.load) / system.row_sums).max()
            is_late = residual < _SMALL_CHANGE * problem.base.velocity
            is_alike = problem.has_same_matrix or (is_late and not problem.is_volatile)
            if self._strategy.is_iterative:
                try:
                    return self._iterate(problem, is_alike)
                except Stalled as stalled:
                    self._fall_back(stalled)
            solution = self._direct.solve_with_old_factors(problem) if is_alike else None
            return solution or self._direct.solve(problem)

    def response(self, load: Floats) -> Floats:
        """Return the solution for this load to about one digit, with the last solve's matrix."""
        with stage("sparse solver"):
            load = self.system.solvable(load)
            if self.bulk_modulus < math.inf:
                return self._direct.substitute(load)
            return (self._iterative or self._direct).response(load)

    def error(self, solution: Approximation, data_noise: Floats) -> Sizes:
        """Return the last solution's largest errors in the velocity and the pressure, as estimated.

        They come from a solve for its residual, plus noise, plus the load `data_noise`, which
        imitates the round-off in the data.
        """
        load = solution.residual + noise_load(solution.terms) + data_noise
        return self.system.sizes(self.response(load))

    def _iterate(self, problem: LinearProblem, is_alike: bool) -> Approximation:
        self.prepare()
        solver, is_last_resort = self._iterative, not self._strategy.may_fall_back
        assert solver and self._multilevel
        if not is_alike:
            self._multilevel.update()

        def rough_correction(residual: Floats) -> Floats:
            zeros = np.zeros(len(residual))
            rest = LinearProblem(residual, zeros, problem.is_symmetric)
            return solver.solve(rest, zeros, USABLE, is_last_resort).x

        settled, guess = self.system.follow(problem, rough_correction)
        return solver.solve(settled, guess, CONVERGED, is_last_resort)

    def _fall_back(self, stalled: Stalled) -> None:
        if not self._strategy.may_fall_back:
            raise Stalled(
                f"{stalled}. The direct solver would lack the memory; a cluster job asks for "
                "enough only with solver=direct"
            ) from None
        if self._strategy.was_asked_for:
            warnings.warn(f"{stalled}. The direct solver has taken over", stacklevel=1)
        self._strategy, self._iterative, self._multilevel = DIRECT, None, None
