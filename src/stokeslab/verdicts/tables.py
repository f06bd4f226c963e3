"""Tables of errors and orders, with every published number judged beside the computed one."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import Decimal

from stokeslab.errors import InputError
from stokeslab.studies.planning.paper_specs import Block, PaperSpec, TableSpec
from stokeslab.studies.planning.study_specs import Study
from stokeslab.studies.results.labels import Labels, as_plain
from stokeslab.studies.results.rates import fitted_rate, step_rates
from stokeslab.studies.results.records import Row
from stokeslab.studies.results.selection import Curve, select_curves
from stokeslab.verdicts.scale import DIFFERS, INFERRED, MATCHES, SAME_RATE, Verdict, qualified

FIT_ROW = "order"
_PRINTED_ROUND_OFF = 1e-12  # a printed error below this is noise, and so is its order


@dataclass(frozen=True)
class Entry:
    """One computed number of a table; with a published one, also its verdict."""

    block: str
    row: str
    quantity: str
    is_order: bool
    computed: float
    published: str = ""
    verdict: str = ""
    reason: str = ""

    @property
    def agrees(self) -> bool:
        """Whether it matches, in the stated or in an inferred set-up."""
        return self.verdict in (MATCHES, INFERRED)

    @property
    def ratio(self) -> float:
        """Computed over published."""
        return self.computed / float(self.published)

    @property
    def text(self) -> str:
        """The computed number as a table shows it."""
        if math.isnan(self.computed):
            return "–"
        if self.is_order:
            return f"{self.computed:.{3 if self.row == FIT_ROW else 2}f}"
        return f"{self.computed:.4e}"


@dataclass(frozen=True)
class Table:
    """A table's entries, computed and judged."""

    name: str
    spec: TableSpec
    labels: Labels
    blocks: dict[str, dict[str, list[Entry]]]  # label -> row -> its entries from left to right
    stand_in: bool

    @property
    def has_step_orders(self) -> bool:
        """Whether each value has its order beside it."""
        return self.spec.orders == "steps"

    @property
    def row_label(self) -> str:
        """The heading of the first column."""
        if self.spec.row_label is not None:
            return self.spec.row_label
        return "cells" if self.spec.rows else "$n$"

    @property
    def headings(self) -> list[str]:
        """Those of the quantities."""
        return [self.labels.quantity(quantity) for quantity in self.spec.quantities]

    @property
    def entries(self) -> list[Entry]:
        """All of them, row by row."""
        return [entry for rows in self.blocks.values() for row in rows.values() for entry in row]

    def verdicts(self, paper: str) -> Iterator[Verdict]:
        """One for each published number, and one for each column if the table asks."""
        for e in self.entries:
            if e.verdict:
                what = ("order of " if e.is_order else "") + self.labels.quantity(e.quantity)
                where = "fitted" if e.row == FIT_ROW else f"{self.row_label} = {e.row}"
                claim = as_plain(", ".join(filter(None, [what, e.block, where])))
                yield Verdict(paper, self.name, claim, e.published, e.text, e.verdict, e.reason)
        if self.spec.columns_from is not None:
            for column, entries in self.published_columns().items():
                worst = max(entries, key=lambda e: (not e.agrees, abs(e.ratio - 1)))
                claim = as_plain(f"all values of {column}, {self.rows_judged}")
                verdict = worst.verdict if worst.agrees else DIFFERS
                reason = f"the worst is at {as_plain(self.row_label)} = {worst.row}; {worst.reason}"
                yield Verdict(paper, self.name, claim, worst.published, worst.text, verdict, reason)

    @property
    def rows_judged(self) -> str:
        """In words, the rows that a column's verdict covers."""
        first = self.spec.columns_from
        return f"{self.row_label} ≥ {first}" if first else "all rows"

    def published_columns(self) -> dict[str, list[Entry]]:
        """The judged values of each column, by its label."""
        columns: dict[str, list[Entry]] = {}
        for e in self.entries:
            if e.verdict and not e.is_order and int(e.row) >= (self.spec.columns_from or 0):
                label = self.labels.quantity(e.quantity) + (f" at {e.block}" if e.block else "")
                columns.setdefault(label, []).append(e)
        return columns


def build_table(name: str, paper: PaperSpec, rows: list[Row]) -> Table:
    """The paper's table of this name, computed from the rows and judged."""
    spec, blocks, stand_in = paper.tables[name], {}, False
    for block in spec.blocks:
        columns = []
        for index, quantity in enumerate(spec.quantities):
            curves = select_curves(rows, replace(block.select, quantity=(quantity,)))
            if len(curves) > 1:
                raise InputError(f"{name}: {block.select} selects more than one run")
            study = paper.studies[curves[0].key.study]
            columns += _columns(spec, block, index, curves[0], study)
            stand_in |= study.stand_in is not None
        lines = [list(line) for line in zip(*columns, strict=True)]
        keys = [line[0].row for line in lines]
        if missing := set(block.published) - set(keys):
            raise InputError(f"{name}: the published rows {sorted(missing)} were not computed")
        # Meshes with equally many cells must not share a row.
        unique = [key + "′" * keys[:i].count(key) for i, key in enumerate(keys)]
        blocks[block.label] = dict(zip(unique, lines, strict=True))
    return Table(name, spec, Labels(paper.labels), blocks, stand_in)


