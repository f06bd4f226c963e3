"""This module writes the tidy tables errors.csv and rates.csv."""

from collections.abc import Iterable

import pandas as pd

from stokeslab.inputs.csvfile import as_cell
from stokeslab.inputs.files import StrPath, write_text
from stokeslab.studies.results.rates import fitted_rate, step_rates
from stokeslab.studies.results.records import Row, read_rows

_CASE = ["paper", "study", "problem", "method", "degree", "options", "viscosity", "quantity"]


def write_errors(records: Iterable[StrPath], path: StrPath) -> None:
    """Write a CSV file with one line for each value in these records."""
    write_text(path, pd.DataFrame(map(_line, read_rows(records))).to_csv(index=False))


def _line(row: Row) -> dict[str, object]:
    level = row.level
    line = {name: getattr(row.case, name) for name in _CASE[:-1]} | {
        "level": level.level,
        "mesh": level.mesh,
        "mesher": level.mesher,
        "cells": level.cells,
        "unknowns": level.unknowns,
        "h": level.h,
        "seconds": level.seconds,
        "quantity": row.quantity,
        "value": row.value,
        "round_off": row.round_off,
    }
    return {name: as_cell(value) for name, value in line.items()}


def write_rates(errors: StrPath, path: StrPath) -> None:
    """Write the rates against h of an errors.csv: each step's, and the fit over all levels."""
    names = dict.fromkeys(["paper", "study", "problem", "mesh", "quantity"], str)
    table = pd.read_csv(errors, dtype=names, keep_default_na=False)
    columns = [table[name].to_numpy() for name in ("h", "value", "round_off")]
    steps, fits = pd.Series(float("nan"), table.index), pd.Series(float("nan"), table.index)
    for rows in table.groupby(_CASE, sort=False).indices.values():
        h, values, round_off = (column[rows].tolist() for column in columns)
        steps.array[rows] = step_rates(h, values, round_off)
        fits.array[rows] = fitted_rate(h, values, round_off)
    rates = table[[*_CASE, "level", "mesh", "h", "value"]].assign(step_rate=steps, fitted_rate=fits)
    write_text(path, rates.to_csv(index=False))
