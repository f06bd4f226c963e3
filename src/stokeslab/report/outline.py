"""This module arranges the report: its chapters, each paper's section, and the opening figure."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from stokeslab.report.results import Result, results_of
from stokeslab.report.task import ReportTask
from stokeslab.studies.planning.paper_specs import Aspect, PaperSpec
from stokeslab.verdicts.findings import Finding, findings_of
from stokeslab.verdicts.scale import CELL, OWN, Verdict, read_verdicts
from stokeslab.verdicts.summary import summary_sentence

PAPERS, BENCHMARKS, STUDIES = CHAPTERS = ("Papers", "Benchmarks", "Own studies")
_OPENING_PANELS = 3  # more would be too small beside the summary


@dataclass(frozen=True)
class Section:
    """A section presents one paper, benchmark or study."""

    name: str
    spec: PaperSpec
    is_judged: bool  # false if a job failed
    findings: dict[Aspect, Finding]
    sentence: str
    verdicts: list[Verdict]
    results: list[Result]

    @property
    def short_title(self) -> str:
        """Return the name by which the section is listed."""
        return self.spec.authors or self.spec.title

    @property
    def parts(self) -> dict[str, list[Result]]:
        """Return the results by heading. Only a paper with `statements` has headings."""
        if not self.spec.statements:
            return {"": self.results}
        parts = {
            "Figures and tables": [r for r in self.results if r.place and r.item],
            "Theorems and other statements": [r for r in self.results if r.place and not r.item],
            "Beyond the paper": [r for r in self.results if not r.place],
        }
        return {heading: results for heading, results in parts.items() if results}


def chapters_of(task: ReportTask, files: Mapping[str, Path]) -> dict[str, list[Section]]:
    """Return the sections by chapter, from `files`, which are named by their paths in results."""
    chapters: dict[str, list[Section]] = {chapter: [] for chapter in CHAPTERS}
    for name, spec in task.papers.items():
        if not _is_compared_with_a_source(spec):
            chapter = STUDIES
        else:
            chapter = BENCHMARKS if name in task.extras else PAPERS
        chapters[chapter].append(_section(name, spec, files))
    return {chapter: sections for chapter, sections in chapters.items() if sections}


def opening_figure(sections: Sequence[Section]) -> tuple[Section, Result] | None:
    """Return the figure for the first screen: the first with few panels and more than meshes."""

    def is_unsuited(pair: tuple[Section, Result]) -> tuple[bool, bool]:
        panels = pair[0].spec.figures[pair[1].item].panels
        return all(panel.show == "mesh" for panel in panels), len(panels) > _OPENING_PANELS

    drawn = [(section, r) for section in sections for r in section.results if r.picture]
    return min(drawn, key=is_unsuited, default=None)


def _is_compared_with_a_source(spec: PaperSpec) -> bool:
    has_printed = any(block.published for table in spec.tables.values() for block in table.blocks)
    return has_printed or any(claim.kind != OWN for claim in spec.claims)


def _section(name: str, spec: PaperSpec, files: Mapping[str, Path]) -> Section:
    file = files.get(f"{name}/verdicts.csv")
    verdicts = [v for v in read_verdicts([file] if file else []) if v.kind != CELL]
    findings, sentence = findings_of(spec, verdicts), summary_sentence(spec.summary, verdicts)
    if not all(finding.is_as_written for finding in findings.values()):
        sentence = "This run's findings differ from those in the paper's file; see its verdicts."
    return Section(
        name=name,
        spec=spec,
        is_judged=file is not None,
        findings=findings,
        sentence=sentence if file else "",
        verdicts=verdicts,
        results=results_of(name, spec, verdicts, files),
    )
