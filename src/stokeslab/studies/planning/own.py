"""This module chooses the figures and tables that a user's own study gets without asking."""

from dataclasses import replace
from pathlib import PurePath

from stokeslab.flow.measures import PointValue
from stokeslab.studies.planning.naming import slug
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


def present_study(name: str, study: Study, runs: list[Run], labels: dict[str, str]) -> PaperSpec:
    """Return a user's study in the form of a paper, with its default figures and tables."""
    sweeps = _sweeps(runs)
    return PaperSpec(
        title=name,
        studies={name: study},
        notes=_set_up(study, runs),
        labels=labels,
        figures=_figures(study, runs, sweeps, labels),
        tables=_tables(runs, sweeps, labels),
    )


def _sweeps(runs: list[Run]) -> dict[str, Selection]:
    """Return, for ν, the degree and each option, the methods for which it takes several values."""
    sweeps = {}
    for name in ["viscosity", "degree", *dict.fromkeys(n for run in runs for n in run.swept)]:
        values = {(run.method, run.value_of(name)): None for run in runs}
        methods = [method for method, value in values if value is not None]
        # Two degrees are well compared by their curves against h.
        least = 3 if name == "degree" and len(runs[0].series.levels) > 1 else 2
        if swept := tuple(m for m in dict.fromkeys(methods) if methods.count(m) >= least):
            sweeps[name] = Selection(method=swept)
    return sweeps


def _set_up(study: Study, runs: list[Run]) -> tuple[str, ...]:
    """Return sentences that say what the study solves, by which methods and on which meshes."""
    first, series = runs[0], runs[0].series
    viscosities = ", ".join(dict.fromkeys(f"{run.viscosity:g}" for run in runs))
    methods = []
    for method in dict.fromkeys(run.method for run in runs):
        degrees = dict.fromkeys(str(run.degree) for run in runs if run.method == method)
        methods.append(f"{method} at k = {', '.join(degrees)}")
    meshes = ", ".join(map(series.label, series.levels))
    meshes += f", with {series.variant}" if str(series.variant) else ""
    options = "; ".join(
        f"{key} = {', '.join(map(str, value)) if isinstance(value, list) else value}"
        for key, value in study.options.items()
    )
    return (
        f"The problem is {PurePath(study.problem).name}, in {series.dimension}D, at ν = "
        f"{viscosities}. Its exact solution is {'known' if first.has_exact else 'not known'}.",
        f"It is solved by {'; '.join(methods)}{options and f', with {options}'}.",
        f"The meshes are {'refined adaptively from ' if first.adapt else ''}{meshes}.",
    )


def _figures(
    study: Study, runs: list[Run], sweeps: dict[str, Selection], labels: dict[str, str]
) -> dict[str, FigureSpec]:
    first, figures = runs[0], {}
    if first.adapt:
        figures["adaptivity"] = _adaptivity(study, first)
    if first.has_exact and len(first.series.levels) > 1:
        figures["convergence"] = _convergence(runs)
    for name, methods in sweeps.items():
        is_number = not any(isinstance(run.value_of(name), str) for run in runs)
        if is_number and (quantities := _main_quantities(first)):
            figure = name if name in ("viscosity", "degree") else slug(f"option-{name}")
            figures[figure] = _along_a_sweep(name, methods, quantities, runs, labels)
    if first.fields:
        figures["fields"] = _fields(study, runs)
    return figures


def _main_quantities(run: Run) -> tuple[str, ...]:
    """Return what a sweep shows: the errors if they are known, or else the measures."""
    return _ERRORS if run.has_exact else tuple(run.measure)


def _adaptivity(study: Study, run: Run) -> FigureSpec:
    quantities = ("estimator", "energy_error") if run.has_exact else ("estimator",)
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


def _along_a_sweep(
    name: str,
    methods: Selection,
    quantities: tuple[str, ...],
    runs: list[Run],
    labels: dict[str, str],
) -> FigureSpec:
    title = _only_method(methods, runs, labels) or None
    panels = tuple(
        Panel("curves", replace(methods, quantity=(quantity,)), title, name, only_finest=True)
        for quantity in quantities
    )
    return FigureSpec(_sweep_caption(name, runs[0]), panels)


