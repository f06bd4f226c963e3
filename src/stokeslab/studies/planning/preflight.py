"""This module checks users' studies against their meshes, before any job starts."""

import re
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from stokeslab.dispatch.scheme import check_refinable
from stokeslab.errors import InputError
from stokeslab.inputs.files import StrPath
from stokeslab.inputs.resources import locate
from stokeslab.inputs.validation import collecting_warnings, located
from stokeslab.mesh.gmsh_session import why_no_gmsh
from stokeslab.problems.problem import Periodic
from stokeslab.studies.planning.plan import Paper, Plan, make_plan
from stokeslab.studies.planning.runs import planned_mesh


def checked_plan(
    config: Mapping[str, Any],
    files: Sequence[StrPath],
    is_module: bool = False,
    parent_files: Sequence[StrPath] = (),
) -> Plan:
    """Return the plan for Snakemake's `config`, with users' studies checked against their meshes.

    Papers that need a missing gmsh are skipped, and all warnings go into the plan's `warnings`.
    `config` comes from `files`, or with `is_module` perhaps from another workflow's `parent_files`.
    """
    origin = ", ".join(Path(file).name for file in files) or "the configuration"
    with collecting_warnings() as messages:

        def notices() -> tuple[str, ...]:
            return tuple(f"warning: {origin}: {message}" for message in messages)

        try:
            plan = preflight(make_plan(config, files, is_module, parent_files))
        except InputError as error:  # a warning may name its cause
            names_file = re.match(r"[^:]*\.ya?ml: ", str(error), re.IGNORECASE) or not files
            message = str(error) if names_file else f"{origin}: {error}"
            raise InputError("\n".join([message, *notices()])) from None
    return replace(plan, warnings=notices())


def preflight(plan: Plan) -> Plan:
    """Check the users' studies, and return the plan without papers that need a missing gmsh."""
    skipped = {}
    for paper in plan.papers.values():
        meshed = [run.series for run in paper.runs if run.series.uses_gmsh]
        if meshed and why_no_gmsh() and any(series.files for series in meshed):
            skipped[paper.name] = f"{paper.spec.title} is skipped: {why_no_gmsh()}."
        if paper.file is None and not paper.spec.folders:
            with located(f"studies: {paper.runs[0].study}"):
                if paper.name in skipped:
                    raise InputError(f"meshes: {why_no_gmsh()}; use a .msh file instead of a .geo")
                _check_study(paper)
    planned_mesh.cache_clear()
    papers = {name: paper for name, paper in plan.papers.items() if name not in skipped}
    return replace(plan, papers=papers, skipped=skipped)


def _check_study(paper: Paper) -> None:
    """Refuse a study whose problem, methods or measures do not fit its meshes."""
    from stokeslab.boundary.conditions import fitted_mesh
    from stokeslab.boundary.data import boundary_data
    from stokeslab.boundary.inflow import with_inflows
    from stokeslab.dispatch.viscosity import with_coefficients
    from stokeslab.mesh.families import make_mesh
    from stokeslab.problems.checks import check_dimension, check_divergence

    first = paper.runs[0]
    with warnings.catch_warnings(action="ignore"):  # planning has given the file's warnings
        series, problem = first.series, first.load_problem()
    # All families name the boundaries alike, so one small mesh stands for any.
    meshes, small = {}, "triangles:4" if problem.dimension == 2 else "tetrahedra:3"
    is_periodic = any(isinstance(condition, Periodic) for condition in problem.boundary.values())
    if series.family and (problem.places or is_periodic):  # these depend on where the nodes are
        meshes[""] = series.generated(series.levels[0])
    elif series.family:
        meshes[""] = make_mesh(small, series.domain)
    with located("meshes"):
        present = [file for file in series.files if locate(file).is_file()]
        for file in present:
            meshes[file], messages = planned_mesh(locate(file), locate(file).stat().st_mtime)
            for message in messages:
                warnings.warn(message, stacklevel=1)
            check_dimension(problem, meshes[file].dimension, file)
            for run in paper.runs:
                run.scheme.check_cells(problem.equation, meshes[file].shape, file)
                if run.adapt:
                    run.scheme.check_adaptable(meshes[file].shape, file)
            if series.is_refined:
                check_refinable(meshes[file].shape, file)
    for given in meshes.values():
        with located("problem"):
            scaled = with_coefficients(problem, given)
            by_stress = {run.scheme.method.stress: run.scheme.posed(scaled) for run in paper.runs}
            for posed in by_stress.values():
                mesh = fitted_mesh(posed, given)
                check_divergence(posed, mesh)
                boundary_data(with_inflows(posed, mesh, 0), mesh, 0)
        for name, measure in first.measure.items():
            with located(f"measure: {name}"):
                measure.check_mesh(mesh)
