import sys
from pathlib import Path

from stokeslab.pipeline.jobs import logged
from stokeslab.studies.planning.runs import Run
from stokeslab.studies.running.solving import execute_run

run, meshes, record, fields, log = sys.argv[1:]
with logged(log):
    execute_run(Run.from_json(run), Path(meshes), Path(record), Path(fields))
