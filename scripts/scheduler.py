"""scheduler.py submit JOBSCRIPT | status JOB: the commands of the generic cluster profile."""

import sys
from pathlib import Path

from stokeslab.pipeline.schedulers import find_scheduler

action, argument = sys.argv[1:]
scheduler = find_scheduler()
print(scheduler.submit(Path(argument)) if action == "submit" else scheduler.status(argument))
