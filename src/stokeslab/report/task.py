"""This module defines the report job's task. It imports no templates, to keep planning quick."""

from dataclasses import dataclass
from typing import Any

from stokeslab.studies.planning.paper_specs import PaperSpec


@dataclass(frozen=True)
class PaperResults:
    """This holds a paper and the paths of its results."""

    name: str
    spec: PaperSpec
    folder: str  # holds the paper's figures and verdicts
    records: tuple[str, ...]


@dataclass(frozen=True, order=True)
class Failure:
    """A failure names a failed job's output, its log and the cause."""

    output: str
    log: str
    cause: str


@dataclass(frozen=True)
class ReportTask:
    """This task holds everything that goes into the report."""

    papers: tuple[PaperResults, ...]
    configuration: dict[str, Any]  # as `Plan.configuration`
    seed: int
    notices: tuple[str, ...]
    failures: tuple[Failure, ...] = ()  # if there are any, some results are missing
