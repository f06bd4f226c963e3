"""This module fills the report's template."""

import shlex
from collections.abc import Mapping
from pathlib import Path

import jinja2
import yaml
from markupsafe import Markup

from stokeslab.inputs.conversion import to_plain
from stokeslab.inputs.files import StrPath, write_text
from stokeslab.inputs.resources import CONFIG
from stokeslab.report.outline import PAPERS, chapters_of, opening_figure
from stokeslab.report.provenance import provenance
from stokeslab.report.results import verdict_in_words
from stokeslab.report.task import ReportTask
from stokeslab.report.text import typeset, typeset_label
from stokeslab.studies.results.records import read_record
from stokeslab.verdicts.findings import HEADINGS, MARKS, MOST
from stokeslab.verdicts.scale import DIFFERS, INFERRED, MATCHES, SAME_RATE

# The fingerprint of the report's code covers the files that are named here.
_TEMPLATES = ("report.html", "summary.html", "result.html", "table.html")
MEANINGS = {
    MATCHES: "It agrees to the printed digits or within the tolerance, or a theorem's bound holds.",
    INFERRED: "It agrees, but only in a set-up that the paper does not state.",
    SAME_RATE: "The order or the trend agrees, but the values differ or we had to guess the mesh.",
    DIFFERS: "It does not agree, and the list of checks gives the reason.",
}


def write_report(
    task: ReportTask, files: Mapping[str, Path], path: StrPath, configuration_path: StrPath
) -> None:
    """Write the report as one self-contained page, and the configuration beside it.

    `files` has the records, figures, tables and verdicts, by their paths within the results.
    """
    write_text(configuration_path, yaml.safe_dump(task.configuration, sort_keys=False))
    runs = {
        name.removeprefix("runs/").removesuffix(".json"): read_record(file)
        for name, file in files.items()
        if name.startswith("runs/")
    }
    origin, notices = provenance(runs, task.kept, task.seed), list(task.notices)
    if any("scipy-delaunay" in mesher for mesher in origin["Meshers"]):
        notices.append("gmsh could not be loaded: SciPy made the unstructured meshes.")
    for record in runs.values():
        case = record.case
        run = f"{case.study}, {case.method} at degree {case.degree} and ν = {case.viscosity:g}"
        run += f", with {case.options}" if case.swept else ""
        news = [m for m in record.warnings if not any(n.endswith(m) for n in task.notices)]
        notices += [f"Warning from {run}: {message}." for message in news[:1]]
    studies = {name: spec.studies for name, spec in task.papers.items() if not spec.folders}
    configuration = to_plain({"settings": task.configuration, "studies": studies})
    environment = jinja2.Environment(
        loader=jinja2.DictLoader({name: _text_of(name) for name in _TEMPLATES}),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"label": typeset_label, "typeset": typeset}
    chapters = chapters_of(task, files)
    page = environment.get_template("report.html").render(
        chapters=chapters,
        papers=chapters.get(PAPERS, []),
        has_built_in_papers=any((CONFIG / f"papers/{n}.yaml").exists() for n in task.papers),
        opening=opening_figure([section for chapter in chapters.values() for section in chapter]),
        command_for=lambda file: task.command.replace(
            "{}", shlex.quote(f"{task.folder}/{file}"), 1
        ),
        verdict_in_words=verdict_in_words,
        headings=HEADINGS,
        marks=MARKS,
        most=f"{MOST:.0%}",
        meanings=MEANINGS,
        notices=notices,
        failures=task.failures,
        provenance=origin,
        configuration=yaml.safe_dump(
            configuration, sort_keys=False, default_flow_style=None, allow_unicode=True
        ),
        style=Markup(_text_of("report.css")),
    )
    write_text(path, page)


def _text_of(name: str) -> str:
    return Path(__file__).with_name(name).read_text(encoding="utf-8")
