"""This module chooses a scheme for a user who names no method."""

import warnings
from collections.abc import Mapping
from typing import Any

from stokeslab.boundary.conditions import fitted_mesh
from stokeslab.dispatch.dominance import check_dominance
from stokeslab.dispatch.scheme import Scheme, choose_scheme
from stokeslab.dispatch.solving import mesh_for
from stokeslab.dispatch.viscosity import with_coefficients
from stokeslab.errors import InputError, SolveError
from stokeslab.inputs.files import StrPath
from stokeslab.mesh.topology import Mesh
from stokeslab.methods.registry import METHODS
from stokeslab.problems.problem import Problem

_DEGREE = 2  # the lowest that holds Poiseuille flow
# The first is pressure-robust, the second has the symmetric stress, and the third any reaction.
_METHODS = ("sdg-robust", "sdg-stress", "sdg")


def default_scheme(
    problem: Problem, given: Mesh | StrPath, degree: object, options: Mapping[str, Any]
) -> tuple[Scheme, Mesh]:
    """Return the first of `_METHODS` that accepts a problem on the user's mesh, and that mesh.

    If none does, raise the refusal of the one that fits the problem best.
    """
    mesh = None
    refusals: list[tuple[tuple[bool, bool], Exception]] = []
    for method in _METHODS:
        has_the_stress = METHODS[method].stress == problem.stress
        try:
            scheme = choose_scheme(method, _DEGREE if degree is None else degree, options)
            scheme.check_problem(problem)
        except InputError as error:
            refusals.append(((False, has_the_stress), error))
            continue
        mesh = mesh or mesh_for(scheme, problem, given)
        try:
            with warnings.catch_warnings(action="ignore"):  # the solve will give them
                posed = with_coefficients(scheme.posed(problem), mesh)
                check_dominance(scheme, posed, fitted_mesh(posed, mesh))
            return scheme, mesh
        except (InputError, SolveError) as error:
            refusals.append(((True, has_the_stress), error))
    raise max(refusals, key=lambda refusal: refusal[0])[1]
