"""This module writes a table as CSV and as booktabs LaTeX."""

import math
from collections.abc import Iterator

from stokeslab.inputs.csvfile import write_csv
from stokeslab.inputs.files import StrPath, write_text
from stokeslab.studies.results.labels import as_latex, as_plain, literal
from stokeslab.verdicts.columns import Entry
from stokeslab.verdicts.tables import Table

# So many quantities fit side by side in the article class's text width, with orders and without.
_ABREAST = {True: 4, False: 6}
_NARROWEST_NOTE = 150  # points
_WIDEST_CELL = 90


def write_table_csv(table: Table, path: StrPath) -> None:
    """Write the computed numbers at full precision, each followed by any published number."""
    heading: list[object] = [
        "case",
        "measure" if table.has_estimates else table.spec.rows or "level",
    ]
    for quantity in table.names:
        for name in [quantity, f"{quantity}_order"] if table.has_step_orders else [quantity]:
            heading += [name, f"{name}_published"] if table.has_published else [name]
    lines = [heading]
    for label, rows in table.blocks.items():
        for entries in rows.values():
            line: list[object] = [as_plain(label), entries[0].row]
            for entry in entries:
                missing = entry.words.strip("–")
                line.append(missing if math.isnan(entry.computed) else entry.computed)
                if table.has_published:
                    line.append(entry.published)
            lines.append(line)
    write_csv(path, lines)


def write_table_latex(table: Table, path: StrPath) -> None:
    """Write a `tabular` without a float around it, with published below computed numbers."""
    quantities, span = len(table.headings), 2 if table.has_step_orders else 1
    abreast = min(_ABREAST[table.has_step_orders], quantities)
    width = 1 + span * abreast
    notes = ["Published numbers are in italics"] if table.has_published else []
    notes += table.caveats
    lines = [
        r"% Needs \usepackage{booktabs}.",
        "% " + " ".join(table.spec.caption.split()),
        r"\begingroup\footnotesize\setlength{\tabcolsep}{3pt}",
        rf"\begin{{tabular}}{{{'r' * width}}}",
    ]
    for first in range(0, quantities, abreast):
        lines += _part(table, slice(first, first + abreast), span, width)
    lines.append(r"\bottomrule")
    if notes:  # a box of the table's least width keeps the notes from stretching the table
        points = max(abreast * (66 if table.has_step_orders else 46), _NARROWEST_NOTE)
        lines.append(r"\addlinespace[3pt]")
        text = rf"\parbox[t]{{{points}pt}}"
        note = as_latex("; ".join(notes) + ".")
        lines.append(_line([rf"\multicolumn{{{width}}}{{l}}{{{text}{{\raggedright {note}}}}}"]))
    write_text(path, "\n".join([*lines, r"\end{tabular}\endgroup", ""]))


def _part(table: Table, quantities: slice, span: int, width: int) -> Iterator[str]:
    """Yield the LaTeX lines of the heading and of all rows, for a slice of the quantities.

    Each quantity takes `span` columns, of the `width` that the whole `tabular` has.
    """
    headings = [rf"\multicolumn{{{span}}}{{c}}{{{as_latex(text)}}}" for text in table.headings]
    yield r"\toprule"
    yield _line([as_latex(table.row_label), *headings[quantities]])
    if table.has_step_orders:
        yield _line(["", *["value", "order"] * len(headings[quantities])])
    for label, rows in table.blocks.items():
        yield r"\midrule"
        if label:
            yield _line([rf"\multicolumn{{{width}}}{{l}}{{{as_latex(label)}}}"])
        for row in rows.values():
            entries = row[span * quantities.start : span * quantities.stop]
            yield _line([as_latex(literal(entries[0].row)), *map(_cell, entries)])
            if any(entry.published for entry in entries):
                printed = (rf"\textit{{{_number(entry.published_text)}}}" for entry in entries)
                yield _line(["", *printed]) + "[2pt]"


def _line(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"


def _cell(entry: Entry) -> str:
    if entry.quantity == "state" and entry.words:  # a sentence
        return rf"\parbox[t]{{{_WIDEST_CELL}pt}}{{\raggedleft {entry.words}}}"
    return _number(entry.text)


def _number(text: str) -> str:
    return "$-$" + text[1:] if text.startswith("-") else text.replace("–", "--")
