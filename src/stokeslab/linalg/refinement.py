"""This module holds the one loop of all solvers that take steps x ← x + P⁻¹(b − Kx).

They solve Kx = b, with an approximation P of the matrix K.

A solver is a generator. It yields the size of its residual or of its correction before each
further step, and it returns when it has converged. The loop decides when to give up.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple


class Patience(NamedTuple):
    """This rule says when an iteration is given up."""

    least_gain: float  # a step is a setback unless it divides the least size so far by this
    setbacks: int = 1  # in a row
    steps: float = math.inf  # in all; a least gain above 1 limits them by itself


class Refinement(NamedTuple):
    """This record holds each step's residual or correction norm, and whether they converged."""

    sizes: list[float]
    has_converged: bool

    @property
    def history(self) -> str:
        """Return the sizes as text for a message, without the middle of a long list."""
        shown = [f"{size:.1e}" for size in self.sizes]
        return ", ".join(shown if len(shown) <= 12 else [*shown[:6], "...", *shown[-5:]]) or "none"


def refine(steps: Iterator[float], patience: Patience) -> Refinement:
    """Run the iteration `steps`, and return the norms that it yields and whether it converged.

    It has converged if it ends by itself. It is given up at a norm that is not finite, or when the
    norms shrink too slowly for `patience`.
    """
    sizes: list[float] = []
    setbacks = 0
    for size in steps:
        has_gained = size * patience.least_gain < min(sizes, default=math.inf)
        setbacks = 0 if has_gained else setbacks + 1
        sizes.append(size)
        if setbacks == patience.setbacks or len(sizes) == patience.steps or not math.isfinite(size):
            return Refinement(sizes, has_converged=False)
    return Refinement(sizes, has_converged=True)
