"""Verdicts: their scale, their file, and the check against those recorded as expected."""

import csv
import io
from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass, fields
from pathlib import Path

from stokeslab.inputs.files import StrPath, read_text, write_text
from stokeslab.studies.planning.study_specs import Study

MATCHES, INFERRED, SAME_RATE, DIFFERS = SCALE = (
    "matches",
    "matches-inferred",
    "same-rate",
    "differs",
)


@dataclass(frozen=True)
class Verdict:
    """One line of verdicts.csv."""

    paper: str
    item: str
    claim: str
    published: str
    computed: str
    verdict: str
    reason: str


def qualified(verdict: str, reason: str, study: Study) -> tuple[str, str]:
    """A match counts for less on a stand-in mesh, or in a set-up that the paper does not state."""
    if study.inferred is not None:
        verdict = INFERRED if verdict == MATCHES else verdict
        reason += f"; inferred set-up: {study.inferred}"
    if study.stand_in is not None:
        verdict = max(verdict, SAME_RATE, key=SCALE.index)
        reason += f"; stand-in mesh: {study.stand_in}"
    return verdict, reason


def write_csv(path: StrPath, rows: Iterable[Sequence[object]]) -> None:
    """With Unix line ends, whole or not at all."""
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(rows)
    write_text(path, text.getvalue())


def write_verdicts(path: StrPath, verdicts: Iterable[Verdict]) -> None:
    """As a CSV file with a heading."""
    write_csv(path, [[column.name for column in fields(Verdict)], *map(astuple, verdicts)])


def read_verdicts(paths: Iterable[StrPath]) -> list[Verdict]:
    """Those of all these files, in their order."""
    return [Verdict(**row) for path in paths for row in _read_csv(path)]


def _read_csv(path: StrPath) -> list[dict[str, str]]:
    return list(csv.DictReader(io.StringIO(read_text(path))))


def record_expected(verdicts: Iterable[Verdict], path: StrPath) -> None:
    """Stores what `regressions` will hold later verdicts against."""
    lines = [("item", "claim", "verdict")]
    lines += [(verdict.item, verdict.claim, verdict.verdict) for verdict in verdicts]
    write_csv(path, lines)


def regressions(verdicts: Iterable[Verdict], expected: StrPath) -> list[str]:
    """Verdicts worse than expected or gone. One that is not on record is expected to match."""
    rows = _read_csv(expected) if Path(expected).exists() else []
    recorded = {(row["item"], row["claim"]): row["verdict"] for row in rows}
    found = []
    for v in verdicts:
        wanted = recorded.pop((v.item, v.claim), MATCHES)
        if SCALE.index(v.verdict) > SCALE.index(wanted):
            found.append(f"{v.item}, {v.claim}: expected {wanted}, got {v.verdict} ({v.reason})")
    return found + [f"{item}, {claim}: expected, but not judged" for item, claim in recorded]
