import os
from pathlib import Path

from stokeslab.errors import InputError
from stokeslab.inputs.conversion import from_json
from stokeslab.inputs.csvfile import read_csv
from stokeslab.inputs.resources import CONFIG, WORKFLOW
from stokeslab.pipeline.jobs import RESULT, WARNING, running_job
from stokeslab.verdicts.expected import (
    LOOSE,
    changed_meshes,
    has_values,
    record_expected,
    regressions,
)
from stokeslab.verdicts.scale import read_verdicts
from stokeslab.verdicts.task import CheckTask

MOST_SHOWN = 30

with running_job() as job:
    task, regressed = from_json(job.task, CheckTask), []
    all_verdicts, all_errors = read_verdicts(job.inputs[:1]), read_csv(job.inputs[1])
    for paper, expected in task.expected.items():
        verdicts = [verdict for verdict in all_verdicts if verdict.paper == paper]
        errors = [line for line in all_errors if line["paper"] == paper]
        if task.record and Path(expected).is_relative_to(CONFIG) and Path.cwd() != WORKFLOW:
            print(f"{WARNING}{paper} is built in, so only a run in the checkout records it anew")
            continue
        if task.record:
            record_expected(verdicts, errors, expected)
            print(f"{RESULT}The results of {paper} are recorded in {os.path.relpath(expected)}.")
        if errors and not has_values(expected):
            print(f"{WARNING}{paper} has no values on record; the target record_expected adds them")
        if studies := changed_meshes(errors, expected):
            print(
                f"{WARNING}{paper}: the meshes of {', '.join(studies)} are not those on record, so "
                f"the values on their last mesh may move by {LOOSE:.0%}"
            )
        regressed += [f"{paper}, {line}" for line in regressions(verdicts, errors, expected)]
    if regressed:
        print(*regressed[MOST_SHOWN:], sep="\n")
        heading = f"{len(regressed)} verdict(s) worse than expected, or value(s) moved:"
        raise InputError("\n".join([heading, *regressed[:MOST_SHOWN]]))
    if not task.record:
        print(f"{RESULT}No verdict is worse than expected, and no value on record has moved.")
