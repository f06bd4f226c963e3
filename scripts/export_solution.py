from stokeslab.flow.export import write_fields
from stokeslab.pipeline.jobs import running_job
from stokeslab.studies.results.archives import load_archive

with running_job() as job:
    write_fields(load_archive(job.inputs[0]).fields, job.outputs[0])