def _only_method(swept: Selection, runs: list[Run], labels: dict[str, str]) -> str:
    """Return the label of the one method that a sweep shows, if the study has others, or ""."""
    is_one_of_several = len(swept.method) == 1 < len({run.method for run in runs})
    return labels.get(swept.method[0], swept.method[0]) if is_one_of_several else ""


def _sweep_caption(name: str, run: Run) -> str:
    against = f"the {name}" if name in ("viscosity", "degree") else name
    return f"{'Errors' if run.has_exact else 'Measures'} against {against}, on the last mesh."


def _fields(study: Study, runs: list[Run]) -> FigureSpec:
    """Return the flow of each method at the first ν, and if there is room also at the last."""
    ends = dict.fromkeys([runs[0].viscosity, runs[-1].viscosity])
    if len({run.method for run in runs}) * len(ends) > _MAX_FIELD_ROWS:
        ends.popitem()
    ends = ends or {runs[0].viscosity: None}
    last_of_each = {(run.method, run.viscosity): run for run in runs if run.viscosity in ends}
    panels = []
    for run in list(last_of_each.values())[:_MAX_FIELD_ROWS]:
        panels.append(Panel("streamlines", _selection(run), slice=study.slice))
        panels.append(Panel("pressure", _selection(run), slice=study.slice))
    return FigureSpec("The solution on the last mesh.", tuple(panels), columns=2)


def _tables(
    runs: list[Run], sweeps: dict[str, Selection], labels: dict[str, str]
) -> dict[str, TableSpec]:
    first, tables = runs[0], {}
    blocks = tuple(Block(_selection(run), label=_label(run)) for run in runs)
    measured = [*first.measure, *(["estimator"] if first.adapt else [])]
    if not measured and not first.has_exact:
        measured = ["u_divergence", "u_normal_jump"]
    if first.has_exact:
        tables["table"] = TableSpec("Errors and their orders.", _ERRORS, blocks, rows="cells")
    if measured:
        tables["measures"] = TableSpec(
            "Measured quantities.", tuple(measured), blocks, rows="cells", orders="none"
        )
    if first.measure and len(first.series.levels) > 2:
        tables["uncertainty"] = _uncertainty(first, blocks)
    if sweeps and _main_quantities(first):
        swept = {method for methods in sweeps.values() for method in methods.method}
        if len(first.series.levels) == 1 and not first.adapt and swept >= {r.method for r in runs}:
            name = next(iter(tables))  # its blocks have one row each, and the sweeps say it all
            tables[name] = replace(tables[name], is_in_report=False)
        for name, methods in sweeps.items():
            tables[slug(f"table-{name}")] = TableSpec(
                _sweep_caption(name, first),
                _main_quantities(first),
                (Block(methods, label=_only_method(methods, runs, labels)),),
                rows=name,
                orders="steps" if name == "viscosity" and first.has_exact else "none",
            )
    return tables


def _uncertainty(run: Run, blocks: tuple[Block, ...]) -> TableSpec:
    caption = "The measures on the finest mesh, with what the last three say about their limits."
    if any(isinstance(measure, PointValue) for measure in run.measure.values()):
        caption += (
            " A point value depends on where the point lies in its cell: its uncertainty is"
            " at times too small, and its extrapolation is often no gain."
        )
    return TableSpec(caption, tuple(run.measure), blocks, orders="extrapolate")


def _label(run: Run) -> str:
    options = "".join(f", {name} = {text}" for name, text in run.swept_texts.items())
    return f"{run.method}, k = {run.degree}, ν = {run.viscosity:g}{options}"


def _selection(run: Run) -> Selection:
    return Selection(
        method=(run.method,),
        degree=(run.degree,),
        viscosity=(run.viscosity,),
        options={name: (str(run.options[name]),) for name in run.swept},
    )
