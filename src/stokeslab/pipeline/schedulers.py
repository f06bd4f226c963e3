"""This module drives batch schedulers for Snakemake's cluster-generic executor.

A job has succeeded only if it says so itself, in a file. The scheduler is asked only whether a job
without that file can still write it; any answer that is not understood means that it can.
"""

import json
import math
import os
import re
import shlex
import shutil
import subprocess
import time
import uuid
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from stokeslab.errors import InputError
from stokeslab.inputs.validation import choose

FOLDER = "STOKESLAB_SUBMITTED"  # the variable that names the submitting process's folder
LATENCY_SECONDS = 60  # until a file that a node has written must be visible
_QUERY_SECONDS = 60


@dataclass(frozen=True)
class Scheduler:
    """A scheduler holds the commands that submit, query and cancel jobs on one batch system."""

    command: str  # reads the job script from standard input and prints the job's name
    account_flag: str
    queue_flag: str
    query: str
    has_failed: str  # patterns of the query's answer
    has_ended: str
    cancel_command: str

    def arguments(self, jobscript: str) -> list[str]:
        """Return the submit command, with the resources that a job script's header asks for."""
        header = re.search(r"^# properties = (.*)", jobscript, re.MULTILINE)
        assert header
        job = json.loads(header[1])
        resources, threads = job["resources"], job["threads"]
        minutes, megabytes = resources["runtime"], resources["mem_mb"]
        needs_slots = "{slots}" in self.command and threads > 1
        words = self.command.format(
            threads=threads,
            slots=f"-pe {resources.get('sge_pe') or _one_host_pe()} {threads}"
            if needs_slots
            else "",
            minutes=minutes,
            clock=f"{minutes // 60}:{minutes % 60:02}:00",
            megabytes=megabytes,
            each=math.ceil(megabytes / threads),
        )
        site = {self.account_flag: "slurm_account", self.queue_flag: "slurm_partition"}
        given = [(flag, str(resources[key])) for flag, key in site.items() if resources.get(key)]
        return [*shlex.split(words), *(word for pair in given for word in pair)]

    def submit(self, jobscript: Path, folder: Path) -> str:
        """Submit a job script, and return the scheduler's ID for the job.

        The link ID.job in `folder` points to the file in which the job will write its exit status.
        """
        script, exit_file = jobscript.read_text(), folder / f"{uuid.uuid4().hex}.exit"
        ending = f"status=$?\necho $status > {shlex.quote(str(exit_file))}\nexit $status\n"
        wrapped = f"#!/bin/sh\n(\n{script}\n)\n{ending}"
        printed = subprocess.check_output(self.arguments(script), input=wrapped, text=True)
        job = str(re.findall(r"(?m)(?:^|Job <)(\d+(?:\.[\w.-]+)?)(?:$|[>;])", printed)[-1])
        (folder / f"{job}.job").symlink_to(exit_file.name)
        return job

    def status(self, job: str, folder: Path) -> str:
        """Return the job's status, which is "success", "failed" or "running"."""
        note = folder / f"{job}.job"
        if (exit_status := note.read_text().strip() if note.exists() else "") == "0":
            return "success"
        answer = _answer([*shlex.split(self.query), job])
        # Slurm tells why a job has ended only once it is no longer completing.
        if re.search(self.has_failed, answer) or (exit_status and "COMPLETING" not in answer):
            with suppress(OSError):
                (folder / f"{job}.state").write_text(answer)
            if not exit_status:
                self.cancel([job])  # Grid Engine would keep it queued
            return "failed"
        if not re.search(self.has_ended, answer):
            return "running"
        if not note.is_symlink():  # submitted by a site's own command: its outputs must tell
            return "success"
        ended = folder / f"{job}.ended"
        if not ended.exists():
            ended.write_text(str(time.time()))
        return "failed" if time.time() - float(ended.read_text()) > LATENCY_SECONDS else "running"

    def cancel(self, jobs: Sequence[str]) -> None:
        """Cancel the jobs. Those that have already ended come to no harm."""
        _answer([self.cancel_command, *jobs])


