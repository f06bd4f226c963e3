"""This module fills a paper's summary sentence from its verdicts, so that it cannot go stale."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence

from stokeslab.studies.planning.paper_specs import PLACEHOLDER
from stokeslab.verdicts.scale import (
    AS_STATED,
    COLUMN,
    DIFFERS,
    INFERRED,
    MATCHES,
    OBSERVATION,
    THEOREM,
    Verdict,
)


def summary_sentence(template: str, verdicts: Sequence[Verdict]) -> str:
    """Return the template with each {name} replaced by how many results pass, such as "6 of 8".

    {theorems} and {observations} count those that do not differ. Of the columns in stated set-ups,
    {columns} counts those that match, and {rates} those that do not differ. Names of tables count
    their columns that match, in a stated or an inferred set-up.
    """
    return re.sub(PLACEHOLDER, lambda name: _share(_outcomes(name[1], verdicts)), template)


def _outcomes(name: str, verdicts: Sequence[Verdict]) -> Iterable[bool]:
    columns = [v for v in verdicts if v.kind == COLUMN]
    stated = [v for v in columns if v.basis == AS_STATED]
    if name == "theorems":
        by_place = defaultdict(list)
        for v in verdicts:
            if v.kind == THEOREM:
                by_place[v.place].append(v.verdict != DIFFERS)
        return map(all, by_place.values())
    if name == "observations":
        return (v.verdict != DIFFERS for v in verdicts if v.kind == OBSERVATION)
    if name == "columns":
        return (v.verdict == MATCHES for v in stated)
    if name == "rates":
        return (v.verdict != DIFFERS for v in stated)
    tables = name.split()
    return (v.verdict in (MATCHES, INFERRED) for v in columns if v.item in tables)


def _share(outcomes: Iterable[bool]) -> str:
    passed = list(outcomes)
    if len(passed) > 1 and all(passed):
        return f"all {len(passed)}"
    return f"{sum(passed) or 'none'} of {len(passed)}"
