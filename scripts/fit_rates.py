from stokeslab.pipeline.jobs import running_job
from stokeslab.studies.results.tidy import write_rates

with running_job() as job:
    write_rates(job.inputs[0], job.outputs[0])
