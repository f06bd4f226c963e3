import gc
import json
import math
import os
import re
import shlex
import sys
from dataclasses import asdict
from functools import cache

from snakemake.exceptions import WorkflowError
from snakemake_interface_executor_plugins.settings import DeploymentMethod

from stokeslab import InputError
from stokeslab.mesh.families import FAMILIES
from stokeslab.methods.registry import METHODS, Scheme
from stokeslab.inputs.resources import PACKAGE, WORKFLOW
from stokeslab.pipeline import warm
from stokeslab.studies.planning.plan import built_in, make_plan
from stokeslab.pipeline.preflight import preflight
from stokeslab.pipeline.sources import source_hash

# Sweeping the imported modules for garbage, again and again, would slow every start.
gc.freeze()
gc.set_threshold(50_000)

try:
    PLAN = make_plan(config, workflow.overwrite_configfiles or [])
    SKIPPED = preflight(PLAN) if workflow.is_main_process else {}
except InputError as error:
    raise WorkflowError(f"Invalid configuration: {error}") from None

RESULTS = PLAN.settings["results"].rstrip("/")
PAPERS = {name: paper for name, paper in PLAN.papers.items() if name not in SKIPPED}
RUNS = {name: run for name, run in PLAN.runs.items() if run.paper in PAPERS}
SERIES = {run.series.name: run.series for run in RUNS.values()}
SUMMARIES = ["errors", "rates", "verdicts"]
ENVIRONMENT = str(WORKFLOW / "envs" / "environment.yaml")
source_hash = cache(source_hash)
for notice in SKIPPED.values():
    logger.warning(notice)

if shlex.quote(sys.executable) != sys.executable:
    # Snakemake puts this path into shell commands unquoted, so a space would break every script.
    folder, sys.executable = os.path.split(sys.executable)
    os.environ.update(PATH=os.pathsep.join([folder, *os.get_exec_path()]))
os.environ.update(STOKESLAB_PYTHON=sys.executable, STOKESLAB_SCRIPTS=str(WORKFLOW / "scripts"))
os.environ.pop(warm.ADDRESS, None)  # a cluster job must not use the submitting host's
if DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method:
    os.environ.update(STOKESLAB_PYTHON="python", PYTHONPATH=str(PACKAGE.parent))


def one_of(names):
    return "(?:" + ("|".join(map(re.escape, names)) or "(?!)") + ")"


wildcard_constraints:
    paper=one_of(PAPERS),
    series=one_of(SERIES),
    scope=one_of(["", *(f"{name}/" for name in PAPERS)]),
    figure=one_of({name for paper in PAPERS.values() for name in paper.items("figures")}),
    table=one_of({name for paper in PAPERS.values() for name in paper.items("tables")}),


def command(script, warm_modules=""):
    """For shell: rules. Snakemake would rerun a script: rule after any checkout, by its file time.

    Paths come from the environment, so that a moved checkout does not look like changed code.
    """
    launcher = f'"$STOKESLAB_SCRIPTS/launch.py" {warm_modules} ' if warm_modules else ""
    path = f'"$STOKESLAB_SCRIPTS/{script}.py"'
    return f'NUMBA_NUM_THREADS={{threads}} "$STOKESLAB_PYTHON" {launcher}{path}'


def is_small(run):
    return run.seconds < PLAN.settings["local_seconds"]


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
        return PAPERS[wildcards.paper].spec["title"]

    return report(path, caption="../captions/item.rst", category=category, labels={"item": item})


def record_of(run):
    return f"{RESULTS}/runs/{run.name}.json"


def meshes_of(run):
    return f"{RESULTS}/meshes/{run.series.name}"


def records_in_scope(wildcards):
    return [record_of(run) for name, run in RUNS.items() if name.startswith(wildcards.scope)]


def paper_records(wildcards):
    return [record_of(run) for run in PAPERS[wildcards.paper].runs]


def item_files(paper, kind, suffixes):
    return [
        f"{RESULTS}/{paper.name}/{name}.{end}" for name in paper.items(kind) for end in suffixes
    ]


def paper_files(paper):
    return [
        *item_files(paper, "figures", ["pdf", "png"]),
        *item_files(paper, "tables", ["csv", "tex"]),
        f"{RESULTS}/{paper.name}/verdicts.csv",
    ]


def paper_target(name):
    def files(wildcards):
        if name in SKIPPED:
            return []
        if name not in PAPERS:
            raise WorkflowError(f"The configuration leaves out {name}; add it to papers or extras.")
        return [*paper_files(PAPERS[name]), f"{RESULTS}/{name}/rates.csv"]

    return files


def mesh_code(wildcards):
    family = FAMILIES.get(SERIES[wildcards.series].family)
    generator = [f"stokeslab.mesh.generators.{family.generator.split('.')[0]}"] if family else []
    return source_hash("generate_meshes", *generator)


def figure_spec(wildcards):
    return PAPERS[wildcards.paper].items("figures")[wildcards.figure]


def panel_sources(wildcards):
    """For each panel of a figure, the files that it draws."""
    sources = []
    for panel in figure_spec(wildcards)["panels"]:
        runs = PAPERS[wildcards.paper].runs_for(panel["select"])
        first, levels = runs[0], panel["select"].get("level")
        if panel["show"] == "curves":
            sources.append({"records": [record_of(run) for run in runs]})
        elif levels:
            folder = meshes_of(first)
            sources.append({"archive": f"{folder}/{levels[0]}.npz", "folder": folder})
        else:
            case = {key: vars(first)[key] for key in ("method", "degree") if key in panel["select"]}
            sources.append({"archive": f"{RESULTS}/runs/{first.name}.npz", "case": case})
    return sources


def figure_job(wildcards):
    names = PAPERS[wildcards.paper].spec.get("labels", {})
    return json.dumps(
        {"spec": figure_spec(wildcards), "names": names, "sources": panel_sources(wildcards)}
    )


def figure_inputs(wildcards):
    files = set()
    for source in panel_sources(wildcards):
        files.update(source.get("records") or [source.get("folder", source["archive"])])
    return sorted(files)


def table_spec(wildcards):
    """As much of the paper as one table needs."""
    spec = PAPERS[wildcards.paper].spec
    table = {wildcards.table: spec["tables"][wildcards.table]}
    return {"tables": table, "studies": spec["studies"], "labels": spec.get("labels", {})}


def table_inputs(wildcards):
    paper = PAPERS[wildcards.paper]
    selections = paper.selections(paper.items("tables")[wildcards.table])
    return [record_of(run) for run in paper.runs_for(*selections)]


def report_sections(wildcards):
    return [
        {
            "name": paper.name,
            "spec": paper.spec,
            "folder": f"{RESULTS}/{paper.name}",
            "records": [record_of(run) for run in paper.runs],
        }
        for paper in PAPERS.values()
    ]
