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


def _wait_for_the_parent_to_die() -> None:
    """Return when the parent's pipe closes or, as a fork may hold it open, the parent changes."""
    parent = os.getppid()
    pipe = threading.Thread(target=os.read, args=(0, 1), daemon=True)
    pipe.start()
    while pipe.is_alive() and os.getppid() == parent:
        pipe.join(_POLL_SECONDS)


if __name__ == "__main__":
    _wait_for_the_parent_to_die()
    kill(int(sys.argv[1]))
    time.sleep(_POLL_SECONDS)  # a dying reader may still hold or make a file
    shutil.rmtree(sys.argv[2], ignore_errors=True)
