"""This module checks what the schema cannot: a paper's parts must fit its runs and each other."""

import difflib
import re
import warnings
from collections.abc import Sequence
from dataclasses import replace

from stokeslab.errors import InputError
from stokeslab.flow.quantities import SIZES, Need
from stokeslab.inputs.validation import choose, located, shown
from stokeslab.problems.expressions import X
from stokeslab.problems.parser import parse_formula
from stokeslab.studies.planning.measurable import may_record, recorded_names, unmet_needs
from stokeslab.studies.planning.naming import slug
from stokeslab.studies.planning.paper_specs import (
    ABSCISSAE,
    KEY_NAMES,
    PLACEHOLDER,
    ROWS,
    Claim,
    FigureSpec,
    Panel,
    PaperSpec,
    Selection,
    TableSpec,
    inches,
)
from stokeslab.studies.planning.places import KINDS, place_of
from stokeslab.studies.planning.runs import Run
from stokeslab.studies.planning.sweep_checks import check_numbers, check_options, check_variable
from stokeslab.studies.planning.table_checks import check_block, check_layout

_SHARES = ("theorems", "observations", "columns", "rates")


def selected_runs(runs: Sequence[Run], selections: Sequence[Selection]) -> list[Run]:
    """Return the runs that any of the selections admits."""
    return [run for run in runs if any(_admits(selection, run) for selection in selections)]


def _admits(selection: Selection, run: Run) -> bool:
    return selection.admits_run(run.study, run.method, run.degree, run.viscosity, run.options)


def check_paper(spec: PaperSpec, runs: Sequence[Run]) -> None:
    """Refuse a paper whose figures, tables, claims, summary or statements do not fit its runs."""
    for item, figure in spec.figures.items():
        with located(f"figures: {item}"):
            _check_item(spec, runs, item, figure.selections, is_published=False)
            _check_figure(figure, runs)
    for item, table in spec.tables.items():
        with located(f"tables: {item}"):
            is_published = any(block.published for block in table.blocks)
            _check_item(spec, runs, item, table.selections, is_published)
            _check_table(item, table, runs)
    for claim in spec.claims:
        with located(f"claims: {claim.item}"):
            _check_item(spec, runs, claim.item, claim.selections, claim.kind != "own")
            _check_claim(claim, runs)
    with located("summary"):
        for names in re.findall(PLACEHOLDER, spec.summary):
            for name in names.split():
                if name not in (*_SHARES, *spec.tables):
                    raise InputError(f"{{{name}}} is no table, nor one of {', '.join(_SHARES)}")
    if spec.statements:
        with located("statements"):
            _check_statements(spec)


def _check_figure(figure: FigureSpec, runs: Sequence[Run]) -> None:
    if figure.width:
        inches(figure.width)
    for key in figure.legend:
        choose(key, [*KEY_NAMES, *dict.fromkeys(n for r in runs for n in r.swept)], "key of legend")
    for panel in figure.panels:
        _check_panel(panel, selected_runs(runs, [panel.select]))
        if panel.show == "curves":
            _check_results(runs, panel.select, needs_all=False)
            _check_abscissa(panel.against, _recording(runs, panel.select))


def _check_table(item: str, table: TableSpec, runs: Sequence[Run]) -> None:
    if item == "verdicts":
        raise InputError("verdicts.csv holds the verdicts; give the table another name")
    check_layout(table)
    is_published = any(block.published for block in table.blocks)
    needs_all = is_published or table.orders == "extrapolate"
    quantities = tuple(name for name in table.quantities if needs_all or name not in SIZES)
    # Otherwise a block may lack a quantity that another has.
    _check_results(selected_runs(runs, table.selections), Selection(quantity=quantities), True)
    for block in table.blocks:
        selection = replace(block.select, quantity=quantities)
        _check_results(runs, selection if needs_all else replace(selection, quantity=()), True)
        shown = _recording(runs, selection) or selected_runs(runs, [selection])
        check_variable("rows", table.rows or "level", ROWS, shown)
        check_block(table, block, selected_runs(runs, [block.select]))


def _recording(runs: Sequence[Run], selection: Selection) -> list[Run]:
    """Return the selected runs that may record any of the selected quantities."""
    runs, names = selected_runs(runs, [selection]), selection.quantity
    return [run for run in runs if not names or any(may_record(run, name) for name in names)]


def _check_abscissa(against: str, runs: Sequence[Run]) -> None:
    check_variable("against", against, ABSCISSAE, runs)
    check_numbers(against, runs)


def _check_item(
    spec: PaperSpec, runs: Sequence[Run], item: str, selections: list[Selection], is_published: bool
) -> None:
    if slug(item) != item:
        raise InputError("name it with letters, digits, - and _")
    for selection in selections:
        for study in selection.study:
            choose(study, spec.studies, "study")
        check_options(selection, selected_runs(runs, [replace(selection, options={})]) or runs)
        selected = selected_runs(runs, [selection])
        if not selected:
            raise InputError(f"no run matches {selection}; {_choices(runs, selection)}")
        for run in selected:
            if is_published and run.setup and spec.studies[run.study].inferred is None:
                raise InputError(
                    f"the study {run.study} has a setup, so it must say what is inferred"
                )


def _choices(runs: Sequence[Run], selection: Selection) -> str:
    """Return the methods, degrees and viscosities that the selected studies have, in words."""
    runs = selected_runs(runs, [Selection(study=selection.study)])
    methods = ", ".join(dict.fromkeys(f"{run.method} at degree {run.degree}" for run in runs))
    viscosities = ", ".join(dict.fromkeys(f"{run.viscosity:g}" for run in runs))
    return f"there are {methods}, with the viscosities {viscosities}"


