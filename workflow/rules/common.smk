# The plan that the configuration gives, and the helpers that the rules share.

import math
import os
import re
import shlex
import sys
from dataclasses import replace
from functools import cache
from pathlib import Path

from snakemake.exceptions import WorkflowError

from stokeslab.pipeline.driver import needs_quotes, refuse_windows

refuse_windows()

from stokeslab.pipeline.environment import (
    CONDA_ENVIRONMENT,
    SCRATCH,
    export_job_environment,
    without_working_folder,
)

with without_working_folder():
    from stokeslab import SNAKEFILE, InputError
    from stokeslab.dispatch.scheme import Scheme
    from stokeslab.inputs.conversion import to_json
    from stokeslab.inputs.limits import JOB_MEGABYTES
    from stokeslab.inputs.resources import is_built_in
    from stokeslab.methods.registry import METHODS
    from stokeslab.pipeline import handover, progress, warm
    from stokeslab.pipeline.fingerprints import Fingerprints
    from stokeslab.pipeline.internals import Snakemake, mend_executors
    from stokeslab.pipeline.jobs import NOT_AS_PLANNED
    from stokeslab.pipeline.logs import has_ended, note_cluster_failure
    from stokeslab.pipeline.outcome import Results
    from stokeslab.pipeline.sources import Sources
    from stokeslab.plots.planning import figure_task, modules_for
    from stokeslab.report.task import ReportTask
    from stokeslab.store.keeping import ASIDE
    from stokeslab.studies.planning.plan import built_in, on_request
    from stokeslab.studies.planning.preflight import checked_plan
    from stokeslab.verdicts.task import CheckTask, PaperTask, table_task

SNAKEMAKE = Snakemake(workflow)

try:
    with without_working_folder():
        if SNAKEMAKE.is_on_node:
            HANDOVER = handover.read_handover(SNAKEMAKE.earlier_rules)
            PLAN = HANDOVER.plan
        else:
            PLAN = checked_plan(
                config, SNAKEMAKE.config_files, SNAKEMAKE.is_module, SNAKEMAKE.parent_config_files
            )
except InputError as error:
    raise WorkflowError(f"Invalid configuration: {error}") from None

PAPERS = PLAN.papers  # by name; an extra or a user's study counts as a paper too
RUNS = PLAN.runs  # by PAPER/STUDY/CASE: one method, degree and viscosity on a series of meshes
SERIES = {run.series.name: run.series for run in RUNS.values()}
STORE = Results(PLAN, SNAKEMAKE.job_making)
RESULTS = STORE.folder  # "results", unless the configuration names another
ENVIRONMENT = str(CONDA_ENVIRONMENT)
PINS = CONDA_ENVIRONMENT.read_text() if SNAKEMAKE.uses_conda else ""
CODE = Fingerprints(Sources(SCRATCH / "sources.json"), PINS)

export_job_environment(SNAKEMAKE.uses_conda, SNAKEMAKE.is_on_node)
if SNAKEMAKE.is_main_process:
    SNAKEMAKE.decide_by(STORE.why_due)
    progress.summaries.append(STORE.closing_lines)
    for notice in PLAN.notices:
        logger.warning(notice)


def one_of(names):
    """Return a wildcard constraint that admits just these names."""
    return "(?:" + ("|".join(map(re.escape, names)) or "(?!)") + ")"


# A paper's own table may be called errors or rates, and then takes the place of those files.
TABLES_HIDE_SUMMARIES = [n for n, p in PAPERS.items() if p.spec.tables.keys() & {"errors", "rates"}]


wildcard_constraints:
    paper=one_of(PAPERS),
    series=one_of(SERIES),
    scope=one_of(["", *(f"{name}/" for name in PAPERS if name not in TABLES_HIDE_SUMMARIES)]),
    figure=one_of({name for paper in PAPERS.values() for name in paper.spec.figures}),
    table=one_of({name for paper in PAPERS.values() for name in paper.spec.tables}),


def script(name, warm_modules=""):
    """Return the shell command that runs scripts/NAME.py on a rule's inputs and outputs.

    Snakemake's `script:` would rerun after any checkout, and breaks if Python's path has a space.
    With `warm_modules`, the job may be forked from an interpreter that has imported those.
    """
    launcher = f'-S "$STOKESLAB_SCRIPTS/launch.py" {warm_modules} ' if warm_modules else ""
    return (  # without exec, bash would print the whole task when a job is killed
        'NUMBA_NUM_THREADS={threads} PYTHONPATH="$STOKESLAB_PYTHONPATH" exec "$STOKESLAB_PYTHON" '
        + f'{launcher}"$STOKESLAB_SCRIPTS/{name}.py" {{log:q}} {shlex.quote(RESULTS)} '
        + "{params.code} --input {input:q} --output {output:q} </dev/null"
    )


