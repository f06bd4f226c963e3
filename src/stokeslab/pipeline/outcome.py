"""This module clears outdated results away before the jobs, and sums up after them."""

import atexit
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from stokeslab.errors import InputError
from stokeslab.inputs.conversion import from_json
from stokeslab.pipeline.logs import cause_of_failure
from stokeslab.pipeline.migration import migrate_run
from stokeslab.report.task import Failure, ReportTask
from stokeslab.store.currency import Currency, why_outdated
from stokeslab.store.keeping import ASIDE, StoredRuns
from stokeslab.store.receipts import PlannedJob, Receipts
from stokeslab.studies.planning.plan import Plan
from stokeslab.verdicts.scale import OWN, PUBLISHED, SCALE, counted, read_verdicts


class Results:
    """This class looks after the results folder of a plan while the workflow runs."""

    def __init__(self, plan: Plan, job_making: Callable[[str], PlannedJob | None]) -> None:
        self.folder = plan.settings.results.rstrip("/")
        self._plan, self._job_making = plan, job_making
        self.receipts = Receipts(self.folder)
        self.runs = StoredRuns(self.receipts)
        self._report, self._has_failure_report = f"{self.folder}/report.html", False

    def why_due(self, job: PlannedJob) -> str | None:
        """Return why a job's receipts are out of date, "" if they are not, or None to abstain.

        Without outputs, only the times of files show whether a user's rule needs the job again.
        """
        if not self._own([job]):
            return None
        has_output = any(Path(path).exists() for path in job.outputs)
        return why_outdated(job, self.receipts) or ("" if has_output else None)

    def currency(self) -> Currency:
        """Return what tells whether a file is current at this moment."""
        return Currency(self.receipts, lambda path: next(iter(self._own_job(path)), None))

    def migrate(self) -> None:
        """Give the runs that an earlier release has stored receipts of today's form."""
        for run in self._plan.runs:
            migrate_run(self.receipts, *self.runs.files_of(run))

    def clear_the_way(self, due: Sequence[PlannedJob]) -> list[str]:
        """Set the due runs aside, and remove what is outdated. Return what the user should know."""
        due = self._own(due)
        outdated = self._outdated(due)
        self.migrate()  # all runs, since those that are not due need their meshes' old receipts
        atexit.register(self.runs.discard_replaced)
        jobs = [job for job in due if not any(f"/{ASIDE}/" in path for path in job.inputs)]
        runs = {self.runs.run_of(path) for job in jobs for path in job.outputs} - {""}
        count = sum(map(self.runs.set_aside, runs))
        notes = [note for path in sorted(outdated) if (note := self._remove(path))]
        for job in due:
            Path(job.log).unlink(missing_ok=True)  # it would pass for the log of this job
        where = f"{self.folder}/{ASIDE} until their replacements are whole"
        return [*notes, *([f"{count} run(s) are set aside in {where}."] if count else [])]

    def _outdated(self, due: Sequence[PlannedJob]) -> set[str]:
        """Return the files that the due jobs are to change, and all that was made from those."""
        is_current = self.currency().is_current
        outputs = {path for job in due for path in job.outputs}
        for path in {path for job in due for path in job.inputs} - outputs:
            if not is_current(path):
                raise InputError(f"{path} is out of date, and its rule is not allowed to run")
        changing = {path for path in outputs if not is_current(path)}
        # Receipts show neither what lacks a new run, nor the results of a release without them.
        papers = {run.partition("/")[0] for run in map(self.runs.run_of, changing) if run}
        patterns = ["*.*", *(f"{p}/*" for p in papers), *(f"runs/{p}/*/*.vtu" for p in papers)]
        shown = [path for pattern in patterns for path in self._glob(pattern)] if changing else []
        return self._with_dependants(changing | {path for path in shown if not is_current(path)})

    def report_failures(self, due: Sequence[PlannedJob], failed: Sequence[PlannedJob]) -> None:
        """Write the report from what is current, if it was due and the `failed` jobs prevented it.

        It is left without a receipt, so that the next run makes it again.
        """
        from stokeslab.report.page import write_report

        failed, is_current = self._own(failed), self.currency().is_current
        for job in self._own_job(self._report) if failed else ():
            if job in due and job not in failed:
                whole = [path for path in job.inputs if Path(path).exists() and is_current(path)]
                names = [self.receipts.name_of(next(iter(j.outputs), "check")) for j in failed]
                causes = [cause_of_failure(j.log) for j in failed]
                failures = map(Failure, names, [j.log for j in failed], causes)
                task = replace(from_json(job.task, ReportTask), failures=tuple(sorted(failures)))
                with suppress(InputError):  # a full disk, which the failures name too
                    for path in job.outputs:
                        self.receipts.remove(path)
                    files = {self.receipts.name_of(path): Path(path) for path in whole}
                    write_report(task, files, *job.outputs)
                    self._has_failure_report = True

    def closing_lines(self) -> list[str]:
        """Return each paper's tally of verdicts and the report's path, as far as they are current.

        A study without verdicts gets its number of runs and its folder.
        """
        lines, is_current = [], self.currency().is_current
        width = max(map(len, self._plan.papers), default=0)
        for name, paper in self._plan.papers.items():
            file = f"{self.folder}/{name}/verdicts.csv"
            if Path(file).exists() and is_current(file):
                verdicts = read_verdicts([file])
                published, own = (_tally(counted(verdicts, kinds)) for kinds in (PUBLISHED, [OWN]))
                text = "; ".join(filter(None, [published, own and f"own checks: {own}"]))
                solves = f"{len(paper.runs)} run(s), drawn in {self.folder}/{name}"
                lines.append(f"{name:{width}}  {text or solves}")
        page = Path(self._report).absolute()
        if self._has_failure_report:
            lines.append(f"Report, with the failures: {page}")
        elif page.exists() and is_current(self._report):
            lines.append(f"Report: {page}")
        return lines

    def _with_dependants(self, paths: set[str]) -> set[str]:
        """Return the paths and all that was made from them, except runs, which are costly."""
        others = self.receipts.read_all() if paths else {}
        while True:
            names = set(map(self.receipts.name_of, paths))
            made = {path for path, r in others.items() if not names.isdisjoint(r.made_from)}
            if not (new := {path for path in made - paths if not self.runs.run_of(path)}):
                return paths
            paths = paths | new

    def _remove(self, path: str) -> str:
        """Remove an outdated result. If someone may have edited it, keep it, and return a note."""
        note = ""
        if Path(path).is_file() and self.receipts.read(path) and not self.receipts.is_whole(path):
            note = f"{path} is damaged or has been edited, and is made anew"
            if not self.runs.run_of(path):
                note += f"; it is kept as {Path(path).replace(f'{path}.altered')}"
        self.receipts.remove(path)
        return note and f"{note}."

    def _glob(self, pattern: str) -> list[str]:
        found = Path(self.folder).glob(pattern)
        return [f"{self.folder}/{path.relative_to(self.folder)}" for path in found]

    def _own(self, jobs: Iterable[PlannedJob]) -> list[PlannedJob]:
        """Return the jobs of this plan, since a workflow may use stokeslab more than once."""
        return [job for job in jobs if job.log.startswith(f"{self.folder}/logs/")]

    def _own_job(self, path: str) -> list[PlannedJob]:
        return self._own(filter(None, [self._job_making(path)]))


def _tally(counts: Counter[str]) -> str:
    return ", ".join(f"{counts[verdict]} {verdict}" for verdict in SCALE if counts[verdict])