def _columns(
    table: TableSpec, block: Block, index: int, curve: Curve, study: Study
) -> list[list[Entry]]:
    """One quantity's values, and its orders in a second column or in a last row."""
    keys = _row_keys(table, block, curve)

    def entry(key: str, computed: float, is_order: bool) -> Entry:
        published = _printed(table, block, key, index, is_order)
        return Entry(block.label, key, curve.key.quantity, is_order, computed, published)

    values = [entry(key, value, False) for key, value in zip(keys, curve.y, strict=True)]
    orders = []
    if table.orders == "steps":
        rates = step_rates(curve.x, curve.y, curve.round_off)
        orders = [entry(key, rate, True) for key, rate in zip(keys, rates, strict=True)]
    elif table.orders == "fit":
        printed = [i for i, value in enumerate(values) if value.published] or [len(keys)]
        fitted = curve.part(slice(table.fit_from, printed[-1] + 1))
        orders = [entry(FIT_ROW, fitted_rate(fitted.x, fitted.y, fitted.round_off), True)]

    if any(float(v.published) >= _PRINTED_ROUND_OFF for v in values if v.published):
        orders = [_judge_order(order, table, study) for order in orders]
    last_order = next((order for order in reversed(orders) if order.verdict), None)
    values = [
        _judge_value(value, noise, last_order, table, study)
        for value, noise in zip(values, curve.round_off, strict=True)
    ]
    return [values, orders] if table.orders == "steps" else [values + orders]


def _row_keys(table: TableSpec, block: Block, curve: Curve) -> list[str]:
    if block.numbered_from is not None:
        return [str(block.numbered_from + i) for i in range(len(curve.rows))]
    if table.rows == "cells":
        return [str(row.level.cells) for row in curve.rows]
    return [str(row.level.level) for row in curve.rows]


def _printed(table: TableSpec, block: Block, key: str, index: int, is_order: bool) -> str:
    """The published number of the quantity with this index; empty if there is none."""
    numbers = block.published.get(key, "").split()
    if not numbers:
        return ""
    per_quantity = 2 if table.orders == "steps" else 1  # a value, and perhaps its order
    if len(numbers) != per_quantity * len(table.quantities):
        raise InputError(f"the published row {key} has {len(numbers)} numbers")
    own = numbers[per_quantity * index : per_quantity * (index + 1)]
    text = own[-1] if is_order else own[0]
    return "" if text == "-" else text


def agrees_as_printed(computed: float, printed: str) -> bool:
    """Whether the computed value, rounded or truncated, gives the printed digits."""
    unit = 10.0 ** int(Decimal(printed).as_tuple().exponent)
    excess = (computed - float(printed)) * math.copysign(1, float(printed))
    return -unit / 2 <= excess < unit


def _judge_order(entry: Entry, table: TableSpec, study: Study) -> Entry:
    if not entry.published:
        return entry
    tolerance = table.order_tolerance
    gap = abs(entry.computed - float(entry.published))
    if agrees_as_printed(entry.computed, entry.published):
        return _with(entry, MATCHES, "agrees to the printed digits", study)
    reason = f"the order is off by {gap:.3f}, tolerance {tolerance:g}"
    return _with(entry, SAME_RATE if gap <= tolerance else DIFFERS, reason, study)


def _judge_value(
    entry: Entry, noise: bool, order: Entry | None, table: TableSpec, study: Study
) -> Entry:
    if not entry.published:
        return entry
    published = float(entry.published)
    if noise and published < _PRINTED_ROUND_OFF:
        return _with(entry, MATCHES, "both are round-off", study)
    ratio, tolerance = entry.computed / published, table.tolerance
    if study.stand_in is None:  # there, a value could agree only by luck or by selection
        if agrees_as_printed(entry.computed, entry.published):
            return _with(entry, MATCHES, "agrees to the printed digits", study)
        if abs(ratio - 1) <= tolerance:
            reason = f"off by {100 * abs(ratio - 1):.2g}%, tolerance {100 * tolerance:g}%"
            return _with(entry, MATCHES, reason, study)
    reason = f"the value differs: computed/published is {ratio:.4g}"
    if order is None:
        return _with(entry, DIFFERS, reason, study)
    if order.verdict == DIFFERS:
        return _with(entry, DIFFERS, f"{reason}, and so does the column's last order", study)
    return _with(entry, SAME_RATE, f"{reason}, but the column's last order agrees", study)


def _with(entry: Entry, verdict: str, reason: str, study: Study) -> Entry:
    verdict, reason = qualified(verdict, reason, study)
    return replace(entry, verdict=verdict, reason=reason)