def _check_results(runs: Sequence[Run], selection: Selection, needs_all: bool) -> None:
    """Refuse a selection if its runs have none of its levels, or do not record its quantities.

    With `needs_all`, one quantity that no run records is enough for that. Without it, there is only
    a warning as long as another selected quantity is recorded.
    """
    runs = selected_runs(runs, [selection])
    if not any(run.adapt or any(map(selection.admits_level, run.series.levels)) for run in runs):
        levels = ", ".join(map(str, runs[0].series.levels))
        raise InputError(f"no run has the level of {selection}; valid choices: {levels}")
    missing = [name for name in selection.quantity if not any(may_record(r, name) for r in runs)]
    if not missing:
        return
    message = _why_unmeasured(runs, missing[0])
    if needs_all or len(missing) == len(selection.quantity):
        raise InputError(message)
    warnings.warn(message, stacklevel=1)


def _why_unmeasured(runs: Sequence[Run], quantity: str) -> str:
    """Return a message that says why none of the runs records a quantity, and what they record."""
    known = list(dict.fromkeys(name for run in runs for name in recorded_names(run)))
    unmet = min(filter(None, (unmet_needs(run, quantity) for run in runs)), key=len, default=None)
    if unmet:
        hint = f", which needs {' and '.join(need.value for need in unmet)}"
    else:
        own = [word for run in runs for word in sorted(run.scheme.words) if may_record(run, word)]
        nearest = difflib.get_close_matches(quantity.lower(), known + own, n=1)
        hint = f" (did you mean '{nearest[0]}'?)" if nearest else ""
        if any(run.method_file for run in runs):
            hint += '. A method\'s file must name each of its own "quantities" in quotes'
    return (
        f"none of the selected runs measures the quantity {shown(quantity)}{hint}; "
        f"valid choices: {', '.join(known)}"
    )


def _check_claim(claim: Claim, runs: Sequence[Run]) -> None:
    for selection in claim.selections:
        _check_results(runs, selection, claim.kind == "theorem" and selection is claim.select)
        _check_abscissa(claim.against, _recording(runs, selection))
    rates = [formula for formula in (claim.rate, claim.rate_at_least) if formula is not None]
    values = [run.value_of(claim.against) for run in _recording(runs, claim.select)]
    is_linear = claim.against == "degree" or any(isinstance(v, float) and v <= 0 for v in values)
    if is_linear and (rates or claim.interpolate):
        raise InputError(
            f"against: {claim.against} has no logarithmic axis here, which a rate and interpolate "
            "need; select positive values of an option, or use another test"
        )
    for formula in rates:
        parse_formula(formula, {"k": X})
    bounds = claim.value, claim.at_most, claim.at_least, claim.spread, claim.ratio_to
    if not rates and all(bound is None for bound in bounds):
        raise InputError(
            f"the claim '{claim.claim}' has nothing to judge it by; give it a rate, rate_at_least, "
            "value, at_most, at_least, spread or ratio_to"
        )


def _check_panel(panel: Panel, runs: Sequence[Run]) -> None:
    is_scalar = panel.show not in ("curves", "mesh", "streamlines", "streamfunction")
    if panel.along and (not is_scalar or panel.error or panel.select.level):
        raise InputError("along gives the profile of a scalar on the last mesh")
    if panel.select.level and panel.show not in ("curves", "mesh"):
        raise InputError(f"only the last mesh keeps its fields; to show {panel.show}, drop level")
    if panel.error and panel.show not in ("u1", "u2", "u3", "pressure"):
        raise InputError("error is for u1, u2, u3 and pressure")
    if panel.error and not runs[0].has_exact:
        raise InputError("error needs a problem with an exact solution")
    d = runs[0].series.dimension
    if d == 2 and (panel.show == "u3" or panel.slice):
        raise InputError("u3 and slice are for 3D problems")
    if d == 3 and panel.show == "streamfunction":
        raise InputError("streamfunction is for 2D only; show streamlines")
    if any(len(point) != d for point in panel.along):
        raise InputError(f"along: the problem is {d}D, so points have {d} entries")
    drawn = runs if panel.along else runs[:1]
    if panel.show == "indicator" and not all(may_record(run, "estimator") for run in drawn):
        raise InputError(f"indicator needs {Need.ESTIMATOR.value}")
    if panel.show != "curves" and not panel.select.level and not all(run.fields for run in drawn):
        raise InputError(f"to show {panel.show}, the study needs 'fields: true'")


def _check_statements(spec: PaperSpec) -> None:
    """Refuse a paper whose `statements` do not fit its claims and published tables.

    Each such table, and each claim but our own checks, must cite a statement. A statement must give
    a reason under `not_judged` if and only if none of them cites it.
    """
    items = [claim.item for claim in spec.claims if claim.kind != "own"]
    items += [name for name, t in spec.tables.items() if any(b.published for b in t.blocks)]
    for item in items:
        if place_of(item) not in spec.statements:
            raise InputError(
                f"the item {item} cites none of them; theorem3-1 cites Theorem 3.1, and lemma-a-2 "
                f"Lemma A.2; valid choices for the first word: {', '.join(KINDS)}"
            )
    judged = set(map(place_of, items))
    for place, statement in spec.statements.items():
        if place in judged and statement.not_judged:
            raise InputError(f"{place} is judged, but says that it is not")
        if place not in judged and not statement.not_judged:
            raise InputError(f"{place} has no claim or table; say why under not_judged")
