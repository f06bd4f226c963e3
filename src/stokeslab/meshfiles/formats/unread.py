"""This module warns of what a reader passes over without knowing that it is harmless."""

import warnings
from collections.abc import Mapping

_MOST_NAMES = 30


def warn_of_unread(places: Mapping[str, str]) -> None:
    """Name these cards, keywords or sections in one warning, each with its first place."""
    if not places:
        return
    names = [f"{name} ({place})" if place else name for name, place in places.items()]
    more = f" and {len(names) - _MOST_NAMES} more" if len(names) > _MOST_NAMES else ""
    warnings.warn(
        f"stokeslab does not read its {', '.join(names[:_MOST_NAMES])}{more}; if that adds, moves "
        "or joins cells, the mesh is not the one that the file describes",
        stacklevel=1,
    )


def line_at(data: bytes | str, position: int) -> str:
    """Return the words "line N" for this position in a file's content."""
    ends = (
        data.count(b"\n", 0, position) if isinstance(data, bytes) else data.count("\n", 0, position)
    )
    return f"line {ends + 1}"
