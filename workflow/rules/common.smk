import math
import re
import sys
from functools import cache

from snakemake.exceptions import WorkflowError
from snakemake_interface_executor_plugins.settings import DeploymentMethod

from stokeslab import InputError
from stokeslab.inputs.conversion import to_json
from stokeslab.inputs.resources import WORKFLOW
from stokeslab.mesh.generators.registry import FAMILIES
from stokeslab.methods.registry import METHODS
from stokeslab.methods.scheme import Scheme
from stokeslab.pipeline import warm
from stokeslab.pipeline.driver import needs_quotes
from stokeslab.pipeline.environment import export_job_environment
from stokeslab.pipeline.preflight import preflight
from stokeslab.pipeline.sources import source_hash
from stokeslab.plots.task import FigureTask, PanelSource
from stokeslab.report.task import PaperResults, ReportTask
from stokeslab.studies.planning.paper_specs import PaperSpec
from stokeslab.studies.planning.plan import built_in, make_plan
from stokeslab.verdicts.task import CheckTask, PaperTask

try:
    PLAN = make_plan(config, workflow.overwrite_configfiles or [])
    SKIPPED = preflight(PLAN) if workflow.is_main_process else {}
except InputError as error:
    raise WorkflowError(f"Invalid configuration: {error}") from None

RESULTS = PLAN.settings.results.rstrip("/")
PAPERS = {name: paper for name, paper in PLAN.papers.items() if name not in SKIPPED}
RUNS = {name: run for name, run in PLAN.runs.items() if run.paper in PAPERS}
SERIES = {run.series.name: run.series for run in RUNS.values()}
SUMMARIES = ["errors", "rates", "verdicts"]
ENVIRONMENT = str(WORKFLOW / "envs" / "environment.yaml")
source_hash = cache(source_hash)
for notice in SKIPPED.values():
    logger.warning(notice)
export_job_environment(DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method)


def check_python_path():
    if workflow.non_local_exec and needs_quotes(sys.executable):
        raise WorkflowError(
            f"Snakemake cannot submit jobs with a space in Python's path, {sys.executable}; give "
            "the same options to `stokeslab reproduce`, or link the environment to a plain path."
        )


def one_of(names):
    return "(?:" + ("|".join(map(re.escape, names)) or "(?!)") + ")"


wildcard_constraints:
    paper=one_of(PAPERS),
    series=one_of(SERIES),
    scope=one_of(["", *(f"{name}/" for name in PAPERS)]),
    figure=one_of({name for paper in PAPERS.values() for name in paper.spec.figures}),
    table=one_of({name for paper in PAPERS.values() for name in paper.spec.tables}),


def command(script, warm_modules=""):
    """The shell command of a rule, whose script reads it with `running_job`.

    Snakemake's `script:` would rerun after any checkout, and breaks if Python's path has a space.
    With `warm_modules` the job may be forked from an interpreter that has imported them.
    """
    launcher = f'"$STOKESLAB_SCRIPTS/launch.py" {warm_modules} ' if warm_modules else ""
    return (
        'printf %s {params.task:q}"" | NUMBA_NUM_THREADS={threads} "$STOKESLAB_PYTHON" '
        + f'{launcher}"$STOKESLAB_SCRIPTS/{script}.py" '
        + "{input:q} -- {output:q} {log:q}"
    )


def is_small(run):
    return run.seconds < PLAN.settings.local_seconds


def kernels_of(module):
    return f"{RESULTS}/runs/.kernels/{module}"


def shared_kernels(wildcards):
    """The solver's kernels come first, or every method would compile them for itself."""
    solver = "stokeslab.linalg.saddle"
    return [] if wildcards.module == solver else kernels_of(solver)


def method_modules():
    return [Scheme(name, 0, {}).module for name in METHODS]


def growing(amount):
    """A resource that doubles with each retry."""

    def resource(wildcards, attempt):
        first = amount(wildcards) if callable(amount) else amount
        return math.ceil(first * 2 ** (attempt - 1))

    return resource


