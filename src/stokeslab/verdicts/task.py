"""What the jobs that judge results are told."""

from dataclasses import dataclass

from stokeslab.studies.planning.paper_specs import PaperSpec


@dataclass(frozen=True)
class PaperTask:
    """A paper to be judged, or the part of it that one table needs."""

    name: str  # of the paper, or of the table
    paper: PaperSpec


@dataclass(frozen=True)
class CheckTask:
    """Verdicts are to be held against those on record."""

    expected: dict[str, str]  # paper -> its file of expected verdicts
    record: bool = False  # rewrite those files first
