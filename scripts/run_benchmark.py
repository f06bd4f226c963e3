import json
import sys

from stokeslab.inputs.files import write_text
from stokeslab.inputs.resources import WORKFLOW
from stokeslab.pipeline.jobs import running_job
from stokeslab.runtime.machine import describe_machine
from stokeslab.studies.results.records import FORMAT

sys.path.insert(0, str(WORKFLOW))  # benchmarks/ is no part of the package

with running_job() as job:
    from benchmarks.parts import PARTS

    measured = {"format": FORMAT, "machine": describe_machine(), "rows": list(PARTS[job.task]())}
    write_text(job.outputs[0], json.dumps(measured, indent=1) + "\n")
