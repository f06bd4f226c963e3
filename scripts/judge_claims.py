from stokeslab.inputs.conversion import from_json
from stokeslab.pipeline.jobs import running_job
from stokeslab.studies.results.records import read_rows
from stokeslab.verdicts.claims import judge_claims
from stokeslab.verdicts.scale import write_verdicts
from stokeslab.verdicts.tables import build_table
from stokeslab.verdicts.task import PaperTask

with running_job() as job:
    task, rows = from_json(job.task, PaperTask), read_rows(job.inputs)
    verdicts = list(judge_claims(task.name, task.paper, rows))
    for table in task.paper.tables:
        verdicts += build_table(table, task.paper, rows).verdicts(task.name)
    write_verdicts(job.outputs[0], verdicts)
