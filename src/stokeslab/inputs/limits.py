"""This module holds the limits that are checked before anything large is allocated."""

import os

from stokeslab.errors import InputError
from stokeslab.inputs.validation import positive

MAX_DEGREE = 10
MAX_DEGREE_IN_SPACE = 4
JOB_MEGABYTES = "STOKESLAB_JOB_MB"  # the rule `solve` sets it on a cluster's node


def memory_limit() -> float:
    """Return the memory limit in bytes: STOKESLAB_MEMORY_GB, or else the physical memory."""
    setting = os.environ.get("STOKESLAB_MEMORY_GB")
    if setting:
        return 1e9 * positive(setting, "STOKESLAB_MEMORY_GB")
    try:
        return os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    except (AttributeError, ValueError, OSError):
        return 64e9


def granted_memory() -> float:
    """Return the bytes that decide between the solvers: the limit, or less in a cluster job."""
    setting = os.environ.get(JOB_MEGABYTES, "")
    if setting in ("", "0"):  # as from the profile sge, whose jobs have no limit of their own
        return memory_limit()
    return min(memory_limit(), 1e6 * positive(setting, JOB_MEGABYTES))


def check_memory(needed: float, what: str, limit: float | None = None) -> None:
    """Refuse `what` if it needs more bytes than `limit`, which defaults to `memory_limit()`."""
    hint = "" if limit else " (this machine's memory, or STOKESLAB_MEMORY_GB)"
    limit = limit or memory_limit()
    if needed > limit:
        digits = 1 if needed - limit > 1e8 else 3
        raise InputError(
            f"{what} would need about {needed / 1e9:,.{digits}f} GB of memory, beyond the limit of "
            f"{limit / 1e9:,.{digits}f} GB{hint}"
        )
