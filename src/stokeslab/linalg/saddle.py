"""The sparse solver for [A Bᵀ; B 0]: the iterative one or the direct one, which is its fallback."""

import warnings
from enum import Enum, auto
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from stokeslab.errors import SolveError
from stokeslab.linalg import necks
from stokeslab.linalg.direct.multifrontal import Factorization
from stokeslab.linalg.direct.solver import DirectSolver
from stokeslab.linalg.iterative.solver import TOLERANCE, IterativeSolver
from stokeslab.linalg.strategy import DIRECT, Stalled, Strategy
from stokeslab.linalg.system import MovingData, SaddleSystem
from stokeslab.runtime.arrays import Floats
from stokeslab.runtime.monitor import stage

if TYPE_CHECKING:  # its kernels are compiled only when needed
    from stokeslab.linalg.iterative.multilevel import Levels, Multilevel

_ROUGHLY = 1e-3  # the iterative solver's relative error in a correction that is followed up
_ENOUGH_DIGITS = 6


class Reuse(Enum):
    """How this solve is related to the last."""

    NOTHING = auto()  # and its factors are not kept for the next either
    SIMILAR = auto()  # as in Newton's method
    CORRECTION = auto()  # the same matrix, for a change so small that few of its digits count


class SaddleSolver:
    """For a series of solves with one system. Only the iterative solver needs `levels`."""

    def __init__(
        self, system: SaddleSystem, strategy: Strategy = DIRECT, levels: "Levels | None" = None
    ) -> None:
        self.system, self.direct = system, DirectSolver(system)
        self._strategy, self._levels = strategy, levels
        self._factors: Factorization | None = None
        self._multilevel: Multilevel | None = None
        self._iterative: IterativeSolver | None = None
        self._digits = _ENOUGH_DIGITS  # of the pressure: the fewest that it has warned of

    @property
    def steps(self) -> int | None:
        """Of the iterative solver, in all solves; None if the direct one has run."""
        return self._iterative.steps if self._iterative else None

    def prepare(self) -> None:
        """Does what needs no values of the matrix, so it can run beside the assembly."""
        if not self._strategy.is_iterative:
            _ = self.direct.tree
        elif not self._iterative:
            from stokeslab.linalg.iterative.multilevel import Multilevel

            assert self._levels
            self._multilevel = Multilevel(self.system, self._levels)
            gain = necks.guess_least_gain(self.system)
            self._iterative = IterativeSolver(self.system, self._multilevel.apply, gain)

    def solve(
        self,
        load: Floats,
        prescribed: Floats,
        symmetric: bool,
        moving: MovingData | None = None,
        reuse: Reuse = Reuse.NOTHING,
    ) -> Floats:
        """`prescribed` holds the fixed values, and a first guess for the others."""
        with stage("sparse solver"):
            self.system.sum_rows()
            if not (np.isfinite(self.system.row_sums).all() and np.isfinite(load).all()):
                raise SolveError("a cell's local problem is singular, or its data overflow")
            if self._strategy.is_iterative:
                try:
                    return self._iterate(load, prescribed, moving, reuse)
                except Stalled as stalled:
                    self._fall_back(stalled)
            if self._factors and not moving:
                is_same_matrix = reuse is Reuse.CORRECTION
                x = self.direct.solve_with(self._factors, load, prescribed, is_same_matrix)
                if x is not None:
                    return x
            self._factors = None  # frees them before the next are made
            solved = self.direct.solve(load, prescribed, symmetric, moving)
            self._factors = None if reuse is Reuse.NOTHING else solved.factors
            self._warn_of_lost_digits(solved.least_eigenvalue, solved.x)
            return solved.x

    def _iterate(self, load: Floats, x: Floats, moving: MovingData | None, reuse: Reuse) -> Floats:
        self.prepare()
        solver = self._iterative
        assert solver and self._multilevel
        if reuse is not Reuse.CORRECTION:
            self._multilevel.update()
        improve = partial(solver.solve, least_progress=10 if self._strategy.may_fall_back else 1.5)
        if moving:
            zeros = np.zeros(len(x))
            load, x = self.system.follow(moving, lambda r: improve(r, zeros, _ROUGHLY), x)
        x = improve(load, x, _ROUGHLY if reuse is Reuse.CORRECTION else TOLERANCE)
        self._warn_of_lost_digits(solver.least_gain, x)
        return x

    def _fall_back(self, stalled: Stalled) -> None:
        if not self._strategy.may_fall_back:
            raise Stalled(
                f"{stalled}. The direct solver would lack the memory; a cluster job asks for "
                "enough only with solver=direct"
            ) from None
        if self._strategy.was_asked_for:
            warnings.warn(f"{stalled}. The direct solver has taken over", stacklevel=1)
        self._strategy, self._iterative, self._multilevel = DIRECT, None, None

    def _warn_of_lost_digits(self, least_eigenvalue: float, x: Floats) -> None:
        """A later solve warns again only if it has fewer."""
        error = necks.pressure_round_off(self.system, least_eigenvalue, x)
        if error > 10.0**-self._digits and self._digits:
            self._digits = max(0, int(-np.log10(error)))
            warnings.warn(
                f"only {self._digits} digits of the pressure may be right; the usual cause is a "
                "very narrow neck between two parts of the domain",
                stacklevel=1,
            )
