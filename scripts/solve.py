from stokeslab.inputs.conversion import from_json
from stokeslab.pipeline.jobs import running_job
from stokeslab.studies.planning.runs import Run
from stokeslab.studies.running.solving import execute_run

with running_job() as job:
    (meshes, *_), (record, fields) = job.inputs, job.outputs
    execute_run(from_json(job.task, Run), meshes, record, fields)
