"""The generic cluster profile calls this as `submit JOBSCRIPT`, `status JOB` or `cancel JOB...`."""

import os
import signal
import subprocess
import sys
from pathlib import Path

from stokeslab.errors import InputError
from stokeslab.pipeline.schedulers import FOLDER, find_scheduler

signal.signal(signal.SIGINT, lambda *_: None)  # a job that is submitted must also be noted
action, *arguments = sys.argv[1:]
try:
    scheduler, folder = find_scheduler(), Path(os.environ[FOLDER])
    if action == "submit":
        print(scheduler.submit(Path(arguments[0]), folder))
    elif action == "status":
        print(scheduler.status(arguments[0], folder))
    else:
        scheduler.cancel(arguments)
except (InputError, subprocess.CalledProcessError) as error:
    sys.exit(f"error: {error}")
