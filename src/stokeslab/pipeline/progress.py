"""This logger plugin for Snakemake shows progress, warnings, causes of failures and a summary.

Snakemake's own messages still go to its log file. They are shown as usual where they are what was
asked for, as in a dry run.
"""

import os
import sys
from collections.abc import Callable
from logging import ERROR, WARNING, LogRecord
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn
from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent

from stokeslab.pipeline.jobs import QUIET
from stokeslab.pipeline.jobs import WARNING as WARNING_LINE
from stokeslab.pipeline.logs import FULL, cause_of_failure, messages_in, stated_cause

NAME = "stokeslab"
summaries: list[Callable[[], list[str]]] = []  # each returns closing lines of the workflow
full_disks: list[str] = []  # the driver ends with the first of these messages

_STEPS = 4  # lines of progress where there is no terminal
_MOST_FAILURES = 20
# With these words Snakemake says once more that a job has failed.
_ECHOES = ("Exiting because a job", "At least one job did not complete", "CalledProcessError in")


class LogHandler(LogHandlerBase):
    """This handler turns Snakemake's events into terminal output. One thread calls it."""

    writes_to_stream = True
    writes_to_file = False
    has_filter = False
    has_formatter = False
    needs_rulegraph = False

    def __post_init__(self) -> None:
        settings: Any = self.common_settings
        flags = (settings.dryrun, settings.verbose, settings.printshellcmds, settings.debug_dag)
        self._is_plain = any(flags) or bool(settings.quiet) or settings.show_failed_logs
        self._stream = sys.stdout if settings.stdout else sys.stderr
        self._console = Console(file=self._stream, no_color=settings.nocolor or None)
        self._bar = Progress(
            BarColumn(),
            MofNCompleteColumn(),
            TimeElapsedColumn(),
            TextColumn("{task.description}", markup=False),
            console=self._console,
            transient=True,
            refresh_per_second=2,
            redirect_stdout=False,
            disable=not self._console.is_interactive,
        )
        self._task = self._bar.add_task("")
        self._held_back: list[str] = []  # until it is clear whether any job will start
        self._said: set[str] = set()
        self._running: dict[int, str] = {}  # Snakemake's number of a job -> its rule
        self._logs: dict[int, str] = {}
        self._failed: dict[int, tuple[str, str]] = {}  # job -> its title and Snakemake's message
        self._is_run = self._is_interrupted = self._has_errors = False
        self._full_log = ""
        if not self._is_plain:
            os.environ[QUIET] = "1"

    def emit(self, record: LogRecord) -> None:
        fields = vars(record)
        if self._is_plain:
            if (text := self.format(record)) not in ("", "None"):
                print(text, file=self._stream)
            return
        match fields.get("event"):
            case LogEvent.RUN_INFO if "stats" in fields:
                self._start(fields["stats"]["total"])
            case LogEvent.JOB_INFO:
                self._running[fields["jobid"]] = fields["rule_name"]
                self._logs[fields["jobid"]] = next(iter(fields["log"]), "")
            case LogEvent.JOB_FINISHED:
                self._finish(fields["job_id"])
            case LogEvent.JOB_ERROR:
                self._fail(fields)
            case LogEvent.PROGRESS:
                self._advance(fields["done"], fields["total"])
            case LogEvent.GROUP_ERROR | LogEvent.WORKFLOW_STARTED:
                pass
            case _:
                self._relay(record.getMessage(), record.levelno)
        failures = (
            f"  ({len(self._failed)} failed)" if self._failed and not self._is_interrupted else ""
        )
        self._bar.update(
            self._task, description=", ".join(sorted(set(self._running.values()))) + failures
        )

    def _start(self, total: int) -> None:
        self._is_run = True
        self._bar.reset(self._task, total=total)
        if self._bar.disable:
            self._say(f"Running {total} job(s).")
        else:
            self._bar.start()

    def _advance(self, done: int, total: int) -> None:
        self._bar.update(self._task, completed=done, total=total)
        is_step = done * _STEPS // total > (done - 1) * _STEPS // total
        if self._bar.disable and is_step and total > 5 * _STEPS:
            self._say(f"{done} of {total} jobs done.")

    def _finish(self, job: int) -> None:
        self._running.pop(job, None)
        self._failed.pop(job, None)
        for message in messages_in(self._logs.get(job, "")):
            is_warning = message.startswith(WARNING_LINE)
            # Many jobs may give the same warning, and planning may have given it with its place.
            ending = message.replace(WARNING_LINE, ": ", 1)
            if not any(said.endswith(ending) for said in self._said):
                self._say(f"{message} ({self._logs[job]})" if is_warning else message)
                self._said.add(message)

    def _fail(self, fields: dict[str, Any]) -> None:
        job, title = fields["jobid"], " ".join([fields["rule_name"], *fields["output"][:1]])
        self._running.pop(job, None)
        self._failed[job] = (title, fields["rule_msg"] or "")
        # Any other cause has to wait: the job may be retried, or the user may have stopped it.
        if (cause := stated_cause(self._logs.get(job, ""))) and not cause.startswith(FULL):
            self._tell_failure(job, cause)

    def _tell_failure(self, job: int, cause: str) -> None:
        (title, message), log = self._failed[job], self._logs[job]
        lines = [f"error: {title}: {cause}"]
        if not stated_cause(log):
            lines += message.partition("For further error details")[0].splitlines()
        if log:
            lines.append(f"Log: {log}")
        self._say("\n  ".join(lines))

    def _relay(self, text: str, level: int) -> None:
        if text.startswith("Terminating processes on user request"):
            self._is_interrupted = True
            self._say("Interrupted; stopping the jobs.")
        elif text.startswith("Complete log"):
            self._full_log = text.partition(": ")[2]
        elif text.startswith("Nothing to be done"):
            self._is_run = True
            self._say("Nothing to be done: all that was asked for is up to date.")
        elif text.startswith("Creating conda environment"):
            self._say(text)
        elif level >= WARNING:
            self._has_errors |= level >= ERROR
            if not any(echo in text for echo in (*_ECHOES, "Ignore corrupted")):  # receipts decide
                self._say(text)
        elif not self._is_run:
            self._held_back.append(text)

    def _say(self, text: str) -> None:
        """Print the text above the progress bar, unless it has been printed before."""
        if text not in self._said:
            self._said.add(text)
            self._console.out(text, highlight=False)

    def close(self) -> None:
        """Stop the progress bar, and print the failures and the summary."""
        if self._bar.live.is_started:
            self._bar.stop()
        if not (self._is_run or self._has_errors or full_disks):
            for text in self._held_back:
                print(text, file=self._stream)
        if self._is_run and not self._is_interrupted:
            self._sum_up()
        self._is_run, self._held_back = False, []  # it is closed again when Python exits
        super().close()

    def _sum_up(self) -> None:
        for job in list(self._failed)[:_MOST_FAILURES]:
            if (cause := cause_of_failure(self._logs[job])).startswith(FULL):
                full_disks.append(cause)
            elif not full_disks:
                self._tell_failure(job, cause)
        if full_disks:
            return
        if self._failed:
            self._say(f"{len(self._failed)} job(s) failed.")
        if self._full_log:
            self._say(f"Full log: {self._full_log}")
        for summary in summaries:
            for line in summary():
                self._say(line)
