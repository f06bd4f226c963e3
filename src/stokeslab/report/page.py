"""This module fills the report's template."""

import re
from collections.abc import Mapping
from pathlib import Path

import jinja2
import yaml
from markupsafe import Markup, escape

from stokeslab.inputs.conversion import to_plain
from stokeslab.inputs.files import StrPath, write_text
from stokeslab.report.outline import outline_of
from stokeslab.report.provenance import provenance
from stokeslab.report.task import ReportTask
from stokeslab.studies.results.labels import as_plain
from stokeslab.studies.results.records import read_record
from stokeslab.verdicts.scale import DIFFERS, FAR_OFF, INFERRED, MATCHES, SAME_RATE

MEANINGS = {
    MATCHES: "agrees to the printed digits or within the stated tolerance; a theorem's bound holds",
    INFERRED: "agrees, but only in a set-up that the paper does not state",
    SAME_RATE: "the order or the behaviour agrees; the values differ, or the mesh is a stand-in",
    DIFFERS: "does not agree; the reason is given",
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
        news = [m for m in record.warnings if not any(n.endswith(m) for n in task.notices)]
        notices += [f"Warning from {run}: {message}." for message in news[:1]]
    studies = {name: spec.studies for name, spec in task.papers.items()}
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
        papers=[outline_of(name, spec, files) for name, spec in task.papers.items()],
        meanings=MEANINGS,
        far_off=FAR_OFF,
        notices=notices,
        failures=task.failures,
        provenance=origin,
        configuration=yaml.safe_dump(
            configuration, sort_keys=False, default_flow_style=None, allow_unicode=True
        ),
        style=Markup(Path(__file__).with_name("report.css").read_text(encoding="utf-8")),
    )
    write_text(path, page)


def _subscripts(text: str) -> Markup:
    """Return the text as escaped HTML, with subscripts as in u_h and the exponents ½ and ⅓."""
    html = re.sub(r"(?<![A-Za-z]{2})_(RT|[hs12UV])(?![a-z])", r"<sub>\1</sub>", str(escape(text)))
    return Markup(re.sub(r"\^([½⅓])", r"<sup>\1</sup>", html))
