"""This module labels quantities and runs, in TeX mathematics and in plain text."""

import re
from collections.abc import Mapping, Sequence

from stokeslab.flow.quantities import QUANTITIES
from stokeslab.studies.planning.paper_specs import KEY_NAMES
from stokeslab.studies.planning.study_specs import TIMES_VISCOSITY
from stokeslab.studies.results.latex import GREEK, escaped_formula, escaped_text
from stokeslab.studies.results.selection import Curve

_SYMBOLS = {
    r"\|": "‖",
    r"\,": " ",
    r"\nabla ": "∇",
    r"\nabla": "∇",
    r"\cdot ": "·",
    r"\sqrt": "√",
    r"\infty": "∞",
    r"\Delta ": "Δ",
    **{f"\\{name}": letter for letter, name in GREEK.items()},
    r"\mathcal{A}": "𝒜",
    r"\mathrm": "",
    "^*": "*",
    "_hu": "_h u",
    "-": "−",
}
_VARIABLES = {"h": "$h$", "viscosity": r"$\nu$", "degree": "$k$", "level": "$n$"}
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class Labels:
    """This class labels quantities and curves, in text with $mathematics$.

    `renamed` has a paper's own labels for quantities, methods, studies and options.
    """

    def __init__(self, renamed: Mapping[str, str]) -> None:
        self._renamed = renamed

    def quantity(self, name: str) -> str:
        """Return the label of a quantity or a measure."""
        if name.startswith(TIMES_VISCOSITY) and name not in self._renamed:
            return r"$\nu$ " + self.quantity(name.removeprefix(TIMES_VISCOSITY))
        default = QUANTITIES[name].label if name in QUANTITIES else literal(name)  # a measure
        return self._renamed.get(name) or default

    def variable(self, name: str) -> str:
        """Return the label of a size, ν, the degree or an option, which may be a Greek letter."""
        if name in KEY_NAMES:  # a quantity or a study may have such a name, and its label
            return _VARIABLES[name]
        default = f"$\\{name}$" if name in GREEK.values() else _VARIABLES.get(name, literal(name))
        return self._renamed.get(name) or default

    def part(self, key: str, value: str | float) -> str:
        """Return the label of one property of a curve, such as "$k$ = 2" for "degree" and 2."""
        if key == "quantity":
            return self.quantity(str(value))
        if isinstance(value, str):
            word = self._renamed.get(value) or literal(value)
            return word if key in KEY_NAMES else f"{self.variable(key)} = {word}"
        digits, _, exponent = f"{value:g}".partition("e")
        if exponent:
            digits = f"{'' if digits == '1' else digits + '·'}$10^{{{int(exponent)}}}$"
        return f"{self.variable(key)} = {re.sub('^-', '−', digits)}"

    def curve(self, curve: Curve, keys: Sequence[str]) -> str:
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
