"""This module sets runs aside while they are replaced, and finds those that `keep_runs` keeps."""

import os
import shutil
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from cattrs import BaseValidationError

from stokeslab.inputs.conversion import from_json, to_json
from stokeslab.inputs.files import replacing
from stokeslab.store.receipts import Receipts
from stokeslab.studies.planning.runs import Run

IN_USE, ASIDE = "runs", "runs.outdated"  # no study's folder has a dot in its name


class StoredRuns:
    """This class looks after the runs in one results folder, and those set aside from it."""

    def __init__(self, receipts: Receipts) -> None:
        self._receipts = receipts

    def files_of(self, run: str, folder: str = IN_USE) -> list[str]:
        """Return the paths of a run's record and fields."""
        return [f"{self._receipts.results}/{folder}/{run}{suffix}" for suffix in (".json", ".npz")]

    def run_of(self, path: str) -> str:
        """Return the name of the run whose record or fields are at this path, or else ""."""
        folder, _, name = self._receipts.name_of(path).partition("/")
        run, _, suffix = name.rpartition(".")
        return run if folder in (IN_USE, ASIDE) and suffix in ("json", "npz") else ""

    def to_keep(self, runs: Collection[Run]) -> tuple[set[str], set[str]]:
        """Return the names of the runs that are stored whole, and of those only set aside.

        Their problems, meshes and settings are as planned, whatever code has computed them.
        """
        series = {run.series.name: run.series for run in runs}
        series = {name: one.with_contents(lambda file: False) for name, one in series.items()}
        planned = [replace(run, series=series[run.series.name]) for run in runs]
        stored = {run.name for run in planned if self._holds(run, IN_USE)}
        return stored, {r.name for r in planned if r.name not in stored and self._holds(r, ASIDE)}

    def solver_code(self, run: str) -> str:
        """Return the digest of the code that has computed a run, which may be set aside."""
        folder = IN_USE if self._is_whole(run, IN_USE) else ASIDE
        receipt = self._receipts.read(self.files_of(run, folder)[0])
        return receipt.code if receipt else ""

    def has_any_file(self, run: str) -> bool:
        """Return whether anything is stored under a run's name, in use or set aside."""
        return any(Path(path).exists() for path in self.files_of(run) + self.files_of(run, ASIDE))

    def set_aside(self, run: str) -> bool:
        """Link a run's files to where no job deletes them, and return whether any are there."""
        self._discard_if_replaced(run)
        for path, aside in zip(self.files_of(run), self.files_of(run, ASIDE), strict=True):
            if Path(path).is_file() and not Path(aside).exists():
                if receipt := self._receipts.read(path):
                    self._receipts.write(aside, receipt)
                with replacing(aside) as scratch:
                    try:
                        os.link(path, scratch)
                    except OSError:  # not every file system has hard links
                        shutil.copyfile(path, scratch)
        return any(Path(aside).exists() for aside in self.files_of(run, ASIDE))

    def discard_replaced(self) -> None:
        """Delete the runs set aside whose replacements are whole."""
        folder = Path(self._receipts.results, ASIDE)
        for path in list(folder.glob("*/*/*")):
            self._discard_if_replaced(str(path.relative_to(folder).with_suffix("")))
        for empty in [*folder.glob("*/*"), *folder.glob("*"), folder]:
            with suppress(OSError):
                empty.rmdir()

    def _discard_if_replaced(self, run: str) -> None:
        if self._is_whole(run, IN_USE):
            for path in self.files_of(run, ASIDE):
                self._receipts.remove(path)

    def _holds(self, run: Run, folder: str) -> bool:
        receipt = self._receipts.read(self.files_of(run.name, folder)[0])
        if receipt and run.series.is_known:
            with suppress(ValueError, BaseValidationError):  # as from a later release
                # Both go through JSON, which turns tuples into lists.
                is_same = from_json(receipt.task, Run) == from_json(to_json(run), Run)
                return is_same and self._is_whole(run.name, folder)
        return False

    def _is_whole(self, run: str, folder: str) -> bool:
        return all(map(self._receipts.is_whole, self.files_of(run, folder)))