def in_report(path, item):
    """Flags a figure or table for `snakemake --report`."""

    def category(wildcards):
        return PAPERS[wildcards.paper].spec.title

    return report(path, caption="../captions/item.rst", category=category, labels={"item": item})


def record_of(run):
    return f"{RESULTS}/runs/{run.name}.json"


def meshes_of(run):
    return f"{RESULTS}/meshes/{run.series.name}"


def records_in_scope(wildcards):
    return [record_of(run) for name, run in RUNS.items() if name.startswith(wildcards.scope)]


def paper_records(wildcards):
    return [record_of(run) for run in PAPERS[wildcards.paper].runs]


def paper_files(paper):
    folder = f"{RESULTS}/{paper.name}"
    figures = [f"{folder}/{name}.{end}" for name in paper.spec.figures for end in ("pdf", "png")]
    tables = [f"{folder}/{name}.{end}" for name in paper.spec.tables for end in ("csv", "tex")]
    return figures + tables + [f"{folder}/verdicts.csv"]


def paper_target(name):
    def files(wildcards):
        if name in SKIPPED:
            return []
        if name not in PAPERS:
            raise WorkflowError(f"The configuration leaves out {name}; add it to papers or extras.")
        return [*paper_files(PAPERS[name]), f"{RESULTS}/{name}/rates.csv"]

    return files


def mesh_code(wildcards):
    family = SERIES[wildcards.series].family
    if family:
        return source_hash("generate_meshes", FAMILIES[family].module)
    return source_hash("generate_meshes")


def figure_spec(wildcards):
    return PAPERS[wildcards.paper].spec.figures[wildcards.figure]


def panel_source(paper, panel):
    runs = paper.runs_for([panel.select])
    if panel.show == "curves":
        return PanelSource(records=tuple(record_of(run) for run in runs))
    first = runs[0]
    if panel.select.level:
        folder = meshes_of(first)
        return PanelSource(archive=f"{folder}/{panel.select.level[0]}.npz", folder=folder)
    return PanelSource(
        archive=f"{RESULTS}/runs/{first.name}.npz",
        method=first.method if panel.select.method else None,
        degree=first.degree if panel.select.degree else None,
    )


def panel_sources(wildcards):
    paper = PAPERS[wildcards.paper]
    return tuple(panel_source(paper, panel) for panel in figure_spec(wildcards).panels)


def figure_task(wildcards):
    labels = PAPERS[wildcards.paper].spec.labels
    return to_json(FigureTask(figure_spec(wildcards), panel_sources(wildcards), labels))


def figure_inputs(wildcards):
    return sorted({file for source in panel_sources(wildcards) for file in source.inputs})


def table_spec(wildcards):
    return PAPERS[wildcards.paper].spec.tables[wildcards.table]


def table_task(wildcards):
    """With only as much of the paper as one table needs, so that other edits do not rerun it."""
    whole, tables = PAPERS[wildcards.paper].spec, {wildcards.table: table_spec(wildcards)}
    paper = PaperSpec(title="", studies=whole.studies, labels=whole.labels, tables=tables)
    return to_json(PaperTask(wildcards.table, paper))


def table_inputs(wildcards):
    runs = PAPERS[wildcards.paper].runs_for(table_spec(wildcards).selections)
    return [record_of(run) for run in runs]


def check_task(record):
    expected = {name: str(paper.expected) for name, paper in PAPERS.items() if paper.expected}
    return lambda wildcards: to_json(CheckTask(expected, record))


def report_task(wildcards):
    papers = tuple(
        PaperResults(
            name=paper.name,
            spec=paper.spec,
            folder=f"{RESULTS}/{paper.name}",
            records=tuple(record_of(run) for run in paper.runs),
        )
        for paper in PAPERS.values()
    )
    return to_json(
        ReportTask(papers, PLAN.configuration, PLAN.settings.seed, tuple(SKIPPED.values()))
    )
