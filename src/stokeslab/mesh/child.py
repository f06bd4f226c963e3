"""This module runs readers and meshers in a child process, as they may exit, crash or hang."""

import faulthandler
import gc
import os
import pickle
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TypeVar, cast

from stokeslab.errors import InputError
from stokeslab.inputs.limits import memory_limit
from stokeslab.mesh import guard

T = TypeVar("T")

_PACKAGE = Path(__file__).parents[1]  # as it was imported, which may be through a link
_LEAST_SECONDS, _SECONDS_PER_BYTE, _LONGEST_SECONDS = 30.0, 5e-6, 3600.0
_LEAST_BYTES, _BYTES_PER_BYTE = 2e9, 200


def run_in_child(task: Callable[[Path], T], size: float) -> T:
    """Return the result of a task, which is given an empty folder, and pass on its warnings.

    The limits on time and memory grow with `size`, the bytes that there are to read.

    The task's `InputError` is raised here. A crash or a timeout becomes one too.

    However this process ends, the child ends with it and the folder is removed.
    """
    seconds = min(_LEAST_SECONDS + _SECONDS_PER_BYTE * size, _LONGEST_SECONDS)
    memory = _LEAST_BYTES + min(_BYTES_PER_BYTE * size, memory_limit())
    search_path = os.pathsep.join(
        filter(None, [os.environ.get("PYTHONPATH"), str(_PACKAGE.parent)])
    )
    threads = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"], "1")
    # -P: a meshio.py in the working folder must not be taken for the library.
    program = [sys.executable, "-P", "-m", __name__]
    with (
        tempfile.TemporaryDirectory(prefix="stokeslab-") as folder,
        subprocess.Popen(
            [*program, folder, str(int(memory)), str(seconds)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            env=os.environ | threads | {"PYTHONPATH": search_path},
            start_new_session=True,  # so that the commands of a gmsh script can be ended with it
        ) as child,
        _guarded(child, folder),
    ):
        try:
            errors = child.communicate(pickle.dumps(task), timeout=seconds)[1]
        except subprocess.TimeoutExpired:
            raise InputError(f"reading it took longer than the limit of {seconds:.0f} s") from None
        answer = Path(folder, "answer")
        if child.returncode or not answer.exists():
            last_words = errors.decode(errors="replace").strip().rpartition("\n")[2][:200]
            raise InputError(
                f"its reader ended without a mesh ({last_words or f'status {child.returncode}'}); "
                "if the file is whole, save it in another format, such as MSH 4.1"
            )
        result, messages = pickle.loads(answer.read_bytes())
    for message in messages:
        warnings.warn(message, stacklevel=1)
    if isinstance(result, InputError):
        raise result
    return cast(T, result)


@contextmanager
def _guarded(child: subprocess.Popen[bytes], folder: str) -> Iterator[None]:
    """End the child when the block is left, and have a guard do so if this process dies in it."""
    with subprocess.Popen(
        [sys.executable, "-I", "-S", guard.__file__, str(os.getpid()), str(child.pid), folder],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        start_new_session=True,  # it must survive a signal to this process's whole group
    ) as watcher:
        try:
            yield
        finally:
            if child.returncode is None:
                guard.kill(child.pid)
                child.wait()
            watcher.kill()


def _answer(folder: Path, memory: int, seconds: float) -> None:
    """Run the pickled task from standard input, and store its result and warnings in `folder`."""
    request = sys.stdin.buffer.read()  # first, so that the parent's timer is the earlier one
    # This timer needs no GIL, and holds even if the parent is stopped or its guard is killed.
    faulthandler.dump_traceback_later(seconds, exit=True)
    with suppress(ImportError, ValueError, OSError):  # not every system has these limits
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_DATA, (memory, memory))
    gc.disable()  # a deck's millions of small lists would be swept again and again
    task = pickle.loads(request)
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
    _answer(Path(sys.argv[1]), int(sys.argv[2]), float(sys.argv[3]))
