"""Verdicts: their scale, their kinds and their file. docs/verdicts.md has the policy."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass, fields

from stokeslab.inputs.csvfile import read_csv, write_csv
from stokeslab.inputs.files import StrPath
from stokeslab.studies.planning.study_specs import Study

MATCHES, INFERRED, SAME_RATE, DIFFERS = SCALE = (
    "matches",
    "matches-inferred",
    "same-rate",
    "differs",
)
# What is judged. A cell is one printed number, and only a detail of its column.
THEOREM, OBSERVATION, COLUMN, CELL, OWN = "theorem", "observation", "column", "cell", "own"
CONTRADICTION = "contradiction"  # between a column's printed orders and its printed values
PUBLISHED = (THEOREM, OBSERVATION, COLUMN, CONTRADICTION)
# What it is judged in: the paper's set-up, an inferred one, or one of this project's.
AS_STATED, AS_INFERRED, BEYOND = "stated", "inferred", "beyond"
FAR_OFF = 2.0  # a column with a value off by more than this factor says so


@dataclass(frozen=True)
class Verdict:
    """One line of verdicts.csv. The first release had only the columns without a default."""

    paper: str
    item: str
    claim: str
    published: str
    computed: str
    verdict: str
    reason: str
    kind: str = OBSERVATION
    place: str = ""
    basis: str = AS_STATED
    factor: str = ""  # of a column: the largest by which a value is off, either way

    @property
    def is_far_off(self) -> bool:
        """Whether it is a column with a value off by more than `FAR_OFF`."""
        return float(self.factor or 1) > FAR_OFF


def counted(verdicts: Iterable[Verdict], kinds: Sequence[str] = PUBLISHED) -> Counter[str]:
    """How many of these kinds have each verdict."""
    return Counter(verdict.verdict for verdict in verdicts if verdict.kind in kinds)


def basis_of(study: Study) -> str:
    """Of a verdict on something published."""
    return AS_STATED if study.inferred is None else AS_INFERRED


def qualified(verdict: str, reason: str, study: Study, kind: str) -> tuple[str, str]:
    """A match counts for less on a stand-in mesh, or in a set-up that the paper does not state."""
    if kind == OWN:
        return verdict, reason
    if study.inferred is not None:
        verdict = INFERRED if verdict == MATCHES else verdict
        reason += f"; inferred set-up: {study.inferred}"
    if study.stand_in is not None and kind != THEOREM:  # which holds on any admissible mesh
        verdict = max(verdict, SAME_RATE, key=SCALE.index)
        reason += f"; stand-in mesh: {study.stand_in}"
    return verdict, reason


def write_verdicts(path: StrPath, verdicts: Iterable[Verdict]) -> None:
    """As a CSV file with a heading."""
    write_csv(path, [[column.name for column in fields(Verdict)], *map(astuple, verdicts)])


def read_verdicts(paths: Iterable[StrPath]) -> list[Verdict]:
    """Those of all these files, in their order."""
    return [Verdict(**row) for path in paths for row in read_csv(path)]
