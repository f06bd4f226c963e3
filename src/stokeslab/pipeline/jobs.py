"""This module does what every script needs: it reads the order, logs, and leaves a receipt."""

import gc
import os
import sys
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn

from stokeslab.errors import InputError, SolveError
from stokeslab.inputs.conversion import from_json, prepare_reading
from stokeslab.inputs.resources import PACKAGE, WORKFLOW
from stokeslab.pipeline.receipts import Order, withdraw_receipt, write_receipt
from stokeslab.runtime.machine import peak_gigabytes

_SOURCES = (".py", ".html", ".css", ".mplstyle")
LAST_EDIT = "STOKESLAB_LAST_EDIT"  # `last_edit()` from before the code was fingerprinted
QUIET = "STOKESLAB_QUIET_JOBS"  # set while something else relays the logs to the terminal
WARNING, RESULT, ERROR, END = "warning: ", "result: ", "error: ", "peak memory: "  # in a log


@dataclass(frozen=True)
class Job:
    """A job holds the files and the task that a rule hands to its script."""

    inputs: list[Path]
    outputs: list[Path]
    task: str  # usually a dataclass as JSON


@contextmanager
def running_job() -> Iterator[Job]:
    """Yield the job of a script called as `SCRIPT LOG`, and leave a receipt if the block succeeds.

    The order is read from standard input, because it may be long.
    """
    with _logged(Path(sys.argv[1])):
        order = from_json(sys.stdin.read(), Order)
        print(f"making {', '.join(order.outputs) or 'no file'}")  # an empty log means no start
        withdraw_receipt(order.results, order.name)
        order.check()
        yield Job(list(map(Path, order.inputs)), list(map(Path, order.outputs)), order.task)
        if (planned := os.environ.get(LAST_EDIT)) and last_edit() != planned:
            raise InputError("stokeslab's source was edited during this run; run again")
        write_receipt(order.results, order.receipt)


def warm_up() -> None:
    """Build the reader of orders, once, in the process from which the jobs are forked."""
    prepare_reading(Order)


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
            fail(f"{error!r}; the traceback is in {path}")
    gc.freeze()  # or the interpreter spends half a second sweeping numba's objects as it exits
