"""This table says what each built-in method accepts and gives.

A method's module has a function `solve(problem, mesh, degree, **options) -> DiscreteFlow`. A solve
reruns when its own entry changes, not when this file does.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from math import comb
from typing import NamedTuple

from stokeslab.inputs.limits import MAX_DEGREE
from stokeslab.problems.problem import EQUATIONS, PSEUDO, SYMMETRIC

CONVEX = ("triangles", "rectangles", "convex polygons")
POLYGONS = (*CONVEX, "polygons")
POLYHEDRA = ("tetrahedra", "boxes", "polyhedra")
SIMPLICES = ("triangles", "tetrahedra")
ANY_CELLS = (*POLYGONS, *POLYHEDRA)


@dataclass(frozen=True)
class Limits:
    """These limits narrow what a method accepts under one choice of an option."""

    shapes: tuple[str, ...]
    degrees: range = range(MAX_DEGREE + 1)
    only_stokes: bool = False  # no convection and no reaction


@dataclass(frozen=True)
class Option:
    """An option is one of `choices`, the first by default, or without choices a number."""

    choices: tuple[str, ...] = ()
    limits: Mapping[str, Limits] = field(default_factory=dict)  # choice -> the limits it brings
    is_real: bool = False  # whether the number may be zero or negative


class Unknowns(NamedTuple):
    """These are the counts of one 3D cell's unknowns and pieces, to estimate memory and time."""

    per_side: float  # the unknowns that couple the cell to a neighbour
    interior: float  # the unknowns that its local system eliminates
    pieces: float  # the tetrahedra that carry its fields
    degree: int  # the degree of its fields, postprocessing included
    convected: float = 0  # the values of one function that its convection needs beyond those


CountOfUnknowns = Callable[[int, float], Unknowns]  # from the degree and the sides of a cell


@dataclass(frozen=True)
class Method:
    """An entry says where a method's code is, what the method accepts, and what it gives."""

    module: str
    summary: str
    shapes: Mapping[str, tuple[str, ...]]  # equation -> the shapes of cells that are accepted
    unknowns: CountOfUnknowns = field(kw_only=True, repr=False)
    degrees: Sequence[int] = range(MAX_DEGREE + 1)
    options: Mapping[str, Option] = field(default_factory=dict)
    estimator_shapes: tuple[str, ...] = ANY_CELLS  # the cells on which it has error indicators
    quantities: tuple[str, ...] = ()  # of `flow/quantities.py`, beyond the common ones
    only_in_analysis: tuple[str, ...] = ()  # errors that this method gives only in `analysis`
    stress: str = PSEUDO  # that of its tractions; only the symmetric one lets ν vary
    cell_coupled: bool = False  # whole cells are coupled, not only facets: larger factors
    needs_viscosity: bool = False  # the reaction misses some unknowns, so only ν fixes them
    upwinded: bool | None = False  # None for a method from a file, which does not say
    # For a method that is unstable beyond them: the cell Péclet numbers at degree 0 and above.
    resolved_peclet: tuple[float, float] | None = None
    # Only a method from a file may lack a reaction or a kind of condition.
    reaction: bool = True
    conditions: tuple[str, ...] = ("velocity", "traction", "slip", "periodic", "normal_flow")


def sdg_unknowns(k: int, sides: float) -> Unknowns:
    """Return the counts of unknowns that `sdg` has at degree k on a 3D cell of so many sides.

    The dual traces are eliminated beforehand, and the pressure is continuous within the cell.
    """
    interior = sides * (3 * comb(k + 2, 3) + (k + 1) ** 2 / 3)
    return Unknowns(3 * comb(k + 2, 2), interior, pieces=sides, degree=k + 1)


