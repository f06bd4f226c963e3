"""This warm interpreter forks small local jobs, most of which run for less time than they import.

Snakemake starts it until the workflow ends. `scripts/launch.py` is the client, and runs the script
itself wherever there is no warm interpreter. A job is still a process of its own.
"""

import atexit
import contextlib
import gc
import marshal
import os
import runpy
import select
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import traceback
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, NoReturn

ADDRESS = "STOKESLAB_WARM_SOCKET"
_ONE_THREAD = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")
# Otherwise glibc returns each chunk's few megabytes to the system, and faults them in again.
_KEEP_MEMORY = {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**26)}
_running: list[subprocess.Popen[bytes]] = []


def start() -> None:
    """Start the background process that imports modules once, and forks small jobs from itself.

    Do nothing if STOKESLAB_WARM is 0, or off Linux, where forking after those imports is unsafe.
    """
    if sys.platform != "linux" or os.environ.get("STOKESLAB_WARM") == "0":
        return
    folder = tempfile.mkdtemp(prefix="stokeslab-")  # only this user can enter it
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    with socket.socket(socket.AF_UNIX) as listener, contextlib.suppress(OSError):
        listener.bind(f"{folder}/socket")
        listener.listen(256)
        # The server ends when its standard input does, however this process ends.
        server = subprocess.Popen(
            # -P: a meshio.py in the working folder must not be taken for the library.
            [sys.executable, "-P", "-m", __name__, str(listener.fileno())],
            stdin=subprocess.PIPE,
            pass_fds=[listener.fileno()],
            env=_KEEP_MEMORY | os.environ | dict.fromkeys(_ONE_THREAD, "1"),
        )
        _running.append(server)
        os.environ[ADDRESS] = f"{folder}/socket"


def _serve(listener: socket.socket) -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # jobs report to their clients
    while sys.stdin not in select.select([listener, sys.stdin], [], [])[0]:
        with listener.accept()[0] as client, contextlib.suppress(OSError, ValueError, EOFError):
            _, streams, _, _ = socket.recv_fds(client, 1, 3)
            with client.makefile("rb") as message:
                request = marshal.load(message)
            for module in ["stokeslab.pipeline.jobs", *request["modules"]]:
                with contextlib.suppress(Exception):  # the job fails on it again, with a log
                    _prepare(module)
            if os.fork() == 0:
                listener.close()
                _run_job(client, streams, request)
            for stream in streams:
                os.close(stream)
    shutil.rmtree(Path(listener.getsockname()).parent, ignore_errors=True)


@cache
def _prepare(name: str) -> None:
    """Import a module and call its `warm_up`, if any, to do what each job would do first."""
    module = import_module(name)
    if hasattr(module, "warm_up"):
        module.warm_up()
    gc.freeze()  # or each job's first sweep would copy all these pages


def _run_job(client: socket.socket, streams: list[int], request: dict[str, Any]) -> NoReturn:
    def end_with_the_client() -> None:
        client.recv(1)
        os._exit(1)

    status = b"1"
    try:
        signal.signal(signal.SIGCHLD, signal.SIG_DFL)
        threading.Thread(target=end_with_the_client, daemon=True).start()
        for number, stream in enumerate(streams):
            os.dup2(stream, number)
        os.chdir(request["folder"])
        os.environ.clear()
        os.environ.update(request["environment"])
        tempfile.tempdir = None  # the folder is chosen anew, from the job's environment
        sys.argv = request["arguments"]
        runpy.run_path(sys.argv[0], run_name="__main__")
        status = b"0"
    except SystemExit:
        pass  # the job has said why
    except BaseException:
        traceback.print_exc()
    finally:
        with contextlib.suppress(OSError):
            sys.stderr.flush()
            client.sendall(status)
        os._exit(0)


if __name__ == "__main__":
    _serve(socket.socket(fileno=int(sys.argv[1])))
