"""This module holds every use of what Snakemake does not document.

`tests/system/test_internals.py` has a test for each, so a new release of Snakemake that breaks
one is found there.
"""

# ruff: noqa: SLF001

import base64
import json
import logging
import os
import re
import shlex
import sys
from ast import literal_eval
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from snakemake.exceptions import InputFunctionException
from snakemake.jobs import Job, Reason
from snakemake.logging import logger
from snakemake.settings.types import DeploymentMethod
from snakemake_interface_executor_plugins.executors.remote import RemoteExecutor

from stokeslab.store.receipts import PlannedJob


class Snakemake:
    """This class is the rules' only access to Snakemake's object `workflow`."""

    def __init__(self, workflow: Any) -> None:
        self._workflow = workflow
        self._jobs_by_output: dict[str, PlannedJob] = {}  # of the DAG; building a job takes 1 ms
        deployment = workflow.deployment_settings.deployment_method
        self.deploys, self.uses_conda = bool(deployment), DeploymentMethod.CONDA in deployment
        self.is_main_process, self.is_on_node = workflow.is_main_process, workflow.remote_exec
        # The executor is chosen later, but only one that submits needs --jobs beside --cores.
        self.submits = self.is_main_process and workflow.resource_settings.nodes is not None
        self.local_cores = workflow.resource_settings.local_cores or 1
        self.most_megabytes = workflow.global_resources.get("mem_mb").value  # from --resources
        self.is_module = not workflow.modifier.is_main_snakefile()
        self.main_snakefile = str(workflow.main_snakefile)
        self.earlier_rules = len(list(workflow.rules))  # of a workflow that uses this one
        self.config_files = workflow.overwrite_configfiles or []
        self.config_entries = workflow.config_settings.config_args or []  # from --config
        self.parent_config_files = workflow.configfiles if self.is_module else []
        self.limit_resource = workflow.register_resource
        self.pass_to_cluster = workflow.register_envvars

    @property
    def executor(self) -> str:
        """Return "touch", "cluster" or "local". This is known only once the rules are read."""
        workflow = self._workflow
        return "touch" if workflow.touch else "cluster" if workflow.non_local_exec else "local"

    def makes(self, path: str) -> bool:
        """Return whether a rule makes this file."""
        return any(rule.is_producer(path) for rule in self._workflow.rules)

    def job_making(self, path: str) -> PlannedJob | None:
        """Return the job with a receipt that makes this file, even if no target needs it."""
        if path in self._jobs_by_output:
            return self._jobs_by_output[path]
        for rule in self._workflow.rules:
            if _has_receipts(rule) and rule.is_producer(path):
                with suppress(InputFunctionException):  # such as another paper's figure
                    return _planned(Job(rule, self._workflow.dag, rule.get_wildcards(path)))
        return None

    def due_jobs(self) -> list[PlannedJob]:
        """Return the jobs with receipts that Snakemake has yet to run."""
        return _with_receipts(self._workflow.dag.needrun_jobs())

    def failed_jobs(self) -> list[PlannedJob]:
        """Return the jobs with receipts that have failed, alone or in a group."""
        return _with_receipts(self._workflow.scheduler.failed)

    def decide_by(self, why_due: Callable[[PlannedJob], str | None]) -> None:
        """Have Snakemake ask `why_due` whether a job with a receipt is due, and not file times.

        Its other reasons still hold, such as --force, a missing file, or an earlier job's run.
        The jobs for which `why_due` returns None are left to Snakemake.
        """
        workflow, build_dag = self._workflow, self._workflow._build_dag

        def build_dag_with_receipts() -> None:
            dag, update_needrun = workflow.dag, workflow.dag.update_needrun

            async def update_needrun_by_receipts(*arguments: Any, **keywords: Any) -> None:
                for job in dag.jobs:
                    if job not in dag._reason and _has_receipts(job.rule):
                        planned = _planned(job)
                        self._jobs_by_output |= dict.fromkeys(planned.outputs, planned)
                        if (why := why_due(planned)) is not None:
                            dag._reason[job] = _ReasonByReceipt(why)
                await update_needrun(*arguments, **keywords)

            dag.update_needrun = update_needrun_by_receipts
            _use_relative_paths(workflow.persistence)
            build_dag()

        workflow._build_dag = build_dag_with_receipts

    def drop_targets(self, paths: Iterable[str]) -> None:
        """Let these files be asked for although no rule makes them, which Snakemake refuses."""
        build_dag, dropped = self._workflow._build_dag, set(map(os.path.normpath, paths))

        def build_dag_without_them() -> None:
            self._workflow.dag.targetfiles -= dropped
            build_dag()

        self._workflow._build_dag = build_dag_without_them

    def name_group(self, group: str, known_as: str) -> None:
        """Have --group-components apply to `group` what it says of the name `known_as`."""
        self._workflow.parent_groupids[group] = known_as

    def lift_rate_limit(self) -> None:
        """Remove Snakemake's default limit on jobs per second from a local run, as no option does.

        With it, each finished job adds a round of scheduling to every later second of the run.
        """
        limiter = self._workflow.scheduler.job_rate_limiter
        if (
            self.executor == "local"
            and limiter
            and (limiter.max_jobs, limiter.timespan) == (100, 1)
        ):
            self._workflow.scheduler.job_rate_limiter = None


