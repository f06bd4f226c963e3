"""This module lays a table's numbers out in lines, with its blocks one below or beside another."""

import math
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from stokeslab.studies.planning.paper_specs import FIT_ROW, Block, TableSpec
from stokeslab.studies.results.records import Row
from stokeslab.studies.results.selection import Curve, abscissa, in_order
from stokeslab.verdicts.columns import Column, Entry
from stokeslab.verdicts.numbers import as_error

Lines = dict[str, list[Entry]]  # row -> its entries from left to right


class Heading(NamedTuple):
    """A heading stands above a column of values, and above that of their orders if there is one."""

    name: str  # in the CSV file
    label: str
    has_order: bool = False
    group: str = ""  # the label of its block, if blocks stand side by side

    @property
    def span(self) -> int:
        """Return the number of columns below the heading."""
        return 1 + self.has_order


class Frame:
    """A frame holds the rows of one block: the meshes or the values that any of its curves has."""

    def __init__(self, table: TableSpec, block: Block, curves: Sequence[Curve]) -> None:
        self._table, self._label = table, block.label
        distinct = {self._place(row): row for curve in curves for row in curve.rows}
        self._rows = in_order(distinct.values(), table.against)
        self._keys = {
            self._place(row): self._key(block, index, row) for index, row in enumerate(self._rows)
        }

    def _place(self, row: Row) -> str | float:
        return abscissa(row, self._table.against) if self._table.is_sweep else row.level.level

    def _key(self, block: Block, index: int, row: Row) -> str:
        if block.numbered_from is not None:
            return str(block.numbered_from + index)
        place = row.level.cells if self._table.rows == "cells" else self._place(row)
        return f"{place:.12g}" if isinstance(place, float) else str(place)

    def keys(self, curve: Curve) -> list[str]:
        """Return the name of the row of each of a curve's points."""
        return [self._keys[self._place(row)] for row in curve.rows]

    def lines(
        self, headings: Sequence[Heading], columns: dict[str, tuple[Curve, Column]], sizes: set[str]
    ) -> Lines:
        """Return the block's lines, from the quantities' `columns`, with dashes where they lack."""
        lines: list[list[Entry]] = [[] for _ in self._rows]
        fits = []
        for heading in headings:
            entries: dict[str | float, list[Entry]] = {}
            fit = self._dashes(FIT_ROW, heading.name, 1)
            if heading.name in columns:
                curve, column = columns[heading.name]
                for index, row in enumerate(curve.rows):
                    order = [column.orders[index]] if heading.has_order else []
                    entries[self._place(row)] = [column.values[index], *order]
                fit = column.orders
            elif heading.name in sizes:
                entries = {self._place(r): [self._size(r, heading.name)] for r in self._rows}
            for line, (place, key) in zip(lines, self._keys.items(), strict=True):
                line += entries.get(place) or self._dashes(key, heading.name, heading.span)
            fits += fit
        lines += [fits] if self._table.orders == "fit" else []
        keys = [line[0].row for line in lines]
        # Meshes with equally many cells must not share a row.
        unique = [key + "′" * keys[:i].count(key) for i, key in enumerate(keys)]
        return dict(zip(unique, lines, strict=True))

    def _dashes(self, key: str, name: str, count: int) -> list[Entry]:
        return [Entry(self._label, key, name, place > 0, math.nan) for place in range(count)]

    def _size(self, row: Row, name: str) -> Entry:
        key, value = self._keys[self._place(row)], getattr(row.level, name)
        if not value:  # a user's method need not count its unknowns
            return self._dashes(key, name, 1)[0]
        words = str(value) if isinstance(value, int) else as_error(value, self._table.digits)
        return Entry(self._label, key, name, False, value, words=words)


def side_by_side(
    table: TableSpec, headings: Sequence[Heading], blocks: dict[str, Lines], sizes: set[str]
) -> tuple[list[Heading], Lines]:
    """Return the headings and lines of all blocks in one, with rows of the same name on one line.

    An h or a number of cells that all blocks share stands once, at the left.
    """
    keys = list(dict.fromkeys(key for lines in blocks.values() for key in lines))
    with suppress(ValueError):  # words keep their order
        sign = -1 if table.against == "viscosity" else 1
        keys = sorted(keys, key=lambda key: math.inf if key == FIT_ROW else sign * float(key))
    starts = [sum(heading.span for heading in headings[:i]) for i in range(len(headings))]

    def entries(lines: Lines, key: str, index: int) -> list[Entry]:
        name, span = headings[index].name, headings[index].span
        dashes = [Entry("", key, name, place > 0, math.nan) for place in range(span)]
        return lines[key][starts[index] :][:span] if key in lines else dashes

    def is_shared(index: int) -> bool:
        texts = {tuple(entries(b, key, index)[0].text for key in keys) for b in blocks.values()}
        return headings[index].name in sizes & {"h", "cells"} and len(texts) == 1

    shared, first = list(filter(is_shared, range(len(headings)))), next(iter(blocks.values()))
    columns = [("", first, index) for index in shared]
    for label, lines in blocks.items():
        columns += [(label, lines, i) for i in range(len(headings)) if i not in shared]
    joined = {key: [e for _, lines, i in columns for e in entries(lines, key, i)] for key in keys}
    return [headings[index]._replace(group=label) for label, _, index in columns], joined
