"""This module checks a configuration's matplotlib style, and the formulas that it is to set."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from stokeslab.errors import InputError
from stokeslab.inputs.files import read_text
from stokeslab.inputs.resources import portable
from stokeslab.inputs.validation import ANSWERS, choose, located
from stokeslab.studies.planning.expansion import Folder
from stokeslab.studies.planning.paper_specs import PaperSpec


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


def check_formulas(papers: Sequence[PaperSpec], style: Style) -> None:
    """Refuse a label or a title in these papers' figures whose TeX matplotlib cannot set."""
    texts: dict[str, str] = {}
    for paper in papers:
        panels = [panel for figure in paper.figures.values() for panel in figure.panels]
        drawn = {name for panel in panels for name in (*panel.select.quantity, panel.against)}
        drawn |= {name for study in paper.studies.values() for name in study.options}
        drawn |= {Path(name).name for study in paper.studies.values() for name in study.methods}
        drawn |= {name for panel in panels for name in panel.select.study}
        texts |= {f"labels: {name}": paper.labels[name] for name in drawn & set(paper.labels)}
        texts |= {f"figures: title: {p.title}": p.title for p in panels if p.title}
    formulas = {place: text for place, text in texts.items() if text.count("$") > 1}
    if not formulas or ANSWERS.get(style.settings.get("text.usetex", "no").lower()):
        return
    from matplotlib.mathtext import MathTextParser

    for place, text in sorted(formulas.items()):
        try:
            MathTextParser("path").parse(text)
        except ValueError as error:
            cause = (
                str(error).strip().splitlines()[-1].partition("Exception: ")[2].partition(",")[0]
            )
            raise InputError(
                f"{place}: figures cannot set this formula ({cause}). They take matplotlib's "
                r"subset of TeX, in which a norm is \|u\|, and no macros"
            ) from None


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
