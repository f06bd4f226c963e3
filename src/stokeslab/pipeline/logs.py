"""This module reads a job's outcome and messages from its log, and tells why it has failed."""

import errno
import os
import re
from pathlib import Path

from stokeslab.errors import InputError
from stokeslab.inputs.files import StrPath, write_text
from stokeslab.pipeline.jobs import END, ERROR, RESULT, WARNING
from stokeslab.pipeline.schedulers import FOLDER

FULL = "the disk is full, or the quota is used up, in "
_NO_SPACE = f"(?:{os.strerror(errno.ENOSPC)}|{os.strerror(errno.EDQUOT)})"
_FATES = {  # in the words of Slurm, LSF and HTCondor
    "was killed for lack of memory": "OUT_OF_MEMORY|TERM_MEMLIMIT",
    "was stopped at its time limit": "TIMEOUT|DEADLINE|TERM_RUNLIMIT",
    "lost its node": "NODE_FAIL|BOOT_FAIL",
    "was cancelled": "CANCELLED|TERM_OWNER|TERM_ADMIN|removed/aborted",
}
_UNKNOWN_FATE = "failed or was refused"
_fates: dict[str, str] = {}  # by the log of a job whose cluster job has failed; "" if unknown


def note_cluster_failure(logs: list[str], job: str, message: str, reports: list[str]) -> str:
    """Note and return the fate of the cluster job of these logs, from what its scheduler says."""
    said = " ".join([*map(_text, [*reports, f"{os.environ[FOLDER]}/{job}.state"]), message])
    found = re.findall(rf"\b({'|'.join(_FATES.values())})\b", said)  # LSF's log has all attempts
    fate = next((fate for fate, words in _FATES.items() if found and found[-1] in words), "")
    _fates.update(dict.fromkeys(logs, fate))
    return fate


def stated_cause(log: str) -> str:
    """Return the error that a job's log ends with, or "" if the log states none."""
    _, marker, cause = f"\n{_text(log)}".rpartition(f"\n{ERROR}")
    return (full_disk(cause, Path(log).parent) or cause.strip()) if marker else ""


def cause_of_failure(log: str) -> str:
    """Return why a job failed that Snakemake counts as failed, as far as that is known."""
    if cause := stated_cause(log):
        return cause
    text, fate = _text(log), _fates.get(log)
    try:  # a log that has no room cannot say so, and only a write shows a quota
        write_text(probe := Path(f"{log}.probe"), os.urandom(2**19).hex())
        probe.unlink()
    except InputError as error:
        return full_disk(str(error), "") or str(error)
    if not text or has_ended(log):
        outcome = "it finished, but was discarded" if text else "it did not start"
        return f"{outcome}: its cluster job {fate or _UNKNOWN_FATE}" if log in _fates else outcome
    if fate:
        return f"it {fate}"
    if "Stack (most recent call first):" in text:  # which SIGTERM leaves
        return "it was cancelled, or stopped at a limit, by the signal SIGTERM"
    other_causes = " or time, or it was cancelled" if log in _fates else ""
    return f"it was killed, perhaps for lack of memory{other_causes}"


def full_disk(error: str, folder: StrPath) -> str:
    """Return a message if the error is a full disk: in `folder`, unless the error names a file."""
    if named := re.search(rf"cannot write (.*): {_NO_SPACE}|{_NO_SPACE}: '(.*?)'", error):
        folder = Path(named[1] or named[2]).parent
    message = f"{FULL}{Path(folder).absolute()}; free some space and run again"
    return message if re.search(_NO_SPACE, error) else ""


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
