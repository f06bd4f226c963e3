"""This module does what every script needs: it reads its arguments, logs, and leaves receipts."""

import faulthandler
import gc
import os
import signal
import sys
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

from stokeslab.errors import InputError, SolveError
from stokeslab.inputs.resources import PACKAGE, WORKFLOW
from stokeslab.runtime.machine import peak_gigabytes
from stokeslab.store.receipts import Receipts

_SOURCES = (".py", ".html", ".css", ".mplstyle")
LAST_EDIT = "STOKESLAB_LAST_EDIT"  # `last_edit()` from before the code was fingerprinted
NOT_AS_PLANNED = "not-as-planned"  # the `code` of a cluster job whose software has changed
QUIET = "STOKESLAB_QUIET_JOBS"  # set while something else relays the logs to the terminal
WARNING, RESULT, ERROR, END = "warning: ", "result: ", "error: ", "peak memory: "  # in a log


@dataclass(frozen=True)
class Job:
    """A job holds the files and the task that a rule hands to its script, in the rule's order."""

    inputs: list[Path]
    outputs: list[Path]
    task: str  # usually a dataclass as JSON
    files: dict[str, Path]  # the inputs again, by their paths within the results


@contextmanager
def running_job() -> Iterator[Job]:
    """Yield the job of this script, and leave receipts for its outputs if the block succeeds.

    The arguments are `LOG RESULTS CODE --input FILE... --output FILE...`. The task is read from
    standard input, because it may be long.
    """
    log, results, code, _, *files = sys.argv[1:]
    middle = len(files) - files[::-1].index("--output") - 1
    inputs, outputs, receipts = files[:middle], files[middle + 1 :], Receipts(results)
    with _logged(Path(log)):
        print(f"making {', '.join(outputs) or 'no file'}")  # an empty log means no start
        for path in outputs:
            receipts.place_of(path).unlink(missing_ok=True)
        if code == NOT_AS_PLANNED:
            raise InputError("the code or a library differs from when this job was planned; rerun")
        task, made_from = sys.stdin.read().strip(), receipts.versions_of(inputs)
        named = {receipts.name_of(path): Path(path) for path in inputs}
        yield Job(list(map(Path, inputs)), list(map(Path, outputs)), task, named)
        if (planned := os.environ.get(LAST_EDIT)) and last_edit() != planned:
            raise InputError("stokeslab's source was edited during this run; run again")
        receipts.sign(outputs, code, task, made_from)


def last_edit() -> str:
    """Return the file system's time of the last change to the package or its scripts."""
    files = (
        Path(folder, name)
        for root in (PACKAGE, WORKFLOW / "scripts")
        for folder, _, names in os.walk(root)
        for name in names
        if name.endswith(_SOURCES) and not name.startswith(".")
    )
    return str(max(file.stat().st_ctime_ns for file in files))


@contextmanager
def _logged(path: Path) -> Iterator[None]:
    """Send all output to the log, and warnings and the cause of a failure to the terminal too."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("w", encoding="utf-8", errors="replace", buffering=1) as log:
            streams = [log] if os.environ.get(QUIET) else [log, sys.stderr]

            def tell(line: str) -> None:
                for stream in streams:
                    print(line, file=stream)

            def fail(cause: object) -> NoReturn:
                tell(f"{ERROR}{cause}")
                sys.exit(1)

            warnings.showwarning = lambda message, *_, **__: tell(f"{WARNING}{message}")
            # A handler in Python would have to wait for the end of a factorisation.
            faulthandler.register(signal.SIGTERM, log, all_threads=False, chain=True)
            try:
                with redirect_stdout(log), redirect_stderr(log):
                    yield
                    print(f"{END}{peak_gigabytes():.2f} GB")
            except (InputError, SolveError) as error:
                fail(error)
            except MemoryError as error:
                fail(f"out of memory: {error}".rstrip(": "))
            except KeyboardInterrupt:
                sys.exit(130)
            except Exception as error:
                traceback.print_exc(file=log)
                fail(f"{type(error).__name__}: {error}; the traceback is in {path}")
    except OSError as error:  # of the log itself; whatever relays the logs finds out why
        sys.exit(1 if os.environ.get(QUIET) else f"{ERROR}cannot write {path}: {error.strerror}")
    gc.freeze()  # or the interpreter spends half a second sweeping numba's objects as it exits
