"""This module runs readers and meshers in a child process, as they may exit, crash or hang."""

import gc
import os
import pickle
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TypeVar, cast

from stokeslab.errors import InputError
from stokeslab.inputs.limits import memory_limit

T = TypeVar("T")

_PACKAGE = Path(__file__).parents[1]  # as it was imported, which may be through a link
_LEAST_SECONDS, _SECONDS_PER_BYTE, _LONGEST_SECONDS = 30.0, 5e-6, 3600.0
_LEAST_BYTES, _BYTES_PER_BYTE = 2e9, 200


def run_in_child(task: Callable[[Path], T], size: float) -> T:
    """Return the result of a task, which is given an empty folder, and pass on its warnings.

    The limits on time and memory grow with `size`, the bytes that there are to read.

    The task's `InputError` is raised here. A crash or a timeout becomes one too.
    """
    seconds = min(_LEAST_SECONDS + _SECONDS_PER_BYTE * size, _LONGEST_SECONDS)
    memory = _LEAST_BYTES + min(_BYTES_PER_BYTE * size, memory_limit())
    search_path = os.pathsep.join(
        filter(None, [os.environ.get("PYTHONPATH"), str(_PACKAGE.parent)])
    )
    threads = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"], "1")
    with tempfile.TemporaryDirectory(prefix="stokeslab-") as folder:
        try:
            done = subprocess.run(
                # -P: a meshio.py in the working folder must not be taken for the library.
                [sys.executable, "-P", "-m", __name__, folder, str(int(memory))],
                input=pickle.dumps(task),
                env=os.environ | threads | {"PYTHONPATH": search_path},
                capture_output=True,
                timeout=seconds,
            )
        except subprocess.TimeoutExpired:
            raise InputError(f"reading it took longer than the limit of {seconds:.0f} s") from None
        answer = Path(folder, "answer")
        if done.returncode or not answer.exists():
            last_words = done.stderr.decode(errors="replace").strip().rpartition("\n")[2][:200]
            raise InputError(
                f"its reader ended without a mesh ({last_words or f'status {done.returncode}'}); "
                "if the file is whole, save it in another format, such as MSH 4.1"
            )
        result, messages = pickle.loads(answer.read_bytes())
    for message in messages:
        warnings.warn(message, stacklevel=1)
    if isinstance(result, InputError):
        raise result
    return cast(T, result)


def _answer(folder: Path, memory: int) -> None:
    """Run the pickled task from standard input, and store its result and warnings in `folder`."""
    with suppress(ImportError, ValueError, OSError):  # not every system has these limits
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_DATA, (memory, memory))
    gc.disable()  # a deck's millions of small lists would be swept again and again
    task = pickle.load(sys.stdin.buffer)
    with warnings.catch_warnings(record=True) as caught:
        try:
            result = task(folder)
        except InputError as error:
            result = error
        except MemoryError:
            result = InputError(f"reading it needs more than the limit of {memory / 1e9:.0f} GB")
    ours = [str(w.message) for w in caught if Path(w.filename).is_relative_to(_PACKAGE)]
    (folder / "answer").write_bytes(pickle.dumps((result, ours)))


if __name__ == "__main__":
    _answer(Path(sys.argv[1]), int(sys.argv[2]))
