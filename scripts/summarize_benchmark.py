import json
import sys

from stokeslab.inputs.files import read_text, write_text
from stokeslab.inputs.resources import WORKFLOW
from stokeslab.pipeline.jobs import running_job

sys.path.insert(0, str(WORKFLOW))  # benchmarks/ is no part of the package

with running_job() as job:
    from benchmarks.summary import plot_scaling, summarize

    measured = {path.stem: json.loads(read_text(path)) for path in job.inputs}
    parts = {name: part["rows"] for name, part in measured.items()}
    write_text(job.outputs[0], summarize(parts, measured["large"]["machine"]))
    plot_scaling(parts["scaling"], job.outputs[1:])
