"""This module judges theorems, observations and own checks, with one verdict for each curve.

A new test needs a key in the schema, a field of `Claim`, and a branch in `_findings`.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from stokeslab.errors import InputError
from stokeslab.problems.expressions import constant
from stokeslab.problems.parser import parse_formula
from stokeslab.studies.planning.paper_specs import Claim, PaperSpec, Selection
from stokeslab.studies.planning.places import place_of
from stokeslab.studies.results.labels import Labels, as_plain
from stokeslab.studies.results.rates import fitted_rate
from stokeslab.studies.results.records import Row
from stokeslab.studies.results.selection import Curve, select_curves, varying
from stokeslab.verdicts.numbers import as_amount, as_order, as_range
from stokeslab.verdicts.scale import (
    BEYOND,
    DIFFERS,
    MATCHES,
    OWN,
    THEOREM,
    Verdict,
    basis_of,
    qualified,
)


@dataclass(frozen=True)
class _Finding:
    """A finding is one test's outcome on one curve, with the claimed and our number as text."""

    holds: bool
    published: str
    computed: str
    reason: str


def judge_claims(name: str, paper: PaperSpec, rows: list[Row]) -> Iterator[Verdict]:
    """Yield the verdicts on all claims of the paper with this name."""
    labels = Labels(paper.labels)
    for claim in paper.claims:
        whole = select_curves(rows, claim.select, claim.against)
        curves, left_out = [_judged_part(c, claim) for c in whole], _left_out(claim.select, whole)
        if left_out and claim.kind == THEOREM:
            raise InputError(f"the claim '{claim.claim}' has no result for {left_out}")
        for curve in curves:
            findings = list(_findings(claim, _rescaled(claim, curve, rows), rows))
            finding, study = min(findings, key=lambda f: f.holds), paper.studies[curve.key.study]
            verdict = MATCHES if finding.holds else DIFFERS
            verdict, reason = qualified(verdict, finding.reason, study, claim.kind)
            if left_out:
                reason += f"; there is no result for {left_out}"
            if claim.note is not None and not finding.holds:
                reason += f". {claim.note}"
            case = as_plain(labels.curve(curve, varying(curves)))
            yield Verdict(
                paper=name,
                item=claim.item,
                claim=f"{claim.claim}: {case}" if case else claim.claim,
                published=finding.published,
                computed=finding.computed,
                verdict=verdict,
                reason=reason,
                kind=claim.kind,
                place=place_of(claim.item),
                basis=BEYOND if claim.kind == OWN else basis_of(study),
            )


def _judged_part(curve: Curve, claim: Claim) -> Curve:
    return curve.part(slice(-claim.last, None)) if claim.last else curve


def _left_out(selection: Selection, curves: list[Curve]) -> str:
    """Name the studies, methods, degrees and quantities that are selected but have no curve."""
    present = [vars(row.case) | {"quantity": row.quantity} for c in curves for row in c.rows]
    return ", ".join(
        f"{name} {value}"
        for name in ("study", "method", "degree", "quantity")
        for value in getattr(selection, name)
        if all(fields[name] != value for fields in present)
    )


def _quotients(
    claim: Claim, curve: Curve, selection: Selection, rows: list[Row]
) -> tuple[Curve, str]:
    """Return the curve divided pointwise by another curve, and a warning about that, or "".

    The divisor is selected as `curve` is, but with the non-empty fields of `selection`. The warning
    says that several curves match, or else that the meshes differ. With the claim's `interpolate`,
    the divisor is read at the curve's abscissae, and points beyond it are dropped.
    """
    this_curve = claim.select.overridden_by(curve.key.as_selection())
    other, *further = select_curves(rows, this_curve.overridden_by(selection), claim.against)
    doubt = (
        f"takes the first of {1 + len(further)} curves that match {selection}" if further else ""
    )
    if claim.interpolate:
        within = [min(other.x) <= x <= max(other.x) for x in curve.x]
        curve = replace(curve, rows=list(compress(curve.rows, within)))
        x, y = np.log(sorted(zip(other.x, other.y, strict=True))).T
        divisors = np.exp(np.interp(np.log(curve.x), x, y)).tolist()
    else:
        other = _judged_part(other, claim)
        divisors = other.y
        cells, other_cells = ([row.level.cells for row in c.rows] for c in (curve, other))
        if cells != other_cells and not doubt:
            doubt = f"sets meshes of {_span(cells)} cells against {_span(other_cells)}"
    if not curve.rows or len(divisors) != len(curve.rows):
        raise InputError(f"the claim '{claim.claim}' compares curves that have no points in common")
    return _divided(curve, divisors), doubt


def _span(counts: list[int]) -> str:
    return " to ".join(map(str, sorted({min(counts), max(counts)})))


def _divided(curve: Curve, divisors: list[float]) -> Curve:
    pairs = zip(curve.rows, divisors, strict=True)
    return replace(curve, rows=[replace(r, value=r.value / d if d else math.inf) for r, d in pairs])


