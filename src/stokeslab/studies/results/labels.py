"""How quantities and cases are written: as TeX mathematics, and as plain text."""

import re
from collections.abc import Mapping, Sequence

from stokeslab.studies.planning.paper_specs import KeyName
from stokeslab.studies.planning.study_specs import TIMES_VISCOSITY
from stokeslab.studies.results.latex import escaped_formula, escaped_text
from stokeslab.studies.results.selection import Curve

_QUANTITIES = {
    "u_l2": r"$\|u-u_h\|$",
    "p_l2": r"$\|p-p_h\|$",
    "grad_u_l2": r"$\|\nabla u-L_h\|$",
    "sigma_l2": r"$\|\sigma-\sigma_h\|$",
    "u_superclose": r"$\|I_hu-u_h\|$",
    "u_ritz_l2": r"$\|u-u_h^*\|$ (Ritz)",
    "u_divfree_l2": r"$\|u-u_h^*\|$ (div-free)",
    "u_ritz_divergence": r"$\|\mathrm{div}\,u_h^*\|$ (Ritz)",
    "u_divfree_divergence": r"$\|\mathrm{div}\,u_h^*\|$ (div-free)",
    "u_ritz_normal_jump": r"$\|[u_h^*\cdot n]\|$ (Ritz)",
    "u_divfree_normal_jump": r"$\|[u_h^*\cdot n]\|$ (div-free)",
    "u_reconstructed_l2": r"$\|u-Ru_h\|$",
    "u_reconstructed_divergence": r"$\|\mathrm{div}\,Ru_h\|$",
    "u_reconstructed_normal_jump": r"$\|[Ru_h\cdot n]\|$",
    "sigma_superclose": r"$\|\Pi_h\sigma-\sigma_h\|$",
    "sigma_recovered_l2": r"$\|\sigma-\sigma_h^*\|$",
    "p_recovered_l2": r"$\|p-p_h^*\|$",
    "stress_recovered_l2": r"$\|\sigma-\sigma_h^*\|$ (symmetric part)",
    "energy_error": "error in the estimator's norm",
    "estimator": r"$\eta$",
    "u_h1": r"$\|u_h\|_h$",
    "u_superclose_h1": r"$\|I_hu-u_h\|_h$",
    "energy_superclose": "distance to the projections in the energy norm",
    "u_rt_divergence": r"$\|\mathrm{div}\,\Pi_{RT}\,u_h\|$",
    "u_rt_normal_jump": r"$\|[\Pi_{RT}\,u_h\cdot n]\|$",
    "sigma_div_l2": r"$\|\mathrm{div}\,(\sigma-\sigma_h)\|$",
    "sigma_superclose_div": r"$\|\mathrm{div}\,(\Pi_h\sigma-\sigma_h)\|$",
    "u_divergence": r"$\|\mathrm{div}\,u_h\|$",
    "u_normal_jump": r"$\|[u_h\cdot n]\|$",
}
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
    r"\Delta ": "Δ",
    r"\mathcal{A}": "𝒜",
    r"\mathrm": "",
    "^*": "*",
    "_hu": "_h u",
    "-": "−",
}
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class Labels:
    """Labels are text with $mathematics$. A paper can rename quantities, methods and studies."""

    def __init__(self, own: Mapping[str, str]) -> None:
        self._own = own

    def quantity(self, name: str) -> str:
        """The label of an error or a measure."""
        if name.startswith(TIMES_VISCOSITY) and name not in self._own:
            return r"$\nu$ " + self.quantity(name.removeprefix(TIMES_VISCOSITY))
        return self._own.get(name) or _QUANTITIES.get(name) or literal(name)

    def part(self, key: KeyName, value: str | float) -> str:
        """The label of one field of a `CurveKey`."""
        if key == "quantity":
            return self.quantity(str(value))
        if key == "viscosity":
            digits, _, exponent = f"{value:g}".partition("e")
            if not exponent:
                return rf"$\nu$ = {digits}"
            return rf"$\nu$ = {'' if digits == '1' else digits + '·'}$10^{{{int(exponent)}}}$"
        if key in ("degree", "level"):
            return f"${'k' if key == 'degree' else 'n'}$ = {value}"
        return self._own.get(str(value)) or literal(str(value))

    def curve(self, curve: Curve, keys: Sequence[KeyName]) -> str:
        """The label of a curve, from these fields of its key."""
        values = {key: curve.key.field(key) for key in keys}  # None is what varies along it
        return ", ".join(
            self.part(key, value) for key, value in values.items() if value is not None
        )


def literal(text: str) -> str:
    """A label that shows this text as it is."""
    return text.replace("$", r"\$")


def _pieces(label: str) -> list[tuple[str, bool]]:
    """Each piece of a label, and whether it is mathematics."""
    pieces = re.split(r"(?<!\\)\$", label)
    return [(piece.replace(r"\$", "$"), index % 2 == 1) for index, piece in enumerate(pieces)]


def as_plain(label: str) -> str:
    """A label as Unicode text."""

    def convert(formula: str) -> str:
        formula = re.sub(r"\^\{(-?\d+)\}", lambda power: power[1].translate(_RAISED), formula)
        for command, symbol in _SYMBOLS.items():
            formula = formula.replace(command, symbol)
        return re.sub("[{}]", "", formula)

    return "".join(convert(piece) if is_math else piece for piece, is_math in _pieces(label))


def as_latex(label: str) -> str:
    """A label as LaTeX, with its text escaped."""
    return "".join(
        f"${escaped_formula(piece)}$" if is_math else escaped_text(piece)
        for piece, is_math in _pieces(label)
    )
