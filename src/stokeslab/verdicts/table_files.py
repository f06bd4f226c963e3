"""A table as CSV and as booktabs LaTeX."""

import math

from stokeslab.inputs.files import StrPath, write_text
from stokeslab.studies.results.labels import as_latex, as_plain
from stokeslab.verdicts.scale import write_csv
from stokeslab.verdicts.tables import Entry, Table


def write_table_csv(table: Table, path: StrPath) -> None:
    """Computed numbers at full precision, each followed by the published one if there are any."""
    has_published = any(entry.published for entry in table.entries)
    heading: list[object] = ["case", table.spec.rows or "level"]
    for quantity in table.spec.quantities:
        for name in [quantity, f"{quantity}_order"] if table.has_step_orders else [quantity]:
            heading += [name, f"{name}_published"] if has_published else [name]
    lines = [heading]
    for label, rows in table.blocks.items():
        for entries in rows.values():
            line: list[object] = [as_plain(label), entries[0].row]
            for entry in entries:
                line.append("" if math.isnan(entry.computed) else entry.computed)
                if has_published:
                    line.append(entry.published)
            lines.append(line)
    write_csv(path, lines)


def write_table_latex(table: Table, path: StrPath) -> None:
    """A `tabular` of the computed numbers, to be put into a `table` of one's own."""
    headings = [as_latex(heading) for heading in table.headings]
    if table.has_step_orders:
        headings = [cell for heading in headings for cell in (heading, "order")]
    lines = [
        r"% Needs \usepackage{booktabs}.",
        "% " + " ".join(table.spec.caption.split()),
        rf"\begin{{tabular}}{{r{'r' * len(headings)}}}",
        r"\toprule",
        _line([as_latex(table.row_label), *headings]),
    ]
    for label, rows in table.blocks.items():
        lines.append(r"\midrule")
        if label:
            lines.append(_line([rf"\multicolumn{{{len(headings) + 1}}}{{l}}{{{as_latex(label)}}}"]))
        lines += [_line([entries[0].row, *map(_number, entries)]) for entries in rows.values()]
    write_text(path, "\n".join([*lines, r"\bottomrule", r"\end{tabular}", ""]))


def _line(cells: list[str]) -> str:
    return " & ".join(cells) + r" \\"


def _number(entry: Entry) -> str:
    if math.isnan(entry.computed):
        return "--"
    digits, _, exponent = entry.text.partition("e")
    return rf"${digits}\cdot10^{{{int(exponent)}}}$" if exponent else f"${digits}$"
