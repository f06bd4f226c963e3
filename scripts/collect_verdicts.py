from stokeslab.pipeline.jobs import running_job
from stokeslab.verdicts.scale import read_verdicts, write_verdicts

with running_job() as job:
    write_verdicts(job.outputs[0], read_verdicts(job.inputs))
