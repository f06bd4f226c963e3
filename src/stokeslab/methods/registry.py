"""What each method accepts. Only a table: a solve reruns when its own entry changes, not the file.

A method's module has a function `solve(problem, mesh, degree, **options) -> DiscreteFlow`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from stokeslab.inputs.limits import MAX_DEGREE
from stokeslab.problems.problem import EQUATIONS

CONVEX = ("triangles", "rectangles", "convex polygons")
POLYGONS = (*CONVEX, "polygons")
POLYHEDRA = ("tetrahedra", "boxes", "polyhedra")
SIMPLICES = ("triangles", "tetrahedra")
ANY_CELLS = (*POLYGONS, *POLYHEDRA)


@dataclass(frozen=True)
class Limits:
    """What is left of a method with one choice of an option."""

    shapes: tuple[str, ...]
    degrees: range = range(MAX_DEGREE + 1)
    only_stokes: bool = False  # no convection and no reaction


@dataclass(frozen=True)
class Option:
    """One of `choices`, the first by default; or, without choices, a positive number."""

    choices: tuple[str, ...] = ()
    limits: Mapping[str, Limits] = field(default_factory=dict)  # that a choice brings


@dataclass(frozen=True)
class Method:
    """Where a method is, and what it accepts."""

    module: str
    summary: str
    shapes: Mapping[str, tuple[str, ...]]  # equation -> the cells that it is solved on
    degrees: Sequence[int] = range(MAX_DEGREE + 1)
    options: Mapping[str, Option] = field(default_factory=dict)
    estimator_degrees: range = range(0)  # at which it has error indicators
    estimator_shapes: tuple[str, ...] = ANY_CELLS  # the cells on which it has them
    quantities: tuple[str, ...] = ()  # of `flow/quantities.py`, beyond the common ones
    only_in_analysis: tuple[str, ...] = ()  # errors among them that it gives only in `analysis`
    cell_coupled: bool = False  # whole cells are coupled, not only facets: larger factors
    needs_viscosity: bool = False  # the reaction misses some unknowns, so only ν fixes them
    upwinded: bool | None = False  # None if that is not known
    # Only a method from a file may lack any of these.
    reaction: bool = True
    conditions: tuple[str, ...] = ("velocity", "traction", "slip", "periodic", "normal_flow")


_ITERATION = Option(("newton", "picard"))
_SOLVER = Option(("auto", "direct", "iterative"))
_FROM_ONE = range(1, MAX_DEGREE + 1)
_STAGGERED = (
    *("u_superclose", "u_divfree_l2", "u_divfree_divergence", "u_divfree_normal_jump"),
    *("u_h1", "u_superclose_h1", "energy_superclose"),
)
_SDG = (*_STAGGERED, "u_rt_divergence", "u_rt_normal_jump", "iterations", "continuations")
_MIXED = ("u_superclose", "u_ritz_l2", "sigma_superclose", "sigma_div_l2", "sigma_superclose_div")


def _penalty_method(module: str, summary: str) -> Method:
    return Method(
        module,
        summary,
        shapes={"stokes": SIMPLICES},
        degrees=_FROM_ONE,
        options={"penalty": Option(), "solver": Option(("auto", "direct"))},
        estimator_degrees=_FROM_ONE,
        quantities=("u_l2_far", "p_jump"),
        cell_coupled=True,
    )


METHODS = {
    "sdg": Method(
        "staggered.sdg",
        "staggered DG (Chung and Qiu); at degree 0, SDG2 of Zhao, Park and Chung",
        {"stokes": ANY_CELLS, "oseen": ANY_CELLS, "navier-stokes": (*POLYGONS, "tetrahedra")},
        options={"iteration": _ITERATION, "solver": _SOLVER},
        quantities=_SDG,
    ),
    "sdg-robust": Method(
        "staggered.robust",
        "pressure-robust staggered DG; at degree 0, SDG1 of Zhao, Park and Chung",
        dict.fromkeys(EQUATIONS, POLYGONS),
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
        {"stokes": ANY_CELLS},
        options={
            "condensation": Option(("polygon", "dual"), {"dual": Limits(POLYGONS)}),
            "solver": _SOLVER,
        },
        quantities=(
            *_STAGGERED,
            *("u_ritz_l2", "u_ritz_divergence", "u_ritz_normal_jump"),
            *("sigma_superclose", "deviator_superclose", "deviator_interpolation"),
            *("unknowns", "unknowns_dual", "unknowns_unhybridized", "shortest_edge"),
        ),
        only_in_analysis=("sigma_superclose",),
        needs_viscosity=True,
    ),
    "hdiv-ipdg": _penalty_method(
        "penalty.hdiv",
        "H(div)-conforming interior penalty with BDM velocities (Zeng et al.)",
    ),
    "ipdg": _penalty_method("penalty.broken", "standard interior penalty DG (Zeng et al.)"),
    "pseudostress-rt": Method(
        "mixed.rt",
        "mixed method with a Raviart–Thomas pseudostress (Chen and Li)",
        dict.fromkeys(EQUATIONS, (*SIMPLICES, "rectangles", "boxes")),
        options={"iteration": _ITERATION, "solver": _SOLVER},
        estimator_degrees=range(1),
        estimator_shapes=("triangles",),
        quantities=(*_MIXED, "sigma_recovered_l2", "p_recovered_l2", "stress_recovered_l2"),
    ),
    "pseudostress-bdm": Method(
        "mixed.bdm",
        "mixed method with a Brezzi–Douglas–Marini pseudostress (Chen and Li)",
        dict.fromkeys(EQUATIONS, SIMPLICES),
        _FROM_ONE,
        options={"iteration": _ITERATION, "solver": _SOLVER},
        quantities=_MIXED,
    ),
}
