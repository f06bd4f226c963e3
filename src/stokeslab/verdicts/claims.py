"""Judging the claims in a paper's prose. Each curve that a claim selects gets a verdict.

A new kind of claim needs a key in the schema, a field of `Claim`, and a branch in `_examine`.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from stokeslab.errors import InputError
from stokeslab.problems.expressions import constant
from stokeslab.problems.parser import parse_formula
from stokeslab.studies.planning.paper_specs import Claim, PaperSpec, Selection
from stokeslab.studies.results.labels import Labels, as_plain
from stokeslab.studies.results.rates import fitted_rate
from stokeslab.studies.results.records import Row
from stokeslab.studies.results.selection import Curve, select_curves, varying
from stokeslab.verdicts.scale import DIFFERS, MATCHES, Verdict, qualified


@dataclass(frozen=True)
class _Finding:
    """Whether a claim holds on one curve, with both numbers as text."""

    holds: bool
    published: str
    computed: str
    reason: str
    is_rate: bool = False  # only then does a miss on a stand-in mesh say so


def judge_claims(name: str, paper: PaperSpec, rows: list[Row]) -> Iterator[Verdict]:
    """The verdicts on all claims of the paper with this name."""
    labels = Labels(paper.labels)
    for claim in paper.claims:
        curves = _curves(rows, claim.select, claim)
        for curve in curves:
            finding, study = _examine(claim, curve, rows), paper.studies[curve.key.study]
            if not finding.holds and not finding.is_rate:
                study = replace(study, stand_in=None)  # a stand-in shows no more than rates
            verdict = MATCHES if finding.holds else DIFFERS
            verdict, reason = qualified(verdict, finding.reason, study)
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
            )


def _curves(rows: list[Row], selection: Selection, claim: Claim) -> list[Curve]:
    judged = slice(-claim.last, None) if claim.last else slice(None)
    return [curve.part(judged) for curve in select_curves(rows, selection, claim.against)]


def _examine(claim: Claim, curve: Curve, rows: list[Row]) -> _Finding:
    if claim.rate is not None:
        return _rate(claim.rate, claim.tolerance, curve, is_bound=False)
    if claim.rate_at_least is not None:
        return _rate(claim.rate_at_least, claim.tolerance, curve, is_bound=True)
    if claim.value is not None:
        return _value(claim.value, claim.tolerance, curve)
    if claim.at_most is not None:
        return _at_most(claim.at_most, curve)
    if claim.at_least is not None:
        return _at_least(claim.at_least, curve)
    if claim.spread is not None:
        return _spread(claim.spread, curve)
    if claim.ratio_to is not None:
        own = claim.select.overridden_by(curve.key.as_selection())
        other = _curves(rows, own.overridden_by(claim.ratio_to), claim)[0]
        return _ratio(claim, curve, other)
    raise InputError(f"the claim '{claim.claim}' has nothing to judge it by")


def _rate(formula: str, tolerance: float, curve: Curve, is_bound: bool) -> _Finding:
    claimed = parse_formula(formula, {"k": constant(curve.key.degree)}).value
    rate, used = fitted_rate(curve.x, curve.y, curve.round_off), curve.round_off.count(False)
    return _Finding(
        holds=rate >= claimed - tolerance if is_bound else abs(rate - claimed) <= tolerance,
        published=f"≥ {claimed:.4g}" if is_bound else f"{claimed:.4g}",
        computed=f"{rate:.3f}",
        reason=f"slope against {curve.against} fitted to {used} points, tolerance {tolerance:g}",
        is_rate=True,
    )


def _value(claimed: float, tolerance: float, curve: Curve) -> _Finding:
    deviation = abs(curve.y[-1] / claimed - 1)
    reason = f"off by {100 * deviation:.2g}%, tolerance {100 * tolerance:g}%"
    return _Finding(deviation <= tolerance, str(claimed), f"{curve.y[-1]:.7g}", reason)


def _at_most(bound: float, curve: Curve) -> _Finding:
    largest, reason = max(curve.y), f"largest of {len(curve.rows)} value(s)"
    return _Finding(largest <= bound, f"≤ {bound:g}", f"{largest:.3g}", reason)


def _at_least(bound: float, curve: Curve) -> _Finding:
    smallest, reason = min(curve.y), f"smallest of {len(curve.rows)} value(s)"
    return _Finding(smallest >= bound, f"≥ {bound:g}", f"{smallest:.3g}", reason)


def _spread(bound: float, curve: Curve) -> _Finding:
    y = curve.y
    spread = max(y) / min(y) - 1 if min(y) > 0 and len(y) > 1 else math.nan
    reason = f"largest/smallest − 1 over {len(y)} value(s), tolerance {bound:g}"
    return _Finding(spread <= bound, "constant", f"{spread:.2g}", reason)


def _ratio(claim: Claim, curve: Curve, other: Curve) -> _Finding:
    ratios = [a / b for a, b in zip(curve.y, other.y, strict=True)]
    low, high = claim.within
    extremes = dict.fromkeys([f"{min(ratios):.3g}", f"{max(ratios):.3g}"])
    return _Finding(
        holds=low <= min(ratios) and max(ratios) <= high,
        published=f"{low:g} to {high:g}",
        computed=" to ".join(extremes),
        reason=f"ratios of {len(ratios)} value(s)",
    )
