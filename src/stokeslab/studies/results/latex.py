"""This module turns any text into LaTeX that pdflatex sets without further packages."""

import unicodedata

_TEXT = {character: f"\\{character}" for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    **{"–": "--", "—": "---", "‘": "`", "’": "'", "“": "``", "”": "''", "…": r"\ldots{}"},
    **{"ß": r"\ss{}", "ø": r"\o{}", "Ø": r"\O{}", "æ": r"\ae{}", "Æ": r"\AE{}", "ł": r"\l{}"},
}
_SYMBOLS = {
    **{"𝒜": r"\mathcal{A}", "√": r"\surd", "×": r"\times", "−": "-", "·": r"\cdot", "±": r"\pm"},
    **{"‖": r"\|", "∇": r"\nabla", "∂": r"\partial", "∞": r"\infty", "∫": r"\int", "∆": r"\Delta"},
    **{"≤": r"\leq", "≥": r"\geq", "≈": r"\approx", "≠": r"\neq", "→": r"\to", "°": r"{}^\circ"},
    **{"′": "{}'", "⁄": "/"},
}
_GREEK_NAMES = (
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
)
GREEK = dict(zip("αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ", _GREEK_NAMES.split(), strict=True))
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030c\u0327",
        "`'^~=u.\"rvc",
        strict=True,
    )
)
_SHIFTS = {"<super>": "^", "<sub>": "_"}


def escaped_text(text: str) -> str:
    """Return LaTeX that shows this text as it is. An unknown character is shown by its number."""
    return "".join(map(_character, unicodedata.normalize("NFC", text)))


def escaped_formula(formula: str) -> str:
    """Return TeX's mathematics with its characters beyond ASCII as commands."""
    return "".join(
        c if c.isascii() else f"{{{_symbol(c)}}}" if _symbol(c) else rf"\mbox{{{_character(c)}}}"
        for c in formula
    )


def _symbol(character: str) -> str:
    return f"\\{GREEK[character]}" if character in GREEK else _SYMBOLS.get(character, "")


def _character(character: str) -> str:
    if character in _TEXT:
        return _TEXT[character]
    if character.isspace():
        return " "
    if character.isascii() and character.isprintable():
        return character
    if symbol := _symbol(character):
        return f"${symbol}$"
    parts = unicodedata.normalize("NFKD", character)
    base, mark = parts[0], parts[1:]
    if shift := _SHIFTS.get(unicodedata.decomposition(character).partition(" ")[0]):
        return f"${{}}{shift}{{{escaped_formula(parts)}}}$"
    if mark in _ACCENTS and base.isascii():
        return f"\\{_ACCENTS[mark]}{{{base}}}"
    if parts != character and not any(map(unicodedata.combining, parts)):
        return "".join(map(_character, parts))
    return f"(U+{ord(character):04X})"
