"""What every script of the workflow does around its work: read its job, and keep a log."""

import gc
import sys
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from dataclasses import dataclass
from pathlib import Path

from stokeslab.errors import InputError, SolveError
from stokeslab.inputs.files import StrPath
from stokeslab.runtime.machine import peak_gigabytes


@dataclass(frozen=True)
class Job:
    """What a rule hands to its script."""

    inputs: list[Path]
    outputs: list[Path]
    task: str  # the rule's `params.task`, usually a dataclass as JSON


@contextmanager
def running_job() -> Iterator[Job]:
    """For `SCRIPT INPUT ... -- OUTPUT ... LOG`. The task may be long, so it is on stdin."""
    words = sys.argv[1:]
    paths, split = [Path(word) for word in words], words.index("--")
    with _logged(paths[-1]):
        yield Job(inputs=paths[:split], outputs=paths[split + 1 : -1], task=sys.stdin.read())


@contextmanager
def _logged(path: StrPath) -> Iterator[None]:
    """Sends all output to the log. Warnings and the cause of a failure also go to the terminal."""
    terminal = sys.stderr

    def show_warning(message: object, *_: object, **__: object) -> None:
        for stream in (sys.stderr, terminal):
            print(f"warning: {message}", file=stream)

    warnings.showwarning = show_warning
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    with Path(path).open("w", encoding="utf-8", buffering=1) as log:
        try:
            with redirect_stdout(log), redirect_stderr(log):
                yield
                print(f"peak memory: {peak_gigabytes():.2f} GB")
        except (InputError, SolveError) as error:
            print(f"error: {error}", file=log)
            sys.exit(f"error: {error}")
        except Exception as error:
            traceback.print_exc(file=log)
            sys.exit(f"error: {error!r}; the traceback is in {path}")
    gc.freeze()  # or the interpreter spends half a second sweeping numba's objects as it exits
