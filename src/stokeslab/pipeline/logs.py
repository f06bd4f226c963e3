"""This module reads a job's outcome and messages from its log."""

from pathlib import Path

from stokeslab.inputs.files import StrPath
from stokeslab.pipeline.jobs import END, ERROR, RESULT, WARNING


def stated_cause(log: StrPath) -> str:
    """Return the error that a job's log ends with, or "" if the log states none."""
    _, marker, cause = f"\n{_text(log)}".rpartition(f"\n{ERROR}")
    return cause.strip() if marker else ""


def cause_of_failure(log: StrPath) -> str:
    """Return why a job failed that Snakemake counts as failed, as far as its log shows."""
    if cause := stated_cause(log):
        return cause
    if not _text(log):
        return "it did not start: the scheduler cancelled or refused it, or its group failed first"
    if has_ended(log):
        return "it finished, but the cluster job that it was part of failed"
    return "it was killed, perhaps for lack of memory or time"


def has_ended(log: StrPath) -> bool:
    """Return whether the log's job ran to its end."""
    return any(line.startswith(END) for line in _text(log).splitlines())


def messages_in(log: StrPath) -> list[str]:
    """Return the log's warnings and results, which are meant for the user."""
    lines = _text(log).splitlines()
    return [line.removeprefix(RESULT) for line in lines if line.startswith((WARNING, RESULT))]


def _text(log: StrPath) -> str:
    try:
        return Path(log).read_text(encoding="utf-8", errors="replace")
    except OSError:
        return ""
