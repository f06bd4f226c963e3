"""This module builds tables of errors and orders, with published beside computed numbers."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from stokeslab.errors import InputError
from stokeslab.flow.quantities import SIZES
from stokeslab.inputs.validation import located
from stokeslab.studies.planning.paper_specs import FIT_ROW, Block, PaperSpec, TableSpec
from stokeslab.studies.planning.places import place_of
from stokeslab.studies.planning.study_specs import Study
from stokeslab.studies.results.labels import Labels, as_plain
from stokeslab.studies.results.rates import fitted_rate, step_rates
from stokeslab.studies.results.records import Row
from stokeslab.studies.results.selection import Curve
from stokeslab.verdicts.blocks import ALWAYS_RECORDED, blocks_of, curves_of, recorded
from stokeslab.verdicts.columns import ASYMPTOTIC_ROWS, Column, Entry, judged
from stokeslab.verdicts.contradictions import Contradiction, contradictions
from stokeslab.verdicts.lines import Frame, Heading, Lines, side_by_side
from stokeslab.verdicts.numbers import as_order
from stokeslab.verdicts.scale import CELL, COLUMN, CONTRADICTION, DIFFERS, Verdict, basis_of
from stokeslab.verdicts.uncertainty import COLUMNS, estimates


@dataclass(frozen=True)
class Table:
    """A table holds the computed and judged entries of one table of a paper."""

    name: str
    spec: TableSpec
    labels: Labels
    headings: list[Heading]
    blocks: dict[str, Lines]  # by label
    columns: list[Column]  # the same entries, block by block
    contradictions: list[list[Contradiction]]  # one list for each column that has any

    @property
    def has_step_orders(self) -> bool:
        """Return whether each value has the order of its refinement step beside it."""
        return self.spec.orders == "steps"

    @property
    def has_estimates(self) -> bool:
        """Return whether each row is a measure, with its extrapolated value and uncertainty."""
        return self.spec.orders == "extrapolate"

    @property
    def has_published(self) -> bool:
        """Return whether the table has any published numbers."""
        return any(block.published for block in self.spec.blocks)

    @property
    def row_label(self) -> str:
        """Return the heading of the first column, which names the rows."""
        if self.spec.row_label is not None:
            return self.spec.row_label
        if self.has_estimates:
            return "measure"
        if self.spec.is_sweep:
            return self.labels.variable(self.spec.against)
        return "cells" if self.spec.rows else "$n$"

    @property
    def caveats(self) -> list[str]:
        """Return the notes on inferred set-ups and stand-in meshes that go with the table."""
        studies = [column.study for column in self.columns]
        inferred = [f"inferred set-up: {s.inferred}" for s in studies if s.inferred]
        stand_ins = [f"stand-in mesh: {s.stand_in}" for s in studies if s.stand_in]
        return list(dict.fromkeys(inferred + stand_ins))

    def verdicts(self, paper: str) -> Iterator[Verdict]:
        """Yield a verdict on each published column, then each contradiction, then each number."""
        for column in self.columns:
            if column.verdict:
                yield self._on_column(paper, column)
        for in_one_column in self.contradictions:
            yield self._on_contradictions(paper, in_one_column)
        for column in self.columns:
            for entry in column.values + column.orders:
                if entry.verdict:
                    yield self._on_entry(paper, entry, column.study)

    def _on_column(self, paper: str, column: Column) -> Verdict:
        label, start = self._column_label(column.values[0]), self.spec.columns_from
        rows = f"{self.row_label} ≥ {start}" if start else "all rows"
        if start is None:
            rows = f"last {ASYMPTOTIC_ROWS} rows"
        if printed := [value for value in column.values if value.published]:
            published = f"down to {printed[-1].published_text}"
            computed = column.ratios + ("" if column.ratios == "round-off" else " × printed")
        else:
            last = [order for order in column.orders if order.published][-1]
            published, computed = f"order {last.published}", f"order {last.text}"
        return Verdict(
            paper=paper,
            item=self.name,
            claim=as_plain(f"all values of {label}, {rows}"),
            published=published,
            computed=computed,
            verdict=column.verdict,
            reason=column.reason,
            kind=COLUMN,
            place=place_of(self.name),
            basis=basis_of(column.study),
            factor=f"{column.factor:.4g}",
            orders=column.orders_verdict,
        )

    def _column_label(self, entry: Entry) -> str:
        return self.labels.quantity(entry.quantity) + (f" at {entry.block}" if entry.block else "")

    def _on_contradictions(self, paper: str, faults: list[Contradiction]) -> Verdict:
        label, rows = self._column_label(faults[0].order), [fault.order.row for fault in faults]
        where = (
            "fitted order"
            if rows == [FIT_ROW]
            else f"order at {self.row_label} = {', '.join(rows)}"
        )
        ranges = [
            dict.fromkeys(map(as_order, [fault.least, fault.greatest], [3, 3])) for fault in faults
        ]
        return Verdict(
            paper=paper,
            item=self.name,
            claim=as_plain(f"the printed orders of {label} follow from its printed values"),
            published="; ".join(fault.order.published for fault in faults),
            computed="; ".join(" to ".join(ends) for ends in ranges),
            verdict=DIFFERS,
            reason=as_plain(
                f"the table contradicts itself: its {where} is outside the range that its own "
                "values give, however they were rounded"
            ),
            kind=CONTRADICTION,
            place=place_of(self.name),
        )

    def _on_entry(self, paper: str, entry: Entry, study: Study) -> Verdict:
        what = ("order of " if entry.is_order else "") + self.labels.quantity(entry.quantity)
        where = "fitted" if entry.row == FIT_ROW else f"{self.row_label} = {entry.row}"
        return Verdict(
            paper=paper,
            item=self.name,
            claim=as_plain(", ".join(filter(None, [what, entry.block, where]))),
            published=entry.published,
            computed=entry.text,
            verdict=entry.verdict,
            reason=entry.reason,
            kind=CELL,
            place=place_of(self.name),
            basis=basis_of(study),
        )


def build_table(name: str, paper: PaperSpec, rows: list[Row]) -> Table:
    """Return the paper's table of this name, computed from the rows of results and judged."""
    spec, labels = paper.tables[name], Labels(paper.labels)
    with located(name):
        blocks = blocks_of(spec, rows, labels)
        if spec.orders == "extrapolate":
            lines = {block.label: estimates(spec, block, rows) for block in blocks}
            return Table(name, spec, labels, [Heading(c, c) for c in COLUMNS], lines, [], [])
        sizes, lines, columns, contradicted = _sizes(spec, blocks, rows), {}, [], []
        headings = [
            Heading(q, labels.variable(q))
            if q in sizes
            else Heading(q, labels.quantity(q), has_order=spec.orders == "steps")
            for q in spec.quantities
        ]
        for block in blocks:
            curves = _curves(spec, block, rows, sizes)
            framing = list(curves.values()) or curves_of(spec, block, ALWAYS_RECORDED, rows)
            frame, shown = Frame(spec, block, framing), {}
            for quantity, curve in curves.items():
                index, study = spec.quantities.index(quantity), _study_of(curve, spec, paper)
                column = judged(_column(spec, block, index, curve, frame.keys(curve), study), spec)
                columns.append(column)
                shown[quantity] = curve, column
                if spec.printed(block, index) not in _printed_before(name, paper):
                    contradicted.append(list(contradictions(column, spec)))
            lines[block.label] = frame.lines(headings, shown, sizes)
            if missing := set(block.published) - set(lines[block.label]):
                raise InputError(
                    f"the published rows {', '.join(sorted(missing))} were not computed; its rows "
                    f"are {', '.join(lines[block.label])}"
                )
    if spec.side_by_side:
        headings, joined = side_by_side(spec, headings, lines, sizes)
        lines = {"": joined}
    return Table(name, spec, labels, headings, lines, columns, list(filter(None, contradicted)))


