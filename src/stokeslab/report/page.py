"""Fills the report's template."""

import base64
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import jinja2
import yaml
from markupsafe import Markup, escape

from stokeslab.inputs.conversion import to_plain
from stokeslab.inputs.files import StrPath, write_text
from stokeslab.report.provenance import provenance
from stokeslab.report.task import PaperResults, ReportTask
from stokeslab.studies.planning.paper_specs import PaperSpec
from stokeslab.studies.results.labels import as_plain
from stokeslab.studies.results.records import read_record, read_rows
from stokeslab.verdicts.scale import DIFFERS, INFERRED, MATCHES, SAME_RATE, Verdict, read_verdicts
from stokeslab.verdicts.tables import Table, build_table

MEANINGS = {
    MATCHES: "agrees to the printed digits, or within the stated tolerance",
    INFERRED: "agrees, but only in a set-up that the paper does not state",
    SAME_RATE: "the rate agrees; the value differs, or the mesh is a stand-in",
    DIFFERS: "does not agree; the reason is given",
}


@dataclass(frozen=True)
class _Item:
    """A figure, a table, or a claim that belongs to neither."""

    name: str
    verdicts: list[Verdict]
    caption: str = ""
    image: str = ""  # a PNG in base64
    table: Table | None = None
    is_missing: bool = False  # after a failure

    @property
    def title(self) -> str:
        """Such as "Table 3 (inferred)" for the name table3-inferred."""
        numbered = re.fullmatch(r"(.*?)(\d+)-?(.*)", self.name)
        if not numbered:
            return self.name.replace("-", " ").capitalize()
        kind, number, variant = numbered.groups()
        title = f"{kind.replace('-', ' ')} {number}".capitalize()
        return f"{title} ({variant})" if variant else title

    @property
    def counts(self) -> Counter[str]:
        return Counter(verdict.verdict for verdict in self.verdicts)

    @property
    def finding(self) -> str:
        return _finding(self.table) if self.table else ""


@dataclass(frozen=True)
class _Section:
    """One paper's part of the page."""

    name: str
    spec: PaperSpec
    parts: list[_Item]
    counts: Counter[str]
    is_judged: bool


def write_report(task: ReportTask, path: StrPath, configuration_path: StrPath) -> None:
    """Writes one self-contained page, and the configuration beside it."""

    def exists(file: StrPath) -> bool:
        return not task.failures or Path(file).exists()

    write_text(configuration_path, yaml.safe_dump(task.configuration, sort_keys=False))
    records = [read_record(file) for paper in task.papers for file in paper.records if exists(file)]
    origin, notices = provenance(records, task.seed), list(task.notices)
    if any("scipy-delaunay" in mesher for mesher in origin["Meshers"]):
        notices.append("gmsh could not be loaded: SciPy made the unstructured meshes.")
    studies = {paper.name: paper.spec.studies for paper in task.papers}
    configuration = to_plain({"settings": task.configuration, "studies": studies})
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"label": lambda text: _subscripts(as_plain(text)), "math": _subscripts}
    page = environment.get_template("report.html").render(
        papers=[_section(paper, exists) for paper in task.papers],
        meanings=MEANINGS,
        notices=notices,
        failures=task.failures,
        provenance=origin,
        configuration=yaml.safe_dump(
            configuration, sort_keys=False, default_flow_style=None, allow_unicode=True
        ),
        style=Markup(Path(__file__).with_name("report.css").read_text(encoding="utf-8")),
    )
    write_text(path, page)


def _section(paper: PaperResults, exists: Callable[[StrPath], bool]) -> _Section:
    spec, folder = paper.spec, Path(paper.folder)
    is_judged = exists(folder / "verdicts.csv")
    verdicts = read_verdicts([folder / "verdicts.csv"] if is_judged else [])
    rows = read_rows(filter(exists, paper.records))

    def verdicts_on(name: str) -> list[Verdict]:
        return [verdict for verdict in verdicts if verdict.item == name]

    items = []
    for name, figure in spec.figures.items():
        if not exists(folder / f"{name}.png"):
            items.append(_Item(name, verdicts_on(name), figure.caption, is_missing=True))
            continue
        image = base64.b64encode((folder / f"{name}.png").read_bytes()).decode()
        items.append(_Item(name, verdicts_on(name), figure.caption, image=image))
    for name, content in spec.tables.items():
        if not exists(folder / f"{name}.csv"):
            items.append(_Item(name, verdicts_on(name), content.caption, is_missing=True))
            continue
        table = build_table(name, spec, rows)
        items.append(_Item(name, verdicts_on(name), content.caption, table=table))
    for name in dict.fromkeys(verdict.item for verdict in verdicts):
        if name not in spec.figures and name not in spec.tables:
            items.append(_Item(name, verdicts_on(name)))
    counts = Counter(verdict.verdict for verdict in verdicts)
    return _Section(paper.name, spec, items, counts, is_judged)


def _finding(table: Table) -> str:
    """In one sentence, which columns' values agree with the printed ones."""
    columns, differing = table.published_columns(), []
    for label, entries in columns.items():
        if ratios := sorted(entry.ratio for entry in entries if not entry.agrees):
            span = " to ".join(dict.fromkeys(f"{ratio:.3g}" for ratio in (ratios[0], ratios[-1])))
            differing.append(f"{label} ({len(ratios)} of {len(entries)} values, {span})")
    if not columns:
        return ""
    if table.stand_in:
        return "The meshes are stand-ins for the paper's, so only the orders can be compared."
    agreeing = f"{len(columns) - len(differing)} of {len(columns)} columns"
    sentence = f"The values agree with the printed ones in {agreeing} ({table.rows_judged})."
    if differing:
        sentence += f" These differ (with computed/printed): {'; '.join(differing)}."
    return sentence


def _subscripts(text: str) -> Markup:
    """The h of u_h and its kin, in otherwise escaped text."""
    return Markup(
        re.sub(r"(?<![A-Za-z]{2})_([hs12])(?![a-z])", r"<sub>\1</sub>", str(escape(text)))
    )
