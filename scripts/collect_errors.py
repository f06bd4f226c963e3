from stokeslab.pipeline.jobs import running_job
from stokeslab.studies.results.tidy import write_errors

with running_job() as job:
    write_errors(job.inputs, job.outputs[0])
