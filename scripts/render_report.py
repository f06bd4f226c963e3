import yaml

from stokeslab.inputs.conversion import from_json
from stokeslab.inputs.files import write_text
from stokeslab.pipeline.jobs import running_job
from stokeslab.report.page import write_report
from stokeslab.report.task import ReportTask

with running_job() as job:
    task, (report, configuration) = from_json(job.task, ReportTask), job.outputs
    write_text(configuration, yaml.safe_dump(task.configuration, sort_keys=False))
    write_report(task, report)
