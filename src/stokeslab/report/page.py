"""Fills the report's template."""

import base64
import re
from collections import Counter
from pathlib import Path

import jinja2
import yaml
from markupsafe import Markup, escape

from stokeslab.inputs.files import StrPath, write_text
from stokeslab.report.provenance import provenance
from stokeslab.studies.planning.schema import Spec
from stokeslab.studies.results.labels import as_plain
from stokeslab.studies.results.records import read_record, read_rows
from stokeslab.verdicts.scale import SCALE, read_verdicts
from stokeslab.verdicts.tables import Table, build_table

MEANINGS = dict(
    zip(
        SCALE,
        [
            "agrees to the printed digits, or within the stated tolerance",
            "agrees, but only in a set-up that the paper does not state",
            "the rate agrees; the value differs, or the mesh is a stand-in",
            "does not agree; the reason is given",
        ],
        strict=True,
    )
)


def write_report(papers: list[Spec], settings: Spec, notices: list[str], path: StrPath) -> None:
    """Each paper has its `name`, `spec`, `folder` of figures and verdicts, and `records`."""
    records = [read_record(record) for paper in papers for record in paper["records"]]
    origin = provenance(records, settings["seed"])
    if "scipy-delaunay" in origin["Meshers"]:
        notices = [*notices, "gmsh could not be loaded: SciPy made the unstructured meshes."]
    studies = {paper["name"]: paper["spec"]["studies"] for paper in papers}
    configuration = {"settings": settings, "studies": studies}
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"label": lambda text: _subscripts(as_plain(text)), "math": _subscripts}
    page = environment.get_template("report.html").render(
        papers=[_section(paper) for paper in papers],
        meanings=MEANINGS,
        notices=notices,
        provenance=origin,
        configuration=yaml.safe_dump(
            configuration, sort_keys=False, default_flow_style=None, allow_unicode=True
        ),
        style=Markup(Path(__file__).with_name("report.css").read_text(encoding="utf-8")),
    )
    write_text(path, page)


def _section(paper: Spec) -> Spec:
    spec, folder = paper["spec"], Path(paper["folder"])
    verdicts, rows = read_verdicts([folder / "verdicts.csv"]), read_rows(paper["records"])
    items = []
    for name, figure in spec.get("figures", {}).items():
        image = base64.b64encode((folder / f"{name}.png").read_bytes()).decode()
        items.append({"name": name, "caption": figure["caption"], "image": image})
    for name, content in spec.get("tables", {}).items():
        table = build_table(name, spec, rows)
        items.append(
            {"name": name, "caption": content["caption"], "table": table}
            | {"finding": _finding(table), "note": content.get("note", "")}
        )
    shown = {item["name"] for item in items}
    others = dict.fromkeys(verdict.item for verdict in verdicts if verdict.item not in shown)
    items += [{"name": name, "caption": ""} for name in others]
    for item in items:
        item["verdicts"] = [verdict for verdict in verdicts if verdict.item == item["name"]]
        item["counts"] = Counter(verdict.verdict for verdict in item["verdicts"])
        stem, variant = re.fullmatch(r"(.*?\d+|.*)-?(.*)", item["name"]).groups()  # type: ignore[union-attr]
        title = re.sub(r"(\d+)$", r" \1", stem.replace("-", " ")).capitalize()
        item["title"] = f"{title} ({variant})" if variant else title
    counts = Counter(verdict.verdict for verdict in verdicts)
    about = {key: spec.get(key, "") for key in ("title", "authors", "source", "notes")}
    return about | {"name": paper["name"], "parts": items, "counts": counts}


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
