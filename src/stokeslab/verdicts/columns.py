"""This module judges a table's column, and each number in it, against the printed column."""

import math
from dataclasses import dataclass, replace
from decimal import Decimal
from itertools import pairwise

from stokeslab.errors import InputError
from stokeslab.studies.planning.paper_specs import FIT_ROW, TableSpec
from stokeslab.studies.planning.study_specs import Study
from stokeslab.verdicts.numbers import as_amount, as_error, as_order, as_printed_error, as_range
from stokeslab.verdicts.scale import (
    CELL,
    COLUMN,
    DIFFERS,
    FAR_OFF,
    INFERRED,
    MATCHES,
    SAME_RATE,
    SCALE,
    qualified,
)

ASYMPTOTIC_ROWS = 3  # the last printed rows are judged, unless a table has `columns_from`
_WHOLE_NUMBERS = ("unknowns", "iterations", "continuations")
_BOTH_ROUND_OFF = "both are round-off"
_PRINTED_ROUND_OFF = 1e-12  # a printed error below this is round-off, and so is its order


@dataclass(frozen=True)
class Entry:
    """An entry is one computed number of a table, with any published number and its verdict."""

    block: str
    row: str
    quantity: str
    is_order: bool
    computed: float
    published: str = ""
    h: float = math.nan
    level: int = 0
    round_off: bool = False
    verdict: str = ""
    reason: str = ""
    words: str = ""  # shown in the place of the number
    digits: int = 5

    @property
    def agrees(self) -> bool:
        """Return whether the entry matches, in the stated or in an inferred set-up."""
        return self.verdict in (MATCHES, INFERRED)

    @property
    def is_printed_round_off(self) -> bool:
        """Return whether the published value is only round-off."""
        return abs(float(self.published)) < _PRINTED_ROUND_OFF

    @property
    def ratio(self) -> float:
        """Return the computed value divided by the published value."""
        return self.computed / float(self.published) if float(self.published) else math.inf

    @property
    def text(self) -> str:
        """Return the computed number as a table shows it."""
        if self.words:
            return self.words
        if self.is_order or math.isnan(self.computed):
            return as_order(self.computed, 3 if self.row == FIT_ROW else 2)
        if self.quantity.startswith(_WHOLE_NUMBERS) and self.computed.is_integer():
            return f"{self.computed:.0f}"
        return as_error(self.computed, self.digits)

    @property
    def published_text(self) -> str:
        """Return the published number in the table's notation, with only its printed digits."""
        return self.published if self.is_order else as_printed_error(self.published)


@dataclass(frozen=True)
class Column:
    """A column holds one quantity of one run. Without published numbers it has no verdict."""

    values: list[Entry]
    orders: list[Entry]  # one beside each value, one below them all, or none
    study: Study
    verdict: str = ""
    reason: str = ""
    ratios: str = ""  # the range of computed/published on the asymptotic rows
    factor: float = 1.0  # the largest factor by which a value on those rows is off
    orders_verdict: str = ""  # "same-rate" or "differs", if printed orders could be compared


def printed_range(printed: str) -> tuple[float, float]:
    """Return the bounds of the numbers that, rounded or truncated, give the printed digits."""
    unit, value = 10.0 ** int(Decimal(printed).as_tuple().exponent), float(printed)
    below, above = (unit, unit / 2) if printed.startswith("-") else (unit / 2, unit)
    return value - below, value + above


def agrees_as_printed(computed: float, printed: str) -> bool:
    """Return whether the computed value, rounded or truncated, gives the printed digits."""
    unit = 10.0 ** int(Decimal(printed).as_tuple().exponent)
    excess = (computed - float(printed)) * math.copysign(1, float(printed))
    return -unit / 2 * (1 + 1e-9) <= excess < unit  # a tie may be rounded up


def judged(column: Column, table: TableSpec) -> Column:
    """Return the column with verdicts on each published number, and on the column as a whole.

    The latter rests on the last three published rows, or on those from the table's `columns_from`.
    If only orders are published, it rests on those.
    """
    study, printed = column.study, [value for value in column.values if value.published]
    if not printed or any(not value.is_printed_round_off for value in printed):
        column = replace(column, orders=[_judged_order(o, table, study) for o in column.orders])
    rows = printed[-ASYMPTOTIC_ROWS:]
    if table.columns_from is not None:
        rows = [value for value in printed if int(value.row) >= table.columns_from]
        if printed and not rows:
            raise InputError(f"columns_from: {table.columns_from} is beyond the published rows")
    gap = _order_gap(rows, column.orders)
    otherwise = SAME_RATE if gap <= table.order_tolerance else DIFFERS
    values = [_judged_value(value, otherwise, table, study) for value in column.values]
    column = replace(column, values=values)
    if not math.isnan(gap) and any(order.verdict for order in column.orders):
        column = replace(column, orders_verdict=otherwise)
    if not rows:
        return _judged_by_orders(column)

    if all(value.is_printed_round_off and value.round_off for value in rows):
        # No mesh makes an error vanish by luck, so a stand-in does not weaken this match.
        verdict, reason = qualified(MATCHES, _BOTH_ROUND_OFF, replace(study, stand_in=None), COLUMN)
        return replace(column, verdict=verdict, reason=reason, ratios="round-off")
    ratios = [value.ratio for value in rows]
    factor = max(max(ratio, 1 / ratio) if ratio > 0 else math.inf for ratio in ratios)
    if all(_agreement(value, table, study) for value in rows):
        allowed = f"{100 * table.tolerance:g}% or " if table.tolerance else ""
        verdict = MATCHES
        reason = (
            f"the values agree to {allowed}the printed digits, within {100 * (factor - 1):.2g}%"
        )
    else:
        verdict, reason = otherwise, _why_no_match(factor, gap, table)
    verdict, reason = qualified(verdict, reason, study, COLUMN)
    span = as_range(ratios, digits=5 if factor < 1.01 else 3)
    return replace(column, verdict=verdict, reason=reason, ratios=span, factor=factor)


