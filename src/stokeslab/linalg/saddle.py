"""The one sparse solver: [A Bᵀ; B 0] by an augmented Lagrangian, refined to round-off.

With W the pressure's mass matrix, the zero block is replaced by −W/γ. Eliminating the pressures
then leaves A + γBᵀW⁻¹B, which is definite, so its factorization needs no pivoting across fronts.
Each correction with it gains about a factor γ on the residual of the true system.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from stokeslab.errors import SolveError
from stokeslab.linalg.dissection import Tree, dissect
from stokeslab.linalg.elements import ElementMatrix
from stokeslab.linalg.multifrontal import Breakdown, Factorization
from stokeslab.runtime.arrays import Bools, Floats, Ints
from stokeslab.runtime.monitor import stage

# A larger γ converges faster but loses more digits in the factors; the second is the fallback.
_AUGMENTATIONS = (1e6, 1e3, 1e9)
_ROUND_OFF = 2e-15
_LARGEST_RESIDUAL = 1e-11
_MAX_CORRECTIONS = 60


class MovingData(Protocol):
    """A load and prescribed values that depend on the solution, but weakly."""

    def first(self) -> tuple[Floats, Floats]:
        """The load and the prescribed values to start from."""

    def following(self, x: Floats, speed: float) -> tuple[Floats, Floats] | None:
        """Those for the next solve, or None if they have settled. It may raise `SolveError`."""


@dataclass(frozen=True, eq=False)
class SaddleSolver:
    """Velocities come first in the unknowns; the last `len(masses)` are pressures.

    The values of `matrix` may change between solves; its dissection is kept.
    """

    matrix: ElementMatrix
    free: Bools  # (unknown,): False where the value is prescribed
    masses: Floats  # (pressure,)
    floating: Ints  # (pressure,): the closed part whose free constant it carries, or -1

    @property
    def _velocities(self) -> int:
        return self.matrix.size - len(self.masses)

    @cached_property
    def _tree(self) -> Tree:
        return dissect(self.matrix, self.free, np.arange(self.matrix.size) >= self._velocities)

    def prepare(self) -> None:
        """Finds the order of elimination. It needs no values, so it can run beside the assembly."""
        _ = self._tree

    def solve(
        self, load: Floats, prescribed: Floats, symmetric: bool, moving: MovingData | None = None
    ) -> Floats:
        """`prescribed` holds the fixed values, and a first guess for the others."""
        with stage("sparse solver"):
            is_velocity = np.arange(self.matrix.size) < self._velocities
            row_sums = self.matrix.multiply(is_velocity.astype(float)).bound
            if not (np.isfinite(row_sums).all() and np.isfinite(load).all()):
                raise SolveError("a cell's local problem is singular, or its data overflow")
            row_sums[row_sums == 0] = 1
            sample = row_sums[is_velocity & self.free][:: 1 + self._velocities // 1000]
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
                        last_load, x = self._follow(factors, moving, row_sums)
                    except SolveError as error:  # unless these factors are to blame
                        failure = error
                x, residual = self._refine(factors, last_load, x, row_sums)
                if residual <= _LARGEST_RESIDUAL:
                    if failure:
                        raise failure
                    return x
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
        self, factors: Factorization, moving: MovingData, row_sums: Floats
    ) -> tuple[Floats, Floats]:
        """The settled load, and nearly its solution. The data move after every correction."""
        load, prescribed = moving.first()
        x = prescribed.copy()
        while True:
            product, bound = self.matrix.multiply(x)
            x += factors.solve(self.solvable(load - product))
            data = moving.following(x, self._scales(x, bound + np.abs(load), row_sums)[1])
            if data is None:
                return load, x
            load, x = data[0], np.where(self.free, x, data[1])

    def _scales(self, x: Floats, terms: Floats, row_sums: Floats) -> tuple[float, float]:
        """Of the forces and of the velocity. Divided by its sum, a row has a velocity's unit."""
        forces = (terms / row_sums)[: self._velocities].max()
        return forces, max(np.abs(x[: self._velocities]).max(), 1e-6 * forces)

    def _refine(
        self, factors: Factorization, load: Floats, x: Floats, row_sums: Floats
    ) -> tuple[Floats, float]:
        """Corrects x until the residual is round-off or stops falling."""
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
            if size <= _ROUND_OFF or stalled or step == _MAX_CORRECTIONS:
                break
            x += factors.solve(residual)
            previous = size
        return x, float(size)

    def solvable(self, residual: Floats) -> Floats:
        """Without fixed rows, and without a closed part's total flux, which would make p drift."""
        residual = np.where(self.free, residual, 0.0)
        rows, labels = residual[self._velocities :], self.floating + 1
        masses = np.bincount(labels, self.masses)
        means = np.bincount(labels, rows) / np.where(masses > 0, masses, 1)
        means[0] = 0
        rows -= self.masses * means[labels]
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
