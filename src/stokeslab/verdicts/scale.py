"""This module defines the scale, kinds and file of verdicts. docs/verdicts.md has the policy."""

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
# The kinds of things that are judged. CELL is one printed number, only a detail of its column.
THEOREM, OBSERVATION, COLUMN, CELL, OWN = "theorem", "observation", "column", "cell", "own"
CONTRADICTION = "contradiction"  # between a column's printed orders and its printed values
PUBLISHED = (THEOREM, OBSERVATION, COLUMN, CONTRADICTION)
# The basis of a verdict is the paper's set-up, an inferred one, or one of this project's.
AS_STATED, AS_INFERRED, BEYOND = "stated", "inferred", "beyond"
FAR_OFF = 2.0  # a column with a value off by more than this factor says so
_STAND_IN = "; stand-in mesh: "


@dataclass(frozen=True)
class Verdict:
    """A verdict is the outcome of one comparison with a paper or check: a line of verdicts.csv.

    The fields with defaults are missing in files from the first release.
    """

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
    factor: str = ""  # the largest factor by which a column's value is off, either way
    orders: str = ""  # "same-rate" or "differs", if a column's printed orders were compared

    @property
    def is_on_a_stand_in(self) -> bool:
        """Return whether a guessed mesh limits this verdict."""
        return _STAND_IN in self.reason

    @property
    def is_far_off(self) -> bool:
        """Return whether this judges a column with a value off by a factor above `FAR_OFF`."""
        return float(self.factor or 1) > FAR_OFF


def counted(verdicts: Iterable[Verdict], kinds: Sequence[str] = PUBLISHED) -> Counter[str]:
    """Return how often each verdict occurs among the verdicts of the given kinds."""
    return Counter(verdict.verdict for verdict in verdicts if verdict.kind in kinds)


def basis_of(study: Study) -> str:
    """Return "inferred" if the study has an inferred set-up, and else "stated"."""
    return AS_STATED if study.inferred is None else AS_INFERRED


def qualified(verdict: str, reason: str, study: Study, kind: str) -> tuple[str, str]:
    """Return the verdict and reason, weakened for an inferred set-up or a stand-in mesh.

    An inferred set-up turns "matches" into "matches-inferred". A stand-in allows "same-rate" at
    best, unless `kind` is a theorem. Each is added to the reason. Our own checks are not weakened.
    """
    if kind == OWN:
        return verdict, reason
    if study.inferred is not None:
        verdict = INFERRED if verdict == MATCHES else verdict
        reason += f"; inferred set-up: {study.inferred}"
    if study.stand_in is not None and kind != THEOREM:  # a theorem holds on any admissible mesh
        verdict = max(verdict, SAME_RATE, key=SCALE.index)
        reason += _STAND_IN + study.stand_in
    return verdict, reason


def write_verdicts(path: StrPath, verdicts: Iterable[Verdict]) -> None:
    """Write the verdicts as a CSV file with a heading."""
    write_csv(path, [[column.name for column in fields(Verdict)], *map(astuple, verdicts)])


def read_verdicts(paths: Iterable[StrPath]) -> list[Verdict]:
    """Return the verdicts of all the CSV files, in order."""
    return [Verdict(**row) for path in paths for row in read_csv(path)]
