"""This module labels quantities and runs, in TeX mathematics and in plain text."""

import re
from collections.abc import Mapping, Sequence

from stokeslab.flow.quantities import QUANTITIES
from stokeslab.studies.planning.paper_specs import KeyName
from stokeslab.studies.planning.study_specs import TIMES_VISCOSITY
from stokeslab.studies.results.latex import escaped_formula, escaped_text
from stokeslab.studies.results.selection import Curve

_SYMBOLS = {
    r"\|": "‖",
    r"\,": " ",
    r"\nabla ": "∇",
    r"\nabla": "∇",
    r"\cdot ": "·",
    r"\sigma": "σ",
    r"\omega": "ω",
    r"\nu": "ν",
    r"\kappa": "κ",
    r"\sqrt": "√",
    r"\xi": "ξ",
    r"\eta": "η",
    r"\Pi": "Π",
    r"\infty": "∞",
    r"\Delta ": "Δ",
    r"\mathcal{A}": "𝒜",
    r"\mathrm": "",
    "^*": "*",
    "_hu": "_h u",
    "-": "−",
}
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class Labels:
    """This class labels quantities and curves, in text with $mathematics$.

    `renamed` has a paper's own labels for quantities, methods and studies.
    """

    def __init__(self, renamed: Mapping[str, str]) -> None:
        self._renamed = renamed

    def quantity(self, name: str) -> str:
        """Return the label of a quantity or a measure."""
        if name.startswith(TIMES_VISCOSITY) and name not in self._renamed:
            return r"$\nu$ " + self.quantity(name.removeprefix(TIMES_VISCOSITY))
        default = QUANTITIES[name].label if name in QUANTITIES else literal(name)  # a measure
        return self._renamed.get(name) or default

    def part(self, key: KeyName, value: str | float) -> str:
        """Return the label of one property of a curve, such as "$k$ = 2" for "degree" and 2."""
        if key == "quantity":
            return self.quantity(str(value))
        if key == "viscosity":
            digits, _, exponent = f"{value:g}".partition("e")
            if not exponent:
                return rf"$\nu$ = {digits}"
            return rf"$\nu$ = {'' if digits == '1' else digits + '·'}$10^{{{int(exponent)}}}$"
        if key in ("degree", "level"):
            return f"${'k' if key == 'degree' else 'n'}$ = {value}"
        return self._renamed.get(str(value)) or literal(str(value))

    def curve(self, curve: Curve, keys: Sequence[KeyName]) -> str:
        """Return the label of a curve, from these fields of its key."""
        values = {key: curve.key.field(key) for key in keys}  # None varies along the curve
        return ", ".join(
            self.part(key, value) for key, value in values.items() if value is not None
        )


def literal(text: str) -> str:
    """Return the text with its dollar signs escaped, so that no part is taken for mathematics."""
    return text.replace("$", r"\$")


def _pieces(label: str) -> list[tuple[str, bool]]:
    """Return each piece of a label, and whether that piece is mathematics."""
    pieces = re.split(r"(?<!\\)\$", label)
    return [(piece.replace(r"\$", "$"), index % 2 == 1) for index, piece in enumerate(pieces)]


def as_plain(label: str) -> str:
    """Return a label as Unicode text."""

    def convert(formula: str) -> str:
        formula = re.sub(r"\^\{(-?\d+)\}", lambda power: power[1].translate(_RAISED), formula)
        for command, symbol in _SYMBOLS.items():
            formula = formula.replace(command, symbol)
        return re.sub("[{}]", "", formula)

    return "".join(convert(piece) if is_math else piece for piece, is_math in _pieces(label))


def as_latex(label: str) -> str:
    """Return a label as LaTeX, with its text escaped."""
    return "".join(
        f"${escaped_formula(piece)}$" if is_math else escaped_text(piece)
        for piece, is_math in _pieces(label)
    )
