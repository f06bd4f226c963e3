"""The sparse solver for [A Bᵀ; B 0]: `iterative`, or an augmented Lagrangian, refined to round-off.

With W the pressure's mass matrix, the zero block is replaced by −W/γ. Eliminating the pressures
then leaves A + γBᵀW⁻¹B, which is definite, so its factorization needs no pivoting across fronts.
Each correction with it gains about a factor γ on the residual of the true system.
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
from stokeslab.linalg.multifrontal import Breakdown, Factorization
from stokeslab.linalg.strategy import DIRECT, Stalled, Strategy
from stokeslab.runtime.arrays import Bools, Floats, Ints
from stokeslab.runtime.monitor import stage

if TYPE_CHECKING:  # their kernels are compiled only when needed
    from stokeslab.linalg.iterative import IterativeSolver
    from stokeslab.linalg.multilevel import Levels

# A larger γ converges faster but loses more digits in the factors; the second is the fallback.
_AUGMENTATIONS = (1e6, 1e3, 1e9)
_ROUND_OFF = 2e-15
_LARGEST_RESIDUAL = 1e-11
_MAX_CORRECTIONS = 60
_SMALL_CHANGE, _LEAST_GAIN, _OLD_FACTORS_RESIDUAL = 1e-4, 0.03, 1e-14
# Relative errors of the iterative solver: in a solution, and in a correction that is followed up.
_ITERATIVE_ERROR, _ROUGHLY = 1e-9, 1e-3


class MovingData(Protocol):
    """A load and prescribed values that depend on the solution, but weakly."""

    def first(self) -> tuple[Floats, Floats]:
        """The load and the prescribed values to start from."""

    def following(self, x: Floats, speed: float) -> tuple[Floats, Floats] | None:
        """Those for the next solve, or None if they have settled. It may raise `SolveError`."""


class Reuse(Enum):
    """What the last solve's matrix says about this one."""

    NOTHING = auto()  # and its factors are not kept for the next either
    SIMILAR = auto()  # as in Newton's method
    SAME = auto()  # and the load is only a small correction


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
    _iterative: "IterativeSolver | None" = field(default=None, init=False)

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
    def _tree(self) -> Tree:
        return dissect(self.matrix, self.free, np.arange(self.matrix.size) >= self._velocities)

    def prepare(self) -> None:
        """Does what needs no values of the matrix, so it can run beside the assembly."""
        if not self.strategy.is_iterative:
            _ = self._tree
        elif not self._iterative:
            from stokeslab.linalg.iterative import IterativeSolver

            assert self.levels
            how = self.matrix, self.free, self.masses, self.levels, self.solvable
            self._iterative = IterativeSolver(*how)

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
                # Old factors serve a small change, and only while they gain digits quickly.
                start = np.inf if reuse is Reuse.SAME else _SMALL_CHANGE
                x, residual = self._refine(self._factors, load, prescribed.copy(), row_sums, start)
                if residual <= _OLD_FACTORS_RESIDUAL:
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
        assert solver
        if reuse is not Reuse.SAME:
            solver.update()
        improve = partial(solver.solve, least_progress=10 if self.strategy.may_fall_back else 1.5)
        if moving:
            zeros = np.zeros(len(x))
            load, x = self._follow(lambda r: improve(r, zeros, _ROUGHLY), moving, x, row_sums)
        return improve(load, x, _ROUGHLY if reuse is Reuse.SAME else _ITERATIVE_ERROR)

    def _fall_back(self, stalled: Stalled) -> None:
        if not self.strategy.may_fall_back:
            raise Stalled(f"{stalled}. The direct solver would lack the memory") from None
        if self.strategy.was_asked_for:
            warnings.warn(f"{stalled}. The direct solver has taken over", stacklevel=1)
        self.strategy, self._iterative = DIRECT, None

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
            x, residual = self._refine(factors, last_load, x, row_sums)
            if residual <= _LARGEST_RESIDUAL:
                if failure:
                    raise failure
                return x, factors
            residuals.append(residual)
            del factors
        if not residuals:
            raise SolveError("the matrix is singular or not positive definite")
        raise SolveError(
            f"the linear solver stopped at a relative residual of {min(residuals):.1e} (required: "
            f"{_LARGEST_RESIDUAL:.0e}); the system is too ill-conditioned for double precision"
        )

    def factorize(self, gamma: float, symmetric: bool) -> Factorization:
        """Of the matrix with −W/γ as its zero block."""
        shifts = np.zeros(self.matrix.size)
        shifts[self._velocities :] = -self.masses / gamma
        return Factorization(self.matrix, self._tree, shifts, symmetric)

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

    def _refine(
        self, factors: Factorization, load: Floats, x: Floats, row_sums: Floats, start: float = 0
    ) -> tuple[Floats, float]:
        """Corrects x until the residual is round-off or stops falling.

        With `start`, it gives up if the residual begins above that, or falls slowly.
        """
        split, previous = self._velocities, np.inf
        for step in range(_MAX_CORRECTIONS + 1):
            product, bound = self.matrix.multiply(x)
            residual = self.solvable(load - product)
            errors = np.abs(residual) / row_sums
            forces, speed = self._scales(x, bound + np.abs(load), row_sums)
            size = max(errors[:split].max() / forces, errors[split:].max() / speed) if forces else 0
            if not np.isfinite(size):
                return x, np.inf
            stalled = step > 2 and size > (0.5 if size < 1e-13 else 0.9) * previous
            if start:
                stalled = size > (previous * _LEAST_GAIN if step else start)
            if size <= _ROUND_OFF or stalled or step == _MAX_CORRECTIONS:
                break
            x += factors.solve(residual)
            previous = size
        return x, float(size)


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
