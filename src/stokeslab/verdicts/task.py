"""This module defines the tasks of the jobs that judge results."""

from dataclasses import dataclass

from stokeslab.studies.planning.paper_specs import PaperSpec


@dataclass(frozen=True)
class PaperTask:
    """This task holds a paper to be judged, or the part of the paper that one table needs."""

    name: str  # of the paper, or of the table
    paper: PaperSpec


@dataclass(frozen=True)
class CheckTask:
    """This task asks for verdicts and values to be compared with the expected ones."""

    expected: dict[str, str]  # paper -> its file of expected verdicts
    record: bool = False  # whether to rewrite the expected files first


def table_task(paper: PaperSpec, table: str) -> PaperTask:
    """Return the task of one table, which edits to the paper's other items leave unchanged."""
    tables = {table: paper.tables[table]}
    return PaperTask(
        table, PaperSpec(title="", studies=paper.studies, labels=paper.labels, tables=tables)
    )