def _sizes(table: TableSpec, blocks: list[Block], rows: list[Row]) -> set[str]:
    """Return the table's columns that describe a level, such as h, and refuse an empty column.

    A name of `SIZES` that all blocks record as a quantity is shown as that quantity.
    """
    by_block = [recorded(table, block, rows) for block in blocks]
    sizes = {q for q in table.quantities if q in SIZES and not all(q in r for r in by_block)}
    for quantity in table.quantities:
        if quantity not in sizes and not any(quantity in names for names in by_block):
            curves_of(table, blocks[0], quantity, rows)  # its error lists what there is
    return sizes


def _curves(table: TableSpec, block: Block, rows: list[Row], sizes: set[str]) -> dict[str, Curve]:
    """Return the block's curve of each quantity that it has; a published block must have all."""
    present = [name for name in recorded(table, block, rows) if name not in sizes]
    curves = {}
    for quantity in table.quantities if block.published else present:
        curves[quantity], *others = curves_of(table, block, quantity, rows)
        if others:
            raise InputError(f"{block.select} selects more than one run")
    return curves


def _study_of(curve: Curve, table: TableSpec, paper: PaperSpec) -> Study:
    """Return a curve's study, with what the table infers beyond it."""
    study = paper.studies[curve.key.study]
    if table.inferred is None:
        return study
    return replace(study, inferred="; ".join(filter(None, [study.inferred, table.inferred])))


def _printed_before(name: str, paper: PaperSpec) -> list[dict[str, list[str]]]:
    """Return the published columns of the tables before `name` that cite the same printed table.

    Each column maps its rows to their numbers as text; table3 and table3-inferred are such a pair.
    """
    earlier = list(paper.tables)[: list(paper.tables).index(name)]
    tables = [paper.tables[other] for other in earlier if place_of(other) == place_of(name)]
    return [
        table.printed(block, index)
        for table in tables
        for block in table.blocks
        for index in range(len(table.quantities))
    ]


def _column(
    table: TableSpec, block: Block, index: int, curve: Curve, keys: list[str], study: Study
) -> Column:
    """Return one quantity's values and orders along a curve, with the published numbers.

    `keys` name the rows of the curve's points.
    """
    printed = table.printed(block, index)

    def entry(key: str, computed: float, is_order: bool) -> Entry:
        published = printed.get(key, [""])[-1 if is_order else 0]
        return Entry(block.label, key, curve.key.quantity, is_order, computed, published)

    values = [
        replace(
            entry(key, row.value, False),
            h=row.level.h,
            level=row.level.level,
            round_off=row.round_off,
            digits=table.digits,
        )
        for key, row in zip(keys, curve.rows, strict=True)
    ]
    orders = []
    if table.orders == "steps":
        rates = step_rates(curve.x, curve.y, curve.round_off)
        orders = [entry(key, rate, True) for key, rate in zip(keys, rates, strict=True)]
    elif table.orders == "fit":
        last = max((i for i, value in enumerate(values) if value.published), default=len(keys))
        fitted = curve.part(slice(table.fit_from, last + 1))
        if table.fit_from > 0 and len(fitted.rows) < (2 if FIT_ROW in printed else 1):
            raise InputError(f"fit_from: {table.fit_from} leaves too few rows for a fit")
        orders = [entry(FIT_ROW, fitted_rate(fitted.x, fitted.y, fitted.round_off), True)]
    return Column(values, orders, study)
