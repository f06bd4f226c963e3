"""Judging theorems, observations and own checks. Each curve that a claim selects gets a verdict.

A new test needs a key in the schema, a field of `Claim`, and a branch in `_findings`.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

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
    """Whether a claim holds on one curve, with both numbers as text."""

    holds: bool
    published: str
    computed: str
    reason: str


def judge_claims(name: str, paper: PaperSpec, rows: list[Row]) -> Iterator[Verdict]:
    """The verdicts on all claims of the paper with this name."""
    labels = Labels(paper.labels)
    for claim in paper.claims:
        curves = [_judged_part(c, claim) for c in select_curves(rows, claim.select, claim.against)]
        for curve in curves:
            findings = list(_findings(claim, _rescaled(claim, curve, rows), rows))
            if not findings:
                raise InputError(f"the claim '{claim.claim}' has nothing to judge it by")
            finding, study = min(findings, key=lambda f: f.holds), paper.studies[curve.key.study]
            verdict = MATCHES if finding.holds else DIFFERS
            verdict, reason = qualified(verdict, finding.reason, study, claim.kind)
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


def _quotients(claim: Claim, curve: Curve, selection: Selection, rows: list[Row]) -> Curve:
    """The curve over the one that differs from it as `selection` says."""
    own = claim.select.overridden_by(curve.key.as_selection())
    other = select_curves(rows, own.overridden_by(selection), claim.against)[0]
    if claim.interpolate:
        curve = replace(
            curve,
            rows=[
                r
                for r, x in zip(curve.rows, curve.x, strict=True)
                if min(other.x) <= x <= max(other.x)
            ],
        )
        x, y = np.log(sorted(zip(other.x, other.y, strict=True))).T
        divisors = np.exp(np.interp(np.log(curve.x), x, y)).tolist()
    else:
        divisors = _judged_part(other, claim).y
    if not curve.rows or len(divisors) != len(curve.rows):
        raise InputError(f"the claim '{claim.claim}' compares curves that have no points in common")
    return _divided(curve, divisors)


def _divided(curve: Curve, divisors: list[float]) -> Curve:
    pairs = zip(curve.rows, divisors, strict=True)
    return replace(curve, rows=[replace(r, value=r.value / d if d else math.inf) for r, d in pairs])


def _rescaled(claim: Claim, curve: Curve, rows: list[Row]) -> Curve:
    """Over the other factors of a theorem's right-hand side."""
    if claim.per is not None:
        curve = _quotients(claim, curve, claim.per, rows)
    if claim.log_power:
        curve = _divided(curve, [abs(math.log(r.level.h)) ** claim.log_power for r in curve.rows])
    return curve


def _findings(claim: Claim, curve: Curve, rows: list[Row]) -> Iterator[_Finding]:
    """One for each test that the claim has."""
    if claim.rate is not None:
        grows = curve.against in ("cells", "unknowns", "seconds")  # as the mesh is refined
        better = 0 if claim.kind != THEOREM else -1 if grows else 1
        yield _rate(claim.rate, claim.tolerance, curve, better)
    if claim.rate_at_least is not None:
        yield _rate(claim.rate_at_least, claim.tolerance, curve, better=1)
    if claim.value is not None:
        yield _value(claim.value, claim.tolerance, curve)
    if claim.at_most is not None:
        yield _at_most(claim.at_most, curve)
    if claim.at_least is not None:
        yield _at_least(claim.at_least, curve)
    if claim.spread is not None:
        yield _spread(claim.spread, curve)
    if claim.ratio_to is not None:
        yield _ratio(claim, _quotients(claim, curve, claim.ratio_to, rows))


def _rate(formula: str, tolerance: float, curve: Curve, better: int) -> _Finding:
    """`better` is the side, 1 or −1, on which any rate will do; 0 if there is none."""
    claimed = parse_formula(formula, {"k": constant(curve.key.degree)}).value
    rate, used = fitted_rate(curve.x, curve.y, curve.round_off), curve.round_off.count(False)
    is_better = better * (rate - claimed) > tolerance
    reason = f"slope against {curve.against} fitted to {used} points, tolerance {tolerance:g}"
    return _Finding(
        holds=abs(rate - claimed) <= tolerance or is_better,
        published={1: "≥ ", 0: "", -1: "≤ "}[better] + as_order(claimed),
        computed=as_order(rate),
        reason=f"better than the bound; {reason}" if is_better else reason,
    )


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


def _ratio(claim: Claim, ratios: Curve) -> _Finding:
    low, high = claim.within
    where = f", at equal {claim.against}" if claim.interpolate else ""
    return _Finding(
        holds=low <= min(ratios.y) and max(ratios.y) <= high,
        published=as_range(claim.within, digits=7),
        computed=as_range(ratios.y, digits=3 if high - low > 0.05 else 7),
        reason=f"ratios of {len(ratios.y)} value(s){where}",
    )
