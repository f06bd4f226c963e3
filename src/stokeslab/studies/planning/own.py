"""This module chooses the figures and tables that a user's own study gets without asking."""

from pathlib import PurePath

from stokeslab.flow.measures import PointValue
from stokeslab.studies.planning.paper_specs import (
    Block,
    FigureSpec,
    Panel,
    PaperSpec,
    Selection,
    TableSpec,
)
from stokeslab.studies.planning.runs import Run
from stokeslab.studies.planning.study_specs import Study

_ERRORS = ("u_l2", "grad_u_l2", "p_l2")
_MAX_FIELD_ROWS = 4


def present_study(name: str, study: Study, runs: list[Run]) -> PaperSpec:
    """Return a user's study in the form of a paper, with its default figures and tables."""
    has_errors = runs[0].has_exact
    return PaperSpec(
        title=name,
        studies={name: study},
        notes=_set_up(study, runs),
        figures=_figures(study, runs, has_errors),
        tables=_tables(runs, has_errors),
    )


def _set_up(study: Study, runs: list[Run]) -> tuple[str, ...]:
    """Return sentences that say what the study solves, by which methods and on which meshes."""
    first, series = runs[0], runs[0].series
    viscosities = ", ".join(dict.fromkeys(f"{run.viscosity:g}" for run in runs))
    methods = []
    for method in dict.fromkeys(run.method for run in runs):
        degrees = dict.fromkeys(str(run.degree) for run in runs if run.method == method)
        methods.append(f"{method} at k = {', '.join(degrees)}")
    meshes = ", ".join(map(series.label, series.levels))
    options = ", ".join(f"{key} = {value}" for key, value in study.options.items())
    return (
        f"The problem is {PurePath(study.problem).name}, in {series.dimension}D, at ν = "
        f"{viscosities}. Its exact solution is {'known' if first.has_exact else 'not known'}.",
        f"It is solved by {'; '.join(methods)}{options and f', with {options}'}.",
        f"The meshes are {'refined adaptively from ' if first.adapt else ''}{meshes}.",
    )


def _figures(study: Study, runs: list[Run], has_errors: bool) -> dict[str, FigureSpec]:
    first, figures = runs[0], {}
    if first.adapt:
        figures["adaptivity"] = _adaptivity(study, first, has_errors)
    if has_errors and len(first.series.levels) > 1:
        figures["convergence"] = _convergence(runs)
    if has_errors and len({run.viscosity for run in runs}) > 1:
        figures["viscosity"] = _against_viscosity(first.series.levels[-1])
    if first.fields:
        figures["fields"] = _fields(study, runs)
    return figures


def _adaptivity(study: Study, run: Run, has_errors: bool) -> FigureSpec:
    quantities = ("estimator", "energy_error") if has_errors else ("estimator",)
    panels = [Panel("curves", Selection(quantity=quantities), against="cells")]
    if run.fields:
        panels.append(Panel("mesh", _selection(run)))
        panels.append(Panel("indicator", _selection(run), slice=study.slice))
    return FigureSpec("Adaptive refinement.", tuple(panels))


def _convergence(runs: list[Run]) -> FigureSpec:
    panels = tuple(
        Panel("curves", Selection(quantity=(quantity,), viscosity=(nu,)))
        for nu in dict.fromkeys(run.viscosity for run in runs)
        for quantity in _ERRORS
    )
    h = "(area/cells)^½" if runs[0].series.dimension == 2 else "(volume/cells)^⅓"
    return FigureSpec(f"Errors against the mesh size h = {h}.", panels, columns=3)


def _against_viscosity(level: int) -> FigureSpec:
    panels = tuple(
        Panel("curves", Selection(level=(level,), quantity=(quantity,)), against="viscosity")
        for quantity in _ERRORS
    )
    return FigureSpec("Errors against the viscosity, on the last mesh.", panels)


def _fields(study: Study, runs: list[Run]) -> FigureSpec:
    last_of_each_method = {run.method: run for run in runs if run.viscosity == runs[0].viscosity}
    panels = []
    for run in list(last_of_each_method.values())[:_MAX_FIELD_ROWS]:
        panels.append(Panel("streamlines", _selection(run), slice=study.slice))
        panels.append(Panel("pressure", _selection(run), slice=study.slice))
    return FigureSpec("The solution on the last mesh.", tuple(panels), columns=2)


def _tables(runs: list[Run], has_errors: bool) -> dict[str, TableSpec]:
    blocks = tuple(
        Block(_selection(run), label=f"{run.method}, k = {run.degree}, ν = {run.viscosity:g}")
        for run in runs
    )
    measured = list(runs[0].measure)
    if runs[0].adapt:
        measured.append("estimator")
    if not measured and not has_errors:
        measured = ["u_divergence", "u_normal_jump"]
    tables = {}
    if has_errors:
        tables["table"] = TableSpec("Errors and their orders.", _ERRORS, blocks, rows="cells")
    if measured:
        tables["measures"] = TableSpec(
            "Measured quantities.", tuple(measured), blocks, rows="cells", orders="none"
        )
    if runs[0].measure and len(runs[0].series.levels) > 2:
        caption = (
            "The measures on the finest mesh, with what the last three say about their limits."
        )
        if any(isinstance(measure, PointValue) for measure in runs[0].measure.values()):
            caption += (
                " A point value depends on where the point lies in its cell: its uncertainty is"
                " at times too small, and its extrapolation is often no gain."
            )
        tables["uncertainty"] = TableSpec(
            caption, tuple(runs[0].measure), blocks, orders="extrapolate"
        )
    return tables


def _selection(run: Run) -> Selection:
    return Selection(method=(run.method,), degree=(run.degree,), viscosity=(run.viscosity,))
