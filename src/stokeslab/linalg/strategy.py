"""This module says which sparse solver is to run. It imports little, so planning can use it."""

from typing import NamedTuple

from stokeslab.errors import SolveError


class Stalled(SolveError):
    """This error says that the iterative solver does not converge, or converges too slowly."""


class Strategy(NamedTuple):
    """A strategy chooses the sparse solver, by default the direct one."""

    is_iterative: bool = False
    may_fall_back: bool = True  # to the direct solver; not if that would lack the memory
    was_asked_for: bool = False  # then a user is warned of a fallback


DIRECT = Strategy()
