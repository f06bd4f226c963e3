import shutil

from stokeslab.inputs.files import replacing
from stokeslab.pipeline.jobs import running_job

with running_job() as job:
    for aside, path in zip(job.inputs, job.outputs, strict=True):
        with replacing(path) as scratch:
            shutil.copyfile(aside, scratch)