def _rescaled(claim: Claim, curve: Curve, rows: list[Row]) -> Curve:
    """Return the curve divided by any curve that `claim.per` selects, and by |log h|^log_power."""
    if claim.per is not None:
        curve, doubt = _quotients(claim, curve, claim.per, rows)
        if doubt:
            raise InputError(f"the claim '{claim.claim}' {doubt}; narrow `per`, or interpolate")
    if claim.log_power:
        curve = _divided(curve, [abs(math.log(r.level.h)) ** claim.log_power for r in curve.rows])
    return curve


def _findings(claim: Claim, curve: Curve, rows: list[Row]) -> Iterator[_Finding]:
    """Yield a finding for each test that the claim has."""
    if claim.rate is not None:
        is_bound = claim.kind == THEOREM
        yield _bound(claim, claim.rate, curve) if is_bound else _rate(claim, claim.rate, curve, 0)
    if claim.rate_at_least is not None:
        yield _rate(claim, claim.rate_at_least, curve, open_side=1)
    if claim.value is not None:
        yield _value(claim.value, claim.tolerance, curve)
    if claim.at_most is not None:
        yield _at_most(claim.at_most, curve)
    if claim.at_least is not None:
        yield _at_least(claim.at_least, curve)
    if claim.spread is not None:
        yield _spread(claim.spread, curve)
    if claim.ratio_to is not None:
        yield _ratio(claim, *_quotients(claim, curve, claim.ratio_to, rows))


def _claimed(formula: str, curve: Curve) -> float:
    assert curve.key.degree is not None  # the plan refuses a rate against the degree
    return parse_formula(formula, {"k": constant(curve.key.degree)}).value


def _rate(claim: Claim, formula: str, curve: Curve, open_side: int) -> _Finding:
    """Compare the curve's fitted rate with the claimed rate, a formula in the degree k.

    With `open_side` 1 any higher rate passes too, with −1 any lower rate, and with 0 neither.
    """
    claimed, used = _claimed(formula, curve), curve.round_off.count(False)
    excess = fitted_rate(curve.x, curve.y, curve.round_off) - claimed
    return _Finding(
        holds=abs(excess) <= claim.tolerance or open_side * excess > 0,
        published={1: "≥ ", 0: "", -1: "≤ "}[open_side] + as_order(claimed),
        computed=as_order(claimed + excess),
        reason=f"slope against {curve.against} fitted to {used} points, "
        f"tolerance {claim.tolerance:g}",
    )


def _bound(claim: Claim, formula: str, curve: Curve) -> _Finding:
    """Return the finding on whether the curve converges at least at a theorem's rate, `formula`.

    The claim's tolerance applies, and a curve that is all round-off passes. Against cells, unknowns
    or seconds, rates are negative, so the lower one is the better.
    """
    better = -1 if curve.against in ("cells", "unknowns", "seconds") else 1
    claimed, rate = _claimed(formula, curve), fitted_rate(curve.x, curve.y, curve.round_off)
    if better < 0 and rate < 0 < claimed:
        raise InputError(
            f"the claim '{claim.claim}' lets an error grow; against {curve.against}, a falling "
            "error has a negative rate"
        )
    finding = _rate(claim, formula, curve, open_side=better)
    if all(curve.round_off):
        return replace(finding, holds=True, reason="better than the bound; it is only round-off")
    if better * (rate - claimed) > claim.tolerance:
        return replace(finding, reason=f"better than the bound; {finding.reason}")
    return finding


def _value(claimed: float, tolerance: float, curve: Curve) -> _Finding:
    deviation = abs(curve.y[-1] / claimed - 1)
    reason = f"off by {100 * deviation:.2g}%, tolerance {100 * tolerance:g}%"
    return _Finding(
        deviation <= tolerance, as_amount(claimed, 7), as_amount(curve.y[-1], 7), reason
    )


def _at_most(bound: float, curve: Curve) -> _Finding:
    largest, reason = max(curve.y), f"largest of {len(curve.rows)} value(s)"
    return _Finding(largest <= bound, f"≤ {as_amount(bound)}", as_amount(largest), reason)


def _at_least(bound: float, curve: Curve) -> _Finding:
    smallest, reason = min(curve.y), f"smallest of {len(curve.rows)} value(s)"
    return _Finding(smallest >= bound, f"≥ {as_amount(bound)}", as_amount(smallest), reason)


def _spread(bound: float, curve: Curve) -> _Finding:
    y = curve.y
    spread = max(y) / min(y) - 1 if min(y) > 0 and len(y) > 1 else math.nan
    reason = f"largest/smallest − 1 over {len(y)} value(s), tolerance {as_amount(bound)}"
    return _Finding(spread <= bound, "constant", as_amount(spread, 2), reason)


def _ratio(claim: Claim, ratios: Curve, doubt: str) -> _Finding:
    low, high = claim.within
    where = f", at equal {claim.against}" if claim.interpolate else ""
    return _Finding(
        holds=low <= min(ratios.y) and max(ratios.y) <= high,
        published=as_range(claim.within, digits=7),
        computed=as_range(ratios.y, digits=3 if high - low > 0.05 else 7),
        reason=f"ratios of {len(ratios.y)} value(s){where}" + (f"; this {doubt}" if doubt else ""),
    )