SCHEDULERS = {
    "slurm": Scheduler(
        command="sbatch --parsable -c {threads} --mem={megabytes} -t {minutes} "
        "-o .snakemake/slurm-%j.log",
        account_flag="-A",
        queue_flag="-p",
        query="squeue -h -t all -o %T -j",
        has_failed=r"(?m)^(CANCELLED|FAILED|TIMEOUT|OUT_OF_MEMORY|NODE_FAIL|BOOT_FAIL|DEADLINE)$",
        has_ended=r"(?m)^COMPLETED$|Invalid job id",
        cancel_command="scancel",
    ),
    "lsf": Scheduler(
        command="bsub -n {threads} -R 'span[hosts=1] rusage[mem={megabytes}MB]' -W {minutes} "
        "-o .snakemake/lsf-%J.log",
        account_flag="-P",
        queue_flag="-q",
        query="bjobs -noheader -o 'stat exit_reason'",
        has_failed=r"(?m)^(EXIT|ZOMBI)\b",
        has_ended=r"(?m)^DONE\b|Job <\d+> is not found",
        cancel_command="bkill",
    ),
    "pbs": Scheduler(
        command="qsub -V -j oe -o .snakemake/ -l select=1:ncpus={threads}:mem={megabytes}mb "
        "-l walltime={clock}",
        account_flag="-A",
        queue_flag="-q",
        query="qstat -f",
        has_failed=r"Exit_status = (?!0\b)",
        has_ended=r"job_state = F|Job has finished|Unknown Job Id",
        cancel_command="qdel",
    ),
    "torque": Scheduler(
        command="qsub -V -j oe -o .snakemake/ -l nodes=1:ppn={threads},mem={megabytes}mb "
        "-l walltime={clock}",
        account_flag="-A",
        queue_flag="-q",
        query="qstat -f",
        has_failed=r"exit_status = (?!0\b)",
        has_ended=r"job_state = C|Unknown Job Id",
        cancel_command="qdel",
    ),
    # Not h_vmem: it limits the address space, and libraries reserve far more than they use.
    "sge": Scheduler(
        command="qsub -V -cwd -terse -S /bin/sh -j y -o .snakemake/ {slots} -l mem_free={each}M "
        "-l h_rt={clock}",
        account_flag="-P",
        queue_flag="-q",
        query="qstat -j",
        has_failed=r"(?m)^error reason",
        has_ended=r"Following jobs do not exist",
        cancel_command="qdel",
    ),
}


def find_scheduler() -> Scheduler:
    """Return the scheduler named by STOKESLAB_SCHEDULER, or else the first that is installed.

    Grid Engine comes first if SGE_ROOT is set. Refuse a machine that has none.
    """
    if name := os.environ.get("STOKESLAB_SCHEDULER") or ("sge" if "SGE_ROOT" in os.environ else ""):
        return SCHEDULERS[choose(name, SCHEDULERS, "STOKESLAB_SCHEDULER")]
    for command, name in [("sbatch", "slurm"), ("bsub", "lsf"), ("qconf", "sge")]:
        if shutil.which(command):
            return SCHEDULERS[name]
    if shutil.which("qsub"):
        return SCHEDULERS["pbs" if "pbs_version" in _answer(["qsub", "--version"]) else "torque"]
    raise InputError("found none of sbatch, bsub and qsub")


def cancel_unfinished(folder: Path) -> None:
    """Cancel the submitted jobs that are noted in `folder` and have written no exit status.

    Snakemake's own cancelling misses any job that it is just querying.
    """
    if jobs := [note.stem for note in folder.glob("*.job") if not note.exists()]:
        find_scheduler().cancel(jobs)


def _one_host_pe() -> str:
    """Return the site's name for a Grid Engine parallel environment that keeps to one host."""
    for name in _answer(["qconf", "-spl"]).split():
        if re.search(r"allocation_rule +\$pe_slots", _answer(["qconf", "-sp", name])):
            return name
    raise InputError(
        "found no parallel environment for threads on one host; give --max-threads 1, or "
        "--default-resources sge_pe=NAME"
    )


def _answer(command: list[str]) -> str:
    """Return all that a command prints, or "" if it cannot be run or takes too long."""
    with suppress(OSError, subprocess.TimeoutExpired):
        done = subprocess.run(command, capture_output=True, text=True, timeout=_QUERY_SECONDS)
        return done.stdout + done.stderr
    return ""
