"""This module holds the properties of the fluid."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Fluid:
    """The fluid is Newtonian, and has unit density.

    Methods divide their equations by its viscosity. Continuation solves for a thicker fluid first,
    so a hybrid method takes the fluid as an argument, and not from its problem.
    """

    viscosity: float  # ν, which is kinematic
