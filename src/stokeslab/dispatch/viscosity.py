"""This module checks a viscosity that varies against a mesh, and finds its size there."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from stokeslab.fem.dominance import points_in_cells
from stokeslab.mesh.topology import Mesh
from stokeslab.problems.fluid import ViscosityError
from stokeslab.problems.problem import Problem


def with_scaled_fluid(problem: Problem, mesh: Mesh) -> Problem:
    """Return the problem with its fluid's least viscosity on this mesh as the fluid's number.

    Refuse a viscosity that is not positive and finite at some points of each cell, also at rest.
    """
    law = problem.fluid.law
    if not law:
        return problem
    points = points_in_cells(mesh)[1]
    law.at(points, np.zeros(len(points)))
    # The flow's shear rate is not known yet, and a formula may hold only at low ones.
    for first_guess in 0.1 ** np.arange(0, 100, 3):
        with suppress(ViscosityError):
            return replace(problem, fluid=problem.fluid.scaled_at(points, first_guess))
    return replace(problem, fluid=problem.fluid.scaled_at(points))


def viscosity_as_cause(problem: Problem, mesh: Mesh) -> str:
    """Return a sentence for a failed solve's message if the viscosity varies, or else ""."""
    law = problem.fluid.law
    if not law:
        return ""
    if law.depends_on_shear:
        return (
            ". The shear stress ν·shear_rate must grow with the shear rate, and a power law may "
            "need a larger floor"
        )
    contrast = law.at(points_in_cells(mesh)[1]).values.max()
    return f". The viscosity varies by a factor of {contrast:.3g}, and about 1e9 is the limit"
