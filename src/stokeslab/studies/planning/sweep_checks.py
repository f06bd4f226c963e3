"""This module checks the options, abscissae and rows that a paper's items name."""

from collections.abc import Sequence

from stokeslab.errors import InputError
from stokeslab.inputs.validation import choose
from stokeslab.studies.planning.paper_specs import Selection
from stokeslab.studies.planning.runs import Run


def check_options(selection: Selection, runs: Sequence[Run]) -> None:
    """Refuse a selection with an option or a value that none of these runs has."""
    for name, typed in selection.options.items():
        _check_name(name, list(dict.fromkeys(key for run in runs for key in run.options)), "option")
        values = dict.fromkeys(run.options[name] for run in runs if name in run.options)
        for text in typed:
            if not any(Selection(options={name: (text,)}).admits_option(name, v) for v in values):
                valid = ", ".join(v if isinstance(v, str) else f"{v:.12g}" for v in values)
                raise InputError(f"options: no run has {name} = {text}; valid choices: {valid}")


def check_variable(key: str, name: str, others: Sequence[str], runs: Sequence[Run]) -> None:
    """Refuse a `name` for this key unless `others` has it, or all runs sweep that option."""
    swept = [option for run in runs for option in run.swept]
    if name in others:
        return
    if name not in swept and any(name in run.options for run in runs):
        raise InputError(f"{key}: {name} has one value; give it a list in the study's options")
    _check_name(name, [*others, *dict.fromkeys(swept)], f"value of {key}")
    if lacking := next((run for run in runs if name not in run.swept), None):
        raise InputError(
            f"{key}: {name}, but the study {lacking.study} does not sweep it for {lacking.method}; "
            "select only the studies and methods that do"
        )


def check_numbers(against: str, runs: Sequence[Run]) -> None:
    """Refuse an abscissa that is an option with words as its values."""
    if any(isinstance(run.value_of(against), str) for run in runs):
        raise InputError(f"against: {against} has words as values; make it the rows of a table")


def _check_name(name: str, known: list[str], what: str) -> None:
    if (spelt := choose(name, known, what)) != name:
        raise InputError(f"write '{name}' as '{spelt}'")
