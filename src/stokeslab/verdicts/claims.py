"""Judging the claims in a paper's prose. Each curve that a claim selects gets a verdict."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

from stokeslab.errors import InputError
from stokeslab.problems.expressions import constant
from stokeslab.problems.parser import parse_formula
from stokeslab.studies.planning.schema import Spec
from stokeslab.studies.results.labels import Labels, as_plain
from stokeslab.studies.results.rates import fitted_rate
from stokeslab.studies.results.selection import Curve, Row, select_curves, varying
from stokeslab.verdicts.scale import DIFFERS, MATCHES, Verdict, qualified


@dataclass(frozen=True)
class _Finding:
    holds: bool
    published: str
    computed: str
    reason: str


def judge_claims(name: str, paper: Spec, rows: list[Row]) -> Iterator[Verdict]:
    labels = Labels(paper.get("labels", {}))
    for claim in paper.get("claims", []):
        curves = _curves(rows, claim["select"], claim)
        for curve in curves:
            finding = _examine(claim, curve, rows)
            study = paper["studies"][curve.key["study"]]
            if not {"rate", "rate_at_least"} & set(claim):  # a stand-in shows no more than rates
                study = {key: study[key] for key in study if key != "stand_in" or finding.holds}
            verdict, reason = qualified(
                MATCHES if finding.holds else DIFFERS, finding.reason, study
            )
            case = as_plain(labels.curve(curve, varying(curves)))
            text = claim["claim"] + (f": {case}" if case else "")
            reason += f". {claim['note']}" if "note" in claim and not finding.holds else ""
            numbers = finding.published, finding.computed
            yield Verdict(name, claim["item"], text, *numbers, verdict, reason)


def _curves(rows: list[Row], selection: Spec, claim: Spec) -> list[Curve]:
    curves = select_curves(rows, selection, claim.get("against", "h"))
    return [replace(curve, rows=curve.rows[-claim.get("last", 0) :]) for curve in curves]


def _examine(claim: Spec, curve: Curve, rows: list[Row]) -> _Finding:
    y, points = curve.y, f"{len(curve.rows)} value(s)"
    if "rate" in claim or "rate_at_least" in claim:
        return _rate(claim, curve)
    if "value" in claim:
        deviation = abs(y[-1] / claim["value"] - 1)
        reason = f"off by {100 * deviation:.2g}%, tolerance {100 * claim['tolerance']:g}%"
        return _Finding(
            deviation <= claim["tolerance"], str(claim["value"]), f"{y[-1]:.7g}", reason
        )
    if "at_most" in claim:
        bound = claim["at_most"]
        return _Finding(max(y) <= bound, f"≤ {bound:g}", f"{max(y):.3g}", f"largest of {points}")
    if "at_least" in claim:
        bound = claim["at_least"]
        return _Finding(min(y) >= bound, f"≥ {bound:g}", f"{min(y):.3g}", f"smallest of {points}")
    if "spread" in claim:
        spread = max(y) / min(y) - 1 if min(y) > 0 and len(y) > 1 else math.nan
        reason = f"largest/smallest − 1 over {points}, tolerance {claim['spread']:g}"
        return _Finding(spread <= claim["spread"], "constant", f"{spread:.2g}", reason)
    if "ratio_to" in claim:
        own = {key: [value] for key, value in curve.key.items()}
        other = _curves(rows, claim["select"] | own | claim["ratio_to"], claim)[0]
        ratios = [a / b for a, b in zip(y, other.y, strict=True)]
        low, high = claim["within"]
        holds = low <= min(ratios) and max(ratios) <= high
        found = " to ".join(dict.fromkeys(f"{ratio:.3g}" for ratio in (min(ratios), max(ratios))))
        return _Finding(holds, f"{low:g} to {high:g}", found, f"ratios of {points}")
    raise InputError(f"the claim '{claim['claim']}' has nothing to judge it by")


def _rate(claim: Spec, curve: Curve) -> _Finding:
    formula = claim.get("rate") or claim["rate_at_least"]
    claimed = parse_formula(formula, {"k": constant(curve.key["degree"])}).value
    rate, tolerance = fitted_rate(curve.x, curve.y, curve.round_off), claim["tolerance"]
    used = curve.round_off.count(False)
    reason = f"slope against {curve.against} fitted to {used} points, tolerance {tolerance:g}"
    if "rate" in claim:
        return _Finding(abs(rate - claimed) <= tolerance, f"{claimed:.4g}", f"{rate:.3f}", reason)
    return _Finding(rate >= claimed - tolerance, f"≥ {claimed:.4g}", f"{rate:.3f}", reason)