def code_of(name, *modules):
    """Return the parameter `code`: a digest of scripts/NAME.py, its imports and their libraries.

    A rule with this parameter leaves receipts in results/.receipts, and runs again when its code,
    its `task` or the content of an input has changed, whatever the times of the files. Any other
    rule, such as a user's, runs by Snakemake's usual triggers.
    """
    return lambda wildcards: CODE.of_script(name, *modules)


def growing(amount):
    """Return a resource that doubles with each retry."""

    def resource(wildcards, attempt):
        first = amount(wildcards) if callable(amount) else amount
        return math.ceil(first * 2 ** (attempt - 1))

    return resource


def users_files(files):
    """Return those of a user's files that can be inputs, as `ancient` unless a rule makes them.

    The task has a digest of what such a file means, so a comment in it changes nothing. Built-in
    files would change their paths with the checkout, and braces would be read as wildcards.
    """
    named = [file for file in files if file and not is_built_in(file) and "{" not in file]
    return [file if SNAKEMAKE.makes(file) else ancient(file) for file in named]


@cache
def planned_series(name):
    """Return a series of meshes, with the digests of the files that it is read from."""
    if SNAKEMAKE.is_on_node:
        return HANDOVER.series[name]
    return SERIES[name].with_contents(SNAKEMAKE.makes)


def planned_run(name):
    """Return a run, with the digests of its problem, its method's file and its mesh files."""
    return replace(RUNS[name], series=planned_series(RUNS[name].series.name))


def runs_of(paper, table=None):
    """Return the names of a paper's runs, or of those that one of its tables shows."""
    whole = PAPERS[paper]
    runs = whole.runs_for(whole.spec.tables[table].selections) if table else whole.runs
    return [run.name for run in runs]


def runs_in(scope):
    """Return the names of the runs of "PAPER/", or for "" of all papers."""
    return runs_of(scope.removesuffix("/")) if scope else list(RUNS)


@cache
def figure_of(paper, figure):
    """Return a figure's task, which also names the runs and the meshes that the figure shows."""
    return figure_task(PAPERS[paper], figure, PLAN.style)


def figures_tables_and_verdicts(paper):
    """Return the files that present a paper."""
    spec, folder = PAPERS[paper].spec, f"{RESULTS}/{paper}"
    figures = [f"{folder}/{name}.{kind}" for name in spec.figures for kind in ("pdf", "png")]
    tables = [f"{folder}/{name}.{kind}" for name in spec.tables for kind in ("csv", "tex")]
    return [*figures, *tables, f"{folder}/verdicts.csv"]


def paper_target(name):
    """Return the input function of the target that has a built-in paper's name."""

    def files(wildcards):
        if name in PLAN.skipped:
            return []
        if name not in PAPERS:
            raise WorkflowError(f"The configuration leaves out {name}; add it to papers or extras.")
        return [*figures_tables_and_verdicts(name), f"{RESULTS}/{name}/rates.csv"]

    return files


def in_report(path, item):
    """Return an output flagged for `snakemake --report`, which would also pack an outdated one."""

    def category(wildcards):
        if not CURRENT_AT_START(file := path.format(**wildcards)):
            raise WorkflowError(f"{file} is out of date; run the workflow first.")
        return PAPERS[wildcards.paper].spec.title if item else "Summary"

    caption = "../captions/item.rst" if item else "../captions/report.rst"
    return report(path, caption=caption, category=category, labels={"item": item} if item else None)


def redraw_command():
    """Return the command that remakes the file {} with the configuration of this run."""
    files = [os.path.relpath(file) for file in SNAKEMAKE.config_files]
    if os.path.realpath(SNAKEMAKE.main_snakefile) == os.path.realpath(SNAKEFILE):
        words = ["stokeslab", "reproduce", "--force", "{}"]
        files = [] if files == ["stokeslab.yaml"] else files  # which it reads by itself
    else:
        snakefile = shlex.quote(os.path.relpath(SNAKEMAKE.main_snakefile))
        words = ["snakemake", "--snakefile", snakefile, "--cores", "1", "--force", "{}"]
    if files:
        words += ["--configfile", *map(shlex.quote, files)]
    if SNAKEMAKE.config_entries:
        words += ["--config", *map(shlex.quote, SNAKEMAKE.config_entries)]
    return " ".join(words)


def clear_the_way():
    """Set the runs aside that are to be solved again, and remove other outdated results."""
    try:
        for note in STORE.clear_the_way(SNAKEMAKE.due_jobs()):
            logger.warning(note)
    except InputError as error:
        raise WorkflowError(str(error)) from None


CURRENT_AT_START = STORE.currency().is_current
