"""This module holds the properties of the fluid."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from stokeslab.errors import InputError, SolveError
from stokeslab.problems.expressions import (
    SHEAR_RATE,
    Expression,
    Function,
    constant,
    derivative,
    in_order,
    substituted,
)
from stokeslab.runtime.arrays import Floats, Ints, as_text

# It is added to a squared shear rate under the root, whose derivative is then finite at rest.
_LEAST_SQUARE = 1e-200


class ViscosityError(InputError):
    """This error says that the formula for the viscosity is not positive or not finite."""


class Viscosities(NamedTuple):
    """This pair holds the viscosity ν at some points, and how it changes with the shear rate γ."""

    values: Floats
    slopes: Floats  # γ ∂ν/∂γ


@dataclass(frozen=True)
class ViscosityLaw:
    """A law is a formula for a viscosity that varies with the place or with the shear rate."""

    formula: Expression
    has_nu: bool  # whether the formula was written with the number nu
    shear_rate: float = 1.0  # a typical one, which a linear step takes everywhere
    unit: float = 1.0  # the formula's least value at that rate

    @cached_property
    def depends_on_shear(self) -> bool:
        """Return whether the formula has the shear rate."""
        return SHEAR_RATE in in_order([self.formula])

    @cached_property
    def _with_slope(self) -> Function:
        slope = SHEAR_RATE * derivative(self.formula, SHEAR_RATE)
        return Function("the viscosity", [self.formula, slope])

    def at(
        self, points: Floats, shear_rates: Floats | None = None, cells: Ints | None = None
    ) -> Viscosities:
        """Return the viscosity over `unit` at points (..., coordinate) with these shear rates.

        By default the rate is the typical one. Refuse a viscosity that is not positive and finite.
        """
        rates = np.full(points.shape[:-1], self.shear_rate) if shear_rates is None else shear_rates
        if not np.isfinite(rates).all():
            raise SolveError("the iteration for the viscosity diverges")
        coordinates = np.moveaxis(points, -1, 0)
        values, slopes = self._with_slope.unchecked(*coordinates, shear_rate=rates, cells=cells)
        is_valid = (values > 0) & (values < np.inf)
        if not is_valid.all():
            raise self._error(values[~is_valid][0], points[~is_valid][0], rates[~is_valid][0])
        # At rest a formula such as 1/(1 + γ^0.8) has no derivative, but γ ∂ν/∂γ tends to zero.
        return Viscosities(values / self.unit, np.where(np.isfinite(slopes), slopes, 0) / self.unit)

    def _error(self, value: float, point: Floats, shear_rate: float) -> ViscosityError:
        what = (
            "not defined" if np.isnan(value) else "infinite" if np.isinf(value) else f"{value:.3g}"
        )
        message = f"the viscosity must be positive and finite, but it is {what} at {as_text(point)}"
        if self.depends_on_shear:
            message += f" for the shear rate {shear_rate:.3g}"
            if shear_rate == 0:
                message += (
                    ". Like a power law, the formula needs a floor: replace shear_rate by "
                    "sqrt(floor^2 + shear_rate^2), with a floor of about 1e-4 times the flow's "
                    "typical shear rate"
                )
        return ViscosityError(message)


@dataclass(frozen=True)
class Fluid:
    """A fluid has a kinematic viscosity, which is a number, or that number times a `law`.

    Methods divide their equations by the number. Continuation solves for a thicker fluid first,
    so a hybrid method takes the fluid as an argument, and not from its problem.
    """

    viscosity: float  # ν, which is kinematic; with a law, the least ν at a typical shear rate
    law: ViscosityLaw | None = None

    @property
    def depends_on_shear(self) -> bool:
        """Return whether the viscosity depends on the shear rate, which is a nonlinear term."""
        return self.law is not None and self.law.depends_on_shear

    def scaled_at(self, points: Floats, cells: Ints, shear_rate: float = 1.0) -> "Fluid":
        """Return the same fluid, with its least viscosity at these points and rate as the number.

        Then the equations that a method divides by that number do not depend on the user's units.
        """
        if not self.law:
            return self
        law = replace(self.law, shear_rate=shear_rate, unit=1.0)
        least = float(law.at(points, cells=cells).values.min())
        return Fluid(least, replace(law, unit=least))

    def formula_for(self, squared_shear_rate: Expression) -> Expression:
        """Return the viscosity as a formula in the coordinates, for a flow with this 2ε:ε."""
        if not self.law:
            return constant(self.viscosity)
        shear_rate = (squared_shear_rate + _LEAST_SQUARE) ** 0.5
        return substituted(self.law.formula, SHEAR_RATE, shear_rate)
