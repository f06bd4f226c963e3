"""What the report's job is told. It imports no templates, so that planning stays quick."""

from dataclasses import dataclass
from typing import Any

from stokeslab.studies.planning.paper_specs import PaperSpec


@dataclass(frozen=True)
class PaperResults:
    """A paper, and where its results are."""

    name: str
    spec: PaperSpec
    folder: str  # of its figures and verdicts
    records: tuple[str, ...]


@dataclass(frozen=True, order=True)
class Failure:
    """A job that failed."""

    output: str
    log: str
    cause: str


@dataclass(frozen=True)
class ReportTask:
    """Everything that goes into the report."""

    papers: tuple[PaperResults, ...]
    configuration: dict[str, Any]  # as `Plan.configuration`
    seed: int
    notices: tuple[str, ...]
    failures: tuple[Failure, ...] = ()  # with any, some results are missing
