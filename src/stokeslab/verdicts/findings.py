"""This module condenses a paper's verdicts into three findings: its row in the summary grid.

The marks are always computed. A paper's file adds a few words to each, and those are shown only
while the run gives the mark that they were written for.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from stokeslab.studies.planning.paper_specs import Aspect, Claim, Mark, PaperSpec
from stokeslab.verdicts.scale import (
    AS_INFERRED,
    AS_STATED,
    COLUMN,
    DIFFERS,
    INFERRED,
    MATCHES,
    OBSERVATION,
    SAME_RATE,
    THEOREM,
    Verdict,
)

HEADINGS: dict[Aspect, str] = {
    "theorems": "Theorems",
    "orders": "Orders of convergence",
    "values": "Printed values",
}
MARKS: dict[Mark, tuple[str, str]] = {  # each with its sign and its words
    "all": ("✓", "Yes"),
    "most": ("✓", "Mostly"),
    "inferred": ("(✓)", "Only with inferred settings"),
    "some": ("◐", "Partly"),
    "none": ("✗", "No"),
    "absent": ("–", "None to compare"),
}
MOST = 0.75  # the share of the comparisons that must agree for "most" and for "inferred"

Outcomes = list[bool]  # whether each comparison agrees


@dataclass(frozen=True)
class Finding:
    """A finding says how far one aspect of a paper reproduces."""

    mark: Mark
    counts: list[str]  # sentences that say how many comparisons agree
    says: str = ""  # the paper file's words
    is_as_written: bool = True  # false if the paper's file expects another mark

    @property
    def sign(self) -> str:
        """Return the mark as a symbol."""
        return MARKS[self.mark][0]

    @property
    def answer(self) -> str:
        """Return the mark in words."""
        return MARKS[self.mark][1]


def findings_of(spec: PaperSpec, verdicts: Sequence[Verdict]) -> dict[Aspect, Finding]:
    """Return the findings on a paper's theorems, its orders and its printed values."""
    computed: dict[Aspect, tuple[Mark, list[str]]] = {
        "theorems": _on_theorems(verdicts),
        "orders": _on_orders(spec, verdicts),
        "values": _on_values(spec, verdicts),
    }
    findings = {}
    for aspect, (mark, counts) in computed.items():
        written = spec.findings.get(aspect)
        fits = written is None or written.mark == mark
        findings[aspect] = Finding(mark, counts, written.says if written and fits else "", fits)
    return findings


def share(outcomes: Outcomes) -> str:
    """Return how many of the outcomes are true, as "all 8", "6 of 8" or "none of 8"."""
    if len(outcomes) > 1 and all(outcomes):
        return f"all {len(outcomes)}"
    return f"{sum(outcomes) or 'none'} of {len(outcomes)}"


def theorems_holding(verdicts: Sequence[Verdict]) -> Outcomes:
    """Return, for each proved statement that is judged, whether it passes all of its checks."""
    by_statement = defaultdict(list)
    for verdict in verdicts:
        if verdict.kind == THEOREM:
            by_statement[verdict.place or verdict.item].append(agrees(verdict))
    return list(map(all, by_statement.values()))


def agrees(verdict: Verdict) -> bool:
    """Return whether at least the order or the behaviour agrees."""
    return verdict.verdict != DIFFERS


def has_the_values(verdict: Verdict) -> bool:
    """Return whether the values agree, in the stated or in an inferred set-up."""
    return verdict.verdict in (MATCHES, INFERRED)


def columns_with_orders(spec: PaperSpec, verdicts: Sequence[Verdict]) -> list[Verdict]:
    """Return the verdicts on the columns of those tables that have orders."""
    return [v for v in verdicts if v.kind == COLUMN and spec.tables[v.item].orders != "none"]


def columns_with_values(verdicts: Sequence[Verdict]) -> list[Verdict]:
    """Return the verdicts on the columns of which the paper prints more than the orders."""
    return [v for v in verdicts if v.kind == COLUMN and not v.published.startswith("order")]


