"""This table has every built-in quantity; docs/results.md explains them to users.

The module holds nothing but the table, and is left out of a solve's fingerprint: a solve reruns
only if the kind of one of its own quantities changes.
"""

from enum import Enum, auto
from typing import NamedTuple


class Role(Enum):
    """A role says which part of a flow returns a quantity, and so where a user finds it."""

    ERROR = auto()  # from `errors`, for a problem with an exact solution
    DIAGNOSTIC = auto()  # from `diagnostics`, for any problem
    ANALYSIS = auto()  # from `analysis`, with an exact solution, in a study that asks for it
    STUDY = auto()  # from no flow: a study adds it to its records


class Kind(Enum):
    """A kind says how the round-off in a quantity scales; `round_off.py` gives its size."""

    VELOCITY = auto()  # like the L2 norm of a velocity
    GRADIENT = auto()  # like the L2 norm of a velocity's gradient
    STRESS = auto()  # like the L2 norm of a pressure or a stress
    POINT_VELOCITY = auto()  # like a velocity at a point
    POINT_PRESSURE = auto()
    RELATIVE_VELOCITY = auto()  # like VELOCITY, over the velocity's own norm
    RELATIVE_PRESSURE = auto()
    COUNT = auto()  # a count, a size or a ratio, which is never round-off


class Need(Enum):
    """A need is a condition that a run must meet to give a quantity, in a message's words."""

    EXACT = "a problem with an exact solution"
    ANALYSIS = "'analysis: true'"
    NONLINEAR = "the navier-stokes equation, or a viscosity that depends on the shear rate"
    INERTIA = "the navier-stokes equation"
    ESTIMATOR = "a method with an error estimator on those cells"
    MATRICES = "a method that returns its matrices"
    BOUNDED = "a problem without singularities"
    RECOVERY = "triangles and degree 0"
    SIMPLICES = "triangles or tetrahedra"
    SIMPLICES_OR_DEGREE_0 = "triangles, tetrahedra or degree 0"


class Quantity(NamedTuple):
    """A quantity is a built-in number that a run records on each level."""

    label: str  # text with $mathematics$, for figures, tables and verdicts
    role: Role
    kind: Kind
    needs: tuple[Need, ...] = ()  # beyond the needs of its role


def _error(label: str, kind: Kind, *needs: Need) -> Quantity:
    return Quantity(label, Role.ERROR, kind, needs)


def _diagnostic(label: str, kind: Kind, *needs: Need) -> Quantity:
    return Quantity(label, Role.DIAGNOSTIC, kind, needs)


def _analysis(label: str, kind: Kind, *needs: Need) -> Quantity:
    return Quantity(label, Role.ANALYSIS, kind, needs)


NEEDS_OF_ROLE = {
    Role.ERROR: (Need.EXACT,),
    Role.DIAGNOSTIC: (),
    Role.ANALYSIS: (Need.EXACT, Need.ANALYSIS),
    Role.STUDY: (),
}

# Every method gives these quantities where their needs are met. Its registry entry names the rest.
COMMON = {
    "u_l2": _error(r"$\|u-u_h\|$", Kind.VELOCITY),
    "grad_u_l2": _error(r"$\|\nabla u-L_h\|$", Kind.GRADIENT),
    "p_l2": _error(r"$\|p-p_h\|$", Kind.STRESS),
    "sigma_l2": _error(r"$\|\sigma-\sigma_h\|$", Kind.STRESS),
    "stress_l2": _error(r"$\|\sigma-\sigma_h\|$ (symmetric)", Kind.STRESS),
    "u_linf": _error(r"$\|u-u_h\|_\infty$", Kind.POINT_VELOCITY),
    "p_linf": _error(r"$\|p-p_h\|_\infty$", Kind.POINT_PRESSURE, Need.BOUNDED),
    "u_relative": _error(r"$\|u-u_h\|/\|u\|$", Kind.RELATIVE_VELOCITY),
    "p_relative": _error(r"$\|p-p_h\|/\|p\|$", Kind.RELATIVE_PRESSURE),
    "energy_error": _error("error in the estimator's norm", Kind.GRADIENT, Need.ESTIMATOR),
    "u_divergence": _diagnostic(r"$\|\mathrm{div}\,u_h\|$", Kind.GRADIENT),
    "u_normal_jump": _diagnostic(r"$\|[u_h\cdot n]\|$", Kind.GRADIENT),
    "estimator": _diagnostic(r"$\eta$", Kind.GRADIENT, Need.ESTIMATOR),
    "reynolds": _diagnostic("Re", Kind.COUNT, Need.INERTIA),
    "effectivity": Quantity("effectivity", Role.STUDY, Kind.COUNT, (Need.EXACT, Need.ESTIMATOR)),
    "smallest_cell": Quantity("smallest_cell", Role.STUDY, Kind.COUNT),
    "inf_sup": Quantity(r"$\beta_h$", Role.STUDY, Kind.COUNT, (Need.ANALYSIS, Need.MATRICES)),
}
# These describe a level's mesh and solve. A table may show them beside the quantities.
SIZES = ("h", "cells", "unknowns", "seconds")
# A method's file may not return quantities of these names. It may have its own `energy_error`.
RESERVED = frozenset([*COMMON, *SIZES]) - {"energy_error"}
# A selection without `quantity` leaves these out, so that it means what it meant before them.
ONLY_BY_NAME = ("stress_l2", "u_linf", "p_linf", "u_relative", "p_relative", "inf_sup", "reynolds")

