from stokeslab.inputs.conversion import from_json
from stokeslab.pipeline.jobs import running_job
from stokeslab.report.page import write_report
from stokeslab.report.task import ReportTask

with running_job() as job:
    write_report(from_json(job.task, ReportTask), job.files, *job.outputs)
