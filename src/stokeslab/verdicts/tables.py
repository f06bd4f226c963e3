"""Tables of errors and orders, with every published number beside the computed one."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from stokeslab.errors import InputError
from stokeslab.inputs.validation import located
from stokeslab.studies.planning.paper_specs import Block, PaperSpec, TableSpec
from stokeslab.studies.planning.places import place_of
from stokeslab.studies.planning.study_specs import Study
from stokeslab.studies.results.labels import Labels, as_plain
from stokeslab.studies.results.rates import fitted_rate, step_rates
from stokeslab.studies.results.records import Row
from stokeslab.studies.results.selection import Curve, select_curves
from stokeslab.verdicts.columns import ASYMPTOTIC_ROWS, FIT_ROW, Column, Entry, judged
from stokeslab.verdicts.scale import CELL, COLUMN, Verdict, basis_of
from stokeslab.verdicts.uncertainty import COLUMNS, estimates


@dataclass(frozen=True)
class Table:
    """A table's entries, computed and judged."""

    name: str
    spec: TableSpec
    labels: Labels
    blocks: dict[str, dict[str, list[Entry]]]  # label -> row -> its entries from left to right
    columns: list[Column]  # the same entries, block by block

    @property
    def has_step_orders(self) -> bool:
        """Whether each value has its order beside it."""
        return self.spec.orders == "steps"

    @property
    def has_estimates(self) -> bool:
        """Whether its rows are quantities, and its columns what is estimated of each."""
        return self.spec.orders == "extrapolate"

    @property
    def names(self) -> tuple[str, ...]:
        """Of its columns."""
        return COLUMNS if self.has_estimates else self.spec.quantities

    @property
    def has_published(self) -> bool:
        """Whether there is anything to compare with."""
        return any(block.published for block in self.spec.blocks)

    @property
    def row_label(self) -> str:
        """The heading of the first column."""
        if self.spec.row_label is not None:
            return self.spec.row_label
        if self.has_estimates:
            return "measure"
        return "cells" if self.spec.rows else "$n$"

    @property
    def headings(self) -> list[str]:
        """Those of the columns."""
        return list(COLUMNS if self.has_estimates else map(self.labels.quantity, self.names))

    @property
    def caveats(self) -> list[str]:
        """What was inferred and what stands in, for wherever the table is shown."""
        studies = [column.study for column in self.columns]
        inferred = [f"inferred set-up: {s.inferred}" for s in studies if s.inferred]
        stand_ins = [f"stand-in mesh: {s.stand_in}" for s in studies if s.stand_in]
        return list(dict.fromkeys(inferred + stand_ins))

    def verdicts(self, paper: str) -> Iterator[Verdict]:
        """One for each published column; then, as detail, one for each published number."""
        for column in self.columns:
            if column.verdict:
                yield self._on_column(paper, column)
        for column in self.columns:
            for entry in column.values + column.orders:
                if entry.verdict:
                    yield self._on_entry(paper, entry, column.study)

    def _on_column(self, paper: str, column: Column) -> Verdict:
        first, start = column.values[0], self.spec.columns_from
        label = self.labels.quantity(first.quantity) + (f" at {first.block}" if first.block else "")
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
    """The paper's table of this name, computed from the rows and judged."""
    spec, blocks, columns = paper.tables[name], {}, []
    for block in spec.blocks:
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
            if spec.orders == "steps":
                shown += [column.values, column.orders]
            else:
                shown.append(column.values + column.orders)
        lines = [list(line) for line in zip(*shown, strict=True)]
        keys = [line[0].row for line in lines]
        if missing := set(block.published) - set(keys):
            raise InputError(f"{name}: the published rows {sorted(missing)} were not computed")
        # Meshes with equally many cells must not share a row.
        unique = [key + "′" * keys[:i].count(key) for i, key in enumerate(keys)]
        blocks[block.label] = dict(zip(unique, lines, strict=True))
    return Table(name, spec, Labels(paper.labels), blocks, columns)


def _column(table: TableSpec, block: Block, index: int, curve: Curve, study: Study) -> Column:
    """One quantity's values, and its orders in a second column or in a last row."""
    keys = _row_keys(table, block, curve)

    def entry(key: str, computed: float, is_order: bool) -> Entry:
        published = _printed(table, block, key, index, is_order)
        return Entry(block.label, key, curve.key.quantity, is_order, computed, published)

    values = [
        replace(entry(key, row.value, False), h=row.level.h, round_off=row.round_off)
        for key, row in zip(keys, curve.rows, strict=True)
    ]
    orders = []
    if table.orders == "steps":
        rates = step_rates(curve.x, curve.y, curve.round_off)
        orders = [entry(key, rate, True) for key, rate in zip(keys, rates, strict=True)]
    elif table.orders == "fit":
        printed = [i for i, value in enumerate(values) if value.published] or [len(keys)]
        fitted = curve.part(slice(table.fit_from, printed[-1] + 1))
        orders = [entry(FIT_ROW, fitted_rate(fitted.x, fitted.y, fitted.round_off), True)]
    return Column(values, orders, study)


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