@cache
def mend_executors(fate_of: Callable[[list[str], str, str, list[str]], str]) -> None:
    """Mend what the plugins submit, and report a cluster job's fate, which group events omit."""
    print_error: Any = RemoteExecutor.print_job_error

    def tell(executor: Any, info: Any, msg: str | None = None, **more: Any) -> None:
        if fate := fate_of(info.job.log, info.external_jobid, msg or "", more.get("aux_logs", [])):
            logger.error(f"The cluster job {info.external_jobid} {fate}.")
        print_error(executor, info, msg, **more)

    RemoteExecutor.print_job_error = tell
    if condor := sys.modules.get("snakemake_executor_plugin_htcondor"):
        # It would leave quotes in the variables' values, and split the arguments at every space.
        condor.Executor._format_htcondor_environment = lambda _, variables: "".join(
            f"{name}={value};" for name, value in variables.items()
        )
        condor.Executor._sanitize_job_args = lambda _, line: '"{}"'.format(
            " ".join("'" + re.sub("(['\"])", r"\1\1", word) + "'" for word in shlex.split(line))
        )
    lsf = sys.modules.get("snakemake_executor_plugin_lsf")
    if lsf and "SNAKEMAKE_LSF_MEMFMT" not in os.environ:  # its "perjob" fails without a mem_mb
        share = lsf.Executor.get_mem  # LSF reserves it once for the host, not for each thread
        lsf.Executor.get_mem = lambda self, job: (share(self, job) or 0) * self.get_cpus(job)


def divert_errors(explain: Callable[[str], str], explained: list[str]) -> None:
    """Collect what `explain` makes of Snakemake's errors and its log file's, and hide those."""

    def passes(error: object) -> bool:
        if message := explain(str(error)):
            explained.append(message)
        return not message

    logger.addFilter(lambda entry: entry.levelno <= logging.INFO or passes(entry.getMessage()))
    logging.FileHandler.handleError = lambda *_: passes(sys.exception())  # type: ignore


def recorded_params(output: str) -> list[str]:
    """Return the parameters, all of them texts, that Snakemake has on record for an output."""
    name = base64.urlsafe_b64encode(os.fsencode(output)).decode()
    record = json.loads(Path(".snakemake", "metadata", name).read_text())
    return [literal_eval(text) for text in record["params"]]


class _ReasonByReceipt(Reason):
    """This reason to run a job has the verdict of its receipts in place of its inputs' times."""

    def __init__(self, why: str) -> None:
        super().__init__()
        self._why = why

    @property
    def updated_input(self) -> set[str]:
        return set()  # what Snakemake adds to it is dropped

    def get_names(self) -> Iterator[str]:
        yield from ["receipt is out of date"] if self._why else super().get_names()

    def __str__(self) -> str:
        return "; ".join(filter(None, [self._why, super().__str__()]))

    def __bool__(self) -> bool:
        return bool(self._why and not self.finished) or bool(super().__bool__())


def _use_relative_paths(persistence: Any) -> None:
    """Let Snakemake find its lock and its records after the project's folder has been renamed."""
    for name in ("_lockdir", "_metadata_path", "_incomplete_path"):
        if hasattr(persistence, name):  # its database has none of them
            setattr(persistence, name, os.path.relpath(getattr(persistence, name)))


def _has_receipts(rule: Any) -> bool:
    return rule.params.get("code") is not None


def _with_receipts(jobs: Iterable[Any]) -> list[PlannedJob]:
    singles = [single for job in jobs for single in (job.jobs if job.is_group() else [job])]
    return [_planned(job) for job in singles if _has_receipts(job.rule)]


def _planned(job: Any) -> PlannedJob:
    return PlannedJob(
        inputs=tuple(map(str, job.input)),
        ancient=frozenset(str(file) for file in job.input if file.is_ancient),
        outputs=tuple(map(str, job.output)),
        log=str(next(iter(job.log), "")),
        code=job.params.code,
        task=job.params.get("task", ""),
    )
