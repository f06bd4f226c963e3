from stokeslab.inputs.conversion import from_json
from stokeslab.pipeline.jobs import running_job
from stokeslab.studies.results.records import read_rows
from stokeslab.verdicts.table_files import write_table_csv, write_table_latex
from stokeslab.verdicts.tables import build_table
from stokeslab.verdicts.task import PaperTask

with running_job() as job:
    task, (csv, tex) = from_json(job.task, PaperTask), job.outputs
    table = build_table(task.name, task.paper, read_rows(job.inputs))
    write_table_csv(table, csv)
    write_table_latex(table, tex)
