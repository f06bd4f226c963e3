"""This module holds results against the jobs that would make them now."""

from collections.abc import Callable

from stokeslab.store.receipts import PlannedJob, Receipts, checksum


def why_outdated(job: PlannedJob, receipts: Receipts) -> str:
    """Return why a job's outputs are out of date, or "". The jobs before it are not examined.

    An output that someone has deleted keeps its receipt, so it is made again only if it is needed.
    """
    stored = {path: receipts.read(path) for path in job.outputs}
    if stored and not any(stored.values()) and not any(map(checksum, job.outputs)):
        return "It has not been made yet, or was removed as outdated"
    versions = receipts.versions_of(path for path in job.inputs if path not in job.ancient)
    for path, receipt in stored.items():
        if receipt is None:
            return f"{path} has no receipt"
        if receipt.code != job.code:
            return "Its code or a library has changed"
        if receipt.task != job.task:
            return "Its task has changed"
        if checksum(path) not in ("", receipt.checksum):
            return f"{path} is damaged or has been edited"
        if receipt.made_from.keys() != set(map(receipts.name_of, job.inputs)):
            return "It has other inputs"
        if changed := [name for name in versions if versions[name] != receipt.made_from[name]]:
            return f"Its input {changed[0]} has changed"
    return ""


class Currency:
    """This class says which files are current at one moment, and remembers its answers."""

    def __init__(self, receipts: Receipts, job_making: Callable[[str], PlannedJob | None]) -> None:
        self._receipts, self._job_making = receipts, job_making
        self._answers: dict[str, bool] = {}

    def is_current(self, path: str) -> bool:
        """Return whether a file and all that went into it are as the plan would make them now.

        A deleted file can be current. So is any file that no job with a receipt makes.
        """
        if path not in self._answers:
            job = self._job_making(path)
            is_current = job is None or (
                self._receipts.read(path) is not None
                and not why_outdated(job, self._receipts)
                and all(map(self.is_current, job.inputs))
            )
            self._answers |= dict.fromkeys(job.outputs if job else [path], is_current)
        return self._answers[path]
