"""This module pairs each figure, table and theorem of a paper with its verdicts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from stokeslab.report.images import Picture, embedded
from stokeslab.studies.planning.paper_specs import PaperSpec, Statement, TableSpec
from stokeslab.studies.planning.places import place_of, title_of
from stokeslab.studies.results.records import read_rows
from stokeslab.verdicts.findings import (
    Outcomes,
    agrees,
    columns_with_orders,
    columns_with_values,
    has_the_orders,
    has_the_values,
    share,
)
from stokeslab.verdicts.scale import (
    AS_INFERRED,
    AS_STATED,
    BEYOND,
    COLUMN,
    CONTRADICTION,
    FAR_OFF,
    OBSERVATION,
    OWN,
    THEOREM,
    Verdict,
)
from stokeslab.verdicts.tables import Table, build_table


@dataclass
class Result:
    """A result is a figure, a table or a statement, with the verdicts on it."""

    title: str
    place: str = ""  # in the paper; what goes beyond the paper has none
    basis: str = AS_STATED
    statement: Statement | None = None
    item: str = ""  # the name of a figure or a table
    caption: str = ""
    picture: Picture | None = None  # after a failed job, an item has neither picture nor table
    table: Table | None = None
    verdicts: list[Verdict] = field(default_factory=list)

    def claims_in(self, spec: PaperSpec) -> list[str]:
        """Return the claims that the verdicts judge, in the words of the paper's file."""
        judged = {(verdict.item, verdict.kind) for verdict in self.verdicts}
        return list(dict.fromkeys(c.claim for c in spec.claims if (c.item, c.kind) in judged))

    @property
    def objections(self) -> list[Verdict]:
        """Return the checks that fail, without the columns, which a table marks itself."""
        return [v for v in self.verdicts if v.kind != COLUMN and not agrees(v)]


def results_of(
    name: str, spec: PaperSpec, verdicts: Sequence[Verdict], files: Mapping[str, Path]
) -> list[Result]:
    """Return a paper's results in the order of its `statements`, and then all others.

    `files` are named by their paths within the results folder.
    """
    results = _figures(name, spec, files) + _tables(name, spec, files)
    shown = {result.place for result in results}
    results += [Result(place, place, statement=spec.statements[place]) for place in spec.statements]
    results = [result for result in results if result.item or result.place not in shown]
    for verdict in verdicts:
        _result_for(verdict, results).verdicts.append(verdict)
    places = [*spec.statements, ""]
    return sorted(results, key=lambda r: (places.index(r.place), r.basis == AS_INFERRED))


def _result_for(verdict: Verdict, results: list[Result]) -> Result:
    """Return the result that a verdict belongs to, after adding one to `results` if need be."""
    title = title_of(verdict.item)
    candidates = [result for result in results if result.item == verdict.item]
    if verdict.kind != OWN and verdict.place:
        candidates += [result for result in results if result.place == verdict.place]
    candidates += [result for result in results if not result.place and result.title == title]
    if not candidates:
        results.append(Result(title))
    return candidates[0] if candidates else results[-1]


def _exhibit(spec: PaperSpec, item: str, caption: str, basis: str) -> Result:
    place = place_of(item)
    if basis == BEYOND or place not in spec.statements:
        return Result(title_of(item), item=item, caption=caption)
    title = title_of(item)
    if basis == AS_INFERRED and title == place:
        title = f"{place} ({AS_INFERRED})"
    return Result(title, place, basis, spec.statements[place], item, caption)


def _figures(paper: str, spec: PaperSpec, files: Mapping[str, Path]) -> list[Result]:
    results = [_exhibit(spec, name, f.caption, AS_STATED) for name, f in spec.figures.items()]
    for result in results:
        if file := files.get(f"{paper}/{result.item}.png"):
            result.picture = embedded(file)
    return results


def _tables(paper: str, spec: PaperSpec, files: Mapping[str, Path]) -> list[Result]:
    folders = tuple(f"runs/{folder}/" for folder in spec.folders or [paper])
    rows = read_rows(file for name, file in files.items() if name.startswith(folders))
    tables = {name: table for name, table in spec.tables.items() if table.is_in_report}
    results = [_exhibit(spec, name, t.caption, _basis(t, spec)) for name, t in tables.items()]
    for result in results:
        if f"{paper}/{result.item}.csv" in files:
            result.table = build_table(result.item, spec, rows)
    return results


def _basis(table: TableSpec, spec: PaperSpec) -> str:
    """Return "beyond" for a table without published numbers, and else its kind of set-up."""
    if not any(block.published for block in table.blocks):
        return BEYOND
    studies = [spec.studies[study] for block in table.blocks for study in block.select.study]
    return AS_INFERRED if table.inferred or any(s.inferred for s in studies) else AS_STATED


def verdict_in_words(verdicts: Sequence[Verdict]) -> list[tuple[str, str]]:
    """Return a few lines that sum the verdicts up, each with a mark such as "all" or "some"."""

    def of_kind(*kinds: str) -> list[Verdict]:
        return [verdict for verdict in verdicts if verdict.kind in kinds]

    values, orders = columns_with_values(verdicts), columns_with_orders(verdicts)
    lines = []
    for judged, passes, success, failure in [
        (values, has_the_values, "The values are reproduced", "The values fail to match"),
        (orders, has_the_orders, "The orders are reproduced", "The orders differ"),
        (of_kind(THEOREM), agrees, "It holds", "It fails"),
        (of_kind(OBSERVATION), agrees, "We agree with the text", "We differ from the text"),
        (of_kind(OWN), agrees, "Our own expectation holds", "Our own expectation fails"),
    ]:
        if outcomes := list(map(passes, judged)):
            noun = "column" if judged[0].kind == COLUMN else "check"
            sentence = f"{success} in {_count(outcomes, noun)}"
            if not any(outcomes):
                sentence = f"{failure} in {_count([True] * len(outcomes), noun)}"
            if is_inferred := all(verdict.basis == AS_INFERRED for verdict in judged):
                sentence += ", with inferred settings"
            elif any(verdict.basis == AS_INFERRED for verdict in judged):
                sentence += ", partly with inferred settings"
            if any(verdict.is_on_a_stand_in for verdict in judged):
                sentence += ", on a guessed mesh"
            lines.append((_mark(outcomes, is_inferred), f"{sentence}."))
    if any(far := [verdict.is_far_off for verdict in of_kind(COLUMN)]):
        lines.append(("none", f"The values are over {FAR_OFF:g} times off in {_count(far)}."))
    if of_kind(CONTRADICTION):
        lines.append(("none", "Some printed orders do not follow from the printed values."))
    return lines


def _count(outcomes: Outcomes, noun: str = "column") -> str:
    """Return how many of the outcomes are true, such as "3 of 4 columns"."""
    if len(outcomes) == 1:
        return f"the one {noun}"
    return f"both {noun}s" if outcomes == [True, True] else f"{share(outcomes)} {noun}s"


def _mark(outcomes: Outcomes, is_inferred: bool) -> str:
    if all(outcomes):
        return "inferred" if is_inferred else "all"
    return "some" if any(outcomes) else "none"
