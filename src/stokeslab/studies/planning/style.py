"""This module finds and checks the matplotlib style that a configuration names."""

from dataclasses import dataclass, field
from pathlib import Path

from stokeslab.errors import InputError
from stokeslab.inputs.files import read_text
from stokeslab.inputs.resources import portable
from stokeslab.inputs.validation import choose, located
from stokeslab.studies.planning.expansion import Folder


@dataclass(frozen=True)
class Style:
    """A style changes the figures' house style. It is one of matplotlib's own, or a file's."""

    name: str = ""
    settings: dict[str, str] = field(default_factory=dict)  # a file's, as they are written
    file: str = ""


def checked_style(given: str, base: Folder) -> Style:
    """Return the style of this name or file; refuse a setting that matplotlib does not take."""
    import matplotlib.style

    if Path(given).suffix != ".mplstyle" and not (base.path / given).is_file():
        names = [name for name in matplotlib.style.available if not name.startswith("_")]
        try:
            return Style(choose(given, names, "style"))
        except InputError as error:
            raise InputError(f"{error}, or a .mplstyle file") from None
    file = base.find(Path(given))
    settings: dict[str, str] = {}
    for number, line in enumerate(read_text(file).splitlines(), start=1):
        with located(f"{given}, line {number}"):
            settings |= _setting(line)
    return Style(settings=settings, file=portable(file))


def _setting(line: str) -> dict[str, str]:
    """Return the key and the value in a line of a style file, or nothing for a comment."""
    import matplotlib

    # As in matplotlib, a # between double quotes starts no comment.
    starts = [i for i, c in enumerate(line) if c == "#" and line[:i].count('"') % 2 == 0]
    key, colon, value = (part.strip() for part in line[: min(starts, default=None)].partition(":"))
    if not key and not colon:
        return {}
    if not colon:
        raise InputError("expected 'key: value', such as font.size: 8")
    try:
        key = choose(key, matplotlib.rcParamsDefault, "setting")
    except InputError as error:
        raise InputError(str(error).partition("; valid choices")[0]) from None
    value = value[1:-1] if value.startswith('"') and value.endswith('"') else value
    try:
        matplotlib.RcParams({key: value})
    except ValueError as error:
        raise InputError(str(error)) from None
    return {key: value}
