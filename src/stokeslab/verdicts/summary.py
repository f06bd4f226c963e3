"""This module fills the counts into a paper's summary, so that they cannot go stale."""

import re
from collections.abc import Sequence

from stokeslab.studies.planning.paper_specs import PLACEHOLDER
from stokeslab.verdicts.findings import Outcomes, agrees, has_the_values, share, theorems_holding
from stokeslab.verdicts.scale import AS_STATED, COLUMN, MATCHES, OBSERVATION, Verdict


def summary_sentence(template: str, verdicts: Sequence[Verdict]) -> str:
    """Return the template with each {name} replaced by how many results pass, such as "6 of 8".

    {theorems} and {observations} count those that do not differ. Of the columns in stated set-ups,
    {columns} counts those that match, and {rates} those that do not differ. Names of tables count
    their columns that match, in a stated or an inferred set-up.
    """
    return re.sub(PLACEHOLDER, lambda name: share(_outcomes(name[1], verdicts)), template)


def _outcomes(name: str, verdicts: Sequence[Verdict]) -> Outcomes:
    columns = [v for v in verdicts if v.kind == COLUMN]
    stated = [v for v in columns if v.basis == AS_STATED]
    if name == "theorems":
        return theorems_holding(verdicts)
    if name == "observations":
        return [agrees(v) for v in verdicts if v.kind == OBSERVATION]
    if name == "columns":
        return [v.verdict == MATCHES for v in stated]
    if name == "rates":
        return [agrees(v) for v in stated]
    return [has_the_values(v) for v in columns if v.item in name.split()]
