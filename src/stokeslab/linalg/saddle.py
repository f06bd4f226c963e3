"""The sparse solver for [A Bᵀ; B 0]: `iterative`, or an augmented Lagrangian, refined to round-off.

With W the pressure's mass matrix, the zero block is replaced by −W/γ. Eliminating the pressures
then leaves A + γBᵀW⁻¹B, which is definite, so its factorization needs no pivoting across fronts.
Each correction with it gains about a factor γ on the residual of the true system. Where a
narrow neck lets the pressure only creep towards its value, GMRES takes over, with the same factors.
"""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property, partial
from typing import TYPE_CHECKING, Protocol

import numpy as np

from stokeslab.errors import SolveError
from stokeslab.linalg.dissection import Tree, dissect
from stokeslab.linalg.elements import ElementMatrix
from stokeslab.linalg.iterative import IterativeSolver
from stokeslab.linalg.multifrontal import Breakdown, Factorization
from stokeslab.linalg.strategy import DIRECT, Stalled, Strategy
from stokeslab.runtime.arrays import Bools, Floats, Ints
from stokeslab.runtime.monitor import stage

if TYPE_CHECKING:  # its kernels are compiled only when needed
    from stokeslab.linalg.multilevel import Levels, Multilevel

# A larger γ converges faster but loses more digits in the factors; the second is the fallback.
_AUGMENTATIONS = (1e6, 1e3, 1e9)
_ROUND_OFF = 2e-15
_LARGEST_RESIDUAL = 1e-11
_MAX_CORRECTIONS = 60
_SMALL_CHANGE, _LEAST_GAIN, _OLD_FACTORS_RESIDUAL = 1e-4, 0.03, 1e-14
# Relative errors of the iterative solver: in a solution, and in a correction that is followed up.
_ITERATIVE_ERROR, _ROUGHLY = 1e-9, 1e-3
# The least cell's volume over the greatest: below the first a mesh may have a neck, and below the
# second one whose flux is lost in the residual's round-off.
_NECK_GRADING, _HIDDEN_NECK_GRADING = 1e-3, 1e-7
_FLUX_ROUND_OFF, _SIX_DIGITS = 4e-14, 1e-6


class MovingData(Protocol):
    """A load and prescribed values that depend on the solution, but weakly."""

    def first(self) -> tuple[Floats, Floats]:
        """The load and the prescribed values to start from."""

    def following(self, x: Floats, speed: float) -> tuple[Floats, Floats] | None:
        """Those for the next solve, or None if they have settled. It may raise `SolveError`."""


class Reuse(Enum):
    """How this solve is related to the last."""

    NOTHING = auto()  # and its factors are not kept for the next either
    SIMILAR = auto()  # as in Newton's method
    CORRECTION = auto()  # the same matrix, for a change so small that few of its digits count


