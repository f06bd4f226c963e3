"""This module holds the system [A Bᵀ; B 0], and measures its residual for both solvers.

A couples the velocities, and B is their divergence.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from stokeslab.linalg.accuracy import LEAST_SPEED, Sizes
from stokeslab.linalg.elements import ElementMatrix
from stokeslab.runtime.arrays import Bools, Floats, Ints

# A mesh whose least cell has less than this share of the greatest's volume may have a neck.
_NECK_GRADING = 1e-3


class MovingData(Protocol):
    """Moving data are a load and prescribed values that depend on the solution, but weakly."""

    def first(self) -> tuple[Floats, Floats]:
        """Return the load and the prescribed values to start from."""

    def following(self, x: Floats, speed: float) -> tuple[Floats, Floats] | None:
        """Return the next load and prescribed values for the solution x; None once they settle.

        Their change is judged relative to `speed`, the flow's largest velocity.
        """


class LinearProblem(NamedTuple):
    """A problem holds the right-hand side of one solve, and what is known about its matrix."""

    load: Floats
    prescribed: Floats  # zero in the free unknowns
    is_symmetric: bool
    moving: MovingData | None = None  # if given, it replaces the load and the prescribed values
    base: Sizes = Sizes()  # of a flow that the solution corrects; tolerances are relative to it
    has_same_matrix: bool = False  # as the solve before
    is_volatile: bool = False  # the matrix may have changed much, though the load is small


class Approximation(NamedTuple):
    """An approximation holds values x of all unknowns, and how well they solve Kx = b."""

    x: Floats
    product: Floats  # Kx
    terms: Floats  # |K||x| + |b|, which is the scale of each equation's round-off
    residual: Floats  # b − Kx, as `SaddleSystem.solvable` leaves it
    forces: float  # the largest terms of a momentum equation, in the unit of a velocity
    size: float  # of the residual: relative to the forces, and for the mass to the speed


@dataclass(eq=False)
class SaddleSystem:
    """A saddle system holds the matrix K with its constraints.

    Velocities come first among the unknowns, then `len(masses)` pressures.

    The values of `matrix` may change between solves; `sum_rows` then has to follow.
    """

    matrix: ElementMatrix
    free: Bools  # (unknown,): False where the value is prescribed
    masses: Floats  # (pressure,): the diagonal of its mass matrix W
    floating: Ints  # (pressure,): the closed part whose free constant it carries, or -1
    width: float  # of the domain: the length L that turns a velocity into a pressure p/ν
    viscosities: Floats | float = 1.0  # (pressure,): the local viscosity over ν, roughly

    @property
    def split(self) -> int:
        """Return the number of velocity unknowns, which is the index of the first pressure."""
        return self.matrix.size - len(self.masses)

    @property
    def is_pressure(self) -> Bools:
        """Return which of the unknowns are pressures."""
        return np.arange(self.matrix.size) >= self.split

    @property
    def evenness(self) -> float:
        """Return the least cell volume over the greatest, divided by `_NECK_GRADING`.

        Below 1, the cells differ so much that there may be a neck.
        """
        return float(self.masses.min() / self.masses.max() / _NECK_GRADING)

    @cached_property
    def _shares(self) -> Floats:
        """Return each pressure's share of the volume of its closed part, or else zero."""
        volumes = np.bincount(self.floating + 1, self.masses)[self.floating + 1]
        return np.where(self.floating < 0, 0, self.masses / volumes)

    def sum_rows(self) -> None:
        """Set `row_sums` to each row's Σ|K_ij| over the velocities, which is the row's unit."""
        self.row_sums = self.matrix.multiply((~self.is_pressure).astype(float)).bound
        self.row_sums[self.row_sums == 0] = 1

    def solvable(self, residual: Floats) -> Floats:
        """Return a copy of the residual that is zero at prescribed unknowns and has no net flux.

        In each closed part, the sum of the pressure rows is taken out of them in proportion to
        volume.
        """
        residual, parts = np.where(self.free, residual, 0.0), self.floating + 1
        fluxes = residual[self.split :]
        fluxes -= self._shares * np.bincount(parts, fluxes)[parts]
        return residual

    def centred(self, x: Floats) -> Floats:
        """Shift the pressure in x to mean zero on each closed part, where it is free; return x."""
        pressure, parts = x[self.split :], self.floating + 1
        pressure -= np.bincount(parts, self._shares * pressure)[parts]
        return x

    def sizes(self, x: Floats) -> Sizes:
        """Return the largest velocity and the largest pressure among the unknowns x."""
        return Sizes(float(np.abs(x[: self.split]).max()), float(np.abs(x[self.split :]).max()))

    def scales(self, flow: Sizes) -> Sizes:
        """Return the flow's sizes, raised so that neither is zero, to divide errors by.

        The pressure gains velocity/width, and the velocity a tiny share of pressure·width.
        """
        bounds = Sizes(LEAST_SPEED * flow.pressure * self.width, flow.velocity / self.width)
        return flow.plus(bounds).plus(Sizes(1e-300, 1e-300))

    def judge(self, x: Floats, problem: LinearProblem) -> Approximation:
        """Return x with Kx, its residual for the problem's load, and the relative size of that."""
        split, (product, bound) = self.split, self.matrix.multiply(x)
        residual, terms = self.solvable(problem.load - product), bound + np.abs(problem.load)
        forces = float((terms / self.row_sums)[:split].max()) + problem.base.velocity
        errors, speed = np.abs(residual) / self.row_sums, self._speed(x, forces, problem)
        size = max(errors[:split].max() / forces, errors[split:].max() / speed) if forces else 0
        size = float(size) if np.isfinite(size) else np.inf
        return Approximation(x, product, terms, residual, forces, size)

    def _speed(self, x: Floats, forces: float, problem: LinearProblem) -> float:
        return max(self.sizes(x).velocity + problem.base.velocity, LEAST_SPEED * forces)

    def follow(
        self, problem: LinearProblem, correction: Callable[[Floats], Floats]
    ) -> tuple[LinearProblem, Floats]:
        """Return the problem with fixed load and prescribed values, and a guess at its solution.

        If those depend on the solution (`problem.moving`), they are iterated until they settle,
        with `correction` as an approximate solve for a residual. Otherwise the problem is
        unchanged, and the guess is its prescribed values.
        """
        if not problem.moving:
            return problem, problem.prescribed
        x, data = np.zeros(self.matrix.size), problem.moving.first()
        while True:
            settled = problem._replace(load=data[0], prescribed=data[1], moving=None)
            before = self.judge(np.where(self.free, x, settled.prescribed), settled)
            x = before.x + correction(before.residual)
            following = problem.moving.following(x, self._speed(x, before.forces, problem))
            if following is None:
                return settled, x
            data = following
