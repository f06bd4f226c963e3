from stokeslab.inputs.conversion import from_json
from stokeslab.pipeline.jobs import running_job
from stokeslab.plots.figures import render_figure
from stokeslab.plots.task import FigureTask

with running_job() as job:
    render_figure(from_json(job.task, FigureTask).reading(job.files), job.outputs)
