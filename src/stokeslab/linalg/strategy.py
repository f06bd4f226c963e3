"""Which sparse solver is to run. Light, so that planning can use it."""

from typing import NamedTuple

from stokeslab.errors import SolveError


class Stalled(SolveError):
    """The iterative solver does not converge, or too slowly."""


class Strategy(NamedTuple):
    """By default the direct solver."""

    is_iterative: bool = False
    may_fall_back: bool = True  # to the direct solver; not if that would lack the memory
    was_asked_for: bool = False  # then a user is warned of a fallback


DIRECT = Strategy()
