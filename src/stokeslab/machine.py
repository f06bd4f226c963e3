"""A description of this machine for the record. It holds no host or user name."""

import platform
from pathlib import Path

from stokeslab.parallel import thread_count


def describe_machine() -> str:
    processor = platform.machine()
    cpuinfo = Path("/proc/cpuinfo")
    for line in cpuinfo.read_text().splitlines() if cpuinfo.exists() else []:
        if line.startswith("model name"):
            processor = f"{line.partition(':')[2].strip()} ({processor})"
            break
    python = f"Python {platform.python_version()}"
    return f"{processor}, {platform.system()}, {python}, {thread_count()} thread(s)"
