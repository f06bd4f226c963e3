"""Batch schedulers for Snakemake's cluster-generic executor."""

import json
import math
import os
import re
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

from stokeslab.errors import InputError
from stokeslab.inputs.validation import choose


@dataclass(frozen=True)
class Scheduler:
    """How to submit a job to one kind of scheduler, and how to ask after it."""

    command: str  # reads the job script from standard input and prints the job's number
    account_flag: str
    queue_flag: str
    query: str  # prints a match of `is_waiting` while the job is queued or running
    is_waiting: str

    def arguments(self, jobscript: str) -> list[str]:
        """The submit command, with the resources that a job script's header asks for."""
        header = re.search(r"^# properties = (.*)", jobscript, re.MULTILINE)
        assert header
        job = json.loads(header[1])
        resources, threads = job["resources"], job["threads"]
        minutes, megabytes = resources["runtime"], resources["mem_mb"]
        words = self.command.format(
            threads=threads,
            minutes=minutes,
            clock=f"{minutes // 60}:{minutes % 60:02}:00",
            megabytes=megabytes,
            each=math.ceil(megabytes / threads),
        ).split()
        for flag, key in [
            (self.account_flag, "slurm_account"),
            (self.queue_flag, "slurm_partition"),
        ]:
            words += [flag, str(resources[key])] if resources.get(key) else []
        return words

    def submit(self, jobscript: Path) -> str:
        """Returns the job's number."""
        script = jobscript.read_text()
        printed = subprocess.check_output(self.arguments(script), input=script, text=True)
        return str(re.findall(r"\d+", printed)[0])

    def status(self, job: str) -> str:
        """A job that has left the queue counts as done; Snakemake then looks for its outputs."""
        listing = subprocess.run([*self.query.split(), job], capture_output=True, text=True)
        return "running" if re.search(self.is_waiting, listing.stdout) else "success"


SCHEDULERS = {
    "slurm": Scheduler(
        command="sbatch --parsable -c {threads} --mem={megabytes} -t {minutes} "
        "-o .snakemake/slurm-%j.log",
        account_flag="-A",
        queue_flag="-p",
        query="squeue -h -o %T -j",
        is_waiting="PENDING|CONFIGURING|RUNNING|SUSPENDED|COMPLETING",
    ),
    "lsf": Scheduler(
        command="bsub -n {threads} -R span[hosts=1] -M {megabytes}MB -W {minutes} "
        "-o .snakemake/lsf-%J.log",
        account_flag="-P",
        queue_flag="-q",
        query="bjobs -noheader -o stat",
        is_waiting="PEND|RUN|SUSP",
    ),
    "pbs": Scheduler(
        command="qsub -V -j oe -l select=1:ncpus={threads}:mem={megabytes}mb -l walltime={clock}",
        account_flag="-A",
        queue_flag="-q",
        query="qstat -f",
        is_waiting="job_state = [QRHWETS]",
    ),
    "sge": Scheduler(
        command="qsub -V -cwd -terse -j y -pe smp {threads} -l h_vmem={each}M -l h_rt={clock}",
        account_flag="-P",
        queue_flag="-q",
        query="qstat -j",
        is_waiting="job_number",
    ),
}


def find_scheduler() -> Scheduler:
    """STOKESLAB_SCHEDULER, or else the first whose command is installed."""
    if name := os.environ.get("STOKESLAB_SCHEDULER") or ("sge" if "SGE_ROOT" in os.environ else ""):
        return SCHEDULERS[choose(name, SCHEDULERS, "STOKESLAB_SCHEDULER")]
    for scheduler in SCHEDULERS.values():
        if shutil.which(scheduler.command.split()[0]):
            return scheduler
    raise InputError("found none of sbatch, bsub and qsub")
