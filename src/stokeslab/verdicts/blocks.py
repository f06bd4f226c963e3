"""This module gives each run of a table a block of its own, and each block a distinct label."""

from collections.abc import Iterator
from dataclasses import replace

from stokeslab.studies.planning.paper_specs import Block, TableSpec
from stokeslab.studies.results.labels import Labels, as_plain
from stokeslab.studies.results.records import Row
from stokeslab.studies.results.selection import Curve, has_results, select_curves, varying

ALWAYS_RECORDED = "u_divergence"  # it gives a block its rows if the block has no other quantity


def curves_of(table: TableSpec, block: Block, quantity: str, rows: list[Row]) -> list[Curve]:
    """Return a block's curves of one quantity, along the table's rows.

    Along a sweep, a block that selects no level takes each run's last mesh.
    """
    selection = replace(block.select, quantity=(quantity,))
    only_finest = table.is_sweep and not selection.level
    return select_curves(rows, selection, table.against, only_finest)


def recorded(table: TableSpec, block: Block, rows: list[Row]) -> list[str]:
    """Return those of the table's quantities of which the block has results."""
    return [q for q in table.quantities if has_results(rows, replace(block.select, quantity=(q,)))]


def _present(table: TableSpec, block: Block, rows: list[Row]) -> list[str]:
    return recorded(table, block, rows) or [ALWAYS_RECORDED]


def blocks_of(table: TableSpec, rows: list[Row], labels: Labels) -> list[Block]:
    """Return the table's blocks, with one run or one sweep in each, and with distinct labels."""
    blocks = [part for block in table.blocks for part in _parts(table, block, rows, labels)]
    names, distinct = [block.label for block in blocks], []
    taken = {as_plain(label) for label in names if names.count(label) == 1}
    for number, block in enumerate(blocks, start=1):
        if names.count(block.label) > 1:
            twins = [other for other in blocks if other.label == block.label]
            curves = [_runs(table, twin, rows)[0] for twin in twins]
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


def _parts(table: TableSpec, block: Block, rows: list[Row], labels: Labels) -> Iterator[Block]:
    """Yield the block, or if it selects several runs, a labelled block for each of them."""
    counts = [len(curves_of(table, block, q, rows)) for q in _present(table, block, rows)]
    if block.published or max(counts) <= 1:
        yield block
        return
    runs = _runs(table, block, rows)
    for run in runs:
        label = ", ".join(filter(None, [block.label, labels.curve(run, varying(runs))]))
        yield replace(block, select=block.select.overridden_by(run.key.as_selection()), label=label)


def _runs(table: TableSpec, block: Block, rows: list[Row]) -> list[Curve]:
    """Return one curve for each run that the block shows, with no quantity in its key."""
    curves = [
        c for name in _present(table, block, rows) for c in curves_of(table, block, name, rows)
    ]
    runs = {curve.key._replace(quantity=""): curve for curve in curves}
    return [replace(curve, key=key) for key, curve in runs.items()]
