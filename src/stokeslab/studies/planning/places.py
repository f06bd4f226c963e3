"""An item's name cites its place in the paper: theorem3-1 is Theorem 3.1, lemma-a-2 Lemma A.2."""

import re

# In the order of the report.
KINDS = (
    "theorem",
    "proposition",
    "corollary",
    "lemma",
    "remark",
    "section",
    "example",
    "table",
    "figure",
)
_NUMBERED = re.compile(rf"({'|'.join(KINDS)})-?((?:[a-z]-)?\d+(?:-\d+)*)(?:-([a-z].*))?")


def place_of(item: str) -> str:
    """Such as "Table 3" for table3-inferred; empty if the name has no number."""
    found = _NUMBERED.fullmatch(item)
    return f"{found[1].capitalize()} {found[2].replace('-', '.').upper()}" if found else ""


def title_of(item: str) -> str:
    """Such as "Table 3 (inferred)"."""
    found = _NUMBERED.fullmatch(item)
    if not found:
        return item.replace("-", " ").capitalize()
    return f"{place_of(item)} ({found[3]})" if found[3] else place_of(item)
