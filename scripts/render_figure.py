import json
import sys

from stokeslab.plots.figures import render_figure
from stokeslab.studies.jobs import logged

figure, *outputs, log = sys.argv[1:]
with logged(log):
    render_figure(**json.loads(figure), paths=outputs)
