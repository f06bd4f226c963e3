"""This module condenses a paper's verdicts into three findings: its row in the summary grid.

The marks are always computed. A paper's file adds a few words to each, and those are shown only
while the run gives the mark that they were written for.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace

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
    says: str = ""  # the paper file's words, or else a caveat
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
    findings: dict[Aspect, Finding] = {
        "theorems": _on_theorems(verdicts),
        "orders": _on_orders(spec, verdicts),
        "values": _on_values(spec, verdicts),
    }
    for aspect, written in spec.findings.items():
        found = findings[aspect]
        if written.mark == found.mark:
            findings[aspect] = replace(found, says=written.says or found.says)
        else:
            findings[aspect] = replace(found, is_as_written=False)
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


def has_the_orders(verdict: Verdict) -> bool:
    """Return whether a column has the printed orders, or a claim the order that it names."""
    return verdict.orders == SAME_RATE if verdict.kind == COLUMN else agrees(verdict)


def columns_with_orders(verdicts: Sequence[Verdict]) -> list[Verdict]:
    """Return the verdicts on the columns whose printed orders could be compared with ours."""
    return [verdict for verdict in verdicts if verdict.orders]


def columns_with_values(verdicts: Sequence[Verdict]) -> list[Verdict]:
    """Return the verdicts on the columns of which the paper prints more than the orders."""
    return [v for v in verdicts if v.kind == COLUMN and not v.published.startswith("order")]


def _on_theorems(verdicts: Sequence[Verdict]) -> Finding:
    holding = theorems_holding(verdicts)
    if not holding:
        return Finding("absent", [])
    counts = [f"Of the proved results that can be measured, {share(holding)} hold."]
    if not all(holding):  # a theorem that fails is never a small matter, so there is no "most"
        return Finding("some" if any(holding) else "none", counts)
    as_stated = theorems_holding([verdict for verdict in verdicts if verdict.basis == AS_STATED])
    return Finding("all" if len(as_stated) == len(holding) else "inferred", counts)


def _on_orders(spec: PaperSpec, verdicts: Sequence[Verdict]) -> Finding:
    def names_an_order(claim: Claim) -> bool:
        return bool(claim.rate or claim.rate_at_least) and claim.against != "viscosity"

    in_text = _observations(spec, verdicts, names_an_order)
    judged = columns_with_orders(verdicts) + in_text
    return _on_numbers("orders", judged, has_the_orders, "")


def _on_values(spec: PaperSpec, verdicts: Sequence[Verdict]) -> Finding:
    in_text = _observations(spec, verdicts, lambda claim: claim.value is not None)
    judged = columns_with_values(verdicts) + [v for v in in_text if not v.is_on_a_stand_in]
    consequence = "; a value from a guessed mesh is never counted as a match"
    return _on_numbers("values", judged, has_the_values, consequence)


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
    noun: str, judged: list[Verdict], passes: Callable[[Verdict], bool], consequence: str
) -> Finding:
    """Return the finding on the orders or the values of the tables and of the text.

    A printed column counts once, even if it has several set-ups. `consequence` ends the remark on
    guessed meshes.
    """
    columns, in_text = defaultdict(list), []
    for v in judged:
        if v.kind == COLUMN:
            columns[v.place or v.item, v.claim.rpartition(", ")[0]].append(v)  # without its rows
        else:
            in_text.append([v])

    def outcomes(numbers: Iterable[list[Verdict]], *bases: str) -> Outcomes:
        return [any(passes(v) for v in set_ups if v.basis in bases) for set_ups in numbers]

    counts = []
    for numbers, sentence in [
        (list(columns.values()), f"We get the paper's {noun} in {{}} table columns."),
        (in_text, f"Of the {noun} that the paper gives in its prose, we confirm {{}}."),
    ]:
        stated, best = outcomes(numbers, AS_STATED), outcomes(numbers, AS_STATED, AS_INFERRED)
        counts += [sentence.format(share(stated))] if numbers else []
        counts += [f"With inferred settings, we get {share(best)}."] if best != stated else []
    guessed = [verdict for verdict in judged if verdict.is_on_a_stand_in]
    which = "all" if len(guessed) == len(judged) else "some"
    caveat = f"we had to guess the mesh in {which} of these comparisons{consequence}"
    everything = [*columns.values(), *in_text]
    mark = _mark(outcomes(everything, AS_STATED), outcomes(everything, AS_STATED, AS_INFERRED))
    if not guessed:
        return Finding(mark, counts)
    return Finding(mark, [*counts, f"{caveat.capitalize()}."], caveat)


def _mark(stated: Outcomes, in_best_set_up: Outcomes) -> Mark:
    if not stated:
        return "absent"
    if sum(stated) >= MOST * len(stated):
        return "all" if all(stated) else "most"
    if sum(in_best_set_up) >= MOST * len(stated):
        return "inferred"
    return "some" if any(in_best_set_up) else "none"
