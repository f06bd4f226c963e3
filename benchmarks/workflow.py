"""This module times whole commands and the workflow from start to exit."""

import io
import os
import re
import statistics
import subprocess
import sys
import tarfile
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import Result
from stokeslab.inputs.resources import WORKFLOW
from stokeslab.runtime.parallel import thread_count

FIRST_RELEASE = "52eeb68"
_SMALL_SOLVE = "solve --problem vortex --mesh triangles:8 --method sdg --degree 1"


def _wall(arguments: str, folder: str, source: str = "") -> float:
    """Return the wall time of `stokeslab ARGUMENTS` in a folder, which also caches the kernels."""
    environment = os.environ | {"STOKESLAB_CACHE": f"{folder}/cache"}
    if source:
        environment["PYTHONPATH"] = source
    command, start = [sys.executable, "-m", "stokeslab", *arguments.split()], time.perf_counter()
    subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)
    return time.perf_counter() - start


def _unpack_release(folder: str) -> str:
    """Unpack the first release and return its source folder, or "" without git's history."""
    try:
        archive = subprocess.check_output(["git", "archive", FIRST_RELEASE], cwd=WORKFLOW)
    except (OSError, subprocess.CalledProcessError):
        return ""
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    return f"{folder}/src"


def _cold(what: str, arguments: str, folder: str, release: str) -> Result:
    """Return a command's time in an empty folder, and the first release's time just before."""
    row: Result = {"what": what}
    if release:
        with tempfile.TemporaryDirectory() as other:
            row["release_seconds"] = _wall(arguments, other, release)
            row["release_solves"] = _count_solves(other)
    return row | {"seconds": _wall(arguments, folder), "solves": _count_solves(folder)}


def _count_solves(folder: str) -> int:
    return len(list(Path(folder).glob("results/runs/*/*/*.json")))


def commands() -> Iterator[Result]:
    """Yield the times of a first solve that compiles, of the same solve again, and of `--help`."""
    with tempfile.TemporaryDirectory() as source, tempfile.TemporaryDirectory() as folder:
        yield _cold("a small solve, compiling", _SMALL_SOLVE, folder, _unpack_release(source))
        for what, arguments in ("the same again", _SMALL_SOLVE), ("`stokeslab --help`", "--help"):
            seconds = statistics.median(_wall(arguments, folder) for _ in range(5))
            yield {"what": what, "seconds": seconds}


def workflow() -> Iterator[Result]:
    """Yield the workflow's times from nothing, with nothing to do, and for one figure."""
    run = f"reproduce --cores {thread_count()}"
    with tempfile.TemporaryDirectory() as source, tempfile.TemporaryDirectory() as folder:
        release = _unpack_release(source)
        with tempfile.TemporaryDirectory() as papers:
            yield _cold("the five papers", f"{run} --config papers=all", papers, release)
        whole = _cold("the default workflow", run, folder, release)
        logs = "".join(log.read_text() for log in Path(folder).glob("results/logs/**/*.log"))
        yield whole | {"gigabytes": max(map(float, re.findall(r"peak memory: ([\d.]+) GB", logs)))}
        yield {"what": "the same with nothing to do", "seconds": _wall(run, folder)}
        figure = "zhao-park-chung/figure8.pdf"
        seconds = _wall(f"{run} --force results/{figure}", folder)
        yield {"what": f"`{figure}` redrawn", "seconds": seconds}
