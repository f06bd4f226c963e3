"""Printed orders that do not follow from the printed errors. A referee checks that first.

A printed number stands for all those that round or truncate to it. So the errors give a range of
orders, and only a printed order wholly outside that range contradicts them.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from stokeslab.studies.planning.paper_specs import FIT_ROW, TableSpec
from stokeslab.studies.planning.study_specs import Meshes
from stokeslab.verdicts.columns import Column, Entry, printed_range


class Contradiction(NamedTuple):
    """A printed order, and the range of those that the printed errors allow."""

    order: Entry
    least: float
    greatest: float


def contradictions(column: Column, table: TableSpec) -> Iterator[Contradiction]:
    """Yield the printed orders of a column that its printed values rule out."""
    values = column.values
    for index, order in enumerate(column.orders):
        rows = values[max(index - 1, 0) : index + 1]
        if order.row == FIT_ROW:
            last = max((i for i, value in enumerate(values) if value.published), default=0)
            rows = values[table.fit_from : last + 1]
        if not order.published or len({row.h for row in rows}) < 2:
            continue
        if not all(row.published and float(row.published) > 0 for row in rows):
            continue
        sizes, is_sure = _mesh_sizes(rows, column)
        slopes = [slope for h in sizes for slope in _range_of_slopes(h, rows)]
        low, high = printed_range(order.published)
        slack = 0 if is_sure else table.order_tolerance
        if high + slack < min(slopes) or low - slack > max(slopes):
            yield Contradiction(order, min(slopes), max(slopes))


def _mesh_sizes(rows: Sequence[Entry], column: Column) -> tuple[list[list[float]], bool]:
    """Return the sizes h that the paper may have taken for these rows, and whether that is sure.

    On unstructured meshes it may have taken 1/n, the mean size or the largest.
    """
    meshes, measured = column.study.meshes, [row.h for row in rows]
    if column.study.adapt or not isinstance(meshes, Meshes):
        return [measured], False
    nominal = [1 / row.level if meshes.family else 0.5**row.level for row in rows]
    return [measured, nominal], bool(np.ptp(np.log(measured) - np.log(nominal)) < 1e-9)


def _range_of_slopes(h: Sequence[float], rows: Sequence[Entry]) -> tuple[float, float]:
    """Return the least and the greatest slope of the fitted line of log(error) against log(h)."""
    offsets = np.log(h) - np.log(h).mean()
    ranges = np.log([printed_range(row.published) for row in rows])
    terms = np.sort((offsets / (offsets @ offsets))[:, None] * ranges, axis=1)
    return float(terms[:, 0].sum()), float(terms[:, 1].sum())
