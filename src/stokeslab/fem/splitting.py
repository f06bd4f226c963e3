"""This module rewrites fields on simplices as fields on their subsimplices."""

from functools import cache

import numpy as np

from stokeslab.fem import polynomials
from stokeslab.fem.fields import Field, apply_last
from stokeslab.fem.reference import split_simplex
from stokeslab.mesh.triangulation import Triangulation
from stokeslab.runtime.arrays import Floats


def on_common_simplices(first: Field, second: Field) -> tuple[Field, Field]:
    """Return both fields on the same simplices.

    If one is on the cells and the other on their subsimplices, the former is rewritten on those.
    """
    if len(first.simplices) < len(second.simplices):
        return on_subsimplices(first, second.simplices), second
    if len(second.simplices) < len(first.simplices):
        return first, on_subsimplices(second, first.simplices)
    return first, second


def on_subsimplices(macro: Field, subsimplices: Triangulation) -> Field:
    """Return a field on the cells of a simplicial mesh, rewritten on their subsimplices."""
    table = restrictions(macro.degree, macro.dimension)
    pieces = apply_last(macro.coefficients, table.reshape(-1, table.shape[2]).T)
    pieces = pieces.reshape(*pieces.shape[:2], *table.shape[:2]).swapaxes(1, 2)
    return Field(subsimplices, subsimplices.mesh.by_side(pieces))


@cache
def restrictions(degree: int, d: int) -> Floats:
    """Return the matrices that restrict a polynomial on a simplex to each of its subsimplices.

    The axes are (subsimplex, coefficient on the subsimplex, polynomial on the simplex).
    """
    return np.stack([polynomials.restriction(degree, piece) for piece in split_simplex(d).pieces])
