"""This module finds printed orders that do not follow from the printed errors.

A printed number stands for all those that round or truncate to it. So the errors give a range of
orders, and only a printed order wholly outside that range contradicts them.

A study may have levels that the paper does not print, and the paper may have used them for its
orders all the same. An order is then a contradiction only if it fits neither the printed rows
alone, nor all rows with the computed errors in the gaps.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from stokeslab.runtime.arrays import Floats
from stokeslab.studies.planning.paper_specs import FIT_ROW, TableSpec
from stokeslab.studies.planning.study_specs import Meshes
from stokeslab.verdicts.columns import Column, Entry, printed_range


class Contradiction(NamedTuple):
    """A contradiction is a printed order outside the range that the printed errors allow."""

    order: Entry
    least: float
    greatest: float


def contradictions(column: Column, table: TableSpec) -> Iterator[Contradiction]:
    """Yield the printed orders of a column that its printed values rule out."""
    values = column.values
    shown = [index for index, value in enumerate(values) if value.published]
    for index, order in enumerate(column.orders):
        if order.row == FIT_ROW:
            rows = values[table.fit_from : max(shown, default=0) + 1]
            printed = [row for row in rows if row.published]
        else:
            rows = values[max(index - 1, 0) : index + 1]
            printed = [values[i] for i in shown if i <= index and index in shown][-2:]
        if not order.published or len({row.h for row in printed}) < 2:
            continue
        if any(float(row.published) <= 0 for row in printed):
            continue
        errors = np.array([printed_range(row.published) for row in printed])
        allowed, is_sure = _range_of_orders(printed, errors, column)
        if _fits(order, allowed, slack=0 if is_sure else table.order_tolerance):
            continue
        if rows != printed and all(row.computed > 0 for row in rows + printed):
            guessed, _ = _range_of_orders(rows, _with_gaps_filled(rows, printed), column)
            if _fits(order, guessed, slack=table.order_tolerance):
                continue
        yield Contradiction(order, *allowed)


def _fits(order: Entry, allowed: tuple[float, float], slack: float) -> bool:
    low, high = printed_range(order.published)
    return high + slack >= allowed[0] and low - slack <= allowed[1]


def _with_gaps_filled(rows: Sequence[Entry], printed: Sequence[Entry]) -> Floats:
    """Return a lower and an upper bound (row, 2) of the paper's error in each of the `rows`.

    A printed error has the bounds of its digits. An unprinted one has the computed error times the
    least and the greatest ratio of published to computed error among the rows in `printed`.
    """
    factors = [bound / row.computed for row in printed for bound in printed_range(row.published)]
    guess = np.array([min(factors), max(factors)])
    return np.array(
        [printed_range(r.published) if r.published else r.computed * guess for r in rows]
    )


def _range_of_orders(
    rows: Sequence[Entry], errors: Floats, column: Column
) -> tuple[tuple[float, float], bool]:
    """Return the least and the greatest order that the errors allow, and whether h is certain.

    `errors` has a lower and an upper bound for each row. The range covers each definition of the
    mesh size h that the paper may have used; h is certain if the choice cannot change the order.
    """
    sizes, is_sure = _mesh_sizes(rows, column)
    slopes = [slope for h in sizes for slope in _range_of_slopes(h, errors)]
    return (min(slopes), max(slopes)), is_sure


def _mesh_sizes(rows: Sequence[Entry], column: Column) -> tuple[list[list[float]], bool]:
    """Return lists of the rows' h, one for each likely definition, and whether h is certain.

    The first has the mean cell sizes. A family adds 1/n, and a refined file 2^−level; h is certain
    if there are two lists and they are proportional. On unstructured meshes they are not, and a
    paper may also have taken the largest cell.
    """
    meshes, measured = column.study.meshes, [row.h for row in rows]
    if column.study.adapt or not isinstance(meshes, Meshes):
        return [measured], False
    nominal = [1 / row.level if meshes.family else 0.5**row.level for row in rows]
    return [measured, nominal], bool(np.ptp(np.log(measured) - np.log(nominal)) < 1e-9)


def _range_of_slopes(h: Sequence[float], errors: Floats) -> tuple[float, float]:
    """Return the least and the greatest slope of the fitted line of log(error) against log(h).

    `errors` has a lower and an upper bound for each h, between which the error may lie.
    """
    offsets = np.log(h) - np.log(h).mean()
    terms = np.sort((offsets / (offsets @ offsets))[:, None] * np.log(errors), axis=1)
    return float(terms[:, 0].sum()), float(terms[:, 1].sum())
