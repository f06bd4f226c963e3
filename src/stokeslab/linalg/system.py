"""The system [A Bᵀ; B 0], and its residual as both solvers measure it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from stokeslab.linalg.elements import ElementMatrix
from stokeslab.runtime.arrays import Bools, Floats, Ints


class MovingData(Protocol):
    """A load and prescribed values that depend on the solution, but weakly."""

    def first(self) -> tuple[Floats, Floats]:
        """The load and the prescribed values to start from."""

    def following(self, x: Floats, speed: float) -> tuple[Floats, Floats] | None:
        """Those for the next solve, or None if they have settled. It may raise `SolveError`."""


@dataclass(eq=False)
class SaddleSystem:
    """Velocities come first in the unknowns; the last `len(masses)` are pressures.

    The values of `matrix` may change between solves; `sum_rows` then has to follow.
    """

    matrix: ElementMatrix
    free: Bools  # (unknown,): False where the value is prescribed
    masses: Floats  # (pressure,)
    floating: Ints  # (pressure,): the closed part whose free constant it carries, or -1

    @property
    def split(self) -> int:
        """The number of velocities."""
        return self.matrix.size - len(self.masses)

    @property
    def is_pressure(self) -> Bools:
        """(unknown,)"""
        return np.arange(self.matrix.size) >= self.split

    @cached_property
    def extent(self) -> float:
        """The side of a square or cube with the domain's volume."""
        return float(self.masses.sum() ** (1 / self.matrix.positions.shape[1]))

    @cached_property
    def _shares(self) -> Floats:
        """Of each pressure in the volume of its closed part."""
        volumes = np.bincount(self.floating + 1, self.masses)[self.floating + 1]
        return np.where(self.floating < 0, 0, self.masses / volumes)

    def sum_rows(self) -> None:
        """Over the velocities, in magnitude. Divided by its sum, a row has a velocity's unit."""
        self.row_sums = self.matrix.multiply((~self.is_pressure).astype(float)).bound
        self.row_sums[self.row_sums == 0] = 1

    def solvable(self, residual: Floats) -> Floats:
        """Without fixed rows, and without a closed part's flux, which would make p drift."""
        residual, parts = np.where(self.free, residual, 0.0), self.floating + 1
        fluxes = residual[self.split :]
        fluxes -= self._shares * np.bincount(parts, fluxes)[parts]
        return residual

    def centred(self, x: Floats) -> Floats:
        """With the mean pressure of each closed part, which is free, at zero."""
        pressure, parts = x[self.split :], self.floating + 1
        means = np.bincount(parts, self._shares * pressure)[parts]
        return np.concatenate([x[: self.split], pressure - means])

    def residual(self, load: Floats, x: Floats) -> tuple[Floats, float]:
        """With its size, relative to its terms."""
        split, (product, bound) = self.split, self.matrix.multiply(x)
        residual = self.solvable(load - product)
        errors = np.abs(residual) / self.row_sums
        forces, speed = self._scales(x, bound + np.abs(load))
        size = max(errors[:split].max() / forces, errors[split:].max() / speed) if forces else 0
        return residual, float(size) if np.isfinite(size) else np.inf

    def follow(
        self, moving: MovingData, correction: Callable[[Floats], Floats], guess: Floats
    ) -> tuple[Floats, Floats]:
        """The settled load, and nearly its solution. The data move after every correction."""
        load, prescribed = moving.first()
        x = np.where(self.free, guess, prescribed)
        while True:
            product, bound = self.matrix.multiply(x)
            x += correction(self.solvable(load - product))
            data = moving.following(x, self._scales(x, bound + np.abs(load))[1])
            if data is None:
                return load, x
            load, x = data[0], np.where(self.free, x, data[1])

    def _scales(self, x: Floats, terms: Floats) -> tuple[float, float]:
        """Of the forces and of the velocity."""
        forces = (terms / self.row_sums)[: self.split].max()
        return forces, max(np.abs(x[: self.split]).max(), 1e-6 * forces)
