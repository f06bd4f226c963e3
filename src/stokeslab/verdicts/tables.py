"""This module builds tables of errors and orders, with published beside computed numbers."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from stokeslab.errors import InputError
from stokeslab.inputs.validation import located
from stokeslab.studies.planning.paper_specs import FIT_ROW, Block, PaperSpec, TableSpec
from stokeslab.studies.planning.places import place_of
from stokeslab.studies.planning.study_specs import Study
from stokeslab.studies.results.labels import Labels, as_plain
from stokeslab.studies.results.rates import fitted_rate, step_rates
from stokeslab.studies.results.records import Row
from stokeslab.studies.results.selection import Curve, select_curves, varying
from stokeslab.verdicts.columns import ASYMPTOTIC_ROWS, Column, Entry, judged
from stokeslab.verdicts.contradictions import Contradiction, contradictions
from stokeslab.verdicts.numbers import as_order
from stokeslab.verdicts.scale import CELL, COLUMN, CONTRADICTION, DIFFERS, Verdict, basis_of
from stokeslab.verdicts.uncertainty import COLUMNS, estimates


@dataclass(frozen=True)
class Table:
    """A table holds the computed and judged entries of one table of a paper."""

    name: str
    spec: TableSpec
    labels: Labels
    blocks: dict[str, dict[str, list[Entry]]]  # label -> row -> its entries from left to right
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
    def names(self) -> tuple[str, ...]:
        """Return the names of the quantities, or for a table of estimates those of their parts."""
        return COLUMNS if self.has_estimates else self.spec.quantities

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
        return "cells" if self.spec.rows else "$n$"

    @property
    def headings(self) -> list[str]:
        """Return the headings of the columns of numbers."""
        return list(COLUMNS if self.has_estimates else map(self.labels.quantity, self.names))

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
    spec, blocks, columns = paper.tables[name], {}, []
    contradicted = []
    for block in _with_distinct_labels(spec, rows):
        if spec.orders == "extrapolate":
            with located(name):
                blocks[block.label] = estimates(spec, block, rows)
            continue
        shown = []
        for index, quantity in enumerate(spec.quantities):
            curves = select_curves(rows, replace(block.select, quantity=(quantity,)))
            if len(curves) > 1:
                raise InputError(f"{name}: {block.select} selects more than one run")
            study = paper.studies[curves[0].key.study]
            if spec.inferred is not None:
                study = replace(
                    study, inferred="; ".join(filter(None, [study.inferred, spec.inferred]))
                )
            column = judged(_column(spec, block, index, curves[0], study), spec)
            columns.append(column)
            if spec.printed(block, index) not in _printed_before(name, paper):
                contradicted.append(list(contradictions(column, spec)))
            if spec.orders == "steps":
                shown += [column.values, column.orders]
            else:
                shown.append(column.values + column.orders)
        lines = [list(line) for line in zip(*shown, strict=True)]
        keys = [line[0].row for line in lines]
        if missing := set(block.published) - set(keys):
            raise InputError(
                f"{name}: the published rows {', '.join(sorted(missing))} were not computed; its "
                f"rows are {', '.join(keys)}"
            )
        # Meshes with equally many cells must not share a row.
        unique = [key + "′" * keys[:i].count(key) for i, key in enumerate(keys)]
        blocks[block.label] = dict(zip(unique, lines, strict=True))
    return Table(
        name, spec, Labels(paper.labels), blocks, columns, list(filter(None, contradicted))
    )


def _with_distinct_labels(table: TableSpec, rows: list[Row]) -> list[Block]:
    """Return the table's blocks, with shared or empty labels told apart by the blocks' runs."""
    labels, distinct = [block.label for block in table.blocks], []
    taken = {as_plain(label) for label in labels if labels.count(label) == 1}
    for number, block in enumerate(table.blocks, start=1):
        if labels.count(block.label) > 1:
            twins = [other for other in table.blocks if other.label == block.label]
            curves = [
                select_curves(rows, replace(b.select, quantity=table.quantities[:1]))[0]
                for b in twins
            ]
            selected = curves[twins.index(block)]
            case = Labels({}).curve(selected, varying(curves))
            if [curve.key for curve in curves].count(selected.key) > 1:
                case = ", ".join(filter(None, [case, f"block {number}"]))
            label = f"{block.label} ({case})" if block.label else case
            while as_plain(label) in taken:
                label += f", block {number}"
            taken.add(as_plain(label))
            block = replace(block, label=label)
        distinct.append(block)
    return distinct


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


def _column(table: TableSpec, block: Block, index: int, curve: Curve, study: Study) -> Column:
    """Return one quantity's values and orders along a curve, with the published numbers."""
    keys, printed = _row_keys(table, block, curve), table.printed(block, index)

    def entry(key: str, computed: float, is_order: bool) -> Entry:
        published = printed.get(key, [""])[-1 if is_order else 0]
        return Entry(block.label, key, curve.key.quantity, is_order, computed, published)

    values = [
        replace(
            entry(key, row.value, False),
            h=row.level.h,
            level=row.level.level,
            round_off=row.round_off,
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


def _row_keys(table: TableSpec, block: Block, curve: Curve) -> list[str]:
    if block.numbered_from is not None:
        return [str(block.numbered_from + i) for i in range(len(curve.rows))]
    if table.rows == "cells":
        return [str(row.level.cells) for row in curve.rows]
    return [str(row.level.level) for row in curve.rows]
