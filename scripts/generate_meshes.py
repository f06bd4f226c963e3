import json
import sys
from pathlib import Path

from stokeslab.studies.jobs import logged
from stokeslab.studies.meshing import generate_series
from stokeslab.studies.runs import Series

series, folder, log = sys.argv[1:]
with logged(log):
    generate_series(Series(**json.loads(series)), Path(folder))
