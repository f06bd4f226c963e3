"""A reader's process and folder do not outlast its parent or its time limit."""

import os
import select
import signal
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pytest

from stokeslab.mesh import guard

DEADLINE = 30

# The reader and a command that it starts hold a named pipe open, which closes when both are gone.
READER = """
import ctypes, os, subprocess

def hang(has_command, folder):
    (folder / "scratch").touch()
    pipe = os.open("pipe", os.O_WRONLY)
    if has_command:
        subprocess.Popen(["sleep", "100"], pass_fds=[pipe])
    os.write(pipe, b"!")
    ctypes.PyDLL(None).sleep(100)  # holds the GIL
"""
PARENT = """
import functools, os, signal, sys, threading, time
import reader
from stokeslab.mesh import child

def fork_and_exit(*_):
    if os.fork() == 0:
        sys.stdin.read()
    os._exit(0)

signal.signal(signal.SIGINT, signal.default_int_handler)
signal.signal(signal.SIGUSR1, lambda *_: os._exit(0))
signal.signal(signal.SIGUSR2, fork_and_exit)
child._LONGEST_SECONDS = float(sys.argv[1])
if os.path.exists("slow_guard.py"):
    child.guard.__file__ = "slow_guard.py"
child.run_in_child(functools.partial(reader.hang, sys.argv[2] == "True"), float("inf"))
"""


@pytest.fixture
def start(tmp_path):
    (tmp_path / "reader.py").write_text(READER)
    (tmp_path / "tmp").mkdir()
    os.mkfifo(tmp_path / "pipe")
    pipe = os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)
    path = os.pathsep.join([str(tmp_path), *sys.path])
    parents = []

    def start(seconds=100, has_command=True):
        with (tmp_path / "pipe").open("wb"):  # or macOS may find the pipe closed already
            parents.append(
                subprocess.Popen(
                    [sys.executable, "-c", PARENT, str(seconds), str(has_command)],
                    cwd=tmp_path,
                    env=os.environ | {"PYTHONPATH": path, "TMPDIR": str(tmp_path / "tmp")},
                    stdin=subprocess.PIPE,
                    stderr=subprocess.PIPE,
                    text=True,
                    start_new_session=True,
                )
            )
            assert select.select([pipe], [], [], DEADLINE)[0] and os.read(pipe, 1) == b"!"
        return parents[0], pipe

    yield start
    os.close(pipe)
    for parent in parents:
        with parent:
            parent.kill()


def eventually(condition):
    end = time.monotonic() + DEADLINE
    while not condition() and time.monotonic() < end:
        time.sleep(0.02)
    return condition()


def is_closed(pipe):
    with suppress(BlockingIOError):
        return os.read(pipe, 1) == b""
    return False


@pytest.mark.parametrize(
    ("send", "number"),
    [
        pytest.param(os.kill, signal.SIGKILL, id="killed"),
        pytest.param(os.killpg, signal.SIGKILL, id="killed with its group"),
        pytest.param(os.killpg, signal.SIGINT, id="interrupted"),
        pytest.param(os.kill, signal.SIGUSR1, id="os._exit"),
        pytest.param(os.kill, signal.SIGUSR2, id="survived by a fork"),
    ],
)
def test_a_reader_ends_with_its_parent_and_leaves_nothing(start, tmp_path, send, number):
    parent, pipe = start()
    assert list(tmp_path.glob("tmp/*/scratch"))
    send(parent.pid, number)
    assert eventually(lambda: is_closed(pipe))
    assert eventually(lambda: not list(tmp_path.glob("tmp/*")))


def test_a_guard_that_starts_after_the_parents_death_ends_the_reader(start, tmp_path):
    waiting = "import os, time\nwhile not os.path.exists('dead'):\n    time.sleep(0.02)\n"
    (tmp_path / "slow_guard.py").write_text(waiting + Path(guard.__file__).read_text())
    parent, pipe = start()
    parent.send_signal(signal.SIGUSR2)
    parent.wait()
    (tmp_path / "dead").touch()
    assert eventually(lambda: is_closed(pipe))


def test_a_reader_holds_its_own_time_limit(start):
    parent, pipe = start(seconds=2, has_command=False)
    parent.send_signal(signal.SIGSTOP)
    assert eventually(lambda: is_closed(pipe))
    parent.send_signal(signal.SIGCONT)
    assert "longer than the limit of 2 s" in parent.communicate(timeout=DEADLINE)[1]


def test_the_time_limit_ends_a_readers_commands_too(start, tmp_path):
    parent, pipe = start(seconds=2)
    assert "longer than the limit of 2 s" in parent.communicate(timeout=DEADLINE)[1]
    assert eventually(lambda: is_closed(pipe))
    assert not list(tmp_path.glob("tmp/*"))