def _judged_by_orders(column: Column) -> Column:
    """Return the column with the worst verdict of its last two judged orders, if it has any.

    This is for a column of which the paper prints no values.
    """
    orders = [order for order in column.orders if order.verdict][1 - ASYMPTOTIC_ROWS :]
    if not orders:
        return column
    worst = max(orders, key=lambda order: SCALE.index(order.verdict))
    return replace(
        column,
        verdict=worst.verdict,
        reason=f"only orders are printed; {worst.reason}",
        orders_verdict=DIFFERS if worst.verdict == DIFFERS else SAME_RATE,
    )


def _order_gap(rows: list[Entry], orders: list[Entry]) -> float:
    """Return the largest difference between a computed and a published order, or NaN if unknown.

    It covers any fitted order and the steps between the values in `rows`; a step without a printed
    order takes that of the printed values. For a single row with a printed order, only that counts.
    """
    printed = {order.row: order for order in orders if order.verdict}
    if len(rows) == 1 and rows[0].row in printed:  # a table that prints only its last step
        return abs(printed[rows[0].row].computed - float(printed[rows[0].row].published))
    fit = printed.get(FIT_ROW)
    gaps = [abs(fit.computed - float(fit.published))] if fit else []
    for coarse, fine in pairwise(rows):
        if fine.row in printed:
            gaps.append(abs(printed[fine.row].computed - float(printed[fine.row].published)))
        elif min(coarse.ratio, fine.ratio) > 0 and coarse.h != fine.h:
            gaps.append(abs(math.log(fine.ratio / coarse.ratio) / math.log(fine.h / coarse.h)))
        else:
            gaps.append(math.nan)
    return math.nan if not gaps or any(map(math.isnan, gaps)) else max(gaps)


def _why_no_match(factor: float, gap: float, table: TableSpec) -> str:
    values = f"the values are off by up to {100 * (factor - 1):.2g}%"
    if factor >= 1.5:
        values = f"the values are off by up to a factor of {as_amount(factor, 2)}"
    if factor > FAR_OFF:
        values = f"far off: {values}"
    if math.isnan(gap):
        return f"{values}, and there are no orders to compare"
    return f"{values}, the orders by up to {gap:.3f}, tolerance {table.order_tolerance:g}"


def _agreement(entry: Entry, table: TableSpec, study: Study) -> str:
    """Return in words how an entry agrees with its published value, or "" if it does not."""
    if entry.round_off and entry.is_printed_round_off:
        return _BOTH_ROUND_OFF
    if study.stand_in is not None:  # on such a mesh, a value could agree only by luck or selection
        return ""
    if agrees_as_printed(entry.computed, entry.published):
        return "agrees to the printed digits"
    if (deviation := abs(entry.ratio - 1)) <= table.tolerance:
        return f"off by {100 * deviation:.2g}%, tolerance {100 * table.tolerance:g}%"
    return ""


def _judged_value(entry: Entry, otherwise: str, table: TableSpec, study: Study) -> Entry:
    if not entry.published:
        return entry
    if agreement := _agreement(entry, table, study):
        return _with(entry, MATCHES, agreement, replace(study, stand_in=None))
    orders = "agree" if otherwise == SAME_RATE else "do not agree"
    reason = f"computed/published is {as_amount(entry.ratio, 4)}; the column's orders {orders}"
    return _with(entry, otherwise, reason, study)


def _judged_order(entry: Entry, table: TableSpec, study: Study) -> Entry:
    if not entry.published:
        return entry
    if agrees_as_printed(entry.computed, entry.published):
        return _with(entry, MATCHES, "agrees to the printed digits", study)
    gap, tolerance = abs(entry.computed - float(entry.published)), table.order_tolerance
    reason = f"the order is off by {gap:.3f}, tolerance {tolerance:g}"
    return _with(entry, SAME_RATE if gap <= tolerance else DIFFERS, reason, study)


def _with(entry: Entry, verdict: str, reason: str, study: Study) -> Entry:
    verdict, reason = qualified(verdict, reason, study, CELL)
    return replace(entry, verdict=verdict, reason=reason)