def _on_theorems(verdicts: Sequence[Verdict]) -> tuple[Mark, list[str]]:
    holding = theorems_holding(verdicts)
    if not holding:
        return "absent", []
    counts = [f"Of the proved results that can be measured, {share(holding)} hold."]
    if not all(holding):  # a theorem that fails is never a small matter, so there is no "most"
        return "some" if any(holding) else "none", counts
    is_inferred = any(v.kind == THEOREM and v.basis == AS_INFERRED for v in verdicts)
    return "inferred" if is_inferred else "all", counts


def _on_orders(spec: PaperSpec, verdicts: Sequence[Verdict]) -> tuple[Mark, list[str]]:
    def names_an_order(claim: Claim) -> bool:
        return bool(claim.rate or claim.rate_at_least) and claim.against != "viscosity"

    in_text = _observations(spec, verdicts, names_an_order)
    return _on_numbers("orders", columns_with_orders(spec, verdicts), in_text, agrees)


def _on_values(spec: PaperSpec, verdicts: Sequence[Verdict]) -> tuple[Mark, list[str]]:
    in_text = _observations(spec, verdicts, lambda claim: claim.value is not None)
    in_text = [v for v in in_text if v.verdict != SAME_RATE]  # on a guessed mesh, it proves nothing
    return _on_numbers("values", columns_with_values(verdicts), in_text, has_the_values)


def _observations(
    spec: PaperSpec, verdicts: Sequence[Verdict], is_wanted: Callable[[Claim], bool]
) -> list[Verdict]:
    """Return the verdicts on the wanted observations. A verdict adds its curve to the claim."""
    wanted = [claim for claim in spec.claims if claim.kind == OBSERVATION and is_wanted(claim)]
    return [
        v
        for v in verdicts
        if v.kind == OBSERVATION
        and any(v.item == c.item and f"{v.claim}: ".startswith(f"{c.claim}: ") for c in wanted)
    ]


def _on_numbers(
    noun: str, columns: list[Verdict], in_text: list[Verdict], passes: Callable[[Verdict], bool]
) -> tuple[Mark, list[str]]:
    """Return the mark and the counts for the orders or the values of the tables and the text."""

    def outcomes(verdicts: list[Verdict], basis: str) -> Outcomes:
        return [passes(verdict) for verdict in verdicts if verdict.basis == basis]

    stated, stated_text = outcomes(columns, AS_STATED), outcomes(in_text, AS_STATED)
    best = _in_best_set_up(columns, passes) if outcomes(columns, AS_INFERRED) else []
    inferred_text = outcomes(in_text, AS_INFERRED)
    sentences = [
        (stated, f"In the paper's set-up, {{}} table columns have the printed {noun}."),
        (best, f"With inferred settings, {{}} table columns have the printed {noun}."),
        (stated_text, f"Of the {noun} that the text names, {{}} agree."),
        (inferred_text, f"Of the text's {noun} that need inferred settings, {{}} agree."),
    ]
    counts = [sentence.format(share(passed)) for passed, sentence in sentences if passed]
    only_inferred = [False] * (max(len(best) - len(stated), 0) + len(inferred_text))
    return _mark(stated + stated_text + only_inferred, best + inferred_text), counts


def _in_best_set_up(columns: list[Verdict], passes: Callable[[Verdict], bool]) -> Outcomes:
    """Return the outcomes of each printed table in the set-up in which most of its columns pass."""
    tables: dict[str, dict[str, Outcomes]] = defaultdict(lambda: defaultdict(list))
    for column in columns:
        tables[column.place or column.item][column.item].append(passes(column))
    return [passed for set_ups in tables.values() for passed in max(set_ups.values(), key=sum)]


def _mark(stated: Outcomes, inferred: Outcomes) -> Mark:
    if not stated:
        return "absent"
    if sum(stated) >= MOST * len(stated):
        return "all" if all(stated) else "most"
    if inferred and sum(inferred) >= MOST * len(inferred):
        return "inferred"
    return "some" if any(stated + inferred) else "none"
