"""This program ends a reader and removes its folder once the process that started both has died.

It is a process of its own, since a thread of the reader could not run while a C call holds the
GIL, and only Linux can signal a parent's death. To start quickly, it imports nothing of stokeslab.
"""

import os
import shutil
import signal
import sys
import threading
import time
from contextlib import suppress

_POLL_SECONDS = 0.2


def kill(leader: int) -> None:
    """Kill a process and, except on Windows, the rest of the group that it leads."""
    with suppress(OSError):  # it has ended already
        if sys.platform == "win32":
            os.kill(leader, signal.SIGTERM)
        else:
            os.killpg(leader, signal.SIGKILL)


def _wait_for_the_parent_to_die(parent: int) -> None:
    """Return when the parent's pipe closes or, as a fork may hold it open, the parent changes.

    The parent passes its own process ID, because it may be dead before this program has started.
    """
    if sys.platform == "win32":  # there are no forks, and a launcher may stand in between
        parent = os.getppid()
    pipe = threading.Thread(target=os.read, args=(0, 1), daemon=True)
    pipe.start()
    while pipe.is_alive() and os.getppid() == parent:
        pipe.join(_POLL_SECONDS)


if __name__ == "__main__":
    parent, reader, folder = sys.argv[1:]
    _wait_for_the_parent_to_die(int(parent))
    kill(int(reader))
    time.sleep(_POLL_SECONDS)  # a dying reader may still hold or make a file
    shutil.rmtree(folder, ignore_errors=True)