def _sdg_robust_unknowns(k: int, sides: float) -> Unknowns:
    points = (3 * k // 2 + 2) ** 2  # on each facet and cut, for the upwinding
    return sdg_unknowns(k, sides)._replace(convected=3 * 2.5 * sides * points)


def _sdg_pseudostress_unknowns(k: int, sides: float) -> Unknowns:
    modes, moments = comb(k + 2, 2), comb(k + 2, 3)
    return Unknowns(3 * modes, sides * (4 * moments + 5.5 * modes), pieces=sides, degree=k + 1)


def _sdg_stress_unknowns(k: int, sides: float) -> Unknowns:
    counts = _sdg_pseudostress_unknowns(k, sides)
    rotations = 3 * sides * (k / 2 + 1.5 * comb(k, 2) + comb(k, 3))
    return counts._replace(interior=counts.interior + rotations)


def _rt_unknowns(k: int, sides: float) -> Unknowns:
    if sides > 4:  # on a box, four sides share a trace
        interior = 9 * (k + 1) ** 2 * (k + 2) + 3 * (k + 1) ** 3
        return Unknowns(3 * (k + 1) ** 2 / 4, interior, pieces=6, degree=3 * k + 1)
    traces = 3 * comb(k + 2, 2)
    return Unknowns(traces, 12 * comb(k + 3, 3) + traces, pieces=1, degree=k + 1)


def _bdm_unknowns(k: int, sides: float) -> Unknowns:
    traces = 3 * comb(k + 2, 2)
    return Unknowns(traces, 12 * comb(k + 3, 3) - traces, pieces=1, degree=k)


def _penalty_unknowns(share: float) -> CountOfUnknowns:
    """Return the function of degree and sides that counts a penalty method's unknowns in 3D.

    It takes this `share` of a tetrahedron's velocities and pressures as coupled across each side,
    and none as eliminated beforehand.
    """
    return lambda k, sides: Unknowns(
        (3 * comb(k + 3, 3) + comb(k + 2, 3)) * share, interior=0, pieces=1, degree=k
    )


_ITERATION = Option(("newton", "picard"))
_SOLVER = Option(("auto", "direct", "iterative"))
_FROM_ONE = range(1, MAX_DEGREE + 1)
_CENTRAL_PECLET = (10.0, 50.0)  # docs/methods/sdg-pseudostress.md has the measurement
_STAGGERED = (
    *("u_superclose", "u_divfree_l2", "u_divfree_divergence", "u_divfree_normal_jump"),
    *("u_h1", "u_superclose_h1", "energy_superclose"),
)
_SDG = (*_STAGGERED, "u_rt_divergence", "u_rt_normal_jump", "iterations", "continuations")
_PIECEWISE = (
    *_STAGGERED,
    *("u_ritz_l2", "u_ritz_divergence", "u_ritz_normal_jump", "iterations", "continuations"),
)
_MIXED = (
    *("u_superclose", "u_ritz_l2", "sigma_superclose", "sigma_div_l2", "sigma_superclose_div"),
    *("iterations", "continuations"),
)


def _penalty_method(module: str, summary: str, unknowns: CountOfUnknowns) -> Method:
    return Method(
        module,
        summary,
        shapes={"stokes": SIMPLICES},
        unknowns=unknowns,
        degrees=_FROM_ONE,
        options={"penalty": Option(), "solver": Option(("auto", "direct"))},
        quantities=("u_l2_far", "p_jump"),
        cell_coupled=True,
    )


METHODS = {
    "sdg": Method(
        "staggered.sdg",
        "staggered DG (Chung and Qiu); at degree 0, SDG2 of Zhao, Park and Chung",
        dict.fromkeys(EQUATIONS, ANY_CELLS),
        unknowns=sdg_unknowns,
        options={"iteration": _ITERATION, "solver": _SOLVER},
        quantities=_SDG,
    ),
    "sdg-robust": Method(
        "staggered.robust",
        "pressure-robust staggered DG; at degree 0, SDG1 of Zhao, Park and Chung",
        dict.fromkeys(EQUATIONS, ANY_CELLS),
        unknowns=_sdg_robust_unknowns,
        options={
            "reconstruction": Option(
                ("subtriangle", "wachspress"),
                {"wachspress": Limits(CONVEX, range(1), only_stokes=True)},
            ),
            "iteration": _ITERATION,
            "solver": _SOLVER,
        },
        quantities=(
            *_SDG,
            *("u_reconstructed_l2", "u_reconstructed_divergence", "u_reconstructed_normal_jump"),
        ),
        needs_viscosity=True,
        upwinded=True,
    ),
    "sdg-pseudostress": Method(
        "staggered.pseudostress",
        "staggered DG for pseudostress and velocity (Kim, Zhao and Park)",
        dict.fromkeys(EQUATIONS, ANY_CELLS),
        unknowns=_sdg_pseudostress_unknowns,
        options={
            "condensation": Option(("polygon", "dual"), {"dual": Limits(POLYGONS)}),
            "iteration": _ITERATION,
            "solver": _SOLVER,
        },
        quantities=(
            *_PIECEWISE,
            *("sigma_superclose", "deviator_superclose", "deviator_interpolation"),
            *("unknowns", "unknowns_dual", "unknowns_unhybridized", "shortest_edge"),
        ),
        only_in_analysis=("sigma_superclose",),
        needs_viscosity=True,
        resolved_peclet=_CENTRAL_PECLET,
    ),
    "sdg-stress": Method(
        "staggered.stress",
        "staggered DG with a symmetric stress, for any viscosity (after Kim, Zhao and Park)",
        dict.fromkeys(EQUATIONS, ANY_CELLS),
        unknowns=_sdg_stress_unknowns,
        degrees=_FROM_ONE,
        options={"iteration": _ITERATION, "solver": _SOLVER},
        quantities=_PIECEWISE,
        stress=SYMMETRIC,
        needs_viscosity=True,
        resolved_peclet=_CENTRAL_PECLET,
    ),
    "hdiv-ipdg": _penalty_method(
        "penalty.hdiv",
        "H(div)-conforming interior penalty with BDM velocities (Zeng et al.)",
        _penalty_unknowns(share=0.55),
    ),
    "ipdg": _penalty_method(
        "penalty.broken", "standard interior penalty DG (Zeng et al.)", _penalty_unknowns(share=0.7)
    ),
    "pseudostress-rt": Method(
        "mixed.rt",
        "mixed method with a Raviart–Thomas pseudostress (Chen and Li)",
        dict.fromkeys(EQUATIONS, (*SIMPLICES, "rectangles", "boxes")),
        unknowns=_rt_unknowns,
        options={"iteration": _ITERATION, "solver": _SOLVER},
        estimator_shapes=SIMPLICES,
        quantities=(*_MIXED, "sigma_recovered_l2", "p_recovered_l2", "stress_recovered_l2"),
    ),
    "pseudostress-bdm": Method(
        "mixed.bdm",
        "mixed method with a Brezzi–Douglas–Marini pseudostress (Chen and Li)",
        dict.fromkeys(EQUATIONS, SIMPLICES),
        unknowns=_bdm_unknowns,
        degrees=_FROM_ONE,
        options={"iteration": _ITERATION, "solver": _SOLVER},
        quantities=_MIXED,
    ),
}
