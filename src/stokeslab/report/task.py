"""This module defines the report job's task. It imports no templates, to keep planning quick."""

from dataclasses import dataclass
from typing import Any

from stokeslab.studies.planning.paper_specs import PaperSpec


@dataclass(frozen=True, order=True)
class Failure:
    """A failure names a failed job's output, its log and the cause."""

    output: str
    log: str
    cause: str


@dataclass(frozen=True)
class ReportTask:
    """This task holds everything that goes into the report, apart from the results."""

    papers: dict[str, PaperSpec]
    configuration: dict[str, Any]  # as `Plan.configuration`
    seed: int
    notices: tuple[str, ...]
    extras: tuple[str, ...] = ()  # those of the `papers` that are configured as extras
    folder: str = "results"
    command: str = "stokeslab reproduce --force {}"  # it remakes the file that replaces the braces
    kept: tuple[str, ...] = ()  # the runs that `keep_runs` has kept from other code or libraries
    failures: tuple[Failure, ...] = ()  # if there are any, some results are missing
