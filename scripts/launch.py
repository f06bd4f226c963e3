"""launch.py MODULES SCRIPT LOG: runs a script, in the warm interpreter if it can.

MODULES, separated by commas, are imported there before it forks. See stokeslab.pipeline.warm.
"""

import json
import os
import runpy
import signal
import socket
import sys
from pathlib import Path

modules, *arguments = sys.argv[1:]
address, server = os.environ.get("STOKESLAB_WARM_SOCKET"), socket.socket(socket.AF_UNIX)
if not address or os.environ["NUMBA_NUM_THREADS"] != "1" or server.connect_ex(address):
    sys.argv = arguments
    runpy.run_path(arguments[0], run_name="__main__")
    sys.exit()

request = {
    "modules": modules.split(","),
    "folder": str(Path.cwd()),
    "arguments": arguments,
    "environment": dict(os.environ),
}
signal.signal(signal.SIGINT, signal.SIG_DFL)  # end without a traceback
socket.send_fds(server, [b"."], [0, 1, 2])
server.sendall(json.dumps(request).encode() + b"\n")
status = server.recv(1)
if not status:
    with Path(arguments[-1]).open("a") as log:
        print("error: it was killed, perhaps for lack of memory", file=log)
sys.exit(status != b"0")
