"""A table of measures with their observed orders, extrapolated values and uncertainties."""

import math
from dataclasses import replace

from stokeslab.errors import InputError
from stokeslab.studies.planning.paper_specs import Block, TableSpec
from stokeslab.studies.results.extrapolation import Estimate, estimate
from stokeslab.studies.results.records import Row
from stokeslab.studies.results.selection import select_curves
from stokeslab.verdicts.columns import Entry
from stokeslab.verdicts.numbers import as_order

COLUMNS = ("value", "order", "extrapolated", "uncertainty", "state")


def estimates(table: TableSpec, block: Block, rows: list[Row]) -> dict[str, list[Entry]]:
    """For each quantity, its entries in the order of `COLUMNS`."""
    lines = {}
    for quantity in table.quantities:
        curve, *others = select_curves(rows, replace(block.select, quantity=(quantity,)))
        if others:
            raise InputError(f"{block.select} selects more than one run")
        is_zero = min(curve.rows, key=lambda row: row.level.h).round_off
        found = estimate(curve.x, curve.y, curve.key.degree, is_zero)
        numbers = found.value, found.order, found.extrapolated, found.uncertainty, math.nan
        lines[quantity] = [
            Entry(block.label, quantity, column, False, number, words=words)
            for column, number, words in zip(COLUMNS, numbers, _texts(found), strict=True)
        ]
    return lines


def _texts(found: Estimate) -> list[str]:
    """Values get the digits that the uncertainty leaves, and two more."""
    digits = 4
    if found.value and found.uncertainty > 0:
        digits = min(max(1 + math.ceil(math.log10(abs(found.value) / found.uncertainty)), 2), 14)

    def text(number: float, decimals: int) -> str:
        return "–" if math.isnan(number) else f"{number:.{decimals}e}"

    limit, uncertainty = text(found.extrapolated, digits), text(found.uncertainty, 1)
    return [text(found.value, digits), as_order(found.order), limit, uncertainty, found.state]
