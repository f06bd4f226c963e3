"""This module makes those checks of a table and its published numbers that need no solve."""

import math
from collections.abc import Sequence

from stokeslab.errors import InputError
from stokeslab.inputs.validation import located, shown
from stokeslab.mesh.domains import parse_domain
from stokeslab.mesh.families import estimated_cells
from stokeslab.mesh.gmsh_session import why_no_gmsh
from stokeslab.studies.planning.measurable import may_record, surely_records
from stokeslab.studies.planning.paper_specs import FIT_ROW, NOT_PRINTED, Block, TableSpec, inches
from stokeslab.studies.planning.runs import Run, Series, users_mesh


def check_layout(table: TableSpec) -> None:
    """Refuse a table whose rows, orders, width and published numbers do not go together."""
    is_published = any(block.published for block in table.blocks)
    if table.width:
        inches(table.width)
    if table.orders == "extrapolate" and is_published:
        raise InputError("a table that extrapolates takes no published numbers")
    if table.orders == "extrapolate" and (table.is_sweep or table.side_by_side):
        raise InputError("a table that extrapolates has its own rows; drop rows and side_by_side")
    if is_published and (table.is_sweep or table.side_by_side):
        raise InputError("published numbers need the meshes as rows, and no side_by_side")
    if table.rows == "degree" and table.orders != "none":
        raise InputError("orders: there are none against the degree; write 'orders: none'")


def check_block(table: TableSpec, block: Block, runs: Sequence[Run]) -> None:
    """Refuse a block whose published rows do not fit its table, or the runs that it selects."""
    # A run without the table's quantities, or without the selected levels, gives no rows.
    runs = [run for run in runs if any(may_record(run, name) for name in table.quantities)]
    runs = [
        run for run in runs if run.adapt or any(map(block.select.admits_level, run.series.levels))
    ]
    count = max(sum(surely_records(run, name) for run in runs) for name in table.quantities)
    if count > 1 and block.published:
        raise InputError(
            f"{block.select} selects {count} runs; give each study, method, degree and "
            "viscosity a block of its own"
        )
    if table.is_sweep:
        if table.orders != "none" and any(isinstance(r.value_of(table.against), str) for r in runs):
            raise InputError(f"orders: {table.against} has words as values; write 'orders: none'")
        return
    for key, text in block.published.items():
        with located(f"the published row {key}"):
            _check_row(table, text)
    if table.orders == "fit" and table.fit_from > 0 and len(runs) == 1:
        _check_fit(table, block, _row_keys(table, block, runs[0]))
    if not block.published:
        return
    numbered = [key for key in block.published if key != FIT_ROW]
    if FIT_ROW in block.published and table.orders != "fit":
        raise InputError(f"the published row {FIT_ROW} needs 'orders: fit'")
    computed = _row_keys(table, block, runs[0]) if len(runs) == 1 else None
    if computed is not None and (missing := [key for key in numbered if key not in computed]):
        raise InputError(
            f"the published rows {', '.join(missing)} are not computed; its rows are "
            f"{', '.join(computed)}. Add their meshes to the study, or name the rows by "
            "'rows: cells' or numbered_from"
        )
    last = max((int(key) for key in numbered if key.isdecimal()), default=math.inf)
    if table.columns_from is not None and table.columns_from > last:
        raise InputError(f"columns_from: {table.columns_from} is beyond the published rows")


def _check_fit(table: TableSpec, block: Block, keys: list[str] | None) -> None:
    """Refuse a `fit_from` that skips too many of the rows, named `keys`, for fitting an order.

    Up to the last published row, one must remain, or two if the fitted order is published. Nothing
    is checked if `keys` is None.
    """
    if keys is None:
        return
    last = max((i for i, key in enumerate(keys) if key in block.published), default=len(keys) - 1)
    if table.fit_from + (FIT_ROW in block.published) > last:
        raise InputError(
            f"fit_from: {table.fit_from} leaves too few rows for a fit; it is the number of rows "
            f"to skip among {', '.join(keys[: last + 1])}"
        )


def _check_row(table: TableSpec, text: str) -> None:
    words, expected = text.split(), table.numbers_per_quantity * len(table.quantities)
    if words and len(words) != expected:
        what = "a value and its order" if table.orders == "steps" else "one"
        raise InputError(
            f"it has {len(words)} numbers, but needs {expected}: {what} for each of "
            f"{', '.join(table.quantities)}. Write {NOT_PRINTED} for one that is not printed, or "
            "choose other orders: steps, fit or none"
        )
    for word in words:
        if word != NOT_PRINTED and not _is_number(word):
            raise InputError(
                f"{shown(word)} is no number; write numbers like 4.00e-03 between spaces, and "
                f"{NOT_PRINTED} for one that is not printed"
            )


def _is_number(word: str) -> bool:
    try:
        return math.isfinite(float(word))
    except ValueError:
        return False


def _row_keys(table: TableSpec, block: Block, run: Run) -> list[str] | None:
    """Return the names that the block's rows will have; None if only the solves can tell."""
    if run.adapt:
        return None
    levels = list(filter(block.select.admits_level, run.series.levels))
    if block.numbered_from is not None:
        return [str(block.numbered_from + row) for row in range(len(levels))]
    if table.rows != "cells":
        return list(map(str, levels))
    counts = [_cell_count(run.series, level) for level in levels]
    return None if None in counts else list(map(str, counts))


def _cell_count(series: Series, level: int) -> int | None:
    if series.uses_gmsh and why_no_gmsh():
        return None
    if series.family and (series.uses_gmsh or series.family == "hexagons" or str(series.variant)):
        return series.generated(level).cell_count  # only estimates are known beforehand
    if series.family:
        return round(estimated_cells(series.kind, level, parse_domain(series.domain)))
    mesh = users_mesh(series.files[0 if series.is_refined else level])
    refinements = level if series.is_refined else 0
    if not mesh or (refinements and not mesh.is_simplicial):
        return None
    return int(mesh.cell_count * 2 ** (mesh.dimension * refinements))
