from stokeslab.errors import InputError
from stokeslab.inputs.conversion import from_json
from stokeslab.pipeline.jobs import RESULT, running_job
from stokeslab.verdicts.scale import read_verdicts, record_expected, regressions
from stokeslab.verdicts.task import CheckTask

with running_job() as job:
    task, verdicts, worse = from_json(job.task, CheckTask), read_verdicts(job.inputs), []
    for paper, expected in task.expected.items():
        own = [verdict for verdict in verdicts if verdict.paper == paper]
        if task.record:
            record_expected(own, expected)
        worse += [f"{paper}, {line}" for line in regressions(own, expected)]
    if worse:
        raise InputError("\n".join([f"{len(worse)} verdict(s) worse than expected:", *worse]))
    print(f"{RESULT}None of {len(verdicts)} verdicts is worse than expected.")
