"""This module tabulates measures with their observed orders, limits and uncertainties."""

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
    """Return, by measure, the table row that extrapolates it from the block's run.

    Its entries are the finest value, the order, the limit, the uncertainty and the state in words.
    """
    lines = {}
    for quantity in table.quantities:
        curve, *others = select_curves(rows, replace(block.select, quantity=(quantity,)))
        if others:
            raise InputError(f"{block.select} selects more than one run")
        finest = min(curve.rows, key=lambda row: row.level.h)
        round_off = finest.level.floors.get(finest.quantity, 0.0)
        result = estimate(curve.x, curve.y, finest.case.degree, finest.round_off, round_off)
        numbers = result.value, result.order, result.extrapolated, result.uncertainty, math.nan
        lines[quantity] = [
            Entry(block.label, quantity, column, False, number, words=words)
            for column, number, words in zip(COLUMNS, numbers, _texts(result), strict=True)
        ]
    return lines


def _texts(result: Estimate) -> list[str]:
    """Return an estimate's value, order, limit, uncertainty and state as text.

    The value and the limit get the digits that are certain and two more, or five if that is
    unknown.
    """
    digits = 4
    if result.value and result.uncertainty > 0:
        digits = min(max(1 + math.ceil(math.log10(abs(result.value) / result.uncertainty)), 2), 14)

    def text(number: float, decimals: int) -> str:
        return "–" if math.isnan(number) else f"{number:.{decimals}e}"

    limit, uncertainty = text(result.extrapolated, digits), text(result.uncertainty, 1)
    return [text(result.value, digits), as_order(result.order), limit, uncertainty, result.state]
