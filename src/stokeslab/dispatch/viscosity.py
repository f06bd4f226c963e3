"""This module fits a problem's coefficients to a mesh, and checks a viscosity that varies."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from stokeslab.fem.dominance import points_in_cells
from stokeslab.mesh.topology import Mesh
from stokeslab.problems.fluid import ViscosityError
from stokeslab.problems.problem import Problem
from stokeslab.problems.regions import with_regions


def with_coefficients(problem: Problem, mesh: Mesh) -> Problem:
    """Return the problem on this mesh's regions, with its least viscosity as the fluid's number.

    Refuse a viscosity that is not positive and finite at some points of each cell, also at rest.
    """
    problem = with_regions(problem, mesh)
    law = problem.fluid.law
    if not law:
        return problem
    cells, points = points_in_cells(mesh)
    law.at(points, np.zeros(len(points)), cells)
    # The flow's shear rate is not known yet, and a formula may hold only at low ones.
    for first_guess in 0.1 ** np.arange(0, 100, 3):
        with suppress(ViscosityError):
            return replace(problem, fluid=problem.fluid.scaled_at(points, cells, first_guess))
    return replace(problem, fluid=problem.fluid.scaled_at(points, cells))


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
    contrast = law.at(points_in_cells(mesh)[1], cells=mesh.side_cells).values.max()
    return f". The viscosity varies by a factor of {contrast:.3g}, and about 1e9 is the limit"
