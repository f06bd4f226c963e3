"""This module arranges a paper's part of the report, with one row for each of its results."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from stokeslab.report.images import embedded
from stokeslab.studies.planning.paper_specs import PaperSpec
from stokeslab.studies.planning.places import KINDS, place_of, title_of
from stokeslab.studies.results.records import read_rows
from stokeslab.verdicts.scale import (
    AS_INFERRED,
    AS_STATED,
    BEYOND,
    CELL,
    OWN,
    PUBLISHED,
    Verdict,
    counted,
    read_verdicts,
)
from stokeslab.verdicts.summary import summary_sentence
from stokeslab.verdicts.tables import Table, build_table

_HEADINGS = {
    AS_STATED: "As stated",
    AS_INFERRED: "With an inferred set-up",
    BEYOND: "Beyond the paper",
}


@dataclass(frozen=True)
class Exhibit:
    """An exhibit is a figure or a table. After a failed job it has neither image nor table."""

    name: str
    caption: str
    image: str = ""  # as a data URL
    table: Table | None = None


@dataclass
class ResultRow:
    """A row shows a theorem, table or figure of the paper, or an item of this project's own."""

    title: str
    says: str = ""
    not_judged: str = ""
    exhibits: list[Exhibit] = field(default_factory=list)
    verdicts: list[Verdict] = field(default_factory=list)

    @property
    def counts(self) -> Counter[str]:
        """Return how often each verdict occurs in the row."""
        return counted(self.verdicts, (*PUBLISHED, OWN))

    @property
    def far_off(self) -> int:
        """Return how many of the row's table columns are far off the published values."""
        return sum(verdict.is_far_off for verdict in self.verdicts)


@dataclass(frozen=True)
class Outline:
    """An outline is one paper's part of the report."""

    name: str
    spec: PaperSpec
    is_judged: bool  # false if a job failed
    sentence: str
    verdicts: list[Verdict]
    sections: dict[str, list[ResultRow]]  # by heading

    @property
    def counts(self) -> Counter[str]:
        """Return how often each verdict occurs among the paper's published results."""
        return counted(self.verdicts)

    @property
    def own_counts(self) -> Counter[str]:
        """Return how often each verdict occurs among this project's own checks."""
        return counted(self.verdicts, [OWN])


def outline_of(name: str, spec: PaperSpec, files: Mapping[str, Path]) -> Outline:
    """Return a paper's outline from `files`, which are named by their paths within the results.

    Without `statements`, as for a user's study, each item is a row and there are no headings.
    """
    file = files.get(f"{name}/verdicts.csv")
    verdicts = [v for v in read_verdicts([file] if file else []) if v.kind != CELL]
    rows: dict[tuple[str, str], ResultRow] = {
        (AS_STATED, place): ResultRow(place, statement.says, statement.not_judged)
        for place, statement in sorted(spec.statements.items(), key=lambda s: _rank(s[0]))
    }

    def row_for(item: str, basis: str) -> ResultRow:
        place = place_of(item)
        if not spec.statements:
            basis, title = "", title_of(item)
        elif basis == BEYOND or place not in spec.statements:
            basis, title = BEYOND, title_of(item)
        elif basis == AS_STATED:
            title = place
        else:
            title = title_of(item) if title_of(item) != place else f"{place} ({basis})"
        return rows.setdefault((basis, title), ResultRow(title))

    for exhibit, basis in _exhibits(name, spec, files):
        row = row_for(exhibit.name, basis)
        row.exhibits.append(exhibit)
        if spec.statements and not row.says:
            row.says = _in_a_line(exhibit)
    for verdict in verdicts:
        row = row_for(verdict.item, verdict.basis)
        row.verdicts.append(verdict)
        if spec.statements and not row.says:
            row.says = verdict.claim.partition(":")[0]
    sections = {
        heading: [row for (basis, _), row in rows.items() if basis == wanted]
        for wanted, heading in {"": "", **_HEADINGS}.items()
    }
    return Outline(
        name=name,
        spec=spec,
        is_judged=file is not None,
        sentence=summary_sentence(spec.summary, verdicts) if file else "",
        verdicts=verdicts,
        sections={heading: members for heading, members in sections.items() if members},
    )


def _rank(place: str) -> int:
    """Return the sort key of a place in the paper, which puts theorems first."""
    kind = place.partition(" ")[0].lower()
    return KINDS.index(kind) if kind in KINDS else len(KINDS)


def _in_a_line(exhibit: Exhibit) -> str:
    """Return the set-up that was inferred for an exhibit, or else its caption's first sentence."""
    caveats = exhibit.table.caveats if exhibit.table else []
    inferred = [caveat.partition(": ")[2] for caveat in caveats if caveat.startswith("inferred")]
    return f"Inferred: {inferred[0]}." if inferred else re.split(r"(?<=\.) ", exhibit.caption)[0]


def _exhibits(paper: str, spec: PaperSpec, files: Mapping[str, Path]) -> list[tuple[Exhibit, str]]:
    """Return the paper's figures and tables, each with its basis, which chooses its section.

    A figure's is "stated". A table's is "beyond" without published numbers, and else "inferred" or
    "stated", as its set-up is. An exhibit is empty unless its file is among `files`.
    """
    exhibits = []
    measured = read_rows(file for name, file in files.items() if name.startswith(f"runs/{paper}/"))
    for name, figure in spec.figures.items():
        file = files.get(f"{paper}/{name}.png")
        image = embedded(file) if file else ""
        exhibits.append((Exhibit(name, figure.caption, image=image), AS_STATED))
    for name, content in spec.tables.items():
        table = build_table(name, spec, measured) if f"{paper}/{name}.csv" in files else None
        studies = [spec.studies[s] for block in content.blocks for s in block.select.study]
        basis = AS_INFERRED if content.inferred or any(s.inferred for s in studies) else AS_STATED
        is_published = any(block.published for block in content.blocks)
        exhibits.append(
            (Exhibit(name, content.caption, table=table), basis if is_published else BEYOND)
        )
    return exhibits
