from stokeslab.inputs.conversion import from_json
from stokeslab.pipeline.jobs import running_job
from stokeslab.studies.planning.runs import Series
from stokeslab.studies.running.meshing import generate_series

with running_job() as job:
    generate_series(from_json(job.task, Series), job.outputs[0])
