"""How many unknowns each kind of method has in space. Light, so that planning can use it."""

from math import comb
from typing import NamedTuple

from stokeslab.methods.scheme import Scheme


class Unknowns(NamedTuple):
    """Of one cell."""

    per_side: float  # that couple it to its neighbours
    interior: float  # in its local system, to be eliminated
    pieces: float  # the tetrahedra that carry its fields
    degree: int  # of those fields, postprocessing included


def unknowns_of(scheme: Scheme, sides: float) -> Unknowns:
    """By the package of its method; a user's own counts as `sdg`."""
    k, (kind, _, name) = scheme.degree, scheme.method.module.partition(".")
    if kind == "mixed":
        return _mixed(k, sides, is_bdm=name == "bdm")
    if kind == "penalty":
        return _penalty(k, is_broken=name == "broken")
    return _staggered(k, sides, hides_duals=name != "pseudostress")


def _staggered(k: int, sides: float, hides_duals: bool) -> Unknowns:
    """`hides_duals`: the dual traces are eliminated first, and the pressure is continuous."""
    modes, moments = comb(k + 2, 2), comb(k + 2, 3)
    others = (k + 1) ** 2 / 3 if hides_duals else 4.5 * modes + moments + modes
    return Unknowns(3 * modes, sides * (3 * moments + others), pieces=sides, degree=k + 1)


def _mixed(k: int, sides: float, is_bdm: bool) -> Unknowns:
    """On a box, four sides share a trace."""
    if sides > 4:
        interior = 9 * (k + 1) ** 2 * (k + 2) + 3 * (k + 1) ** 3
        return Unknowns(3 * (k + 1) ** 2 / 4, interior, pieces=6, degree=3 * k + 1)
    modes, size = comb(k + 2, 2), comb(k + 3, 3)
    if is_bdm:
        return Unknowns(3 * modes, 12 * size - 3 * modes, pieces=1, degree=k)
    return Unknowns(3 * modes, 12 * size + 3 * modes, pieces=1, degree=k + 1)


def _penalty(k: int, is_broken: bool) -> Unknowns:
    """A separator is a layer of whole cells, and nothing is eliminated beforehand."""
    own = 3 * comb(k + 3, 3) + comb(k + 2, 3)
    return Unknowns(own * (0.7 if is_broken else 0.55), interior=0, pieces=1, degree=k)
