"""`launch.py MODULES SCRIPT LOG ...` runs a script, in the warm interpreter if there is one.

MODULES, separated by commas, are imported there before it forks. See stokeslab.pipeline.warm.
This starts for every job, so it runs with `python -S` and imports only what is built in: `json`,
`pathlib`, `signal` and `socket` would triple its time.
"""

import _signal  # type: ignore[import-not-found]
import _socket
import marshal
import os
import sys

modules, *arguments = sys.argv[1:]
address, server = os.environ.get("STOKESLAB_WARM_SOCKET"), _socket.socket(_socket.AF_UNIX)
if not address or os.environ["NUMBA_NUM_THREADS"] != "1" or server.connect_ex(address):
    os.execv(sys.executable, [sys.executable, *arguments])

request = {
    "modules": modules.split(","),
    "folder": os.getcwd(),  # noqa: PTH109
    "arguments": arguments,
    "environment": dict(os.environ),
}
_signal.signal(_signal.SIGINT, _signal.SIG_DFL)  # end without a traceback
streams = b"".join(number.to_bytes(4, sys.byteorder) for number in (0, 1, 2))
server.sendmsg([b"."], [(_socket.SOL_SOCKET, _socket.SCM_RIGHTS, streams)])
server.sendall(marshal.dumps(request))
status = server.recv(1)
if not status:
    try:
        with open(arguments[1], "a+b") as log:  # noqa: PTH123
            log.seek(0)
            if b"Stack (most recent call first):" not in log.read():  # which SIGTERM leaves
                log.write(b"error: it was killed, perhaps for lack of memory\n")
    except OSError:
        pass  # the workflow finds a full disk by itself
sys.exit(status != b"0")
