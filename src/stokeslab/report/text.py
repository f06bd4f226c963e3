"""This module typesets the report's text: subscripts, Greek letters, and one form of exponent."""

import re
import unicodedata
from contextlib import suppress

from markupsafe import Markup, escape

from stokeslab.studies.results.labels import as_plain

_LOWERED = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")


def typeset(text: str) -> Markup:
    """Return the text as escaped HTML, with subscripts as in u_h, and exponents as in 1e-06."""
    return _as_html(
        re.sub(r"\$[^$\s](?:[^$]*[^$\s])?\$", lambda formula: as_plain(formula[0]), text)
    )


def typeset_label(label: str) -> Markup:
    """Return a label, whose dollar signs all open mathematics or are escaped, as escaped HTML."""
    return _as_html(as_plain(label))


def _as_html(text: str) -> Markup:
    text = re.sub(r"\\([A-Za-z]+)", _greek, text)
    text = re.sub(r"(?:\b([\d.]+)·|\b)10(⁻[⁰¹²³⁴⁵⁶⁷⁸⁹]+)", _power_of_ten, text)
    text = re.sub(r"\b([\d.]+)e([+-]\d+)\b", lambda n: f"{n[1]}e{int(n[2]):+03d}", text)
    text = re.sub(r"(?<![^\s(])-(?=\d)", "−", text)
    html = re.sub(
        r"(?<![A-Za-z]{2})_(RT|[ahs12DLUV∞])(?![A-Za-z])", r"<sub>\1</sub>", str(escape(text))
    )
    return Markup(re.sub(r"\^([½⅓])", r"<sup>\1</sup>", html))


def _greek(command: re.Match[str]) -> str:
    """Return the Greek letter that a TeX command names, or else the command."""
    size = "CAPITAL" if command[1][0].isupper() else "SMALL"
    name = command[1].upper().removeprefix("VAR").replace("LAMBDA", "LAMDA")  # Unicode's spelling
    with suppress(KeyError):
        return unicodedata.lookup(f"GREEK {size} LETTER {name}")
    return command[0]


def _power_of_ten(power: re.Match[str]) -> str:
    return f"{power[1] or 1}e{power[2].translate(_LOWERED)}"
