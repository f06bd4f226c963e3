import math
import os
import re
import sys
from functools import cache
from pathlib import Path

from snakemake.exceptions import WorkflowError
from snakemake_interface_executor_plugins.settings import DeploymentMethod

from stokeslab.pipeline.environment import (
    CONDA_ENVIRONMENT,
    SCRATCH,
    export_job_environment,
    without_working_folder,
)

with without_working_folder():
    from stokeslab import InputError
    from stokeslab.inputs.conversion import from_json, to_json
    from stokeslab.inputs.limits import JOB_MEGABYTES
    from stokeslab.pipeline import handover, outcome, progress, triggers, warm
    from stokeslab.pipeline.driver import needs_quotes
    from stokeslab.pipeline.logs import has_ended
    from stokeslab.pipeline.orders import Orders
    from stokeslab.pipeline.preflight import checked_plan
    from stokeslab.pipeline.receipts import Order
    from stokeslab.pipeline.sources import Sources
    from stokeslab.studies.planning.plan import built_in, on_request

DEPLOYMENT = workflow.deployment_settings.deployment_method
USES_CONDA = DeploymentMethod.CONDA in DEPLOYMENT
IS_MODULE = not workflow.modifier.is_main_snakefile()
IS_ON_NODE = workflow.remote_exec
# Snakemake chooses its executor later, but only one that submits needs --jobs beside --cores.
SUBMITS = workflow.is_main_process and workflow.resource_settings.nodes is not None
PLACE = len(list(workflow.rules))  # among the rules of a workflow that uses this one

try:
    with without_working_folder():
        if IS_ON_NODE:
            HANDOVER = handover.read_handover(PLACE)
            PLAN = HANDOVER.plan
        else:
            files = workflow.overwrite_configfiles or []
            PLAN = checked_plan(config, files, IS_MODULE, workflow.configfiles if IS_MODULE else [])
except InputError as error:
    raise WorkflowError(f"Invalid configuration: {error}") from None


def is_made(file):
    """Whether a rule makes it. Only that of another workflow can."""
    return any(rule.is_producer(file) for rule in workflow.rules)


ENVIRONMENT = str(CONDA_ENVIRONMENT)
PINS = CONDA_ENVIRONMENT.read_text() if USES_CONDA else ""
ORDERS = Orders(PLAN, Sources(SCRATCH / "sources.json"), is_made, PINS)
RESULTS, RUNS, PAPERS = ORDERS.results, ORDERS.runs, PLAN.papers
export_job_environment(USES_CONDA, IS_ON_NODE)
if workflow.is_main_process:
    progress.summaries.append(lambda: outcome.closing_lines(ORDERS))
    for notice in PLAN.notices:
        logger.warning(notice)


def one_of(names):
    return "(?:" + ("|".join(map(re.escape, names)) or "(?!)") + ")"


wildcard_constraints:
    paper=one_of(PAPERS),
    series=one_of(ORDERS.series),
    scope=one_of(["", *(f"{name}/" for name in PAPERS)]),
    figure=one_of({name for paper in PAPERS.values() for name in paper.spec.figures}),
    table=one_of({name for paper in PAPERS.values() for name in paper.spec.tables}),


def inputs_for(order_of):
    """A rule's input function, from the function that gives its orders."""

    def inputs(wildcards):
        order = order_of(**wildcards)
        if IS_ON_NODE:
            return list(order.inputs)
        return triggers.inputs_of(order, made=list(filter(is_made, order.sources)))

    return inputs


def order_from(order_of):
    """The parameter `order`, which `command` hands to the script."""
    return lambda wildcards: to_json(order_of(**wildcards))


def command(script, warm_modules=""):
    """The shell command of a rule, whose script reads it with `running_job`.

    Snakemake's `script:` would rerun after any checkout, and breaks if Python's path has a space.
    With `warm_modules` the job may be forked from an interpreter that has imported them.
    """
    launcher = f'-S "$STOKESLAB_SCRIPTS/launch.py" {warm_modules} ' if warm_modules else ""
    return (  # without exec, bash would print the whole order when a job is killed
        'NUMBA_NUM_THREADS={threads} PYTHONPATH="$STOKESLAB_PYTHONPATH" exec "$STOKESLAB_PYTHON" '
        + f'{launcher}"$STOKESLAB_SCRIPTS/{script}.py" '
        + "{log:q} <<< {params.order:q}"
    )


def growing(amount):
    """A resource that doubles with each retry."""

    def resource(wildcards, attempt):
        first = amount(wildcards) if callable(amount) else amount
        return math.ceil(first * 2 ** (attempt - 1))

    return resource


def in_report(path, order_of, item):
    """Flags a file for `snakemake --report`, which by itself would pack an outdated one."""

    def category(wildcards):
        order = order_of(**wildcards)
        if not order.is_fulfilled():
            raise WorkflowError(f"{order.outputs[0]} is out of date; run the workflow first.")
        return PAPERS[wildcards.paper].spec.title if item else "Summary"

    caption = "../captions/item.rst" if item else "../captions/report.rst"
    return report(path, caption=caption, category=category, labels={"item": item} if item else None)


def kernels_of(module):
    """Not `ancient`: Snakemake would not even examine a solve whose kernels are due."""
    return f"{RESULTS}/runs/.kernels/{module}"


def modules_for(figure):
    """That the warm interpreter is to import. Curves need neither meshes nor kernels."""
    fields = {"curves": "figures", "streamlines": "streamlines"}
    names = {"figures", *(fields.get(panel.show, "field_panels") for panel in figure.panels)}
    return ",".join(f"stokeslab.plots.{name}" for name in sorted(names))


def paper_files(name):
    return [file for order in ORDERS.presentation(name) for file in order.outputs]


def paper_target(name):
    def files(wildcards):
        if name in PLAN.skipped:
            return []
        if name not in PAPERS:
            raise WorkflowError(f"The configuration leaves out {name}; add it to papers or extras.")
        return [*paper_files(name), f"{RESULTS}/{name}/rates.csv"]

    return files


def own_jobs(jobs):
    """Of Snakemake's jobs and groups, those that this workflow has ordered."""
    singles = [single for job in jobs for single in (job.jobs if job.is_group() else [job])]
    ordered = [job for job in singles if isinstance(job.params.get("order"), str)]
    found = [outcome.Due(from_json(job.params.order, Order), job.log[0]) for job in ordered]
    return [job for job in found if job.order.results == RESULTS]


@cache
def due_jobs():
    return own_jobs(workflow.dag.needrun_jobs())