QUANTITIES = COMMON | {
    # The distances to interpolants, and the errors of postprocessed fields.
    "u_superclose": _error(r"$\|I_hu-u_h\|$", Kind.VELOCITY),
    "sigma_superclose": _error(r"$\|\Pi_h\sigma-\sigma_h\|$", Kind.STRESS),
    "u_ritz_l2": _error(r"$\|u-u_h^*\|$ (Ritz)", Kind.VELOCITY),
    "u_divfree_l2": _error(r"$\|u-u_h^*\|$ (div-free)", Kind.VELOCITY),
    "u_reconstructed_l2": _error(r"$\|u-Ru_h\|$", Kind.VELOCITY),
    "sigma_recovered_l2": _error(r"$\|\sigma-\sigma_h^*\|$", Kind.STRESS, Need.RECOVERY),
    "p_recovered_l2": _error(r"$\|p-p_h^*\|$", Kind.STRESS, Need.RECOVERY),
    "stress_recovered_l2": _error(
        r"$\|\sigma-\sigma_h^*\|$ (symmetric part)", Kind.STRESS, Need.RECOVERY
    ),
    # The mass defects of postprocessed velocities.
    "u_ritz_divergence": _diagnostic(r"$\|\mathrm{div}\,u_h^*\|$ (Ritz)", Kind.GRADIENT),
    "u_ritz_normal_jump": _diagnostic(r"$\|[u_h^*\cdot n]\|$ (Ritz)", Kind.GRADIENT),
    "u_divfree_divergence": _diagnostic(r"$\|\mathrm{div}\,u_h^*\|$ (div-free)", Kind.GRADIENT),
    "u_divfree_normal_jump": _diagnostic(r"$\|[u_h^*\cdot n]\|$ (div-free)", Kind.GRADIENT),
    "u_reconstructed_divergence": _diagnostic(r"$\|\mathrm{div}\,Ru_h\|$", Kind.GRADIENT),
    "u_reconstructed_normal_jump": _diagnostic(r"$\|[Ru_h\cdot n]\|$", Kind.GRADIENT),
    # The analysis of the staggered methods.
    "u_h1": _analysis(r"$\|u_h\|_h$", Kind.GRADIENT),
    "u_superclose_h1": _analysis(r"$\|I_hu-u_h\|_h$", Kind.GRADIENT),
    "energy_superclose": _analysis("distance to the projections in the energy norm", Kind.GRADIENT),
    "u_rt_divergence": _analysis(
        r"$\|\mathrm{div}\,\Pi_{RT}\,u_h\|$", Kind.GRADIENT, Need.SIMPLICES_OR_DEGREE_0
    ),
    "u_rt_normal_jump": _analysis(r"$\|[\Pi_{RT}\,u_h\cdot n]\|$", Kind.GRADIENT, Need.SIMPLICES),
    "iterations": _analysis("iterations", Kind.COUNT, Need.NONLINEAR),
    "continuations": _analysis("continuations", Kind.COUNT, Need.NONLINEAR),
    "deviator_superclose": _analysis("deviator_superclose", Kind.STRESS),
    "deviator_interpolation": _analysis("deviator_interpolation", Kind.STRESS),
    "unknowns": _analysis("unknowns", Kind.COUNT),
    "unknowns_dual": _analysis("unknowns_dual", Kind.COUNT),
    "unknowns_unhybridized": _analysis("unknowns_unhybridized", Kind.COUNT),
    "shortest_edge": _analysis("shortest_edge", Kind.COUNT),
    # The analysis of the mixed and the penalty methods.
    "sigma_div_l2": _analysis(r"$\|\mathrm{div}\,(\sigma-\sigma_h)\|$", Kind.STRESS),
    "sigma_superclose_div": _analysis(r"$\|\mathrm{div}\,(\Pi_h\sigma-\sigma_h)\|$", Kind.STRESS),
    "u_l2_far": _analysis("u_l2_far", Kind.VELOCITY),
    "p_jump": _analysis("p_jump", Kind.STRESS),
    # Only the set-ups in `retrace` give these.
    "u_divfree_unfitted": _error("u_divfree_unfitted", Kind.VELOCITY),
    "condition": _analysis("condition", Kind.COUNT),
    "condition_dual": _analysis("condition_dual", Kind.COUNT),
    "deviation_dual": _analysis("deviation_dual", Kind.GRADIENT),
}
