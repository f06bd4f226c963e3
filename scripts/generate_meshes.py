import json
import sys
from pathlib import Path

from stokeslab.pipeline.jobs import logged
from stokeslab.studies.planning.runs import Series
from stokeslab.studies.running.meshing import generate_series

series, folder, log = sys.argv[1:]
with logged(log):
    generate_series(Series(**json.loads(series)), Path(folder))