@dataclass(eq=False)
class SaddleSolver:
    """Velocities come first in the unknowns; the last `len(masses)` are pressures.

    The values of `matrix` may change between solves; its dissection is kept.
    """

    matrix: ElementMatrix
    free: Bools  # (unknown,): False where the value is prescribed
    masses: Floats  # (pressure,)
    floating: Ints  # (pressure,): the closed part whose free constant it carries, or -1
    strategy: Strategy = DIRECT
    levels: "Levels | None" = None  # for the iterative solver
    _factors: Factorization | None = field(default=None, init=False)
    _multilevel: "Multilevel | None" = field(default=None, init=False)
    _iterative: IterativeSolver | None = field(default=None, init=False)

    def __post_init__(self) -> None:
        self.solvable = _Solvable(self.free, self.masses, self.floating)

    @property
    def steps(self) -> int | None:
        """Of the iterative solver, in all solves; None if the direct one has run."""
        return self._iterative.steps if self._iterative else None

    @property
    def _velocities(self) -> int:
        return self.matrix.size - len(self.masses)

    @cached_property
    def _grading(self) -> float:
        return float(self.masses.min() / self.masses.max())

    @cached_property
    def _tree(self) -> Tree:
        return dissect(self.matrix, self.free, np.arange(self.matrix.size) >= self._velocities)

    def prepare(self) -> None:
        """Does what needs no values of the matrix, so it can run beside the assembly."""
        if not self.strategy.is_iterative:
            _ = self._tree
        elif not self._iterative:
            from stokeslab.linalg.multilevel import Multilevel

            assert self.levels
            self._multilevel = Multilevel(self.matrix, self.free, self.masses, self.levels)
            # A neck has a tiny singular value, which shows only once the residual is as small.
            gain = min(1.0, self._grading / _NECK_GRADING)
            self._iterative = IterativeSolver(
                self.matrix, self.masses, self._multilevel.apply, self.solvable, gain
            )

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
            is_velocity = np.arange(self.matrix.size) < self._velocities
            row_sums = self.matrix.multiply(is_velocity.astype(float)).bound
            if not (np.isfinite(row_sums).all() and np.isfinite(load).all()):
                raise SolveError("a cell's local problem is singular, or its data overflow")
            row_sums[row_sums == 0] = 1
            if self.strategy.is_iterative:
                try:
                    return self._iterate(load, prescribed, moving, reuse, row_sums)
                except Stalled as stalled:
                    self._fall_back(stalled)
            if self._factors and not moving:
                x = self._reuse(self._factors, load, prescribed.copy(), row_sums, reuse)
                if x is not None:
                    return x
            self._factors = None
            x, factors = self._solve_directly(load, prescribed, symmetric, moving, row_sums)
            self._factors = None if reuse is Reuse.NOTHING else factors
            return x

    def _iterate(
        self,
        load: Floats,
        x: Floats,
        moving: MovingData | None,
        reuse: Reuse,
        row_sums: Floats,
    ) -> Floats:
        self.prepare()
        solver = self._iterative
        assert solver and self._multilevel
        if reuse is not Reuse.CORRECTION:
            self._multilevel.update()
        improve = partial(solver.solve, least_progress=10 if self.strategy.may_fall_back else 1.5)
        if moving:
            zeros = np.zeros(len(x))
            load, x = self._follow(lambda r: improve(r, zeros, _ROUGHLY), moving, x, row_sums)
        x = improve(load, x, _ROUGHLY if reuse is Reuse.CORRECTION else _ITERATIVE_ERROR)
        self._warn_of_lost_digits(solver.least_gain, x)
        return x

    def _fall_back(self, stalled: Stalled) -> None:
        if not self.strategy.may_fall_back:
            raise Stalled(
                f"{stalled}. The direct solver would lack the memory; a cluster job asks for "
                "enough only with solver=direct"
            ) from None
        if self.strategy.was_asked_for:
            warnings.warn(f"{stalled}. The direct solver has taken over", stacklevel=1)
        self.strategy, self._iterative, self._multilevel = DIRECT, None, None

    def _solve_directly(
        self,
        load: Floats,
        prescribed: Floats,
        symmetric: bool,
        moving: MovingData | None,
        row_sums: Floats,
    ) -> tuple[Floats, Factorization]:
        split = self._velocities
        sample = row_sums[:split][self.free[:split]][:: 1 + split // 1000]
        stiffness = np.median(sample) / 10 if len(sample) else 1.0
        residuals = []
        for augmentation in _AUGMENTATIONS:
            try:
                factors = self.factorize(augmentation * stiffness, symmetric)
            except Breakdown:
                continue
            last_load, x, failure = load, prescribed.copy(), None
            if moving:
                try:
                    last_load, x = self._follow(factors.solve, moving, x, row_sums)
                except SolveError as error:  # unless these factors are to blame
                    failure = error
            gmres = IterativeSolver(self.matrix, self.masses, factors.solve, self.solvable)
            x, residual = self._refine(factors, gmres, last_load, x, row_sums)
            if residual <= _LARGEST_RESIDUAL:
                if failure:
                    raise failure
                if gmres.steps or self._grading < _HIDDEN_NECK_GRADING:
                    kept = self.least_contraction(factors, augmentation * stiffness)
                    self._warn_of_lost_digits((1 / kept - 1) / (augmentation * stiffness), x)
                return x, factors
            residuals.append(residual)
            del factors, gmres
        if not residuals:
            raise SolveError("the matrix is singular or not positive definite")
        if min(residuals) == np.inf:
            raise SolveError(
                "the linear solver's corrections do not converge; the system is too "
                "ill-conditioned for double precision"
            )
        raise SolveError(
            f"the linear solver stopped at a relative residual of {min(residuals):.1e} (required: "
            f"{_LARGEST_RESIDUAL:.0e}); the system is too ill-conditioned for double precision"
        )

    def factorize(self, gamma: float, symmetric: bool) -> Factorization:
        """Of the matrix with −W/γ as its zero block."""
        shifts = np.zeros(self.matrix.size)
        shifts[self._velocities :] = -self.masses / gamma
        return Factorization(self.matrix, self._tree, shifts, symmetric)

    def least_contraction(self, factors: Factorization, gamma: float) -> float:
        """The share of the pressure's slowest error that a correction leaves, by power iteration.

        It is 1/(1 + γμ), for the least eigenvalue μ of the pressure's Schur complement.
        """
        load, pressures = np.zeros(self.matrix.size), slice(self._velocities, None)
        error, sizes = np.random.default_rng(0).normal(size=len(self.masses)), []
        while True:
            load[pressures] = -self.masses * error / gamma
            load = self.solvable(load)
            sizes.append(np.sqrt(np.sum(load[pressures] ** 2 / self.masses)) + 1e-300)
            if len(sizes) > 3:
                return float(np.clip(sizes[-1] / sizes[-2], 1e-100, 1 - 1e-15))
            error = factors.solve(load)[pressures]

    def pressure_round_off(self, least_eigenvalue: float, x: Floats) -> float:
        """Relative to its range. In the pressure, the round-off of a flux is divided by that μ."""
        speed, pressure = np.abs(x[: self._velocities]).max(), np.ptp(x[self._velocities :])
        shear = speed / self.masses.sum() ** (1 / self.matrix.positions.shape[1])
        return float(_FLUX_ROUND_OFF / least_eigenvalue * shear / (pressure + shear + 1e-300))

    def _warn_of_lost_digits(self, least_eigenvalue: float, x: Floats) -> None:
        error = self.pressure_round_off(least_eigenvalue, x)
        if error > _SIX_DIGITS:
            warnings.warn(
                f"only {max(0, int(-np.log10(error)))} digits of the pressure may be right; the "
                "usual cause is a very narrow neck between two parts of the domain",
                stacklevel=1,
            )

    def _follow(
        self,
        correction: Callable[[Floats], Floats],
        moving: MovingData,
        guess: Floats,
        row_sums: Floats,
    ) -> tuple[Floats, Floats]:
        """The settled load, and nearly its solution. The data move after every correction."""
        load, prescribed = moving.first()
        x = np.where(self.free, guess, prescribed)
        while True:
            product, bound = self.matrix.multiply(x)
            x += correction(self.solvable(load - product))
            data = moving.following(x, self._scales(x, bound + np.abs(load), row_sums)[1])
            if data is None:
                return load, x
            load, x = data[0], np.where(self.free, x, data[1])

    def _scales(self, x: Floats, terms: Floats, row_sums: Floats) -> tuple[float, float]:
        """Of the forces and of the velocity. Divided by its sum, a row has a velocity's unit."""
        forces = (terms / row_sums)[: self._velocities].max()
        return forces, max(np.abs(x[: self._velocities]).max(), 1e-6 * forces)

    def _residual(self, load: Floats, x: Floats, row_sums: Floats) -> tuple[Floats, float]:
        """With its size, relative to its terms."""
        split, (product, bound) = self._velocities, self.matrix.multiply(x)
        residual = self.solvable(load - product)
        errors = np.abs(residual) / row_sums
        forces, speed = self._scales(x, bound + np.abs(load), row_sums)
        size = max(errors[:split].max() / forces, errors[split:].max() / speed) if forces else 0
        return residual, float(size) if np.isfinite(size) else np.inf

    def _refine(
        self,
        factors: Factorization,
        gmres: IterativeSolver,
        load: Floats,
        x: Floats,
        row_sums: Floats,
    ) -> tuple[Floats, float]:
        """Corrects x until the residual is round-off or stops falling."""
        previous, last, may_creep = np.inf, None, True
        for step in range(_MAX_CORRECTIONS + 1):
            residual, size = self._residual(load, x, row_sums)
            stalled = step > 2 and size > (0.5 if size < 1e-13 else 0.9) * previous
            if size <= _ROUND_OFF or size == np.inf or stalled or step == _MAX_CORRECTIONS:
                break
            correction = factors.solve(residual)
            x += correction
            pressure, previous = correction[self._velocities :], size
            if may_creep and last is not None and self._repeats(pressure, last):
                # The residual says little now: a tiny flux through a neck stands for a large jump.
                try:
                    x = gmres.solve(load, x, _ITERATIVE_ERROR, least_progress=1.5)
                except Stalled:
                    return x, np.inf
                may_creep, previous = False, np.inf
            last = pressure
        return x, size

    def _repeats(self, correction: Floats, last: Floats) -> bool:
        """Whether it has over a tenth of the pressure's last correction. Round-off would not."""
        return bool(self.masses @ (last - correction) ** 2 < 0.9**2 * (self.masses @ last**2))

    def _reuse(
        self, factors: Factorization, load: Floats, x: Floats, row_sums: Floats, reuse: Reuse
    ) -> Floats | None:
        """By old factors. They serve a small change, and only while they gain digits quickly."""
        largest = np.inf if reuse is Reuse.CORRECTION else _SMALL_CHANGE
        residual, size = self._residual(load, x, row_sums)
        while _ROUND_OFF < size < largest:
            x += factors.solve(residual)
            largest = _LEAST_GAIN * size
            residual, size = self._residual(load, x, row_sums)
        return x if size <= _OLD_FACTORS_RESIDUAL else None


class _Solvable:
    """A residual without fixed rows, and without a closed part's flux, which would make p drift."""

    def __init__(self, free: Bools, masses: Floats, floating: Ints) -> None:
        self._free, self._labels = free, floating + 1
        self._shares = np.where(
            floating < 0, 0, masses / np.bincount(self._labels, masses)[self._labels]
        )

    def __call__(self, residual: Floats) -> Floats:
        residual = np.where(self._free, residual, 0.0)
        rows = residual[-len(self._labels) :]
        rows -= self._shares * np.bincount(self._labels, rows)[self._labels]
        return residual


def is_definite(matrix: ElementMatrix, among: Bools) -> bool:
    """Whether a symmetric matrix is positive definite on the unknowns of a mask."""
    with stage("coercivity check"):
        try:
            tree = dissect(matrix, among, np.zeros(matrix.size, bool))
            Factorization(matrix, tree, np.zeros(matrix.size), True)
        except Breakdown:
            return False
    return True
