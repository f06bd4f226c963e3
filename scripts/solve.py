import sys
from pathlib import Path

from stokeslab.studies.jobs import logged
from stokeslab.studies.runs import Run
from stokeslab.studies.solving import execute_run

run, meshes, record, fields, log = sys.argv[1:]
with logged(log):
    execute_run(Run.from_json(run), Path(meshes), Path(record), Path(fields))
