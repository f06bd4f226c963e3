import json
import sys

from stokeslab.pipeline.jobs import logged
from stokeslab.plots.figures import render_figure

figure, *outputs, log = sys.argv[1:]
with logged(log):
    render_figure(**json.loads(figure), paths=outputs)
