"""This module describes the machine for a run's record, without any host or user name."""

import platform
from pathlib import Path

from stokeslab.runtime.parallel import thread_count


def describe_machine() -> str:
    """Return the processor, system, Python version and number of threads in one line."""
    processor = platform.machine()
    cpuinfo = Path("/proc/cpuinfo")
    for line in cpuinfo.read_text().splitlines() if cpuinfo.exists() else []:
        if line.startswith("model name"):
            processor = f"{line.partition(':')[2].strip()} ({processor})"
            break
    python = f"Python {platform.python_version()}"
    return f"{processor}, {platform.system()}, {python}, {thread_count()} thread(s)"


def peak_gigabytes() -> float:
    """Return the most memory that this process has held, in gigabytes."""
    status = Path("/proc/self/status")
    if status.exists():  # unlike getrusage, this does not count the process that started it
        return int(status.read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e9
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e9  # bytes on macOS
