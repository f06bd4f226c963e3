"""This module reads the definitions, scalars and vectors in a problem file."""

import re
from collections.abc import Mapping
from typing import Any

from stokeslab.errors import InputError
from stokeslab.inputs.validation import (
    located,
    shown,
)
from stokeslab.problems.expressions import (
    FUNCTIONS,
    SHEAR_RATE,
    Expression,
    Function,
    Z,
    in_order,
)
from stokeslab.problems.parser import BUILT_IN_NAMES, NAME, parse_formula

MAX_DEFINITIONS = 100

Names = Mapping[str, Expression]


def read_definitions(problem: dict[str, Any], nu: Expression, d: int) -> Names:
    """Return by name the expressions that formulas may use: the built-in ones and the problem's.

    The built-in ones include `nu`, `z` only in 3D, and `shear_rate` unless the problem defines it.
    """
    entries = problem.get("definitions", {})
    names = BUILT_IN_NAMES | ({"z": Z} if d == 3 else {}) | {"nu": nu}
    if not isinstance(entries, dict) or len(entries) > MAX_DEFINITIONS:
        raise InputError(f"definitions: expected at most {MAX_DEFINITIONS} 'name: formula' entries")
    if "shear_rate" not in map(str.lower, entries):
        names["shear_rate"] = SHEAR_RATE
    for name, formula in entries.items():
        with located(f"definitions: {name}"):
            if not re.fullmatch(NAME, name) or name in {*names, *FUNCTIONS, "diff"}:
                raise InputError("this name is built in, or is not made of letters, digits and _")
            names[name] = parse_formula(formula, names)
    return names


def read_scalar(value: object, what: str, names: Names) -> Function:
    """Return one formula in the coordinates. Errors call it `what`."""
    with located(what):
        return Function(f"the {what}", [_in_coordinates(value, names)])


def read_vector(value: object, what: str, names: Names, d: int) -> Function:
    """Return a list of d formulas in the coordinates. Errors call it `what`."""
    with located(what):
        if not isinstance(value, list) or len(value) != d:
            raise InputError(
                f"expected {_formulas(d)}, got {shown(value)}; the problem is {d}D, by its domain "
                "or its first vector; quote formulas with a comma"
            )
        return Function(f"the {what}", [_in_coordinates(entry, names) for entry in value])


def _formulas(d: int) -> str:
    return f"[{', '.join(['formula'] * d)}]"


def _in_coordinates(formula: object, names: Names) -> Expression:
    expression = parse_formula(formula, names)
    if SHEAR_RATE in in_order([expression]):
        raise InputError("only the viscosity may depend on shear_rate")
    return expression
