"""The direct solver corrects to round-off with the factors of an augmented Lagrangian.

Where a narrow neck lets the pressure only creep towards its value, GMRES takes over, with the same
factors.
"""

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property

import numpy as np

from stokeslab.errors import SolveError
from stokeslab.linalg.accuracy import CONVERGED, MARGIN, USABLE
from stokeslab.linalg.direct.augmented import contraction, factorize
from stokeslab.linalg.direct.dissection import Tree, dissect
from stokeslab.linalg.direct.multifrontal import Breakdown, Factorization
from stokeslab.linalg.elements import ElementMatrix
from stokeslab.linalg.iterative.solver import IterativeSolver
from stokeslab.linalg.refinement import Patience, refine
from stokeslab.linalg.strategy import Stalled
from stokeslab.linalg.system import Approximation, LinearProblem, SaddleSystem
from stokeslab.runtime.arrays import Bools, Floats
from stokeslab.runtime.monitor import stage

# A larger γ converges faster but loses more digits in the factors; the others are fallbacks.
_AUGMENTATIONS = (1e6, 1e3, 1e9)
# Residuals relative to their terms: the one that ends the corrections, and the largest to accept.
_ROUND_OFF, _LARGEST_RESIDUAL = 2e-15, 1e-11
# Slower corrections cost more than GMRES, or than new factors.
_PATIENCE = Patience(least_gain=20)


class DirectSolver:
    """A direct solver solves a series of problems, and keeps its dissection and last factors."""

    def __init__(self, system: SaddleSystem) -> None:
        self._system = system
        self._factors: Factorization | None = None
        self._gamma = 0.0  # of those factors
        self.contraction = 0.0  # of those factors, or zero if nothing has hinted at a slow mode

    @cached_property
    def tree(self) -> Tree:
        """Return the nested dissection, which needs no values of the matrix."""
        return dissect(self._system.matrix, self._system.free, self._system.is_pressure)

    def solve(self, problem: LinearProblem) -> Approximation:
        """Return the solution, by factorizing an augmented Lagrangian and correcting to round-off.

        Several penalties γ are tried in turn. Raise a `SolveError` if none of them succeeds.
        """
        residuals = []
        for augmentation in _AUGMENTATIONS:
            with suppress(Breakdown):
                self._factorize(augmentation * self._stiffness(), problem.is_symmetric)
                solution = self._corrected(problem, may_iterate=True)
                if solution.size <= _LARGEST_RESIDUAL:
                    return solution
                residuals.append(solution.size)
        if not residuals:
            raise SolveError("the matrix is singular or not positive definite")
        raise SolveError(
            f"the linear solver's corrections do not converge below a relative residual of "
            f"{min(residuals):.1e}; the system is too ill-conditioned for double precision"
        )

    def solve_with_old_factors(self, problem: LinearProblem) -> Approximation | None:
        """Return the solution by the last solve's factors, or None if they converge too slowly."""
        if not self._factors or not (problem.has_same_matrix or self.contraction < USABLE):
            return None
        with suppress(SolveError):
            solution = self._corrected(problem, may_iterate=problem.has_same_matrix)
            if solution.size <= (_LARGEST_RESIDUAL if problem.has_same_matrix else _ROUND_OFF):
                return solution
        return None

    def solve_compressible(self, problem: LinearProblem, bulk_modulus: float) -> Approximation:
        """Return the solution with div u = −p/γ for the bulk modulus γ, or raise `Breakdown`.

        On stretched cells round-off makes the matrix unsymmetric, and only whole does it keep its
        soft modes. So it gets an LU factorization; Cholesky's would read one half and break down.
        """
        if not problem.has_same_matrix:
            self._factorize(bulk_modulus, symmetric=False)
            self._find_contraction()
        problem, x = self._system.follow(problem, self.substitute)
        correction = self.substitute(self._system.judge(x, problem).residual)
        return self._system.judge(x + correction, problem)

    def substitute(self, load: Floats) -> Floats:
        """Return the solution for this load by the last factors alone, without corrections."""
        assert self._factors
        # Times γ, the round-off in a closed part's flux would move its pressure far off.
        return self._system.centred(self._factors.solve(load))

    def response(self, load: Floats) -> Floats:
        """Return the solution for this load to about one digit, by the last factors."""
        return self.substitute(load) if self.contraction < USABLE else self._gmres().response(load)

    def _factorize(self, gamma: float, symmetric: bool) -> None:
        self._factors, self._gamma, self.contraction = None, gamma, 0.0  # this frees the old ones
        self._factors = factorize(self._system, self.tree, gamma, symmetric)

    def _find_contraction(self) -> None:
        assert self._factors
        self.contraction = self.contraction or contraction(self._system, self._factors, self._gamma)

    def _stiffness(self) -> float:
        """Return the size of a typical velocity row over that of a row of the Laplacian."""
        system, split = self._system, self._system.split
        sample = system.row_sums[:split][system.free[:split]][:: 1 + split // 1000]
        d = system.matrix.positions.shape[1]
        laplacian = 10 * np.median(system.masses[:: 1 + split // 1000]) ** (1 - 2 / d)
        return float(np.median(sample) / laplacian) if len(sample) else 1.0

    def _gmres(self) -> IterativeSolver:
        return IterativeSolver(self._system, self.substitute, 1 - self.contraction)

    def _corrected(self, problem: LinearProblem, may_iterate: bool) -> Approximation:
        """Return the solution by iterative refinement with the present factors, converged or not.

        If `may_iterate`, GMRES takes over from corrections that are too slow. If the factors are
        sound but the iteration for `problem.moving` fails, its `SolveError` is raised.
        """
        failure = None
        try:
            problem, x = self._system.follow(problem, self.substitute)
        except SolveError as error:
            failure, x = error, problem.prescribed
        solution, steps = self._refined(problem, x)
        if may_iterate and (self._system.evenness < 1 or solution.size > MARGIN * _ROUND_OFF):
            self._find_contraction()
        is_creeping = self.contraction**steps > CONVERGED and self.contraction > USABLE
        if may_iterate and (is_creeping or _LARGEST_RESIDUAL < solution.size < np.inf):
            try:
                x = self._gmres().solve(problem, solution.x, CONVERGED, is_last_resort=True).x
            except Stalled:
                return solution._replace(size=1.0)  # a small residual would prove nothing now
            solution, _ = self._refined(problem, x)
        if failure and solution.size <= _LARGEST_RESIDUAL:  # so the factors are not to blame
            raise failure
        return solution

    def _refined(self, problem: LinearProblem, x: Floats) -> tuple[Approximation, int]:
        """Correct x until its residual is round-off or stalls; also return the number of steps."""
        solution = self._system.judge(x, problem)

        def corrections() -> Iterator[float]:
            nonlocal solution
            while True:
                x = solution.x + self.substitute(solution.residual)
                solution = self._system.judge(x, problem)
                if solution.size <= _ROUND_OFF:
                    return
                yield solution.size

        sizes, has_converged = refine(corrections(), _PATIENCE)
        return solution, len(sizes) + has_converged


def is_definite(matrix: ElementMatrix, among: Bools) -> bool:
    """Return whether a symmetric matrix is positive definite on the unknowns of a mask."""
    with stage("coercivity check"):
        try:
            tree = dissect(matrix, among, np.zeros(matrix.size, bool))
            Factorization(matrix, tree, np.zeros(matrix.size), True)
        except Breakdown:
            return False
    return True
