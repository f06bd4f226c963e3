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
    """Return the place that an item cites, as "Table 3" for table3-inferred, or else ""."""
    match = _NUMBERED.fullmatch(item)
    return f"{match[1].capitalize()} {match[2].replace('-', '.').upper()}" if match else ""


def title_of(item: str) -> str:
    """Return an item's title, such as "Table 3 (inferred)" for table3-inferred."""
    match = _NUMBERED.fullmatch(item)
    if not match:
        return item.replace("-", " ").capitalize()
    return f"{place_of(item)} ({match[3]})" if match[3] else place_of(item)
