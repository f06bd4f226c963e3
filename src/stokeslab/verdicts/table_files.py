"""This module writes a table as CSV and as booktabs LaTeX."""

import math
from collections.abc import Iterator
from itertools import groupby

from stokeslab.inputs.csvfile import write_csv
from stokeslab.inputs.files import StrPath, write_text
from stokeslab.studies.planning.paper_specs import POINTS_PER_INCH, inches
from stokeslab.studies.results.labels import as_latex, as_plain, literal
from stokeslab.verdicts.columns import Entry
from stokeslab.verdicts.tables import Table

# These lengths are in TeX's points, for \footnotesize in a document of 10 points.
_LETTER, _GAP = 4.25, 6
_TEXT_WIDTH = 345  # of the article class
_NARROWEST_NOTE = 150
_WIDEST_CELL = 90


def write_table_csv(table: Table, path: StrPath) -> None:
    """Write the computed numbers at full precision, each followed by any published number."""
    names: list[object] = ["case", "measure" if table.has_estimates else table.spec.rows or "level"]
    for heading in table.headings:
        stem = f"{as_plain(heading.group)}: {heading.name}" if heading.group else heading.name
        for name in [stem, f"{stem}_order"][: heading.span]:
            names += [name, f"{name}_published"] if table.has_published else [name]
    lines = [names]
    for label, rows in table.blocks.items():
        for entries in rows.values():
            line: list[object] = [as_plain(label), _row_in_csv(table, entries[0].row)]
            for entry in entries:
                missing = entry.words.strip("–")
                line.append(missing if math.isnan(entry.computed) else entry.computed)
                if table.has_published:
                    line.append(entry.published)
            lines.append(line)
    write_csv(path, lines)


def _row_in_csv(table: Table, row: str) -> object:
    """Return a row's name; a negative number as such, since text must not start with a minus."""
    is_negative = table.spec.is_sweep and row.startswith("-") and row[1:2].isdecimal()
    return float(row) if is_negative else row


def write_table_latex(table: Table, path: StrPath) -> None:
    """Write a `tabular` without a float around it, with published below computed numbers."""
    widths, parts = _widths(table), _parts(table)
    columns = 1 + max(sum(table.headings[index].span for index in part) for part in parts)
    notes = ["Published numbers are in italics"] if table.has_published else []
    notes += table.caveats
    lines = [
        r"% Needs \usepackage{booktabs}.",
        "% " + " ".join(table.spec.caption.split()),
        r"\begingroup\footnotesize\setlength{\tabcolsep}{3pt}",
        rf"\begin{{tabular}}{{{'r' * columns}}}",
    ]
    for part in parts:
        lines += _part(table, part, columns)
    lines.append(r"\bottomrule")
    if notes:  # a box of the table's least width keeps the notes from stretching the table
        points = max(0.92 * sum(widths[index] for index in parts[0]), _NARROWEST_NOTE)
        lines.append(r"\addlinespace[3pt]")
        text = rf"\parbox[t]{{{min(points, _room(table)):.0f}pt}}"
        note = as_latex("; ".join(notes) + ".")
        lines.append(_line([rf"\multicolumn{{{columns}}}{{l}}{{{text}{{\raggedright {note}}}}}"]))
    write_text(path, "\n".join([*lines, r"\end{tabular}\endgroup", ""]))


def _columns_of(table: Table, index: int) -> slice:
    """Return the places in a line of the entries below one heading."""
    start = sum(heading.span for heading in table.headings[:index])
    return slice(start, start + table.headings[index].span)


def _widths(table: Table) -> list[float]:
    """Return about how wide the columns below each heading are.

    Without a `width` of the table's, only the numbers count, and not the headings.
    """
    lines, widths = [line for rows in table.blocks.values() for line in rows.values()], []
    for index, heading in enumerate(table.headings):
        columns = zip(*(line[_columns_of(table, index)] for line in lines), strict=True)
        letters = [max(len(entry.text) for entry in column) for column in columns]
        letters[1:] = [max(count, len("order")) for count in letters[1:]]
        numbers = _LETTER * sum(letters) + _GAP * heading.span
        words = _LETTER * len(as_plain(heading.label)) + _GAP if table.spec.width else 0
        widths.append(max(numbers, words))
    return widths


def _room(table: Table) -> float:
    """Return the width that is left beside the column of the rows' names."""
    whole = POINTS_PER_INCH * inches(table.spec.width) if table.spec.width else _TEXT_WIDTH
    names = [as_plain(table.row_label), *(row for rows in table.blocks.values() for row in rows)]
    return whole - _LETTER * max(map(len, names)) - _GAP


def _parts(table: Table) -> list[list[int]]:
    """Return the indices of the headings in each part of the table; the parts stand in a stack.

    A part is filled up to the table's width. Blocks that stand side by side are kept whole if they
    fit, and the columns that they share are repeated in each part.
    """
    headings, widths = table.headings, _widths(table)
    indices = list(range(len(headings)))
    if table.has_estimates:
        return [indices]
    has_groups = any(heading.group for heading in headings)
    shared = [index for index in indices if has_groups and not headings[index].group]
    room, parts = _room(table) - sum(widths[index] for index in shared), [shared.copy()]
    for _, members in groupby(indices[len(shared) :], lambda index: headings[index].group):
        group = list(members)
        is_whole = sum(widths[index] for index in group) <= room
        for unit in [group] if is_whole else [[index] for index in group]:
            taken = parts[-1][len(shared) :]
            if taken and sum(widths[index] for index in taken + unit) > room:
                parts.append(shared.copy())
            parts[-1] += unit
    return parts


def _part(table: Table, part: list[int], columns: int) -> Iterator[str]:
    """Yield the LaTeX lines of the headings with these indices, and of all rows below them.

    The whole `tabular` has so many `columns`.
    """
    headings = [table.headings[index] for index in part]
    yield r"\toprule"
    if any(heading.group for heading in headings):
        cells, rules, start = [""], "", 2
        for group, members in groupby(headings, lambda heading: heading.group):
            span = sum(heading.span for heading in members)
            cells.append(_centred(group, span))
            rules += rf"\cmidrule(lr){{{start}-{start + span - 1}}}" if group else ""
            start += span
        yield _line(cells) + f" {rules}"
    yield _line([as_latex(table.row_label), *(_centred(h.label, h.span) for h in headings)])
    if any(heading.has_order for heading in headings):
        words = [["value", "order"] if heading.has_order else [""] for heading in headings]
        yield _line(["", *(word for pair in words for word in pair)])
    for label, rows in table.blocks.items():
        yield r"\midrule"
        if label:
            yield _line([rf"\multicolumn{{{columns}}}{{l}}{{{as_latex(label)}}}"])
        for row in rows.values():
            entries = [entry for index in part for entry in row[_columns_of(table, index)]]
            yield _line([_number(as_latex(literal(entries[0].row))), *map(_cell, entries)])
            if any(entry.published for entry in entries):
                printed = (rf"\textit{{{_number(entry.published_text)}}}" for entry in entries)
                yield _line(["", *printed]) + "[2pt]"


def _centred(label: str, span: int) -> str:
    return rf"\multicolumn{{{span}}}{{c}}{{{as_latex(label)}}}"


def _line(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"


def _cell(entry: Entry) -> str:
    if entry.quantity == "state" and entry.words:  # a sentence
        return rf"\parbox[t]{{{_WIDEST_CELL}pt}}{{\raggedleft {entry.words}}}"
    return _number(entry.text)


def _number(text: str) -> str:
    return "$-$" + text[1:] if text.startswith("-") else text.replace("–", "--")
